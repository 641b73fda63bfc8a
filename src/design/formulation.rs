//! One level of a problem as a nonlinear program. Its rows are the objectives' terms, the requirements'
//! margins, and one row for each branch of each limit with a target on its index.

use super::branch::Reading;
pub use super::chance::Chance;
use super::history::Step;
use super::measures::{Basis, Calibration, Index, Scheme, Statistic};
use super::problem::{Part, Pool, Term};
use super::{Goal, Study, Treatment};
use crate::graph::{Leaf, NodeId};
use crate::model::{Answer, AtMeans, Calls, MeasureKind, NoAnswer, Reason, Relation};
use crate::numerics::special::{normal_cdf, normal_pdf};
use crate::numerics::sqp::{Precision, Program, Role};
use crate::numerics::vector::{axpy, scaled};

/// Up to this many inputs, all gradients are cheapest taken together.
const FEW_INPUTS: usize = 64;

pub struct Formulation<'a> {
    pub study: Study<'a>,
    pub calibration: Calibration,
    pub goal: Goal,
    pub reading: Reading,
    pub chances: Vec<Chance>,
    /// By event, for those that a row other than a chance reads.
    pub indices: Vec<Option<Index<'a>>>,
    /// At the latest design: the index of those events, and the value of the measures that are read.
    pub index_values: Vec<f64>,
    pub measure_values: Vec<f64>,
    statistics: Vec<(usize, Statistic<'a>)>,
    rows: Vec<Row>,
    roots: Vec<NodeId>,
    at_means: AtMeans,
    design: Vec<f64>,
    /// At the latest design: what each row's miss is compared with, and each objective's greatest term.
    sizes: Vec<f64>,
    pub levels: Vec<f64>,
    /// The latest value of every row.
    pub latest: Vec<f64>,
    pub history: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Aim(usize),
    Demand(usize),
}

struct Row {
    owner: Owner,
    source: Source,
}

enum Source {
    /// An output of the formulas at the means. The next output is a side of the requirement, for its size.
    Output(usize),
    Index {
        pool: Pool,
        target: f64,
        sign: f64,
    },
}

impl<'a> Formulation<'a> {
    /// Of the script's own objectives and requirements, or of one follower's.
    pub fn new(study: Study<'a>, follower: Option<usize>, calibration: &Calibration, goal: &Goal) -> Self {
        let (problem, mut terms, mut chances) = (study.problem, Vec::new(), Vec::new());
        for (index, aim) in problem.aims.iter().enumerate().filter(|(_, aim)| aim.follower == follower) {
            terms.extend(aim.terms.iter().map(|term| (Owner::Aim(index), term.clone())));
        }
        for (index, demand) in
            problem.demands.iter().enumerate().filter(|(_, demand)| demand.follower == follower)
        {
            for part in &demand.parts {
                match *part {
                    Part::Margin(ref term) => terms.push((Owner::Demand(index), term.clone())),
                    Part::Chance { event, target } if calibration.bases[event] == Basis::FirstOrder => {
                        let working_target = target - calibration.offsets[event];
                        let chance = |&piece| Chance::new(study, index, event, piece, working_target);
                        chances.extend(problem.limit_pieces[event].iter().map(chance));
                    }
                    Part::Chance { event, target } => {
                        terms.push((
                            Owner::Demand(index),
                            Term::Index { pool: Pool::single(event), target, sign: 1.0 },
                        ));
                    }
                }
            }
        }
        let (rows, roots) = rows_and_roots(study, terms);
        let reads = || roots.iter().map(|&root| problem.model.graph.reads(root));
        // A formula in the design alone is no further point of the model if a limit is evaluated at that design.
        let is_a_point =
            reads().any(|reads| reads.random || reads.costly) || problem.measures().next().is_none();
        let mut formulation = Self {
            at_means: AtMeans::new(
                &problem.model,
                &roots,
                &if is_a_point { study.context.calls.clone() } else { Calls::default() },
            ),
            calibration: calibration.clone(),
            goal: goal.clone(),
            reading: super::methods::ria::reading,
            indices: problem.events.iter().map(|_| None).collect(),
            index_values: vec![f64::NAN; problem.events.len()],
            measure_values: vec![f64::NAN; problem.event_of.len()],
            statistics: Vec::new(),
            design: Vec::new(),
            sizes: Vec::new(),
            levels: Vec::new(),
            latest: Vec::new(),
            history: Vec::new(),
            study,
            chances,
            rows,
            roots,
        };
        formulation.prepare_measures();
        formulation
    }

