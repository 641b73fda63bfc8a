// Stands in for `vscode-languageclient`, and records the servers that the extension starts.

export const startedServers: unknown[] = [];

export class LanguageClient {
  private readonly server: unknown;

  constructor(...parts: unknown[]) {
    this.server = parts[2];
  }

  start(): void {
    startedServers.push(this.server);
  }

  isRunning(): boolean {
    return false;
  }
}
