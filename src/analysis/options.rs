//! The options of analyses: how they are described, and their checked values.

#[derive(Clone, Copy, Debug)]
pub struct OptionSpec {
    pub name: &'static str,
    pub kind: OptionKind,
    /// What holds if it is left out, as the manual says it; empty if nothing does.
    pub default: &'static str,
    /// One line.
    pub doc: &'static str,
}

impl OptionSpec {
    /// Listed by every analysis that draws samples. Its value reaches the analysis in the context.
    pub const SEED: Self = Self {
        name: "seed",
        kind: OptionKind::Count { least: 0, most: 1 << 53 },
        default: "1",
        doc: "Picks the random stream; the same seed gives the same digits on any number of threads.",
    };
}

#[derive(Clone, Copy, Debug)]
pub enum OptionKind {
    /// A finite number strictly between the two, either of which may be infinite.
    Number { above: f64, below: f64 },
    /// A whole number; both ends are allowed.
    Count { least: u64, most: u64 },
    /// A list of numbers, each strictly between the two.
    Numbers { above: f64, below: f64 },
    /// One of these words, each with a line that says what it does.
    Word(&'static [(&'static str, &'static str)]),
    /// `true` or `false`.
    Flag,
}

#[derive(Clone, Debug, PartialEq)]
pub enum OptionValue {
    Number(f64),
    Count(u64),
    Numbers(Vec<f64>),
    Word(&'static str),
    Flag(bool),
}

/// The options that a `run` wrote, each of its kind and in its range.
#[derive(Clone, Debug, Default)]
pub struct Options(pub Vec<(&'static str, OptionValue)>);

impl Options {
    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        if let OptionValue::Number(value) = self.get(name)? { Some(*value) } else { None }
    }

    pub fn count(&self, name: &str) -> Option<u64> {
        if let OptionValue::Count(value) = self.get(name)? { Some(*value) } else { None }
    }

    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        if let OptionValue::Numbers(values) = self.get(name)? { Some(values) } else { None }
    }

    pub fn word(&self, name: &str) -> Option<&'static str> {
        if let OptionValue::Word(word) = self.get(name)? { Some(word) } else { None }
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name) == Some(&OptionValue::Flag(true))
    }

    fn get(&self, name: &str) -> Option<&OptionValue> {
        self.0.iter().find(|(written, _)| *written == name).map(|(_, value)| value)
    }
}

/// Why an analysis refuses a `run`. It becomes an error of the script.
#[derive(Clone, Debug)]
pub struct OptionFault {
    /// The option to point at; the whole statement if `None`.
    pub option: Option<&'static str>,
    pub message: String,
    pub help: String,
}

impl OptionFault {
    pub fn at(option: &'static str, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { option: Some(option), message: message.into(), help: help.into() }
    }

    pub fn of_run(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { option: None, message: message.into(), help: help.into() }
    }
}
