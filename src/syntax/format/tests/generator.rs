//! Seeded scripts over the whole grammar, with erratic spacing and comments between any two tokens.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// Each rule's forms, the simplest first. A word in capitals is a rule, and `;` starts a line.
#[rustfmt::skip]
const RULES: &[(&str, &[&str])] = &[
    ("STATEMENT", &[
        "const DECLARED = VALUE", "let DECLARED = VALUE", "limit DECLARED = SUM", "system NAME = CALL",
        "data NAME = CALL", "surrogate NAME = CALL", "design DECLARED in DOMAIN",
        "design DECLARED in DOMAIN start SUM", "random DECLARED ~ CALL", "random NAME ∼ CALL in DOMAIN",
        "field NAME ~ CALL over SUM", "fn NAME ( NAME , NAME ) = VALUE", "correlate ITEMS = VALUE",
        "copula ITEMS ~ CALL LOOPS", "maximize NAME = SUM", "REQUIREMENT", "run CALL LOOPS", "run NAME",
        "follower ITEMS { ; minimize SUM ; REQUIREMENT ; }", "solve { EQUATIONS }", "solve { }", "EXTERNAL",
        "solve { ; discipline CALL { EQUATIONS } ; EXTERNAL ; EQUATIONS ; }",
        "structure NAME = CALL { ; CALL ; CALL LOOPS ; }",
    ]),
    ("REQUIREMENT", &["require CONDITION", "require CONDITION LOOPS"]),
    ("EQUATIONS", &["DECLARED = SUM", "DECLARED = VALUE start SUM ; EQUATIONS"]),
    ("EXTERNAL", &["external CALL -> DECLARED , DECLARED { NAME = VALUE ; limit = random ; }"]),
    ("DECLARED", &["NAME", "NAME", "NAME [ NAME in DOMAIN ]", "NAME [ NAME in DOMAIN , NAME in DOMAIN ]"]),
    ("DOMAIN", &["NUMBER .. NUMBER", "SUM .. SUM", "[ SUM , inf ]", "{ ITEMS }"]),
    ("LOOPS", &["for NAME in DOMAIN", "for NAME in DOMAIN , NAME in DOMAIN if CONDITION", "for NAME in DOMAIN LOOPS"]),
    ("VALUE", &[
        "SUM", "SUM", "if CONDITION then VALUE else VALUE", "[ [ ITEMS ] , [ ITEMS ] , ]", "\"a#\\\"b\"",
        "[ [ NUMBER , - NUMBER ] , [ NAME , NUMBER ] ]", "[ SUM LOOPS ]", "[ ]",
    ]),
    ("CONDITION", &["SUM <= SUM", "SUM ≥ SUM", "not CONDITION", "SUM == SUM and CONDITION", "SUM < SUM or CONDITION"]),
    ("SUM", &["TERM", "TERM + SUM", "TERM - TERM − SUM"]),
    ("TERM", &["ATOM", "ATOM * TERM", "ATOM / TERM", "ATOM ** ATOM", "ATOM ^ - ATOM × TERM", "- TERM"]),
    ("ATOM", &["NAME", "NUMBER", "NUMBER", "pi", "( VALUE )", "CALL", "NAME [ ITEMS ]", "ATOM . NAME", "NAME . CALL"]),
    ("CALL", &["NAME ( )", "NAME ( ARGUMENTS )", "NAME ( ARGUMENTS , )", "NAME ( SUM LOOPS )"]),
    ("ARGUMENTS", &["VALUE", "NAME = VALUE , ARGUMENTS", "NAME in DOMAIN", "limit = random , ARGUMENTS", "SUM , ARGUMENTS"]),
    ("ITEMS", &["SUM", "SUM , ITEMS"]),
    ("NAME", &["x", "e", "σ_y", "𝜌", "data", "field", "discipline", "荷重", "characteristic_yield_strength"]),
    ("NUMBER", &["1", "0.5", ".5", "2.", "2.1E+11", "1_000", "1e−3"]),
];

const DEEPEST: usize = 7;

pub struct Generator {
    words: StdRng,
    spacing: StdRng,
    comment_rate: f64,
    text: String,
    last: &'static str,
}

impl Generator {
    pub fn new(words: u64, spacing: u64, comment_rate: f64) -> Self {
        let (words, spacing) = (StdRng::seed_from_u64(words), StdRng::seed_from_u64(spacing));
        Self { words, spacing, comment_rate, text: String::new(), last: "" }
    }

    pub fn script(mut self) -> String {
        self.expand("STATEMENT ; STATEMENT ; STATEMENT", 0);
        self.text
    }

    fn expand(&mut self, form: &'static str, depth: usize) {
        for word in form.split(' ') {
            match RULES.iter().find(|(rule, _)| *rule == word) {
                Some((rule, forms)) => {
                    let is_free = depth < DEEPEST || matches!(*rule, "NAME" | "NUMBER");
                    let choice = if is_free { self.words.random_range(0..forms.len()) } else { 0 };
                    self.expand(forms[choice], depth + 1);
                }
                None if word == ";" => self.line_break(),
                None => self.token(word),
            }
        }
    }

    fn token(&mut self, word: &'static str) {
        let may_break = matches!(self.last, "," | "(")
            || matches!(self.last, "+" | "*" | "then") && !word.is_ascii()
            || !word.starts_with(char::is_alphanumeric) && word.chars().count() == 1
            || matches!(word, "for" | "else" | "start" | "and");
        let is_bracket = |text: &str| matches!(text, "(" | ")" | "[" | "]" | "{" | "}" | "*" | "+");
        if may_break && !self.text.ends_with('\n') && self.spacing.random_bool(0.1) {
            self.line_break();
        }
        let least = usize::from(!is_bracket(word) && !is_bracket(self.last));
        self.text.push_str(&" \t "[..self.spacing.random_range(least..3)]);
        self.text.push_str(word);
        self.last = word;
    }

    fn line_break(&mut self) {
        while self.spacing.random_bool(10.0 * self.comment_rate) {
            let comment = format!(" # note {} ", self.text.len());
            self.text.push_str(&comment);
            self.text.push_str(["\n", "\r\n", "\n\n\n"][self.spacing.random_range(0..3)]);
        }
        self.text.push('\n');
    }
}
