//! One way in which a limit can fail, followed through standard normal space as the design moves.

use crate::model::{Context, NoAnswer, Reason, StandardFunction};
use crate::numerics::vector::{dot, norm, scaled};
use crate::reliability::first_order::{
    DesignPoint, InversePoint, beta_gradient, local_design_point, local_inverse_point, value_gradient,
};

/// A limit whose tangent plane lies this far beyond its target gets no search.
pub const SCREENING_MARGIN: f64 = 2.0;
/// Stands for an infinite index, which no solver could take. Its probability is zero.
pub const FAR: f64 = 1e3;

/// How a method turns a requirement on a branch's index into a row that must be at least zero.
pub type Reading = fn(&mut Branch, &Context) -> Option<f64>;

pub struct Branch {
    pub function: StandardFunction,
    /// The index that it is to reach.
    pub target: f64,
    /// Where the next search starts: the result at the last design that a solver accepted.
    pub u: Vec<f64>,
    /// The result at the latest design, which may yet be rejected.
    pub next: Vec<f64>,
    /// The last move of `u`, for methods that damp it.
    pub last_move: Vec<f64>,
    /// Where `u` was, if the latest reading took it elsewhere.
    pub displaced: Option<Vec<f64>>,
    /// Whether its design point is known to be a corner or a jump, of which no tangent plane warns.
    pub is_rough: bool,
    source: Source,
    /// The length of the gradient of g at the latest tangent plane.
    slope: f64,
}

/// What the latest row was made from, and so where its gradient is taken.
enum Source {
    /// g at `u`, times this.
    Value(f64),
    Index(DesignPoint),
    Performance(InversePoint),
}

/// The tangent plane of g at one point.
pub struct Tangent {
    /// Its height at the origin.
    pub height: f64,
    pub slope: f64,
    /// The direction in which it falls; zero if it is level.
    pub alpha: Vec<f64>,
}

impl Tangent {
    /// Its least height on the sphere of this index.
    pub fn performance(&self, index: f64) -> f64 {
        self.height - index * self.slope
    }
}

impl Branch {
    pub fn new(function: StandardFunction, target: f64, u: Vec<f64>) -> Self {
        Self {
            function,
            target,
            next: u.clone(),
            last_move: vec![0.0; u.len()],
            u,
            displaced: None,
            is_rough: false,
            source: Source::Value(1.0),
            slope: f64::NAN,
        }
    }

    pub fn is_random(&self) -> bool {
        !self.u.is_empty()
    }

    /// The row of a limit without random variables. It fails at zero itself, so a hair's margin is asked for.
    pub fn sure_margin(&mut self) -> f64 {
        let slopes = self.function.design_gradient(&[]);
        let effects = slopes.iter().zip(self.function.design()).map(|(slope, x)| (slope * x).abs());
        let hair = 1e-6 * effects.filter(|effect| effect.is_finite()).sum::<f64>();
        self.function.value(&[]) - hair - f64::MIN_POSITIVE
    }

    /// g at `u`, as a row.
    pub fn value(&mut self) -> f64 {
        self.source = Source::Value(1.0);
        self.next.clone_from(&self.u);
        self.function.value(&self.u)
    }

    /// The tangent plane at `u`, for one call, which also moves `next` to the plane's lowest point on the
    /// target's sphere. The row's gradient is then that of g.
    pub fn tangent(&mut self) -> Option<Tangent> {
        // The origin says too little about the sphere, unless the model is undefined out there.
        let is_new = norm(&self.u) == 0.0;
        let here = self.tangent_here();
        if here.is_some() && (!is_new || self.target == 0.0) {
            return here;
        }
        if is_new {
            self.u.clone_from(&self.next);
        }
        for _ in 0..4 {
            if let Some(tangent) = self.tangent_here() {
                return Some(tangent);
            }
            self.u = scaled(0.5, &self.u);
        }
        self.u.fill(0.0);
        self.tangent_here()
    }

    fn tangent_here(&mut self) -> Option<Tangent> {
        let mut gradient = vec![0.0; self.u.len()];
        let value = self.function.gradient(&self.u, &mut gradient);
        let slope = norm(&gradient);
        let tangent = Tangent {
            height: value - dot(&gradient, &self.u),
            alpha: scaled(if slope > 0.0 { -slope.recip() } else { 0.0 }, &gradient),
            slope,
        };
        let is_defined = (tangent.height + slope).is_finite();
        // Where g is level or has no slope, any point of the sphere is a better guess than this one.
        self.next = if is_defined && slope > 0.0 {
            scaled(self.target, &tangent.alpha)
        } else {
            let askew: Vec<f64> = (1..=self.u.len()).map(|i| (i as f64).sqrt()).collect();
            scaled(self.target / norm(&askew), &askew)
        };
        (self.source, self.slope) = (Source::Value(1.0), slope);
        is_defined.then_some(tangent)
    }

    pub fn is_far_off(&self, tangent: &Tangent) -> bool {
        !self.is_rough && tangent.slope > 0.0 && tangent.performance(self.target + SCREENING_MARGIN) > 0.0
    }

    /// The index of the tangent plane, as the row.
    pub fn index_of(&mut self, tangent: &Tangent) -> f64 {
        let index = tangent.height / tangent.slope;
        let is_usable = index.abs() < 1e12;
        self.source = Source::Value(if is_usable { tangent.slope.recip() } else { 0.0 });
        if is_usable {
            index
        } else if tangent.height > 0.0 {
            1e12
        } else {
            -FAR
        }
    }

    /// The index of the design point that `u` leads to, as the row.
    pub fn index(&mut self, context: &Context) -> Option<f64> {
        let point = local_design_point(&mut self.function, &self.u, context).ok()?;
        self.next.clone_from(&point.u);
        let index = point.beta;
        self.source = Source::Index(point);
        Some(index)
    }

    /// The least g on the target's sphere that `start` leads to, as the row.
    pub fn performance(&mut self, start: &[f64], context: &Context) -> Option<f64> {
        let point = local_inverse_point(&mut self.function, self.target, start, context).ok()?;
        self.next.clone_from(&point.u);
        let value = point.value;
        self.source = Source::Performance(point);
        Some(value)
    }

    /// About how much the index changes for a unit of the latest row.
    pub fn index_per_unit(&self) -> f64 {
        match self.source {
            Source::Value(1.0) | Source::Performance(_) => self.slope.recip(),
            _ => 1.0,
        }
    }

    /// Why the limit of this name has no design point here.
    pub fn no_design_point(&mut self, name: &str) -> NoAnswer {
        if !self.function.value(&self.u).is_finite() {
            return self.function.explain(&self.u);
        }
        let message = format!(
            "no design point of `{name}` was found at the optimum; look at it with `run form({name})`"
        );
        NoAnswer::new(Reason::NotConverged, message)
    }

    /// The gradient of the latest row in the design, which is thereby accepted.
    pub fn accept(&mut self) -> Vec<f64> {
        let gradient = match &self.source {
            Source::Value(factor) => scaled(*factor, &self.function.design_gradient(&self.u)),
            Source::Index(point) => beta_gradient(&mut self.function, point),
            Source::Performance(point) => value_gradient(&mut self.function, point),
        };
        self.last_move = self.next.iter().zip(&self.u).map(|(next, u)| next - u).collect();
        self.u.clone_from(&self.next);
        gradient
    }
}