    fn prepare_measures(&mut self) {
        let (study, mut events) = (self.study, Vec::new());
        for leaf in study.problem.model.graph.leaves(&self.roots) {
            let Leaf::Measure(measure) = leaf else { continue };
            events.extend(study.problem.event_of[measure]);
            if let Some(scheme) = &self.calibration.schemes[measure] {
                self.statistics.push((measure, Statistic::new(study, measure, scheme.clone())));
            }
        }
        for row in &self.rows {
            if let Source::Index { pool, .. } = &row.source {
                events.extend(pool.0.iter().map(|term| term.0));
            }
        }
        for event in events {
            self.indices[event]
                .get_or_insert_with(|| Index::new(study, event, self.calibration.bases[event].clone()));
        }
    }

    pub fn plain_row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn owner(&self, row: usize) -> Owner {
        self.rows
            .get(row)
            .map_or_else(|| Owner::Demand(self.chances[row - self.rows.len()].demand), |row| row.owner)
    }

    /// For a row that is a formula at the means: its node, and the factor that the goal gives it.
    pub fn formula(&self, row: usize) -> Option<(NodeId, f64)> {
        let Row { owner, source: Source::Output(output) } = self.rows.get(row)? else { return None };
        Some((self.roots[*output], self.treatment(*owner).0))
    }

    /// Whether a row is a requirement that the RIA reading states in units of an index.
    pub fn is_index(&self, row: usize) -> bool {
        match self.rows.get(row) {
            Some(row) => matches!(row, Row { owner: Owner::Demand(_), source: Source::Index { .. } }),
            None => self.chances[row - self.rows.len()].branch.is_random(),
        }
    }

    pub fn owners(&self) -> Vec<Owner> {
        (0..self.rows.len() + self.chances.len()).map(|row| self.owner(row)).collect()
    }

    /// As fine as the roughest row allows.
    pub fn precision(&self) -> Precision {
        let samples = |wanted: bool| {
            let is_wanted =
                |scheme: &Scheme| matches!(scheme, Scheme::Sample { has_jumps, .. } if *has_jumps == wanted);
            self.statistics.iter().any(|(_, statistic)| is_wanted(statistic.scheme()))
        };
        if self.study.problem.is_costly || samples(true) {
            Precision::COARSE
        } else if samples(false) || self.indices.iter().flatten().any(|index| !index.is_exact()) {
            Precision::MEDIUM
        } else {
            Precision::FINE
        }
    }

    /// For each requirement, by how much the latest `values` miss it: relative to its sides, or to a unit of index.
    pub fn misses(&self, values: &[f64]) -> Vec<f64> {
        let mut misses = vec![0.0_f64; self.study.problem.demands.len()];
        for (row, role) in self.roles().into_iter().enumerate() {
            if let Owner::Demand(demand) = self.owner(row) {
                let miss = role.shortfall(values[row]);
                let size = self.sizes.get(row).copied().unwrap_or(1.0).max(f64::MIN_POSITIVE);
                let is_sure =
                    row >= self.rows.len() && !self.chances[row - self.rows.len()].branch.is_random();
                misses[demand] =
                    misses[demand].max(if is_sure { f64::from(miss > 0.0) } else { miss / size });
            }
        }
        misses
    }

    /// Why the rows or their gradients are undefined at `design`.
    pub fn fault(&mut self, design: &[f64]) -> NoAnswer {
        let problem = self.study.problem;
        if let Some(fault) = problem.model.faults(design).into_iter().next() {
            let place = problem.model.place(fault.span);
            return NoAnswer::new(
                Reason::ModelError,
                format!("{} (in {place}) at {}", fault.message, problem.describe(design)),
            );
        }
        if let Err(fault) = self.measure(design) {
            return fault;
        }
        self.at_means.evaluator_at(design, &known(&self.measure_values));
        if let Some(fault) = self.at_means.fault(self.at_means.design_inputs()) {
            return fault;
        }
        for Chance { branch, .. } in &mut self.chances {
            branch.function.set_design(design);
            if branch.tangent().is_none() {
                return branch.function.explain(&branch.u);
            }
        }
        NoAnswer::new(
            Reason::ModelError,
            format!("the model has no slope in the design at {}", problem.describe(design)),
        )
    }

