//! Methods that rest on derivatives and design points: FORM, its inverse, SORM and first-order systems.

mod departure;
mod global;
mod influence;
mod inverse;
mod mean_value;
mod named;
mod point;
mod proof;
mod search;
mod second_order;
mod system;
#[cfg(test)]
mod tests;

pub use departure::{Rough, curvature_effect, sample_about};
pub use global::convexity::proved_nearest;
pub use global::formula::is_linear;
pub use global::{Nearest, Survey, find_design_points, survey};
pub use influence::{Influence, influences};
pub use inverse::{InversePoint, find_inverse_point, local_inverse_point, value_gradient};
pub use mean_value::mean_value;
pub use named::{LocalSearch, Searched, USUAL_BOX};
pub use point::{DesignPoint, Iterate, Shape, beta_gradient};
pub use proof::prove_safe;
pub use search::local_design_point;
pub use second_order::{SecondOrder, second_order};
pub use system::{
    ModeState, SystemEstimate, first_order_system, system_by_search, system_from_modes, union_probability,
};
