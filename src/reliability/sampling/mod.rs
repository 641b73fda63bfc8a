//! The methods that draw samples.
//!
//! Each takes a [`StandardModel`](crate::model::StandardModel) and a design. Work is cut into batches that
//! draw from streams of their own and are added up in order, so the threads never change a digit.

mod automatic;
mod balance;
mod cloud;
mod columns;
mod cost;
mod estimate;
mod importance;
mod lines;
mod monte_carlo;
mod points;
mod problem;
mod rounds;
mod sensitivity;
mod statistics;
mod subset;
mod survey;
mod tally;

pub use automatic::{Agreement, Assessment, assess, reliability};
pub use cloud::Cloud;
pub use columns::point as point_in_block;
pub use cost::COSTLY_CALLS;
pub use estimate::{Accuracy, COVERAGE, Estimate, NoEstimate, Sampled};
pub use importance::importance_sampling;
pub use lines::{FrozenLines, LineResult, directional_sampling, line_sampling};
pub use monte_carlo::{Amount, MonteCarloOptions, monte_carlo};
pub use points::Sampler;
pub use problem::ALL_FAILED;
pub use sensitivity::{Index, SensitivityOptions, sensitivity};
pub use statistics::{Statistics, StatisticsOptions, Switches, exact_moments, statistics};
pub use subset::subset_simulation;