    /// The rows before the chances'.
    pub fn plain_values(&mut self, design: &[f64]) -> Option<Vec<f64>> {
        self.design = design.to_vec();
        self.measure(design).ok()?;
        let outputs = self.at_means.evaluator_at(design, &known(&self.measure_values)).values();
        let mut values = Vec::with_capacity(self.rows.len() + self.chances.len());
        self.sizes.clear();
        self.levels = vec![f64::NAN; self.study.problem.aims.len()];
        for row in &self.rows {
            let (value, size) = match &row.source {
                Source::Output(output) => {
                    (outputs[*output], outputs[output + 1].abs() + outputs[*output].abs())
                }
                Source::Index { pool, target, sign } => {
                    (sign * (pool.index(&self.index_values).0 - target), 1.0)
                }
            };
            let (factor, shift, _) = self.treatment(row.owner);
            if let Owner::Aim(aim) = row.owner {
                self.levels[aim] = self.levels[aim].max(value);
            }
            // Sides that differ only by rounding are equal, as when a catalogue's entry meets a bound exactly.
            values.push(factor * (if value.abs() < 1e-14 * size { 0.0 } else { value } - shift));
            self.sizes.push(size);
        }
        values.iter().all(|value| value.is_finite()).then_some(values)
    }

    fn measure(&mut self, design: &[f64]) -> Answer<()> {
        for (event, index) in self.indices.iter_mut().enumerate() {
            if let Some(index) = index {
                self.index_values[event] = index.value(design)? + self.calibration.offsets[event];
            }
        }
        fill_probabilities(self.study, &self.index_values, &mut self.measure_values);
        for (measure, statistic) in &mut self.statistics {
            self.measure_values[*measure] = statistic.value(design)? + self.calibration.shifts[*measure];
        }
        Ok(())
    }

    /// The factor and the shift that the goal gives a row, and its role.
    fn treatment(&self, owner: Owner) -> (f64, f64, Role) {
        match owner {
            Owner::Aim(aim) => match self.goal.0[aim] {
                Treatment::Minimize { origin, unit } => (unit.recip(), origin, Role::Objective),
                Treatment::Cap(most) => (-1.0, most, Role::AtLeastZero),
                Treatment::Ignore => (0.0, 0.0, Role::AtLeastZero),
            },
            Owner::Demand(demand) => {
                let is_equality = self.study.problem.demands[demand].requirement.relation == Relation::Equal;
                (1.0, 0.0, if is_equality { Role::Zero } else { Role::AtLeastZero })
            }
        }
    }

    /// The gradient of each formula by the design and then by the measures.
    fn formula_gradients(&mut self) -> Vec<Vec<f64>> {
        let inputs = self.at_means.design_inputs().start..self.at_means.measure_inputs().end;
        let evaluator = self.at_means.evaluator_at(&self.design, &known(&self.measure_values));
        let jacobian =
            (inputs.len() <= FEW_INPUTS && !inputs.is_empty()).then(|| evaluator.jacobian(inputs.clone()));
        let gradient = |row: &Row| match (&row.source, &jacobian) {
            (Source::Output(output), Some(jacobian)) => jacobian.row(*output).iter().copied().collect(),
            (Source::Output(output), None) => {
                let mut gradient = vec![0.0; inputs.len()];
                evaluator.gradient(*output, inputs.clone(), &mut gradient);
                gradient
            }
            (Source::Index { .. }, _) => Vec::new(),
        };
        self.rows.iter().map(gradient).collect()
    }
}

