//! Figures of a first-order analysis.

use std::f64::consts::TAU;

use super::points::leading_variables;
use crate::analysis::Job;
use crate::digits::digits;
use crate::model::{Calls, StandardModel};
use crate::numerics::vector::norm;
use crate::record::{Axis, Figure, Mark, Plot, Series};

const MOST_BARS: usize = 15;
const GAP: [f64; 2] = [f64::NAN; 2];

/// `shares` come largest first.
pub fn importance_bars(title: &str, shares: &[(&str, f64)]) -> Figure {
    let rows =
        shares.iter().take(MOST_BARS).map(|&(name, share)| (name.into(), vec![100.0 * share])).collect();
    Figure::Bars { title: title.into(), axis: "percent".into(), series: vec![String::new()], rows }
}

/// The surface `g = level` in the plane of the two main variables, through the first of the points, which are
/// in the coordinates of the job's target. Nothing is drawn for a costly model.
pub fn limit_surface(job: &Job, design: &[f64], points: &[&[f64]], level: f64) -> Option<Figure> {
    // Drawing is no part of the method, and its calls are not counted.
    let standard = StandardModel::new(&job.model, &[job.event().node], &Calls::default());
    let nearest = *points.first().filter(|_| !standard.is_costly() && standard.dimension() > 0)?;
    let slice = Slice::new(&standard, design, nearest, points);
    Some(Figure::Plot(if nearest.len() == 1 {
        slice.profile(points, level)
    } else {
        slice.plane(points, level)
    }))
}

/// A line or plane of standard space, with the other coordinates held at the nearest point.
struct Slice<'a> {
    standard: &'a StandardModel,
    design: &'a [f64],
    through: &'a [f64],
    /// Places in u.
    axes: Vec<usize>,
    /// Of the grid, which is centred on zero.
    half_width: f64,
    size: usize,
}

impl<'a> Slice<'a> {
    fn new(standard: &'a StandardModel, design: &'a [f64], through: &'a [f64], points: &[&[f64]]) -> Self {
        let weight =
            |place: usize| through[place].abs() + 1e-3 * points.iter().map(|u| u[place].abs()).sum::<f64>();
        let variables = leading_variables(standard, &(0..through.len()).map(weight).collect::<Vec<_>>(), 2);
        let axes: Vec<_> =
            variables.iter().filter_map(|index| standard.coordinates().binary_search(index).ok()).collect();
        let is_heavy =
            standard.tape().step_count() > 2000 || standard.model().graph.operators().next().is_some();
        let half_width = 1.25 * norm(through) + 2.0;
        Self { standard, design, through, axes, half_width, size: if is_heavy { 40 } else { 140 } }
    }

    fn tick(&self, index: usize) -> f64 {
        self.half_width * (2.0 * index as f64 / (self.size - 1) as f64 - 1.0)
    }

    fn name(&self, axis: usize) -> &str {
        &self.standard.model().randoms[self.standard.coordinates()[self.axes[axis]]].name
    }

    /// g along each of `rows` rows of the grid.
    fn values(&self, rows: usize) -> Vec<Vec<f64>> {
        let mut blocks = self.standard.blocks(self.design);
        let mut u: Vec<_> =
            self.through.iter().flat_map(|&held| std::iter::repeat_n(held, self.size)).collect();
        (0..self.size).for_each(|column| u[self.axes[0] * self.size + column] = self.tick(column));
        let row = |row: usize| {
            self.axes
                .get(1)
                .into_iter()
                .for_each(|axis| u[axis * self.size..][..self.size].fill(self.tick(row)));
            let mut values = vec![0.0; self.size];
            blocks.evaluate(&u, self.size, &mut values);
            values
        };
        (0..rows).map(row).collect()
    }

