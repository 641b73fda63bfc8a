//! The operators that solve a structure, and their derivatives.

mod guard;
mod krylov;
mod modes;
mod sparse;
mod statics;
mod stiffness;
mod term;

pub use guard::{Guard, Guarded, Rule};
pub use modes::{Modes, Problem};
pub use statics::{Case, Reading, Statics};
pub use stiffness::{Flaw, Freedom, Stiffness};
pub use term::{Arguments, Input, Term};
