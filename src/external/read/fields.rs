//! The fields of a line, and numbers as C, Fortran and spreadsheets print them.

use crate::diagnostic::excerpt;

/// NaN and the infinities are numbers here, so that the caller can name them.
pub fn number(field: &str, has_decimal_comma: bool) -> Result<f64, String> {
    let bare = field.trim_matches(|c: char| c.is_whitespace() || "\"'()[]".contains(c));
    let mut text = bare.replace('−', "-").replace(['D', 'd'], "e");
    if has_decimal_comma {
        // A point may then be a mark of thousands, and is refused.
        text = text.replace('.', "?").replace(',', ".");
    }
    // Fortran drops the letter before an exponent of three digits.
    if let [.., before, b'+' | b'-', _, _, _] = text.as_bytes()
        && before.is_ascii_digit()
        && text.contains('.')
    {
        text.insert(text.len() - 4, 'e');
    }
    text.parse().map_err(|_| {
        let hint = match bare {
            "" => return "the field is empty".into(),
            _ if bare.chars().all(|c| c == '*') => "; the value overflowed its field",
            _ if !has_decimal_comma && bare.replace(',', ".").parse::<f64>().is_ok() => {
                "; if that is a decimal comma, add `decimal = \",\"`"
            }
            _ => "",
        };
        format!("`{}` is not a number{hint}", excerpt(bare))
    })
}

/// The fields of a whole line: parted by semicolons, bars, tabs or commas if it has them, or else by spaces.
pub fn of_line(line: &str, has_decimal_comma: bool) -> Vec<&str> {
    let separator = match [';', '|'].into_iter().find(|&mark| line.contains(mark)) {
        None if is_tabbed(line) => Some('\t'),
        None if !has_decimal_comma && is_comma_separated(line) => Some(','),
        mark => mark,
    };
    match separator {
        Some(mark) => split_outside_quotes(line.trim_matches([' ', '|']), mark),
        None => of_words(line),
    }
}

/// The fields of running text, in which a comma between digits parts nothing.
pub fn of_words(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| c.is_ascii_whitespace() || c == '=' || c == ';');
    words.map(|word| word.trim_matches(',')).filter(|word| !word.is_empty()).flat_map(unglued).collect()
}

/// Tabs that only line up columns come in runs, or beside numbers that spaces part.
fn is_tabbed(line: &str) -> bool {
    line.contains('\t')
        && !line.contains("\t\t")
        && !line.starts_with('\t')
        && !line.split('\t').any(has_two_numbers)
}

fn is_comma_separated(line: &str) -> bool {
    line.contains(',') && !line.split(',').any(|piece| has_two_numbers(piece) || piece.contains('='))
}

fn has_two_numbers(text: &str) -> bool {
    text.split_ascii_whitespace().filter(|word| number(word, false).is_ok()).count() > 1
}

fn split_outside_quotes(line: &str, mark: char) -> Vec<&str> {
    let mut is_quoted = false;
    let is_end = |c: char| {
        is_quoted ^= c == '"';
        c == mark && !is_quoted
    };
    line.split(is_end).map(|field| field.trim().trim_matches('"')).collect()
}

/// Parts numbers that fill their fixed fields, as in `1.0E+00-2.5E-01`.
fn unglued(word: &str) -> Vec<&str> {
    let (bytes, mut pieces, mut start) = (word.as_bytes(), Vec::new(), 0);
    for at in 1..bytes.len() {
        if matches!(bytes[at], b'+' | b'-')
            && bytes[at - 1].is_ascii_digit()
            && word[at + 1..].trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('.')
            && number(&word[start..at], false).is_ok()
        {
            pieces.push(&word[start..at]);
            start = at;
        }
    }
    pieces.push(&word[start..]);
    pieces
}