impl Program for Formulation<'_> {
    fn roles(&self) -> Vec<Role> {
        let plain = self.rows.iter().map(|row| self.treatment(row.owner).2);
        plain.chain(self.chances.iter().map(|_| Role::AtLeastZero)).collect()
    }

    fn values(&mut self, design: &[f64]) -> Option<Vec<f64>> {
        let mut values = self.plain_values(design)?;
        for Chance { branch, .. } in &mut self.chances {
            branch.function.set_design(design);
            values.push(if branch.is_random() {
                (self.reading)(branch, self.study.context)?
            } else {
                branch.sure_margin()
            });
        }
        self.latest.clone_from(&values);
        Some(values)
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        self.note_step();
        let (problem, count) = (self.study.problem, self.design.len());
        let mut gradients = self.formula_gradients();
        let of_indices: Vec<_> = self
            .indices
            .iter_mut()
            .map(|index| index.as_mut().map(|index| index.accept(&self.design)))
            .collect();
        let mut of_measures: Vec<_> = self
            .statistics
            .iter_mut()
            .map(|(measure, statistic)| (*measure, statistic.gradient(&self.design)))
            .collect();
        for (measure, &event) in problem.event_of.iter().enumerate() {
            if let Some((event, Some(gradient))) = event.map(|event| (event, &of_indices[event])) {
                let is_pf = problem.model.measures[measure].kind == MeasureKind::Pf;
                of_measures.push((
                    measure,
                    scaled(if is_pf { -normal_pdf(self.index_values[event]) } else { 1.0 }, gradient),
                ));
            }
        }
        for (row, gradient) in self.rows.iter().zip(&mut gradients) {
            if let Source::Index { pool, sign, .. } = &row.source {
                gradient.resize(count, 0.0);
                for (&(event, _), slope) in pool.0.iter().zip(pool.index(&self.index_values).1) {
                    axpy(sign * slope, of_indices[event].as_deref().unwrap_or_default(), gradient);
                }
            } else {
                let by_measure = gradient.split_off(gradient.len() - self.measure_values.len());
                gradient.truncate(count);
                for (measure, of_measure) in
                    of_measures.iter().filter(|(measure, _)| by_measure[*measure] != 0.0)
                {
                    axpy(by_measure[*measure], of_measure, gradient);
                }
            }
            let factor = self.treatment(row.owner).0;
            gradient.iter_mut().for_each(|slope| *slope *= factor);
        }
        for index in 0..self.chances.len() {
            let branch = &mut self.chances[index].branch;
            let before = branch.displaced.take().unwrap_or_else(|| branch.u.clone());
            gradients.push(branch.accept());
            self.keep_apart(index, before);
        }
        gradients
    }

    fn is_interrupted(&self) -> bool {
        self.study.context.is_interrupted()
    }
}

fn rows_and_roots(study: Study, terms: Vec<(Owner, Term)>) -> (Vec<Row>, Vec<NodeId>) {
    let mut roots = Vec::new();
    let row = |(owner, term)| match term {
        Term::Index { pool, target, sign } => Row { owner, source: Source::Index { pool, target, sign } },
        Term::Formula(node) => {
            let side = match owner {
                Owner::Demand(demand) => {
                    let requirement = &study.problem.demands[demand].requirement;
                    let is_plain = |side: &NodeId| !study.problem.model.graph.reads(*side).measure;
                    [requirement.left, requirement.right].into_iter().find(is_plain).unwrap_or(node)
                }
                Owner::Aim(_) => node,
            };
            roots.extend([node, side]);
            Row { owner, source: Source::Output(roots.len() - 2) }
        }
    };
    (terms.into_iter().map(row).collect(), roots)
}

/// Writes each `beta` and `pf` among the measures from its event's index, where that is known.
pub fn fill_probabilities(study: Study, indices: &[f64], measures: &mut [f64]) {
    for (measure, event) in study.problem.event_of.iter().enumerate() {
        if let Some(index) = event.map(|event| indices[event]).filter(|index| !index.is_nan()) {
            let is_pf = study.problem.model.measures[measure].kind == MeasureKind::Pf;
            measures[measure] = if is_pf { normal_cdf(-index) } else { index };
        }
    }
}

/// A NaN among an evaluator's inputs would make every point look new.
fn known(measures: &[f64]) -> Vec<f64> {
    measures.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect()
}
