//! The words that shape a script, each with its form and a line of help.

/// A keyword, how it is written, and what it does.
#[derive(Clone, Copy, Debug)]
pub struct Keyword {
    pub word: &'static str,
    /// An example of its use.
    pub form: &'static str,
    pub doc: &'static str,
    /// Whether the word can never be a name.
    pub reserved: bool,
}

impl Keyword {
    // Every word of a script passes through here, and the first byte settles nearly all.
    fn is(&self, word: &str) -> bool {
        self.word.as_bytes().first() == word.as_bytes().first() && self.word == word
    }
}

const fn reserved(word: &'static str, form: &'static str, doc: &'static str) -> Keyword {
    Keyword { word, form, doc, reserved: true }
}

const fn free(word: &'static str, form: &'static str, doc: &'static str) -> Keyword {
    Keyword { word, form, doc, reserved: false }
}

/// The keywords that start a statement.
#[rustfmt::skip]
pub const STATEMENTS: &[Keyword] = &[
    reserved("const", "const L = 100", "A fixed value, which `--set` or a sweep may replace."),
    reserved("design", "design w in [1, 5] start 4", "A design variable: in an interval, a range `8..20` or a catalogue `{2, 2.5, 4}`."),
    reserved("random", "random R ~ normal(mean = 10, std = 2)", "A random variable. `in [a, b]` after its distribution truncates it."),
    reserved("let", "let stress = P/A", "A named expression."),
    reserved("fn", "fn area(b, h) = b*h", "A function. It may use the names above it, but not itself."),
    reserved("limit", "limit g = R - S", "A limit state, which fails where its value is zero or less."),
    reserved("system", "system s = series(g1, parallel(g2, g3))", "A system of limit states."),
    reserved("correlate", "correlate P, M = 0.5", "The correlation of random variables: one coefficient for every pair, or a matrix."),
    reserved("copula", "copula P1, P2 ~ clayton(tau = 0.4)", "The dependence of random variables, as a copula."),
    reserved("minimize", "minimize mass = rho*w*t", "An objective to make least. The name is optional."),
    reserved("maximize", "maximize beta(g)", "An objective to make greatest. A name is optional."),
    reserved("require", "require beta(g) >= 3", "A requirement on the design, with `<=`, `>=` or `==`."),
    reserved("follower", "follower d, t { … }", "Design variables that answer each choice of the others, with their own objective and requirements."),
    reserved("solve", "solve { y = cos(y) start 1 }", "Simultaneous equations, one a line. Each declares its unknown."),
    reserved("external", "external beam(w, P) -> stress { command = [\"./beam\"] }", "An outside program, with its inputs and outputs."),
    reserved("run", "run form(g)", "Runs an analysis. `for L in {80, 100}` after it sweeps a value."),
    free("data", "data tests = csv(\"tests.csv\")", "Columns of numbers from a CSV or TSV file, named as in `tests.fy` or `tests[\"Yield stress\"]`."),
    free("field", "field E ~ normal(mean = 30, std = 3, covariance = exponential, correlation_length = 2) over [0, 1, 2]", "A random field: an array of correlated variables over given points."),
    free("surrogate", "surrogate quick = kriging(stress, points = 40)", "A cheap approximation of a costly expression, fitted when an analysis first reads it."),
    free("structure", "structure frame = truss(…) { … }", "A finite element model."),
];

/// The keywords that stand inside a statement.
#[rustfmt::skip]
pub const INNER_WORDS: &[Keyword] = &[
    reserved("in", "i in 1..3", "Gives a name its values: a range `a..b`, a list `{a, b}` or an interval `[a, b]`."),
    reserved("start", "design w in [1, 5] start 4", "The first value of a design variable, or of an unknown in `solve`."),
    reserved("for", "sum(x[i] for i in 1..3)", "Repeats an expression or a statement for each value."),
    reserved("if", "if a > b then a else b", "Chooses between two values. Only the one taken needs to be defined."),
    reserved("then", "if a > b then a else b", "The value where the condition of an `if` holds."),
    reserved("else", "if a > b then a else b", "The value where the condition of an `if` does not hold."),
    reserved("and", "a < x and x < b", "Holds if both conditions do."),
    reserved("or", "x < a or x > b", "Holds if either condition does."),
    reserved("not", "not x > a", "Holds if the condition does not."),
    reserved("pi", "pi*d^2/4", "The circle's constant, 3.14159…"),
    reserved("inf", "in [0, inf]", "Infinity, for a bound that is absent."),
    free("over", "field E ~ normal(…) over points", "The points of a random field."),
    free("discipline", "discipline wing(t, E) { lift = … }", "Inside `solve`, a named group of equations and the variables that it controls."),
];

/// The statement that `word` starts, if any.
pub fn statement(word: &str) -> Option<&'static Keyword> {
    STATEMENTS.iter().find(|keyword| keyword.is(word))
}

/// Whether `word` can never be a name.
pub fn is_reserved(word: &str) -> bool {
    STATEMENTS.iter().chain(INNER_WORDS).any(|keyword| keyword.reserved && keyword.is(word))
}
