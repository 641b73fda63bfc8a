//! Input decks and arguments with placeholders, such as `{{w}}` and `{{A[2]:10}}`.

use std::ops::Range;

use crate::diagnostic::{closest, listed};

const WIDEST_FIELD: usize = 200;

/// Seventeen significant digits give back any double.
const MOST_DECIMALS: usize = 16;

/// Bytes and not text, so that a deck keeps its encoding and its line ends.
#[derive(Clone, Debug)]
pub struct Template {
    source: Vec<u8>,
    gaps: Vec<Gap>,
}

#[derive(Clone, Debug)]
struct Gap {
    place: Range<usize>,
    input: usize,
    format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Format {
    width: Option<usize>,
    style: Style,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    /// As many digits as the width allows, and always a decimal point.
    Fullest,
    Fixed(usize),
    Scientific(usize, char),
    Whole,
}

#[derive(Debug)]
pub struct BadPlaceholder {
    pub line: usize,
    pub message: String,
    pub help: String,
}

impl Template {
    /// A placeholder is `{{`, a letter, and `}}` on the same line. All else is copied.
    pub fn parse(source: Vec<u8>, inputs: &[&str]) -> Result<Self, BadPlaceholder> {
        let (mut gaps, mut at) = (Vec::new(), 0);
        while let Some(start) = position(&source[at..], b"{{").map(|offset| at + offset) {
            let Some(inside) = placeholder(&source[start + 2..]) else {
                at = start + 1;
                continue;
            };
            at = start + inside.len() + 4;
            let (input, format) =
                resolve(&String::from_utf8_lossy(inside), inputs).map_err(|(message, help)| {
                    BadPlaceholder {
                        line: source[..start].split(|&byte| byte == b'\n').count(),
                        message,
                        help,
                    }
                })?;
            gaps.push(Gap { place: start..at, input, format });
        }
        Ok(Self { source, gaps })
    }

    pub fn source(&self) -> &[u8] {
        &self.source
    }

    /// The input of each placeholder.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.gaps.iter().map(|gap| gap.input)
    }

    /// An error says which value does not suit its placeholder.
    pub fn fill(&self, point: &[f64]) -> Result<Vec<u8>, String> {
        let (mut filled, mut at) = (Vec::with_capacity(self.source.len()), 0);
        for gap in &self.gaps {
            let text = gap.format.write(point[gap.input]).ok_or_else(|| {
                let written = String::from_utf8_lossy(&self.source[gap.place.clone()]);
                format!("{:?} cannot be written as `{written}`", point[gap.input])
            })?;
            filled.extend(&self.source[at..gap.place.start]);
            filled.extend(text.as_bytes());
            at = gap.place.end;
        }
        filled.extend(&self.source[at..]);
        Ok(filled)
    }

    /// What the first placeholder of this input that may drop digits makes of a value.
    pub fn rounded(&self, input: usize, value: f64) -> Option<f64> {
        let exact = Format { width: None, style: Style::Fullest };
        let gap = self.gaps.iter().find(|gap| gap.input == input && gap.format != exact)?;
        gap.format.write(value)?.trim().replace('D', "E").parse().ok()
    }
}

fn position(bytes: &[u8], pair: &[u8; 2]) -> Option<usize> {
    bytes.windows(2).position(|window| window == pair)
}

fn placeholder(rest: &[u8]) -> Option<&[u8]> {
    let first = *rest.iter().find(|&&byte| byte != b' ')?;
    if !(first.is_ascii_alphabetic() || first == b'_' || !first.is_ascii()) {
        return None;
    }
    let end = rest.windows(2).position(|pair| pair == b"}}" || pair[0] == b'\n')?;
    (rest[end] == b'}').then(|| &rest[..end])
}

fn resolve(inside: &str, inputs: &[&str]) -> Result<(usize, Format), (String, String)> {
    let compact: String = inside.split_whitespace().collect();
    let (name, format) = compact.split_once(':').unwrap_or((&compact, ""));
    let input = inputs.iter().position(|&input| input == name).ok_or_else(|| {
        let help = match closest(name, inputs.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!(
                "a placeholder holds one input, such as {}",
                listed(inputs.iter().copied().take(6), "or")
            ),
        };
        (format!("`{name}` is not an input of the program"), help)
    })?;
    let format = Format::parse(format).ok_or_else(|| {
        let help = "write a width as in `:10`, or `:12.4e`, `:10.3f` or `:5d`";
        (format!("`{format}` is not a format"), help.into())
    })?;
    Ok((input, format))
}

impl Format {
    fn parse(text: &str) -> Option<Self> {
        let numbers = text.trim_end_matches(char::is_alphabetic);
        let (width, decimals) = match numbers.split_once('.') {
            Some((width, decimals)) => (width, Some(decimals.parse().ok().filter(|&n| n <= WIDEST_FIELD)?)),
            None => (numbers, None),
        };
        let width = match width {
            "" => None,
            _ => Some(width.parse().ok().filter(|width| (1..=WIDEST_FIELD).contains(width))?),
        };
        let style = match (&text[numbers.len()..], decimals) {
            ("", None) => Style::Fullest,
            ("d", None) => Style::Whole,
            ("f", Some(decimals)) => Style::Fixed(decimals),
            (letter @ ("e" | "E" | "D"), Some(decimals)) => {
                Style::Scientific(decimals, letter.chars().next()?)
            }
            _ => return None,
        };
        Some(Self { width, style })
    }

    /// Nothing if the value does not fit: a field that ran over would shift all the others.
    fn write(self, value: f64) -> Option<String> {
        let room = self.width.unwrap_or(usize::MAX);
        let text = match self.style {
            Style::Fullest => fullest(value, room)?,
            Style::Whole => (value.fract() == 0.0).then(|| format!("{value:.0}"))?,
            Style::Fixed(decimals) => format!("{value:.decimals$}"),
            Style::Scientific(decimals, letter) => {
                let text = format!("{value:.decimals$e}");
                let (mantissa, exponent) = text.split_once('e')?;
                format!("{mantissa}{letter}{:+03}", exponent.parse::<i32>().ok()?)
            }
        };
        (text.len() <= room).then(|| format!("{text:>0$}", self.width.unwrap_or(0)))
    }
}

/// Fortran reads a field without a point as if it had one further left, so there always is one.
fn fullest(value: f64, room: usize) -> Option<String> {
    let pointed = |text: String, point: &str| match text.find('e') {
        _ if text.contains('.') => text,
        Some(at) => format!("{}{point}{}", &text[..at], &text[at..]),
        None => text + point,
    };
    let exact = pointed(format!("{value:?}"), ".0");
    if exact.len() <= room {
        return Some(exact);
    }
    let error = |text: &String| text.parse().map_or(f64::INFINITY, |read: f64| (read - value).abs());
    (0..=MOST_DECIMALS)
        .flat_map(|decimals| [format!("{value:.decimals$}"), format!("{value:.decimals$e}")])
        .map(|text| pointed(text, "."))
        .filter(|text| text.len() <= room && error(text) <= 0.5 * value.abs())
        .min_by(|a, b| error(a).total_cmp(&error(b)))
}
