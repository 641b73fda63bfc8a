//! Results and diagnostics as text, JSON, CSV and a page with plots. Nothing here prints.

mod cell;
mod csv;
mod diagnosed;
pub mod highlight;
mod html;
mod json;
mod style;
mod summary;
mod svg;
mod sweep;
mod table;
mod text;

pub use self::csv::csv;
pub use diagnosed::Diagnosed;
pub use html::{Page, html};
pub use json::json;
pub use style::{Ink, Style, printable, wrapped};
pub use summary::{runs, title};
pub use text::{section_text, text};
