// Starts `rbdo lsp` for open scripts, and runs a script in a terminal.

import * as path from "node:path";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  context.subscriptions.push(
    vscode.commands.registerCommand("rbdo.run", (uri?: vscode.Uri) => run(uri, [])),
    vscode.commands.registerCommand("rbdo.runWithExternal", (uri?: vscode.Uri) => run(uri, ["--allow-external"])),
    vscode.commands.registerCommand("rbdo.restartServer", restartServer),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("rbdo.path")) {
        await restartServer();
      }
    }),
  );
  await restartServer();
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.stop();
  }
}

function program(): string {
  return vscode.workspace.getConfiguration("rbdo").get("path", "rbdo");
}

async function restartServer(): Promise<void> {
  await deactivate();
  const server = { command: program(), args: ["lsp"] };
  client = new LanguageClient("rbdo", "rbdo", server, { documentSelector: [{ language: "rbdo" }] });
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(
      `Cannot start "${server.command} lsp". Install rbdo, or give its full path in the setting rbdo.path.`,
    );
  }
}

async function run(uri: vscode.Uri | undefined, flags: string[]): Promise<void> {
  const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
  const refusal = whyNotRun(document);
  if (refusal !== undefined || document === undefined) {
    void vscode.window.showErrorMessage(refusal ?? "Open an rbdo script to run it.");
    return;
  }
  if (document.isDirty && !(await document.save())) {
    return;
  }
  // A process with a list of arguments: no shell ever reads the file's name.
  const file = document.uri.fsPath;
  const execution = new vscode.ProcessExecution(program(), ["run", ...flags, file], { cwd: path.dirname(file) });
  const scope = vscode.workspace.getWorkspaceFolder(document.uri) ?? vscode.TaskScope.Workspace;
  const task = new vscode.Task({ type: "rbdo" }, scope, path.basename(file), "rbdo", execution, []);
  task.presentationOptions = { clear: true, showReuseMessage: false };
  await vscode.tasks.executeTask(task);
}

function whyNotRun(document: vscode.TextDocument | undefined): string | undefined {
  if (!vscode.workspace.isTrusted) {
    return "Scripts run only in a trusted workspace.";
  }
  if (document?.isUntitled) {
    return "Save the script to a file first.";
  }
  // VS Code expands `${…}` in a task's arguments, and `${command:…}` would run a command.
  if (document?.uri.fsPath.includes("${")) {
    return 'Rename the script or its folder: VS Code would read "${" in its path as a variable.';
  }
  return undefined;
}
