//! From a copula's declared arguments to its own parameters.

use std::f64::consts::PI;

use num_dual::Dual64;

use super::{CopulaLaw, Kind};
use crate::numerics::special::horner;
use crate::numerics::{Real, roots};
use crate::probability::invalid::{InvalidArgument, digits, finite};
use crate::probability::nataf::from_kendall;

impl CopulaLaw {
    /// `[rho]`, `[rho, dof]` or `[theta]`, from values in the order of [`CopulaLaw::argument_names`].
    pub fn parameters<D: Real>(&self, arguments: &[D]) -> Result<Vec<D>, InvalidArgument> {
        let name = self.argument_names()[0];
        let strength = finite(name, arguments[0])?;
        self.check_strength(name, strength.value())?;
        let mut parameters = arguments.to_vec();
        if name == "tau" {
            parameters[0] = self.own_parameter(strength);
        }
        if let Some(&dof) = arguments.get(1).filter(|dof| !(0.1..=1e12).contains(&dof.value())) {
            let help = "fits to data mostly give 3 to 30; the limit of many degrees of freedom is `gaussian`";
            return Err(InvalidArgument::must_be("dof", "positive, from 0.1 to 1e12", dof.value(), help));
        }
        Ok(parameters)
    }

    fn own_parameter<D: Real>(&self, tau: D) -> D {
        match self.kind {
            Kind::Gaussian | Kind::Student => from_kendall(tau),
            Kind::Clayton => tau * 2.0 / (-tau + 1.0),
            Kind::Gumbel => (-tau + 1.0).recip(),
            Kind::Frank => frank_theta(tau),
        }
    }

    /// The least tau, the least own parameter, and whether that end is itself allowed.
    fn weakest(&self) -> (f64, f64, bool) {
        let opposed = -1.0 / (self.dimension - 1) as f64;
        match self.kind {
            Kind::Gaussian | Kind::Student => (opposed.asin() * 2.0 / PI, opposed, false),
            Kind::Clayton => (opposed / (opposed + 2.0), opposed, false),
            Kind::Gumbel => (0.0, 1.0, true),
            Kind::Frank if self.dimension == 2 => (-1.0, f64::NEG_INFINITY, false),
            Kind::Frank => (0.0, 0.0, true),
        }
    }

    fn check_strength(&self, name: &'static str, value: f64) -> Result<(), InvalidArgument> {
        let (least_tau, least_own, closed) = self.weakest();
        let least = if name == "tau" { least_tau } else { least_own };
        let too_strong = name != "theta" && value >= 1.0;
        if !too_strong && (value > least || (closed && value == least)) {
            return Ok(());
        }
        let rule = format!(
            "{} {}{} for a {} copula of {} variables",
            if closed { "at least" } else { "above" },
            digits(least),
            if name == "theta" { "" } else { " and below 1" },
            self.family_name(),
            self.dimension
        );
        let help = if too_strong || (!closed && self.dimension == 2) {
            "for perfect dependence, write one variable as a function of the other with `let`"
        } else if closed {
            "this family has no negative dependence here; `gaussian`, `student` and `clayton` have"
        } else {
            "so many variables cannot all oppose each other this strongly; `correlate` takes a value for each pair"
        };
        Err(InvalidArgument::must_be(name, &rule, value, help))
    }
}

/// Kendall's tau of Frank's copula, for theta >= 0: 1 - 4/θ + 4/θ² ∫ t/(exp(t) - 1) dt from 0 to θ.
fn frank_tau<D: Real>(theta: D) -> D {
    if theta.value() < 0.3 {
        return theta
            * horner([131_725_440.0, -2_721_600.0, 52_920.0, -900.0, 9.0].map(f64::recip), theta * theta);
    }
    let terms = (45.0 / theta.value()).ceil() as u32;
    let beyond: D = (1..=terms).map(f64::from).map(|k| (-theta * k).exp() * (theta + 1.0 / k) / k).sum();
    ((-beyond + PI * PI / 6.0) / theta - 1.0) * 4.0 / theta + 1.0
}

fn frank_theta<D: Real>(tau: D) -> D {
    if tau.value() < 0.0 {
        return -frank_theta(-tau);
    }
    let mut miss = |theta: f64| {
        let found = frank_tau(Dual64::new(theta, 1.0));
        (found.re - tau.value(), found.eps)
    };
    let limits = (9.0 * tau.value(), 4.0 / (1.0 - tau.value()));
    let root = roots::newton(&mut miss, limits.0, limits, 1e-9).unwrap_or(f64::NAN);
    D::implicit(root, miss(root).1, &mut |theta| frank_tau(theta) - tau)
}
