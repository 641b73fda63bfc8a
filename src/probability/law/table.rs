//! The distribution families and their arguments, as scripts spell them.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Normal,
    Lognormal,
    Gumbel,
    GumbelMin,
    Weibull,
    Frechet,
    Gamma,
    Exponential,
    Uniform,
    Beta,
    Triangular,
    StudentT,
    Rayleigh,
    Logistic,
    Gev,
    GeneralizedPareto,
}

impl Family {
    pub fn spec(self) -> &'static FamilySpec {
        &FAMILIES[self as usize]
    }

    /// The names of the parameters that the family is computed from.
    pub fn own_form(self) -> &'static [&'static str] {
        let forms = self.spec().forms;
        forms[if self == Self::Normal { 0 } else { forms.len() - 1 }]
    }
}

#[derive(Debug)]
pub struct FamilySpec {
    pub name: &'static str,
    pub doc: &'static str,
    /// Each accepted set of argument names.
    pub forms: &'static [&'static [&'static str]],
    /// Names that may join any form.
    pub optional: &'static [&'static str],
    pub(in crate::probability) family: Family,
}

type Names = &'static [&'static str];

const EXTREMES: Names = &["largest_of", "smallest_of"];
const SHIFT_AND_EXTREMES: Names = &["shift", "largest_of", "smallest_of"];
const MEAN_STD: Names = &["mean", "std"];
const MEAN_COV: Names = &["mean", "cov"];
const LOCATION_SCALE: &[Names] = &[MEAN_STD, MEAN_COV, &["location", "scale"]];
const SHAPE_SCALE: &[Names] = &[MEAN_STD, MEAN_COV, &["shape", "scale"]];
const WITH_TAIL_SHAPE: &[Names] =
    &[&["mean", "std", "shape"], &["mean", "cov", "shape"], &["location", "scale", "shape"]];

const fn family(
    family: Family,
    name: &'static str,
    forms: &'static [Names],
    doc: &'static str,
) -> FamilySpec {
    FamilySpec { name, doc, forms, optional: EXTREMES, family }
}

const fn shiftable(spec: FamilySpec) -> FamilySpec {
    FamilySpec { optional: SHIFT_AND_EXTREMES, ..spec }
}

/// In the order of [`Family`].
pub const FAMILIES: &[FamilySpec] = &[
    family(
        Family::Normal,
        "normal",
        &[MEAN_STD, MEAN_COV],
        "The Gaussian bell: dimensions, permanent loads.",
    ),
    shiftable(family(
        Family::Lognormal,
        "lognormal",
        &[MEAN_STD, MEAN_COV, &["log_mean", "log_std"]],
        "Positive, with a normal logarithm: strengths, model factors.",
    )),
    family(
        Family::Gumbel,
        "gumbel",
        LOCATION_SCALE,
        "Largest values, type I: yearly wind, snow and live loads.",
    ),
    family(
        Family::GumbelMin,
        "gumbel_min",
        LOCATION_SCALE,
        "Smallest values, type I: the mirror image of gumbel.",
    ),
    shiftable(family(
        Family::Weibull,
        "weibull",
        SHAPE_SCALE,
        "Smallest values, type III: brittle strength, fatigue life.",
    )),
    shiftable(family(
        Family::Frechet,
        "frechet",
        SHAPE_SCALE,
        "Largest values, type II: positive, with a heavy upper tail.",
    )),
    shiftable(family(Family::Gamma, "gamma", SHAPE_SCALE, "Positive and skewed: sustained live loads.")),
    shiftable(family(
        Family::Exponential,
        "exponential",
        &[&["mean"], &["rate"]],
        "Positive, with a constant hazard: waiting times.",
    )),
    family(
        Family::Uniform,
        "uniform",
        &[MEAN_STD, MEAN_COV, &["lower", "upper"]],
        "Equally likely anywhere between two bounds.",
    ),
    family(
        Family::Beta,
        "beta",
        &[
            &["mean", "std", "lower", "upper"],
            &["mean", "cov", "lower", "upper"],
            &["alpha", "beta", "lower", "upper"],
        ],
        "Between two bounds, with a free mean and spread: soil properties.",
    ),
    family(
        Family::Triangular,
        "triangular",
        &[&["lower", "mode", "upper"]],
        "From a least, a most likely and a greatest value.",
    ),
    family(
        Family::StudentT,
        "student_t",
        &[&["dof", "location", "scale"]],
        "A bell with heavy tails: a prediction from few tests.",
    ),
    shiftable(family(
        Family::Rayleigh,
        "rayleigh",
        &[&["mean"], &["scale"]],
        "The length of a plane normal vector: wave heights, peaks of a vibration.",
    )),
    family(Family::Logistic, "logistic", LOCATION_SCALE, "A bell with exponential tails."),
    family(
        Family::Gev,
        "gev",
        WITH_TAIL_SHAPE,
        "Generalized extreme value: yearly maxima. A positive shape gives a heavy tail.",
    ),
    family(
        Family::GeneralizedPareto,
        "generalized_pareto",
        WITH_TAIL_SHAPE,
        "Peaks over the threshold `location`. A positive shape gives a heavy tail.",
    ),
];

/// One line on an argument of a distribution or a copula.
pub fn argument_doc(name: &str) -> Option<&'static str> {
    Some(match name {
        "mean" => "The mean, in the variable's own units.",
        "std" => "The standard deviation, in the variable's own units.",
        "cov" => "The coefficient of variation, std/abs(mean): 0.1 for 10%.",
        "log_mean" => "The mean of the variable's natural logarithm.",
        "log_std" => "The standard deviation of the variable's natural logarithm.",
        "location" => "Where the distribution stands, in the variable's own units.",
        "scale" => "How far the distribution is stretched, in the variable's own units.",
        "shape" => "The shape parameter, without units.",
        "rate" => "The reciprocal of the mean.",
        "lower" => "The least possible value.",
        "upper" => "The greatest possible value.",
        "mode" => "The most likely value.",
        "alpha" => "The first shape parameter; a greater one moves the mass upwards.",
        "beta" => "The second shape parameter; a greater one moves the mass downwards.",
        "dof" => "The degrees of freedom; fewer give heavier tails.",
        "shift" => {
            "The least possible value, 0 if omitted. `mean`, `std` and `cov` describe the shifted variable."
        }
        "largest_of" => {
            "Takes the largest of this many independent draws; the other arguments describe one draw."
        }
        "smallest_of" => {
            "Takes the smallest of this many independent draws; the other arguments describe one draw."
        }
        "rho" => "The correlation parameter of the copula, the same for every pair.",
        "tau" => "Kendall's rank correlation, the same for every pair.",
        "theta" => "The copula's own parameter; a greater one gives stronger dependence.",
        _ => return None,
    })
}
