//! From the arguments that a script declares to the family's own parameters, with a reason for each refusal.

use std::f64::consts::FRAC_PI_2;

use super::{Family, Law, TRUNCATION_BOUNDS};
use crate::numerics::Real;
use crate::numerics::special::{ln_1p_over_x, ln_gamma};
use crate::probability::distribution::{Distribution, Parent, exponent_for_cov};
use crate::probability::invalid::{InvalidArgument, digits, finite};

type Checked<T> = Result<T, InvalidArgument>;

/// The logarithm of the largest double, rounded down.
const LN_LARGEST: f64 = 709.78;
/// Beyond this, a beta or gamma variable is a normal one to six digits, and its tails lose theirs.
const LARGEST_SHAPE: f64 = 1e12;

impl Law {
    /// The parameters for [`Distribution::new`], from values in the order of [`Law::argument_names`].
    pub fn parameters<D: Real>(&self, arguments: &[D]) -> Checked<Vec<D>> {
        let names = self.form().iter().copied().chain(self.further_names());
        for (name, &value) in names.zip(arguments).filter(|(name, _)| !TRUNCATION_BOUNDS.contains(name)) {
            self.check_alone(name, finite(name, value)?.value())?;
        }
        let (own, further) = arguments.split_at(self.form().len());
        let shift = if self.shifted { further[0] } else { D::from(0.0) };
        let mut parameters = match *self.form() {
            ["mean", spread @ ("std" | "cov"), ..] => self.by_moments(spread, own, shift)?,
            ["mean"] if self.family == Family::Exponential => vec![self.excess(own[0], shift)?.recip()],
            ["mean"] => vec![self.excess(own[0], shift)? / FRAC_PI_2.sqrt()],
            _ => self.check_together(own).map(|()| own.to_vec())?,
        };
        parameters.extend_from_slice(further);
        if self.truncated {
            self.check_truncation(&parameters.iter().map(|value| value.value()).collect::<Vec<_>>())?;
        }
        Ok(parameters)
    }

    fn check_alone(&self, name: &'static str, value: f64) -> Checked<()> {
        let any_shape = matches!(self.family, Family::Gev | Family::GeneralizedPareto);
        let (rule, help) = match name {
            "std" | "cov" | "log_std" | "scale" if value == 0.0 => {
                ("positive", "declare a value without scatter as a `const`")
            }
            "std" if value < 0.0 => {
                ("positive", "for a spread in proportion to the mean, whatever its sign, give `cov` instead")
            }
            "cov" if value < 0.0 => {
                ("positive", "`cov` is std/abs(mean), so it is positive also for a negative mean")
            }
            "shape" if any_shape => return Ok(()),
            "log_std" | "scale" | "shape" | "rate" | "alpha" | "beta" | "dof" if value <= 0.0 => {
                ("positive", "check the sign and the definition of this parameter in your source")
            }
            "shape" | "alpha" | "beta" | "dof" if !(1e-6..=LARGEST_SHAPE).contains(&value) => {
                ("between 1e-6 and 1e12", "check that the arguments are not swapped")
            }
            "largest_of" | "smallest_of" if value < 1.0 => {
                ("at least 1", "it counts independent draws, such as years")
            }
            _ => return Ok(()),
        };
        Err(InvalidArgument::must_be(name, rule, value, help))
    }

    /// What the family's own parameters must satisfy among themselves.
    fn check_together<D: Real>(&self, own: &[D]) -> Checked<()> {
        let value = |index: usize| own[index].value();
        match self.family {
            Family::Uniform => ordered(value(0), value(1)),
            Family::Beta => ordered(value(2), value(3)),
            Family::Triangular if (value(0)..=value(2)).contains(&value(1)) => ordered(value(0), value(2)),
            Family::Triangular => {
                ordered(value(0), value(2)).and(Err(outside("mode", value(1), value(0), value(2))))
            }
            Family::Lognormal => lognormal_in_range(value(0), value(1)),
            _ => Ok(()),
        }
    }

    /// By how much the mean exceeds the least value.
    fn excess<D: Real>(&self, mean: D, shift: D) -> Checked<D> {
        if mean.value() > shift.value() {
            return Ok(mean - shift);
        }
        let rule = if self.shifted {
            format!("above the shift, {}", digits(shift.value()))
        } else {
            "positive".into()
        };
        let help = format!(
            "every value of this {} variable is above {}; give a lower `shift`, or declare the variable's size and put the sign in the formula",
            self.family_name(),
            digits(shift.value())
        );
        Err(InvalidArgument::must_be("mean", &rule, mean.value(), &help))
    }

    fn by_moments<D: Real>(&self, spread: &'static str, own: &[D], shift: D) -> Checked<Vec<D>> {
        let mean = own[0];
        if spread == "cov" && mean.value() == 0.0 {
            let message = "`cov` gives no positive standard deviation, because the mean is 0".into();
            return Err(InvalidArgument { argument: spread, message, help: "give `std` instead".into() });
        }
        let std = if spread == "cov" { own[1] * mean.abs() } else { own[1] };
        let parameters = match self.family {
            Family::Normal => vec![mean, std],
            Family::Uniform => vec![mean - std * 3f64.sqrt(), mean + std * 3f64.sqrt()],
            Family::Beta => beta_by_moments(spread, own, std)?,
            Family::Lognormal | Family::Weibull | Family::Frechet | Family::Gamma => {
                self.positive_by_moments(self.excess(mean, shift)?, std)
            }
            _ => self.located_by_moments(mean, std, &own[2..])?,
        };
        let usable = |(&name, value): (_, &D)| {
            value.value().is_finite() && self.check_alone(name, value.value()).is_ok()
        };
        if self.family.own_form().iter().zip(&parameters).all(usable)
            && self.check_together(&parameters).is_ok()
        {
            return Ok(parameters);
        }
        let message = format!(
            "a {} variable cannot be computed with a mean of {} and a standard deviation of {}",
            self.family_name(),
            digits(mean.value()),
            digits(std.value())
        );
        let help =
            "check the units of both; a value with next to no scatter can be `normal` or a `const`".into();
        Err(InvalidArgument { argument: spread, message, help })
    }

