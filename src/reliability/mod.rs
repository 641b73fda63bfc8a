//! The methods that find a probability of failure, or another property of a random response.

pub mod first_order;
pub mod imprecise;
pub mod learning;
pub mod sampling;
