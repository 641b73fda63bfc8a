//! Methods that treat the disciplines of a coupled system apart, and make them agree.

mod collaborative;
pub mod concurrent;
mod decomposition;

pub use collaborative::{Collaboration, collaborative_inverse_point};
pub use decomposition::Decomposition;
