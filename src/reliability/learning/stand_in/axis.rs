//! The variables of a surrogate: the range that it covers of each, and the coordinate in which it is fitted.

use crate::graph::Leaf;
use crate::model::{Domain, Model};
use crate::probability::Distribution;

/// Beyond this a score is lost in rounding, at the end of a bounded variable.
const LARGEST_SCORE: f64 = 8.5;
/// Every corner of the ranges of so many design variables is visited, to see where a distribution can move.
const MOST_CORNER_BITS: usize = 8;

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub range: [f64; 2],
    pub reach: f64,
    /// Of a random variable that the design does not move.
    law: Option<Distribution>,
    /// Of a design variable, since a program may refuse what lies between its choices.
    domain: Option<Domain>,
}

/// The coordinate of a fit.
#[derive(Clone, Debug)]
pub enum Scale {
    Linear {
        centre: f64,
        unit: f64,
    },
    /// The standard normal score under this law.
    Score(Box<Distribution>),
}

impl Axis {
    /// An error names the design variable whose range has no end.
    pub fn of(model: &Model, leaf: Leaf, reach: f64) -> Result<Self, String> {
        let plain = |name: &str, range| Self { name: name.into(), range, reach, law: None, domain: None };
        Ok(match leaf {
            Leaf::Random(index) => {
                let (laws, is_fixed) = laws(model, index)?;
                let ends = laws.iter().map(|law| [law.at_standard(-reach), law.at_standard(reach)]);
                let range = ends.fold([f64::NAN; 2], |all, one| [all[0].min(one[0]), all[1].max(one[1])]);
                Self {
                    law: laws.into_iter().next().filter(|_| is_fixed),
                    ..plain(&model.randoms[index].name, range)
                }
            }
            Leaf::Design(index) => {
                let variable = &model.designs[index];
                Self {
                    domain: Some(variable.domain.clone()),
                    ..plain(&variable.name, range_of(model, leaf)?)
                }
            }
            Leaf::Interval(index) => plain(&model.intervals[index].name, range_of(model, leaf)?),
            _ => unreachable!("a surrogate reads only variables and intervals"),
        })
    }

    /// The value at a place of a plan, from -1 to 1.
    pub fn at(&self, place: f64) -> f64 {
        let [lower, upper] = self.range;
        let even = |lower: f64, upper: f64| lower.midpoint(upper) + place * 0.5 * (upper - lower);
        match (&self.law, &self.domain) {
            (Some(law), _) => law.at_standard(self.reach * place),
            (_, Some(Domain::Integer { .. })) => even(lower - 0.5, upper + 0.5).round().clamp(lower, upper),
            (_, Some(Domain::Catalogue(entries))) => {
                entries[(even(0.0, entries.len() as f64) as usize).min(entries.len() - 1)]
            }
            _ => even(lower, upper),
        }
    }

    /// Its range runs from `-reach` to `reach`. With `as_score`, a fixed distribution is standard normal in it.
    pub fn scale(&self, as_score: bool) -> Scale {
        let (centre, width) = (self.range[0].midpoint(self.range[1]), self.range[1] - self.range[0]);
        let unit = if width > 0.0 { 0.5 * width / self.reach } else { 1.0 };
        let is_linear = |law: &Distribution| {
            [-2.0, 0.0, 1.0].into_iter().all(|z| (law.at_standard(z) - centre - z * unit).abs() < 1e-9 * unit)
        };
        match &self.law {
            Some(law) if as_score && !is_linear(law) => Scale::Score(Box::new(law.clone())),
            _ => Scale::Linear { centre, unit },
        }
    }

    pub fn has_fixed_law(&self) -> bool {
        self.law.is_some()
    }
}

impl Scale {
    pub fn of(&self, x: f64) -> f64 {
        match self {
            Self::Linear { centre, unit } => (x - centre) / unit,
            Self::Score(_) if x.is_nan() => x,
            Self::Score(law) => law.to_standard(x).clamp(-LARGEST_SCORE, LARGEST_SCORE),
        }
    }

    /// The first two derivatives of the coordinate by the variable, where the coordinate is `z`.
    pub fn slopes(&self, z: f64) -> [f64; 2] {
        match self {
            Self::Linear { unit, .. } => [unit.recip(), 0.0],
            Self::Score(law) => {
                let [_, first, second] = law.standard_derivatives(z);
                [first.recip(), -second / first.powi(3)]
            }
        }
    }
}

fn range_of(model: &Model, leaf: Leaf) -> Result<[f64; 2], String> {
    match leaf {
        Leaf::Design(index) => {
            let range: [f64; 2] = model.designs[index].domain.bounds().into();
            if (range[1] - range[0]).is_finite() { Ok(range) } else { Err(model.designs[index].name.clone()) }
        }
        Leaf::Interval(index) => Ok([model.intervals[index].lower, model.intervals[index].upper]),
        _ => unreachable!("only design variables and intervals have ranges"),
    }
}

/// A variable's distribution at the start and at the corners of the ranges that move it; and whether none does.
fn laws(model: &Model, index: usize) -> Result<(Vec<Distribution>, bool), String> {
    let movers = model.graph.leaves(&model.randoms[index].arguments);
    let start = model.complete(&model.start_design());
    let mut designs = vec![start; 1 + (1 << movers.len().min(MOST_CORNER_BITS))];
    for (slot, leaf) in model.design_leaves().enumerate() {
        let Some(bit) = movers.iter().position(|&mover| mover == leaf) else { continue };
        let range = range_of(model, leaf)?;
        for (corner, design) in designs[1..].iter_mut().enumerate() {
            design[slot] = range[(corner >> (bit % MOST_CORNER_BITS)) & 1];
        }
    }
    Ok((
        designs.iter().filter_map(|design| model.distribution(index, design).ok()).collect(),
        movers.is_empty(),
    ))
}
