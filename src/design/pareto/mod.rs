//! Several objectives: the designs at which none can be improved without worsening another.
//!
//! Each point minimizes the worst excess over a reference point (Pascoletti and Serafini 1984). The references
//! are spread evenly between the ends of the front, which covers it evenly whether it is convex or not.

mod dominance;
mod genetic;

use self::dominance::{non_dominated, ranges, thinned};
use super::correction::{Settled, settle};
use super::discrete::Space;
use super::measures::Calibration;
use super::outcome::Failure;
use super::{Goal, Study, Treatment};

const DEFAULT_POINTS: usize = 20;
/// Levels that differ by less than this share of their range count as equal.
const RESOLUTION: f64 = 1e-5;

pub struct Front {
    /// In rising order of the first objective's level.
    pub points: Vec<Settled>,
    pub account: String,
    pub warnings: Vec<String>,
}

pub fn trace(study: Study) -> Result<Front, Failure> {
    let (wanted, space) = (
        study.settings.points.unwrap_or(DEFAULT_POINTS),
        Space::new(study, &study.own_bounds(&study.problem.bounds)),
    );
    let mut tracer = Tracer {
        study,
        count: study.problem.model.objectives.len(),
        points: Vec::new(),
        warnings: Vec::new(),
    };
    let account = if space.variables.is_empty()
        || space.leaves_continuous()
        || !study.problem.model.followers.is_empty()
    {
        tracer.by_references(wanted)?;
        "reference points"
    } else {
        tracer.among_choices(&space, wanted)?
    };
    tracer.keep_front();
    tracer.keep(&thinned(&tracer.levels(), wanted));
    let Tracer { mut points, warnings, .. } = tracer;
    points.sort_by(|a, b| a.found.best.at.levels[0].total_cmp(&b.found.best.at.levels[0]));
    Ok(Front { points, account: account.into(), warnings })
}

struct Tracer<'a> {
    study: Study<'a>,
    /// Of objectives.
    count: usize,
    points: Vec<Settled>,
    warnings: Vec<String>,
}

