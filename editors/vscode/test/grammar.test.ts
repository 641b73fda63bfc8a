import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { before, test } from "node:test";
import { OnigScanner, OnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, type IGrammar, Registry, parseRawGrammar } from "vscode-textmate";

let grammar: IGrammar | null;

before(async () => {
  await loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const file = "rbdo.tmLanguage.json";
  const registry = new Registry({
    onigLib: Promise.resolve({
      createOnigScanner: (patterns) => new OnigScanner(patterns),
      createOnigString: (text) => new OnigString(text),
    }),
    loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(file, "utf8"), file)),
  });
  grammar = await registry.loadGrammar("source.rbdo");
});

/** Each token of a script with its innermost scope. */
function tokens(script: string): { text: string; scope: string }[] {
  let state = INITIAL;
  return script.split("\n").flatMap((line) => {
    assert.ok(grammar);
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map((token) => ({
      text: line.slice(token.startIndex, token.endIndex),
      scope: (token.scopes.at(-1) ?? "").replace(/\.rbdo$/, ""),
    }));
  });
}

/** Asserts the scope of the first token with each text. */
function assertScopes(script: string, expected: Record<string, string>): void {
  const found = tokens(script);
  const scopes = Object.keys(expected).map((text) => [text, found.find((token) => token.text === text)?.scope]);
  assert.deepEqual(Object.fromEntries(scopes), expected);
}

void test("a declaration has its keyword, name, family, arguments and comment", () => {
  assertScopes("random σ₁ ~ gamma(mean = 2.1E+11, cov = .05) in [0, inf] # let it be", {
    random: "keyword.other.statement",
    "σ₁": "variable.other.definition",
    "~": "keyword.operator",
    gamma: "support.type",
    mean: "variable.parameter",
    "2.1E+11": "constant.numeric",
    ".05": "constant.numeric",
    in: "keyword.control",
    inf: "constant.language",
    "# let it be": "comment.line.number-sign",
  });
});

void test("functions and analyses are told by their place", () => {
  assertScopes("fn area(b) = sqrt(b)\nrun form(beta, sampler = random)", {
    fn: "keyword.other.statement",
    area: "entity.name.function",
    sqrt: "support.function",
    form: "support.function.analysis",
    beta: "variable.other",
    random: "variable.other",
  });
});

void test("a keyword inside a name is no keyword", () => {
  assertScopes("let x = letter + in_plane + σin + pi₂ + x2\n  + start1", {
    letter: "variable.other",
    in_plane: "variable.other",
    σin: "variable.other",
    "pi₂": "variable.other",
    x2: "variable.other",
    start1: "variable.other",
  });
});

void test("the later keywords are free as names", () => {
  assertScopes('data tests = csv("a")\nlet y = field + over\n  structure = 2', {
    data: "keyword.other.statement",
    field: "variable.other",
    over: "variable.other",
    structure: "variable.other.definition",
  });
  assertScopes("field E ~ normal(mean = 1) over points\nsolve {\n  discipline wing(t) {", {
    field: "keyword.other.statement",
    over: "keyword.control",
    discipline: "keyword.other.statement",
  });
});

void test("a range is not a decimal point", () => {
  assertScopes("design n in 8..1_000 start 9.", {
    "8": "constant.numeric",
    "..": "keyword.operator",
    "1_000": "constant.numeric",
    "9.": "constant.numeric",
  });
});

void test("text hides a comment sign, and ends with its line", () => {
  assertScopes('command = ["a#b\\"c", "open\nlimit g = 1', {
    "a#b": "string.quoted.double",
    '\\"': "constant.character.escape",
    limit: "keyword.other.statement",
  });
});