    fn positive_by_moments<D: Real>(&self, mean: D, std: D) -> Vec<D> {
        let cov = std / mean;
        let log_std = cov * ln_1p_over_x(cov * cov).sqrt();
        match self.family {
            Family::Lognormal => vec![mean.logarithm() - log_std * log_std * 0.5, log_std],
            Family::Gamma => vec![(cov * cov).recip(), std * cov],
            _ => {
                let exponent = exponent_for_cov(log_std, self.family == Family::Frechet);
                vec![exponent.abs().recip(), mean * (-ln_gamma(exponent + 1.0)).exp()]
            }
        }
    }

    /// Moves and stretches the family's standard member until it has these moments.
    fn located_by_moments<D: Real>(&self, mean: D, std: D, shape: &[D]) -> Checked<Vec<D>> {
        let mut parameters = [&[D::from(0.0), D::from(1.0)], shape].concat();
        if let Some(shape) = shape.first().filter(|shape| shape.value() >= 0.5) {
            let help = "from 0.5 on there is no standard deviation; give `location` and `scale` instead";
            return Err(InvalidArgument::must_be("shape", "below 0.5", shape.value(), help));
        }
        let (standard_mean, standard_std) = Parent::new(self.family, &parameters, D::from(0.0)).moments();
        parameters[1] = std / standard_std;
        parameters[0] = mean - parameters[1] * standard_mean;
        Ok(parameters)
    }

    fn check_truncation(&self, parameters: &[f64]) -> Checked<()> {
        let (whole, bounds) = parameters.split_at(parameters.len() - 2);
        let range = format!("[{}, {}]", digits(bounds[0]), digits(bounds[1]));
        let ordered = bounds[0] < bounds[1];
        if ordered && Distribution::new(self, parameters).has_mass() {
            return Ok(());
        }
        let (message, help) = if ordered {
            let parent = Distribution::new(&Self { truncated: false, ..*self }, whole);
            let [low, high] = [0.001, 0.999].map(|p| digits(parent.quantile(p)));
            let help =
                format!("99.8% of its values lie between {low} and {high}; check the units of the range");
            (format!("this {} variable has no probability in the range {range}", self.family_name()), help)
        } else {
            (
                format!("the range {range} is empty"),
                "the lower bound comes first and must be below the upper one".into(),
            )
        };
        Err(InvalidArgument { argument: TRUNCATION_BOUNDS[0], message, help })
    }
}

fn ordered(lower: f64, upper: f64) -> Checked<()> {
    if lower < upper {
        return finite("upper", upper - lower).map(drop);
    }
    let rule = format!("above `lower`, {}", digits(lower));
    Err(InvalidArgument::must_be("upper", &rule, upper, "check that the bounds are not swapped"))
}

fn outside(argument: &'static str, value: f64, lower: f64, upper: f64) -> InvalidArgument {
    let rule = format!("between `lower` and `upper`, {} and {}", digits(lower), digits(upper));
    InvalidArgument::must_be(argument, &rule, value, "the bounds are in the variable's own units")
}

fn beta_by_moments<D: Real>(spread: &'static str, own: &[D], std: D) -> Checked<Vec<D>> {
    let (mean, lower, upper) = (own[0], own[2], own[3]);
    ordered(lower.value(), upper.value())?;
    if mean.value() <= lower.value() || mean.value() >= upper.value() {
        return Err(outside("mean", mean.value(), lower.value(), upper.value()));
    }
    let room = (mean - lower) / std * ((upper - mean) / std);
    if room.value() <= 1.0 {
        let rule =
            format!("below {} for this mean and these bounds", digits(own[1].value() * room.value().sqrt()));
        let help = "no variable between these bounds can scatter more; widen them or reduce the spread";
        return Err(InvalidArgument::must_be(spread, &rule, own[1].value(), help));
    }
    let density = (room - 1.0) / (upper - lower);
    Ok(vec![(mean - lower) * density, (upper - mean) * density, lower, upper])
}

/// Catches the variable's own moments given in the place of its logarithm's.
fn lognormal_in_range(log_mean: f64, log_std: f64) -> Checked<()> {
    let ln_mean = log_mean + 0.5 * log_std * log_std;
    if ln_mean < LN_LARGEST && log_mean > -LN_LARGEST {
        return Ok(());
    }
    let message = if ln_mean < LN_LARGEST {
        format!("this lognormal's median, exp({}), is too small to compute with", digits(log_mean))
    } else {
        format!(
            "this lognormal's mean, exp({}), overflows: the largest number is exp({LN_LARGEST})",
            digits(ln_mean)
        )
    };
    let help = format!(
        "`log_mean` and `log_std` describe the variable's logarithm; for its own moments write `lognormal(mean = {}, std = {})`",
        digits(log_mean),
        digits(log_std)
    );
    Err(InvalidArgument { argument: "log_mean", message, help })
}
