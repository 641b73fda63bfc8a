// Stands in for the `vscode` module, and records what the extension asks of it.

export const commandHandlers = new Map<string, () => Promise<void>>();
export const startedTasks: Task[] = [];
export const shownErrors: string[] = [];

export class ProcessExecution {
  constructor(
    readonly process: string,
    readonly args: string[],
    readonly options: { cwd: string },
  ) {}
}

export class Task {
  readonly execution: unknown;

  constructor(...parts: unknown[]) {
    this.execution = parts[4];
  }
}

export const TaskScope = { Workspace: 2 };

export const commands = {
  registerCommand: (name: string, handler: () => Promise<void>) => commandHandlers.set(name, handler),
};

export const tasks = { executeTask: (task: Task) => startedTasks.push(task) };

export const window = {
  activeTextEditor: undefined as unknown,
  showErrorMessage: (message: string) => shownErrors.push(message),
};

export const workspace = {
  isTrusted: true,
  getConfiguration: () => ({ get: () => "/opt/my tools/rbdo" }),
  getWorkspaceFolder: () => undefined,
  onDidChangeConfiguration: () => undefined,
};
