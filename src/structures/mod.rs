//! Finite element models as nodes of the graph.
//!
//! A [`Layout`] is the structure as a script describes it. [`Structure`] breaks it into terms, each one of the
//! `elements`, which the operators of `solver` assemble, solve and differentiate. A [`Reader`] puts the
//! responses that are asked for into the graph.

mod discrete;
mod elements;
mod filter;
mod layout;
mod loading;
mod mesh;
mod reader;
mod responses;
mod sheet;
mod solver;
mod spectrum;

pub use discrete::Structure;
pub use filter::DensityFilter;
pub use layout::{Body, Element, Kind, Label, Layout, Load, Nodal, Node, Properties, Shear, Target};
pub use mesh::{Mesh, Region};
pub use reader::{Expected, Reader};
pub use responses::Component;
pub use sheet::Sheet;
pub use solver::{Flaw, Guard, Rule};
