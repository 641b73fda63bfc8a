//! From the crossings of lines to the probability along each, and its derivatives.

use super::super::problem::{Problem, Worker};
use super::super::tally::Tally;
use super::scan::{Bundle, Crossing, Probe, State, scan};
use crate::numerics::special::{
    Tails, gamma_ln_kernel, gamma_tails, ln_add_exp, ln_normal_pdf, ln_one_minus_exp,
};
use crate::numerics::vector::dot;

/// A probability that is smaller than pf by this much in its logarithm does not count.
const NEGLIGIBLE: f64 = 14.0;

/// The distribution of the place along a line.
#[derive(Clone, Copy, Debug)]
pub enum Along {
    Normal,
    /// The distance from the origin in so many dimensions.
    Radius(usize),
}

impl Along {
    fn tails(self, t: f64) -> Tails {
        match self {
            _ if t.is_infinite() => Tails::certain(t > 0.0),
            Self::Normal => Tails::from_score(t),
            Self::Radius(_) if t <= 0.0 => Tails::certain(false),
            Self::Radius(dimension) => gamma_tails(0.5 * dimension as f64, (0.5 * t * t).ln()),
        }
    }

    fn ln_between(self, from: f64, to: f64) -> f64 {
        let (from, to) = (self.tails(from), self.tails(to));
        let (larger, smaller) = if from.is_high() { (from.upper, to.upper) } else { (to.lower, from.lower) };
        if smaller < larger { larger + ln_one_minus_exp(smaller - larger) } else { f64::NEG_INFINITY }
    }

    fn ln_density(self, t: f64) -> f64 {
        match self {
            Self::Normal => ln_normal_pdf(t),
            Self::Radius(dimension) => {
                gamma_ln_kernel(0.5 * dimension as f64, (0.5 * t * t).ln()) + (2.0 / t).ln()
            }
        }
    }

    /// A typical place between the two.
    fn within(self, from: f64, to: f64) -> f64 {
        let mode = if let Self::Radius(dimension) = self { (dimension as f64).sqrt() } else { 0.0 };
        let inset = (1.0 / (1.0 + (mode.clamp(from, to) - mode).abs())).min(0.5 * (to - from));
        mode.max(from + inset).min(to - inset)
    }
}

/// How lines are searched.
#[derive(Clone, Debug)]
pub struct Tracer {
    pub along: Along,
    pub grid: Vec<f64>,
    pub tolerance: f64,
    /// About the logarithm of pf, once that is known.
    pub ln_reference: f64,
}

impl Tracer {
    pub fn new(problem: &Problem, along: Along, grid: Vec<f64>) -> Self {
        let tolerance = if problem.standard.is_costly() { 1e-2 } else { 1e-6 };
        Self { along, grid, tolerance, ln_reference: f64::NEG_INFINITY }
    }

    /// Drops the ends of the grid that lie too far out to matter beside this probability.
    pub fn focus(&mut self, ln_pf: f64) {
        let matters = |&t: &f64| {
            let tails = self.along.tails(t);
            tails.lower.min(tails.upper) > ln_pf - NEGLIGIBLE
        };
        if let (Some(first), Some(last)) =
            (self.grid.iter().position(matters), self.grid.iter().rposition(matters))
        {
            self.grid = self.grid[first.saturating_sub(1)..self.grid.len().min(last + 2)].to_vec();
        }
        self.ln_reference = ln_pf;
    }

