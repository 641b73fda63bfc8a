//! Numbers in a listing: after a keyword, by a pattern, or by row and column. Where a file can be read in
//! two ways, that is an error and not a guess.

use std::ops::Range;

use regex_lite::RegexBuilder;

use super::{Column, Reader, fields};
use crate::diagnostic::excerpt;

const EXPONENT_MARKS: [char; 4] = ['e', 'E', 'd', 'D'];

type Numbers = Result<Vec<f64>, String>;

/// An array takes the fields that follow one another, or with a `row` the rows that do.
pub fn after_keyword(text: &str, keyword: &str, reader: &Reader, count: usize) -> Numbers {
    let (lines, words) = (filled_lines(text), keyword.split_whitespace().collect::<Vec<_>>());
    let found =
        lines.iter().enumerate().flat_map(|(at, line)| rests(line, &words).map(move |rest| (at, rest)));
    let (at, rest) = chosen(found.collect(), reader, &format!("`{keyword}`"))?;
    if let Some(row) = reader.row {
        return down_rows(&lines, at + row as usize, reader, count, lines[at..].iter().take(row as usize));
    }
    let fields = fields_after(rest, reader.has_decimal_comma);
    let first = match reader.column {
        Some(Column::Number(column)) => place(column, fields.len()),
        _ => Some(0),
    };
    let wanted = first.and_then(|first| fields.get(first..first + count));
    let wanted =
        wanted.ok_or_else(|| format!("too little follows the keyword in `{}`", excerpt(lines[at].trim())))?;
    let numbers: Numbers = wanted.iter().map(|field| number_in(field, lines[at], reader)).collect();
    if numbers.is_ok() && reader.column.is_none() && is_label(fields[0], rest) {
        let quote = excerpt(lines[at].trim());
        return Err(format!(
            "in `{quote}`, `{}` is a label and not the value; add it to the keyword",
            fields[0]
        ));
    }
    numbers
}

/// Whether the first field of the text stands before its `=` or `:`, as the index does in `U(1) = 5`.
fn is_label(field: &str, text: &str) -> bool {
    let around = text.split_once(field);
    around.is_some_and(|(above, below)| {
        !above.contains(['=', ':']) && below.trim_start().starts_with(['=', ':'])
    })
}

/// An array takes the groups of one match, or the one group of each match.
pub fn by_pattern(text: &str, pattern: &str, reader: &Reader, count: usize) -> Numbers {
    let regex = RegexBuilder::new(pattern).multi_line(true).build().map_err(|error| error.to_string())?;
    let mut matches: Vec<_> = regex.captures_iter(text).collect();
    if regex.captures_len() - 1 == count {
        matches = vec![chosen(matches, reader, "the pattern")?];
    } else if matches.len() != count {
        return Err(format!("the pattern has {} matches, and {count} are needed", matches.len()));
    }
    let groups = matches.iter().flat_map(|found| found.iter().skip(1));
    let read = |group: Option<regex_lite::Match>| {
        let group = group.ok_or("a group of the pattern matched nothing")?;
        if let Some(whole) = number_around(text, group.range(), reader.has_decimal_comma) {
            return Err(format!(
                "the pattern takes only `{}` of `{}`",
                excerpt(group.as_str()),
                excerpt(whole)
            ));
        }
        fields::number(group.as_str(), reader.has_decimal_comma)
    };
    groups.map(read).collect()
}

/// The longer number that `part` is cut from: `([\d.]+)` takes 1.5 from `-1.5` and from `1.5D+03`.
fn number_around(text: &str, part: Range<usize>, has_decimal_comma: bool) -> Option<&str> {
    let is_figure = |c: char| c.is_ascii_digit() || c == if has_decimal_comma { ',' } else { '.' };
    let above = text[..part.start].trim_end_matches(is_figure);
    // A dash after a word is no sign, nor is one between whole numbers.
    let is_whole = !text[part.clone()].contains(['.', ',']);
    let is_dash = |c: char| c.is_alphabetic() || c == '-' || is_whole && c.is_ascii_digit();
    let unsigned = above.strip_suffix(['-', '−']).filter(|rest| !rest.ends_with(is_dash));
    // In fields that touch, the digits above may be the exponent of the number before.
    let ends_exponent = above.strip_suffix(['+', '-']).is_some_and(|rest| rest.ends_with(EXPONENT_MARKS));
    let below = text[part.end..].trim_start_matches(is_figure);
    let exponent =
        below.strip_prefix(EXPONENT_MARKS).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let past_exponent = exponent.map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));

    let value = |range: Range<usize>| fields::number(&text[range], has_decimal_comma).ok();
    let taken = value(part.clone()).filter(|taken| taken.is_finite())?;
    let starts = unsigned
        .into_iter()
        .chain((!ends_exponent).then_some(above))
        .map(str::len)
        .map(|start| start..part.end);
    let ends = past_exponent.into_iter().chain([below]).map(|rest| part.start..text.len() - rest.len());
    let longer = starts.chain(ends).find(|range| value(range.clone()).is_some_and(|whole| whole != taken))?;
    Some(&text[longer])
}

