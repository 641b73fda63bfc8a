//! Distributions for tests, from text such as `normal mean=2 std=1 in 0 inf`.

use super::{Distribution, InvalidArgument, Law};
use crate::numerics::Real;

pub fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

/// The law, and its arguments in the law's order.
pub fn declaration(text: &str) -> (Law, Vec<f64>) {
    let (call, bounds) = text.split_once(" in ").unwrap_or((text, ""));
    let mut words = call.split_whitespace();
    let family = words.next().unwrap();
    let (names, values): (Vec<_>, Vec<_>) = words.map(|word| word.split_once('=').unwrap()).unzip();
    let law = Law::new(family, &names, !bounds.is_empty()).unwrap();
    let value = |name: &str| {
        names.iter().position(|given| *given == name).map(|place| values[place].parse().unwrap())
    };
    let arguments = law.argument_names().into_iter().filter_map(value).chain(numbers(bounds)).collect();
    (law, arguments)
}

pub fn build<D: Real>(law: &Law, arguments: &[D]) -> Distribution<D> {
    Distribution::new(law, &law.parameters(arguments).unwrap())
}

pub fn distribution(text: &str) -> Distribution {
    let (law, arguments) = declaration(text);
    build(&law, &arguments)
}

pub fn refusal(text: &str) -> InvalidArgument {
    let (law, arguments) = declaration(text);
    law.parameters(&arguments).expect_err(text)
}
