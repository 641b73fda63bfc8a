//! Structural reliability and reliability-based design optimization, from a short script.
//!
//! A [`Session`] checks and runs scripts, and gives an [`Outcome`]: each [`Diagnostic`] of the script, and a
//! [`Record`] for each analysis. The language is described in the manual, under `docs/`.
//!
//! ```
//! use rbdo::{Session, Status};
//!
//! let outcome = Session::new().seed(7).run(
//!     "random R ~ normal(mean = 10, std = 0.6)
//!      random S ~ normal(mean = 7, std = 0.8)
//!      limit g = R - S
//!      run form(g)",
//! );
//! let form = &outcome.results()[0];
//! assert_eq!(form.status(), Status::Ok);
//! assert!((form.number("beta").unwrap() - 3.0).abs() < 1e-9);
//!
//! let outcome = Session::new().check("limit g = R - 1");
//! assert_eq!(outcome.diagnostics()[0].code(), "unknown_name");
//! ```

mod analysis;
mod assist;
mod check;
mod cli;
mod data;
mod design;
mod diagnostic;
mod digits;
mod external;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod graph;
mod lsp;
mod model;
mod multidisciplinary;
mod numerics;
mod probability;
mod record;
mod reliability;
mod repl;
mod report;
mod session;
mod span;
mod structures;
mod surrogate;
mod syntax;
mod terminal;
#[doc(hidden)]
pub mod timing;
mod vocabulary;

#[doc(hidden)]
pub use cli::main as command_main;
pub use diagnostic::{Diagnostic, Fix, Label, Severity};
pub use record::{Record, Status};
pub use session::{Outcome, Session};
pub use span::Span;