/// An array takes the rows that follow one another. Under a heading, rows count from the line below it.
pub fn in_table(text: &str, reader: &Reader, count: usize) -> Numbers {
    let (lines, row) = (filled_lines(text), reader.row.unwrap_or(1));
    let top = match &reader.column {
        Some(Column::Heading(heading)) => {
            let at = lines.iter().rposition(|line| column_of(heading, line, reader).is_some());
            1 + at.ok_or_else(|| format!("no column is headed `{heading}`"))?
        }
        _ => 0,
    };
    let first = place(row, lines.len() - top).ok_or_else(|| format!("there is no row {row}"))?;
    down_rows(&lines, top + first, reader, count, lines[..top].iter())
}

fn down_rows<'a>(
    lines: &[&str],
    first: usize,
    reader: &Reader,
    count: usize,
    above: impl DoubleEndedIterator<Item = &'a &'a str>,
) -> Numbers {
    let (column, width) = match &reader.column {
        None => (1, None),
        Some(Column::Number(column)) => (*column, None),
        Some(Column::Heading(heading)) => {
            let found = above.rev().find_map(|line| column_of(heading, line, reader));
            found
                .map(|(at, width)| (at as i64 + 1, Some(width)))
                .ok_or(format!("no column is headed `{heading}`"))?
        }
    };
    let read = |line: &&str| {
        let (mut fields, quote) = (fields::of_line(line, reader.has_decimal_comma), excerpt(line.trim()));
        // Two tabs in a row may line up a column or leave a field empty, and the headings tell which.
        if width.is_some_and(|width| width != fields.len()) && line.contains('\t') {
            fields = line.split('\t').collect();
        }
        if let Some(width) = width.filter(|&width| width != fields.len()) {
            return Err(format!("there are {width} headings, but {} fields in `{quote}`", fields.len()));
        }
        let at =
            place(column, fields.len()).ok_or_else(|| format!("there is no column {column} in `{quote}`"))?;
        number_in(fields[at], line, reader)
    };
    lines.get(first..first + count).ok_or("there are too few rows")?.iter().map(read).collect()
}

/// The place of a heading in a line, and the number of headings.
fn column_of(heading: &str, line: &str, reader: &Reader) -> Option<(usize, usize)> {
    let line = line.contains(heading).then(|| line.trim_start_matches(['#', '%', '!']))?;
    let headings = fields::of_line(line, reader.has_decimal_comma);
    let at = headings
        .iter()
        .position(|field| field.trim_matches(['"', '(', ')']) == heading || *field == heading)?;
    Some((at, headings.len()))
}

/// A spreadsheet writes an empty row as its separators.
fn filled_lines(text: &str) -> Vec<&str> {
    text.lines()
        .filter(|line| line.chars().any(|c| !c.is_whitespace() && !",;\u{1a}\0".contains(c)))
        .collect()
}

/// The index that a count from 1, or from -1 at the end, stands for.
fn place(count: i64, length: usize) -> Option<usize> {
    let index = if count > 0 { count - 1 } else { length as i64 + count };
    usize::try_from(index).ok().filter(|&index| index < length)
}

fn chosen<T>(mut found: Vec<T>, reader: &Reader, what: &str) -> Result<T, String> {
    let times = found.len();
    match (reader.occurrence, times) {
        (_, 0) => Err(format!("{what} is not there")),
        (None, 1) => Ok(found.remove(0)),
        (None, _) => Err(format!(
            "{what} is there {times} times; add `occurrence = 1` for the first, or -1 for the last"
        )),
        (Some(occurrence), _) => match place(occurrence, times) {
            Some(index) => Ok(found.swap_remove(index)),
            None => Err(format!("{what} has no occurrence {occurrence}, only {times}")),
        },
    }
}

/// What follows each place where the line has these words, whole, with any spaces between them.
fn rests<'a>(line: &'a str, words: &'a [&'a str]) -> impl Iterator<Item = &'a str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (first, last) = (words[0], words[words.len() - 1]);
    line.match_indices(first).filter_map(move |(start, _)| {
        let rest =
            words.iter().try_fold(&line[start..], |rest, word| rest.trim_start().strip_prefix(word))?;
        let is_inside = first.starts_with(is_word) && line[..start].ends_with(is_word)
            || last.ends_with(is_word) && rest.starts_with(is_word);
        (!is_inside).then_some(rest)
    })
}

/// The fields after a keyword, less a unit in brackets and the signs that lead up to the value.
fn fields_after(rest: &str, has_decimal_comma: bool) -> Vec<&str> {
    let mut rest = rest.trim_start_matches('"').trim_start();
    if let Some((unit, after)) = rest.strip_prefix(['(', '[']).and_then(|inner| inner.split_once([')', ']']))
        && !unit.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
    {
        rest = after.trim_start_matches('"').trim_start();
    }
    if let Some(listed) = rest.strip_prefix([',', ';', '|']) {
        return fields::of_line(listed, has_decimal_comma || !rest.starts_with(','));
    }
    // A lone point before a digit belongs to the number; a row of them leads up to it.
    while rest.starts_with("..") || rest.starts_with(". ") {
        rest = rest.trim_start_matches('.').trim_start();
    }
    fields::of_words(rest.trim_start_matches([':', '=']))
}

fn number_in(field: &str, line: &str, reader: &Reader) -> Result<f64, String> {
    fields::number(field, reader.has_decimal_comma)
        .map_err(|why| format!("in `{}`, {why}", excerpt(line.trim())))
}
