//! The number in one cell, and what its spelling says about the file's decimal mark.

/// What parts thousands whichever the decimal mark is.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub const MARKS: [char; 2] = ['.', ','];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    /// The same with either decimal mark.
    Neutral,
    /// A number only with this one of the [`MARKS`].
    Sure(usize),
    /// As in `1,234`: this mark was taken as decimal, but may part thousands.
    Doubtful(usize),
}

/// A cell without the spaces and quotes that programs put round it.
pub fn bare(cell: &str) -> &str {
    let cell = cell.trim();
    let quoted =
        cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"')).and_then(|rest| rest.strip_suffix('"'));
    quoted.or_else(|| cell.strip_prefix('\'')).unwrap_or(cell).trim()
}

/// Reads a [`bare`] cell with the `decimal` mark, or with whichever gives a number.
pub fn read(cell: &str, decimal: Option<char>) -> Option<(f64, Spelling)> {
    if let Some(mark) = decimal {
        return Some((with_mark(cell, mark)?, Spelling::Neutral));
    }
    Some(match MARKS.map(|mark| with_mark(cell, mark)) {
        [Some(a), Some(b)] if a == b => (a, Spelling::Neutral),
        [Some(a), Some(_)] if cell.contains('.') => (a, Spelling::Doubtful(0)),
        [Some(_), Some(b)] => (b, Spelling::Doubtful(1)),
        [Some(a), None] => (a, Spelling::Sure(0)),
        [None, b] => (b?, Spelling::Sure(1)),
    })
}

fn with_mark(cell: &str, mark: char) -> Option<f64> {
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let end = unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len());
    let (whole, rest) = unsigned.split_at(end);
    let is_plain = is_digits(whole);
    if !is_plain && !is_grouped(whole, mark) {
        return None;
    }
    let size: f64 = if is_plain && rest.is_ascii() && !rest.starts_with(',') {
        unsigned.parse().ok()?
    } else {
        let rest = rest.chars().map(|character| {
            if character == mark {
                '.'
            } else if character == '−' {
                '-'
            } else {
                character
            }
        });
        whole.chars().filter(char::is_ascii_digit).chain(rest).collect::<String>().parse().ok()?
    };
    // Adding zero turns a minus zero into the zero that it ties with.
    size.is_finite().then(|| if cell.starts_with(['-', '−']) { -size + 0.0 } else { size })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether it is a whole number in groups of three, as in `12,345,678`.
fn is_grouped(whole: &str, mark: char) -> bool {
    let parter = whole.chars().find(|character| !character.is_ascii_digit());
    let Some(parter) = parter.filter(|it| *it != mark && (MARKS.contains(it) || SPACERS.contains(it))) else {
        return false;
    };
    let mut groups = whole.split(parter);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}