    /// For one variable: g against it, in its own units.
    fn profile(&self, points: &[&[f64]], level: f64) -> Plot {
        let physical = |u: f64| self.standard.physical(&[u], self.design)[self.standard.coordinates()[0]];
        let line = self.values(1)[0]
            .iter()
            .enumerate()
            .map(|(column, &value)| [physical(self.tick(column)), value])
            .collect();
        let series = vec![
            Series::new(
                "",
                Mark::Guide([-self.half_width, self.half_width].map(|u| [physical(u), level]).to_vec()),
            ),
            Series::new("g", Mark::Line(line)),
            Series::new(
                "design point",
                Mark::Points(points.iter().map(|u| [physical(u[0]), level]).collect()),
            ),
        ];
        Plot {
            title: "The limit state".into(),
            x: Axis::linear(self.name(0)),
            y: Axis::linear("g"),
            equal_scales: false,
            series,
        }
    }

    fn plane(&self, points: &[&[f64]], level: f64) -> Plot {
        let project = |u: &[f64]| [u[self.axes[0]], u[self.axes[1]]];
        let is_in_plane = |u: &&&[f64]| {
            let is_held =
                |place: usize| self.axes.contains(&place) || (u[place] - self.through[place]).abs() < 0.05;
            (0..u.len()).all(is_held) && project(u).iter().all(|u| u.abs() <= self.half_width)
        };
        let radius = norm(&project(self.through));
        let circle = (0..=120)
            .map(|step| (TAU * f64::from(step) / 120.0).sin_cos())
            .map(|(y, x)| [radius * x, radius * y]);
        let values = self.values(self.size);
        let series = vec![
            Series::new(format!("g ≤ {}", digits(level, 4)), Mark::Patches(self.failing(&values, level))),
            Series::new("", Mark::Guide(circle.chain([GAP, [0.0; 2], project(self.through)]).collect())),
            Series::new(format!("g = {}", digits(level, 4)), Mark::Line(self.contour(&values, level))),
            Series::new(
                "design point",
                Mark::Points(points.iter().filter(is_in_plane).map(|u| project(u)).collect()),
            ),
        ];
        let held = if self.through.len() > 2 { ", the other variables at the design point" } else { "" };
        let axis = |axis: usize| Axis::linear(format!("{} (standard normal)", self.name(axis)));
        Plot { title: format!("The limit surface{held}"), x: axis(0), y: axis(1), equal_scales: true, series }
    }

    /// A light strip for each run of a row on which g is at most the level.
    fn failing(&self, values: &[Vec<f64>], level: f64) -> Vec<(Vec<[f64; 2]>, f64)> {
        let edge = |index: usize| {
            (self.tick(index) - self.half_width / (self.size - 1) as f64)
                .clamp(-self.half_width, self.half_width)
        };
        let mut strips = Vec::new();
        for (row, values) in values.iter().enumerate() {
            let mut first = 0;
            for run in values.chunk_by(|a, b| (*a <= level) == (*b <= level)) {
                let (left, right, low, high) =
                    (edge(first), edge(first + run.len()), edge(row), edge(row + 1));
                strips.extend(
                    (run[0] <= level)
                        .then(|| (vec![[left, low], [right, low], [right, high], [left, high]], 0.12)),
                );
                first += run.len();
            }
        }
        strips
    }

    /// Marching squares: a segment for each pair of a cell's edges on which g passes the level.
    fn contour(&self, values: &[Vec<f64>], level: f64) -> Vec<[f64; 2]> {
        let mut line = Vec::new();
        for (row, column) in (1..self.size).flat_map(|row| (1..self.size).map(move |column| (row, column))) {
            let corners = [(row - 1, column - 1), (row - 1, column), (row, column), (row, column - 1)];
            let corners = corners
                .map(|(row, column)| ([self.tick(column), self.tick(row)], values[row][column] - level));
            let crossing = |edge: usize| {
                let ((from, here), (to, there)) = (corners[edge], corners[(edge + 1) % 4]);
                let share = here / (here - there);
                ((here <= 0.0) != (there <= 0.0) && share.is_finite())
                    .then(|| [0, 1].map(|k| from[k] + share * (to[k] - from[k])))
            };
            let crossings: Vec<_> = (0..4).filter_map(crossing).collect();
            crossings.chunks_exact(2).for_each(|ends| line.extend([ends[0], ends[1], GAP]));
        }
        line
    }
}
