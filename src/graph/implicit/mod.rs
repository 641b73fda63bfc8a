//! Nodes that solve, search or integrate an expression of their own.
//!
//! Derivatives come from the conditions that hold at the result, never from the iterations that found it. The
//! searches are written for many lanes at once, and a single point is a block of one lane.

mod body;
mod bracket;
mod coupled;
mod equilibrium;
mod extremum;
mod integral;
mod probe;
mod root;
mod switches;
mod turn;

pub use body::substitute;
pub use coupled::{Coupled, Discipline, Unknown};
pub use extremum::{MOST_GRID_POINTS, MOST_SEARCHED, minimum, point_between};
pub use integral::integral;
pub use root::root;
