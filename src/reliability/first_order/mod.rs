//! Methods that rest on derivatives and design points: FORM, its inverse, SORM and first-order systems.

mod global;
mod inverse;
mod point;
mod proof;
mod search;
mod second_order;
mod system;

pub use global::{Nearest, Survey, find_design_points, survey};
pub use inverse::{InversePoint, find_inverse_point, local_inverse_point, value_gradient};
pub use point::{DesignPoint, Iterate, Shape, beta_gradient};
pub use proof::prove_safe;
pub use search::local_design_point;
pub use second_order::{SecondOrder, second_order};
pub use system::{
    ModeEstimate, ModeState, SystemEstimate, first_order_system, system_from_modes, union_probability,
};
