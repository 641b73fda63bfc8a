//! Text from the bytes of a file, however an editor saved it.

use super::{MAX_SCRIPT_BYTES, script_too_long};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16LittleEndian,
    Utf16BigEndian,
    Windows1252,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnding {
    Lf,
    CrLf,
    Cr,
}

/// A file's text, with `\n` for every line end and no byte-order mark, and the way that it was saved.
#[derive(Clone, Debug)]
pub struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    pub has_mark: bool,
    /// The ending of the first line.
    pub line_ending: LineEnding,
}

/// Reads a script's bytes. It refuses a file that is too long, or is not text.
pub fn decode(bytes: &[u8]) -> Result<Decoded, Diagnostic> {
    if bytes.len() > MAX_SCRIPT_BYTES {
        return Err(script_too_long());
    }
    Decoded::from_bytes(bytes).map_err(|cause| {
        let (message, help) = match cause {
            NotText::NulOnLine(line) => (format!("line {line} holds a NUL byte"), NotText::NUL_HELP),
            NotText::Binary => (
                "this file is not plain text, or is damaged".into(),
                "save the script as plain text, in UTF-8",
            ),
        };
        Diagnostic::error("not_text", Span::default(), message).with_help(help)
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotText {
    /// The file is plain text up to here.
    NulOnLine(usize),
    Binary,
}

impl NotText {
    pub const NUL_HELP: &str =
        "a write that was cut short leaves these; check that nothing is missing there, and remove it";

    fn after(text: &str) -> Self {
        if text.is_empty() || text.contains(|found: char| found.is_control() && !found.is_whitespace()) {
            return Self::Binary;
        }
        Self::NulOnLine(Span::new(text.len(), text.len()).line_and_column(text).0)
    }
}

impl Decoded {
    /// Reads text of any length.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, NotText> {
        let (encoding, mark_length) = detect(bytes);
        let codec = match encoding {
            Encoding::Utf8 => encoding_rs::UTF_8,
            Encoding::Utf16LittleEndian => encoding_rs::UTF_16LE,
            Encoding::Utf16BigEndian => encoding_rs::UTF_16BE,
            Encoding::Windows1252 => encoding_rs::WINDOWS_1252,
        };
        let text = codec.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]);
        let text = text.ok_or(NotText::Binary)?;
        let line_ending = match text.find(['\r', '\n']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => LineEnding::CrLf,
            Some(rest) if rest.starts_with('\r') => LineEnding::Cr,
            _ => LineEnding::Lf,
        };
        let text = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text.into_owned()
        };
        match text.find('\0') {
            Some(at) => Err(NotText::after(&text[..at])),
            None => Ok(Self { text, encoding, has_mark: mark_length > 0, line_ending }),
        }
    }

    /// The bytes of `text` saved in the way that this file was.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mark = if self.has_mark { BYTE_ORDER_MARK } else { "" };
        let ending = match self.line_ending {
            LineEnding::Lf => "\n",
            LineEnding::CrLf => "\r\n",
            LineEnding::Cr => "\r",
        };
        let text = format!("{mark}{}", text.replace('\n', ending));
        let bytes = match self.encoding {
            Encoding::Utf8 => return text.into_bytes(),
            Encoding::Utf16LittleEndian => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16BigEndian => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Encoding::Windows1252 => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        };
        // An edit may have taken out all that told the encoding from UTF-8.
        if detect(&bytes).0 == self.encoding { bytes } else { text.into_bytes() }
    }
}

/// The encoding, and the length of the byte-order mark.
fn detect(bytes: &[u8]) -> (Encoding, usize) {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => return (Encoding::Utf8, 3),
        [0xFF, 0xFE, ..] => return (Encoding::Utf16LittleEndian, 2),
        [0xFE, 0xFF, ..] => return (Encoding::Utf16BigEndian, 2),
        _ => {}
    }
    // Keywords, digits and spaces are ASCII, and in UTF-16 each has a zero byte, always on the same side.
    // A stray zero in a file of single bytes is on one side too, so it takes a fair share of them.
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |side: usize| head.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let has_zeros_at = |side: usize| zeros(side) > (4 * zeros(1 - side)).max(head.len() / 16).max(1);
    let encoding = if has_zeros_at(1) {
        Encoding::Utf16LittleEndian
    } else if has_zeros_at(0) {
        Encoding::Utf16BigEndian
    } else if str::from_utf8(bytes).is_ok() {
        Encoding::Utf8
    } else {
        Encoding::Windows1252
    };
    (encoding, 0)
}
