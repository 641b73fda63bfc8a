//! Values and tables, kept apart from the way that they are shown.

/// A value, and the kind of quantity that decides its digits.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    /// A quantity in the user's units.
    Number(f64),
    Probability(f64),
    /// A reliability index, or another number of order one such as a direction cosine.
    Index(f64),
    /// A share of one, shown in percent.
    Share(f64),
    Count(u64),
    /// From one value to another.
    Range(Box<[Cell; 2]>),
}

impl Cell {
    pub fn range(lower: f64, upper: f64, kind: fn(f64) -> Self) -> Self {
        Self::Range(Box::new([kind(lower), kind(upper)]))
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

/// A long table is cut short on a terminal, so the rows that matter most come first.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// May be empty where the headings say it all.
    pub title: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(title: &str, headings: &[&str]) -> Self {
        let headings = headings.iter().map(|&heading| heading.into()).collect();
        Self { title: title.into(), headings, rows: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub enum Section {
    /// Labelled values, one a line.
    Facts(Vec<(String, Cell)>),
    Table(Table),
    /// A table that was asked for, such as a trace, and so is never cut short.
    FullTable(Table),
    /// A sentence or two.
    Note(String),
    /// Lines of script for the user to paste.
    Script(String),
}