    /// `collects` keeps a point of each failing stretch.
    pub fn trace(&self, worker: &mut Worker, bundle: &Bundle, collects: bool) -> Traced {
        let (firsts, crossings) = scan(worker, bundle, &self.grid, self.tolerance);
        let (mut ln_terms, mut found) = (vec![f64::NEG_INFINITY; bundle.len()], Tally::default());
        let mut rest = &crossings[..];
        for (line, &first) in firsts.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|crossing| crossing.line == line).count());
            let begins =
                std::iter::once((f64::NEG_INFINITY, first)).chain(own.iter().map(|at| (at.t, at.after)));
            let ends = own.iter().map(|at| at.t).chain([f64::INFINITY]);
            for ((from, inside), to) in begins.zip(ends) {
                let from = from.max(bundle.starts[line]);
                if from >= to || inside.state() == State::Safe {
                    continue;
                }
                let ln_mass = self.along.ln_between(from, to) + bundle.ln_weights[line];
                if inside.state() == State::Failed {
                    ln_terms[line] = ln_add_exp(ln_terms[line], ln_mass);
                    if collects {
                        found.failures.push(
                            bundle.point(line, self.along.within(from, to)),
                            f64::NAN,
                            ln_mass,
                        );
                    }
                } else if ln_mass > self.ln_reference - NEGLIGIBLE {
                    found.gaps.add(ln_mass, bundle.point(line, inside.t));
                }
            }
        }
        let mut tally = Tally::of_logarithms(ln_terms.clone(), bundle.len() as u64);
        tally.merge(found);
        Traced { tally, ln_terms, crossings }
    }

    /// How each root moves with the design gives the derivative of the probability (Padmanabhan 2003, 6.1.4).
    pub fn slopes(&self, problem: &Problem, bundle: &Bundle, traced: &Traced) -> Slopes {
        let (dimension, designs) = (problem.dimension(), problem.standard.model().designs.len());
        let mut function = problem.standard.at(&problem.design);
        let mut gradient = vec![0.0; dimension + designs];
        let mut terms = vec![0.0; designs * bundle.len()];
        let mut slopes = Slopes { sums: vec![[0.0; 3]; designs], ..Slopes::default() };
        for crossing in traced.crossings.iter().filter(|crossing| crossing.t > bundle.starts[crossing.line]) {
            let ln_size =
                self.along.ln_density(crossing.t) + bundle.ln_weights[crossing.line] - self.ln_reference;
            let Some((safe, sign)) = safe_side(crossing).filter(|_| ln_size > -NEGLIGIBLE) else { continue };
            if !problem.reserve(1) {
                break;
            }
            let u: Vec<_> = bundle.point(crossing.line, safe.t).collect();
            function.evaluator_at(&u).gradient(0, 0..dimension + designs, &mut gradient);
            let rate = dot(&gradient[..dimension], &bundle.direction(crossing.line).collect::<Vec<_>>());
            for (term, by_design) in terms[crossing.line * designs..].iter_mut().zip(&gradient[dimension..]) {
                *term += sign * ln_size.exp() * by_design / rate;
            }
            slopes.has_jump |= crossing.is_jump;
        }
        for (line, ln_term) in traced.ln_terms.iter().enumerate() {
            let mass = (ln_term - self.ln_reference).exp();
            (slopes.mass, slopes.mass_squares) = (slopes.mass + mass, slopes.mass_squares + mass * mass);
            for (sums, term) in slopes.sums.iter_mut().zip(&terms[line * designs..]) {
                *sums = [sums[0] + term, sums[1] + term * term, sums[2] + term * mass];
            }
        }
        slopes
    }
}

/// The safe neighbour of a root, and 1 if failure begins there or -1 if it ends.
fn safe_side(crossing: &Crossing) -> Option<(Probe, f64)> {
    match (crossing.before.state(), crossing.after.state()) {
        (State::Safe, State::Failed) => Some((crossing.before, 1.0)),
        (State::Failed, State::Safe) => Some((crossing.after, -1.0)),
        _ => None,
    }
}

pub struct Traced {
    pub tally: Tally,
    /// The logarithm of each line's weighted probability.
    pub ln_terms: Vec<f64>,
    crossings: Vec<Crossing>,
}

/// Sums over lines of their probability and of its derivative by each design variable, on one scale.
#[derive(Clone, Debug, Default)]
pub struct Slopes {
    mass: f64,
    mass_squares: f64,
    /// Of the derivative, of its square, and of its product with the probability.
    sums: Vec<[f64; 3]>,
    has_jump: bool,
}

impl Slopes {
    pub fn merge(&mut self, other: &Self) {
        self.sums.resize(self.sums.len().max(other.sums.len()), [0.0; 3]);
        for (mine, theirs) in self.sums.as_flattened_mut().iter_mut().zip(other.sums.as_flattened()) {
            *mine += theirs;
        }
        self.mass += other.mass;
        self.mass_squares += other.mass_squares;
        self.has_jump |= other.has_jump;
    }

    /// d ln(pf) / d design, each with its standard error. `None` if g jumps at its roots, or has no slope there.
    pub fn relative(&self) -> Option<Vec<[f64; 2]>> {
        let ratio = |&[sum, squares, products]: &[f64; 3]| {
            let slope = sum / self.mass;
            let residual = squares - 2.0 * slope * products + slope * slope * self.mass_squares;
            [slope, residual.max(0.0).sqrt() / self.mass]
        };
        let slopes: Vec<_> = self.sums.iter().map(ratio).collect();
        (!self.has_jump && slopes.iter().all(|[slope, _]| slope.is_finite())).then_some(slopes)
    }
}