impl Tracer<'_> {
    fn goal(&self, treatment: &dyn Fn(usize) -> Treatment) -> Goal {
        let mut goal = Goal::plain(self.study.problem);
        (0..self.count).for_each(|aim| goal.0[aim] = treatment(aim));
        goal
    }

    fn only(&self, aim: usize) -> Goal {
        self.goal(&|other| if other == aim { Treatment::PLAIN } else { Treatment::Ignore })
    }

    fn levels(&self) -> Vec<Vec<f64>> {
        self.points.iter().map(|point| point.found.best.at.levels[..self.count].to_vec()).collect()
    }

    fn keep(&mut self, places: &[usize]) {
        let points = std::mem::take(&mut self.points).into_iter().enumerate();
        self.points = points.filter(|(place, _)| places.contains(place)).map(|(_, point)| point).collect();
    }

    fn keep_front(&mut self) {
        let levels = self.levels();
        let slack = |(range, level): (f64, &f64)| (RESOLUTION * range).max(1e-8 * level.abs());
        let slack: Vec<f64> = ranges(&levels).into_iter().zip(&levels[0]).map(slack).collect();
        self.keep(&non_dominated(&levels, &slack));
    }

    fn solve_near(&self, goal: &Goal, near: &Settled) -> Result<Settled, Failure> {
        settle(
            self.study.quiet(),
            goal,
            &self.study.problem.bounds,
            &near.found.best.at.design,
            near.calibration.clone(),
        )
    }

    /// The best design in each objective; and of those that tie in it, the best in the others.
    fn find_ends(&mut self) -> Result<(), Failure> {
        let (study, bounds) = (self.study.quiet(), &self.study.problem.bounds);
        for aim in 0..self.count {
            self.points.push(settle(
                study,
                &self.only(aim),
                bounds,
                &bounds.typical,
                Calibration::new(study),
            )?);
        }
        let (levels, units) = (self.levels(), self.units());
        for aim in 0..self.count {
            let goal = self.goal(&|other| match other == aim {
                true => Treatment::Cap(levels[aim][aim] + 1e-9 * units[aim]),
                false => Treatment::Minimize { origin: levels[other][other], unit: units[other] },
            });
            let gain = |end: &Settled| {
                (0..self.count)
                    .map(|k| (levels[aim][k] - end.found.best.at.levels[k]) / units[k])
                    .sum::<f64>()
            };
            if let Some(end) = self.solve_near(&goal, &self.points[aim]).ok().filter(|end| gain(end) > 1e-3) {
                self.points[aim] = end;
            }
        }
        Ok(study.context.continue_unless_interrupted()?)
    }

    /// The range of each level over the points, or its size if it has none.
    fn units(&self) -> Vec<f64> {
        let levels = self.levels();
        let unit = |(range, level): (f64, &f64)| {
            [range, level.abs(), 1.0].into_iter().find(|unit| *unit > 1e-7 * level.abs())
        };
        ranges(&levels).into_iter().zip(&levels[0]).filter_map(unit).collect()
    }

    fn by_references(&mut self, wanted: usize) -> Result<(), Failure> {
        self.find_ends()?;
        let (ends, units) = (self.levels(), self.units());
        let (mut divisions, mut failures) = (1, 0);
        while lattice(self.count, divisions).len() < wanted {
            divisions += 1;
        }
        self.keep_front();
        // Where the front has gaps, references fall on the same points, and a finer lattice makes up for them.
        for pass in 0..if self.study.problem.is_costly { 1 } else { 3 } {
            let known = self.points.len();
            if known >= wanted || known == 1 {
                break;
            }
            let is_new = |weights: &Vec<usize>| {
                !weights.contains(&divisions) && (pass == 0 || weights.iter().any(|weight| weight % 2 == 1))
            };
            let references: Vec<_> = lattice(self.count, divisions).into_iter().filter(is_new).collect();
            for (number, weights) in references.iter().enumerate() {
                self.study.report_progress(number as f64 / references.len() as f64, &|| {
                    format!("{} points of the front", self.points.len())
                });
                let level = |k: usize| {
                    weights.iter().zip(&ends).map(|(&weight, end)| weight as f64 * end[k]).sum::<f64>()
                        / divisions as f64
                };
                failures +=
                    usize::from(!self.add_point(&(0..self.count).map(level).collect::<Vec<_>>(), &units));
                self.study.context.continue_unless_interrupted()?;
            }
            self.keep_front();
            divisions *= 2;
            if self.points.len() <= known {
                break;
            }
        }
        if failures > 0 {
            self.warnings.push(format!(
                "{failures} of the searches along the front reached no verified design, so it may have holes"
            ));
        }
        Ok(())
    }

    /// Whether the point of this reference was found. Its search starts at the known point that is best for it.
    fn add_point(&mut self, reference: &[f64], units: &[f64]) -> bool {
        let excess = |levels: &Vec<f64>| {
            (0..self.count).map(|k| (levels[k] - reference[k]) / units[k]).fold(f64::NEG_INFINITY, f64::max)
        };
        let nearest = self
            .levels()
            .iter()
            .map(excess)
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(place, _)| place);
        let goal = self.goal(&|k| Treatment::Minimize { origin: reference[k], unit: units[k] });
        self.solve_near(&goal, &self.points[nearest]).map(|point| self.points.push(point)).is_ok()
    }

    fn among_choices(&mut self, space: &Space, wanted: usize) -> Result<&'static str, Failure> {
        let (study, bounds, goal) = (self.study.quiet(), &self.study.problem.bounds, self.only(0));
        // The first objective's own optimum shows how far FORM is from the true probabilities.
        let mut first = settle(study, &goal, bounds, &bounds.typical, Calibration::new(study))?;
        first.found.best.warnings.clear();
        let mut inner = super::continuous(study, &first.calibration, &goal);
        let (mut designs, is_complete) = genetic::feasible_designs(self.study, &mut *inner, space)?;
        let calibration = first.calibration.clone();
        designs.push(first.found.best.at);
        // A design that fails its check leaves a hole, which those behind it are then tried for.
        let mut last_failure = Failure::Undefined(bounds.typical.clone());
        for _ in 0..8 {
            let levels: Vec<_> = designs.iter().map(|design| design.levels[..self.count].to_vec()).collect();
            let front = non_dominated(&levels, &vec![0.0; self.count]);
            let picked =
                thinned(&front.iter().map(|&place| levels[place].clone()).collect::<Vec<_>>(), wanted);
            let mut rejected = Vec::new();
            for design in picked.into_iter().map(|pick| &designs[front[pick]].design) {
                let genes = space.nearest(design);
                if self.points.iter().all(|point| point.found.best.at.design != *design) {
                    match settle(study, &goal, &space.between(&genes, &genes), design, calibration.clone()) {
                        Ok(point) => self.points.push(point),
                        Err(failure) => {
                            last_failure = failure;
                            rejected.push(design.clone());
                        }
                    }
                }
            }
            study.context.continue_unless_interrupted()?;
            if rejected.is_empty() {
                break;
            }
            designs.retain(|candidate| !rejected.contains(&candidate.design));
        }
        if self.points.is_empty() {
            return Err(last_failure);
        } else if !is_complete {
            self.warnings.push(
                "this is the best front that a genetic search found; better designs are not ruled out".into(),
            );
        }
        Ok(if is_complete { "all choices" } else { "genetic search" })
    }
}

/// Every way to share `total` among `count` places.
fn lattice(count: usize, total: usize) -> Vec<Vec<usize>> {
    if count == 1 {
        return vec![vec![total]];
    }
    let with_last = |last: usize| {
        lattice(count - 1, total - last).into_iter().map(move |rest| [rest, vec![last]].concat())
    };
    (0..=total).flat_map(with_last).collect()
}
