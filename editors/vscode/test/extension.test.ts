import assert from "node:assert/strict";
import { before, beforeEach, test } from "node:test";
import type { ExtensionContext } from "vscode";
import manifest from "../package.json";
import { activate } from "../src/extension";
import { startedServers } from "./client";
import { ProcessExecution, commandHandlers, shownErrors, startedTasks, window, workspace } from "./vscode";

async function invoke(command: string, fsPath: string, state: object = {}): Promise<void> {
  window.activeTextEditor = { document: { uri: { fsPath }, ...state } };
  await commandHandlers.get(command)?.();
}

before(() => activate({ subscriptions: [] } as unknown as ExtensionContext));

beforeEach(() => {
  startedTasks.length = shownErrors.length = 0;
  workspace.isTrusted = true;
});

void test("it starts the configured program as the server, and has every command that it lists", () => {
  assert.deepEqual(startedServers, [{ command: "/opt/my tools/rbdo", args: ["lsp"] }]);
  assert.deepEqual([...commandHandlers.keys()], manifest.contributes.commands.map(({ command }) => command));
});

void test("a file's name is one argument, whatever it holds", async () => {
  const file = "/jobs/beam 'A' & $(B); 2.rbdo";
  await invoke("rbdo.run", file);
  await invoke("rbdo.runWithExternal", file);
  assert.deepEqual(
    startedTasks.map((task) => task.execution),
    [["run", file], ["run", "--allow-external", file]].map(
      (args) => new ProcessExecution("/opt/my tools/rbdo", args, { cwd: "/jobs" }),
    ),
  );
});

void test("it runs nothing unsaved, untrusted, or with a variable in its path", async () => {
  await invoke("rbdo.run", "/jobs/a.rbdo", { isDirty: true, save: () => false });
  await invoke("rbdo.run", "Untitled-1", { isUntitled: true });
  await invoke("rbdo.run", "/jobs/${cwd}.rbdo");
  workspace.isTrusted = false;
  await invoke("rbdo.run", "/jobs/a.rbdo");
  assert.deepEqual(startedTasks, []);
  assert.equal(shownErrors.length, 3);
});
