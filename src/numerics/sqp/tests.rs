//! The solvers on problems with known minima.

use super::Role::{AtLeastZero, Objective, Zero};
use super::*;
use crate::probability::Stream;

const FINE: Solver = Solver { engine: slsqp, precision: Precision::FINE };

type Rows = Vec<(f64, Vec<f64>)>;

struct Closure<'a> {
    roles: &'a [Role],
    rows: &'a dyn Fn(&[f64]) -> Rows,
    latest: Rows,
}

impl Program for Closure<'_> {
    fn roles(&self) -> Vec<Role> {
        self.roles.to_vec()
    }

    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        self.latest = (self.rows)(x);
        Some(self.latest.iter().map(|row| row.0).collect())
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        self.latest.iter().map(|row| row.1.clone()).collect()
    }
}

fn cube(lower: f64, upper: f64, start: &[f64]) -> Bounds {
    Bounds { lower: vec![lower; start.len()], upper: vec![upper; start.len()], typical: start.to_vec() }
}

fn solve(
    solver: Solver,
    roles: &[Role],
    rows: &dyn Fn(&[f64]) -> Rows,
    bounds: &Bounds,
) -> Result<Minimum, NoMinimum> {
    solver.minimize(&mut Closure { roles, rows, latest: Vec::new() }, bounds, &bounds.typical)
}

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs().max(1e-3), "{found} is not {expected}");
}

#[test]
fn hock_schittkowski_71_in_any_units() {
    // Hock and Schittkowski 1981, problem 71; the multipliers are Ipopt's.
    for (length, cost, margin) in [(1.0, 1.0, 1.0), (1e-6, 1e9, 1e-12), (1e7, 1e-10, 1e8)] {
        let rows = |x: &[f64]| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|j| x[j] / length);
            let row = |unit: f64, value: f64, slopes: [f64; 4]| {
                (unit * value, slopes.map(|s| s * unit / length).to_vec())
            };
            vec![
                row(
                    cost,
                    a * d * (a + b + c) + c,
                    [d * (2.0 * a + b + c), a * d, a * d + 1.0, a * (a + b + c)],
                ),
                row(margin, a * b * c * d - 25.0, [b * c * d, a * c * d, a * b * d, a * b * c]),
                row(1.0, a * a + b * b + c * c + d * d - 40.0, [a, b, c, d].map(|x| 2.0 * x)),
            ]
        };
        let bounds = cube(length, 5.0 * length, &[1.0, 5.0, 5.0, 1.0].map(|x| x * length));
        let minimum = solve(FINE, &[Objective, AtLeastZero, Zero], &rows, &bounds).unwrap();
        assert_near(minimum.point.values[0] / cost, 17.0140173, 1e-8);
        assert_near(minimum.conditions.multipliers[1] * margin / cost, 0.5522937, 1e-5);
        assert_near(minimum.conditions.multipliers[2] / cost, -0.1614686, 1e-5);
    }
}

#[test]
fn rosenbrock_from_random_starts() {
    let rows = |x: &[f64]| {
        let valley = x[1] - x[0] * x[0];
        let slopes = vec![-400.0 * x[0] * valley - 2.0 * (1.0 - x[0]), 200.0 * valley];
        vec![(100.0 * valley * valley + (1.0 - x[0]).powi(2), slopes)]
    };
    let mut stream = Stream::new(1, &[]);
    for _ in 0..50 {
        let bounds = cube(f64::NEG_INFINITY, f64::INFINITY, &[3.0 * stream.normal(), 3.0 * stream.normal()]);
        assert_near(solve(FINE, &[Objective], &rows, &bounds).unwrap().point.x[1], 1.0, 1e-5);
    }
}

#[test]
fn a_steep_slope_against_a_bound_hides_no_other() {
    let rows = |x: &[f64]| vec![(1e6 * x[0] + (x[1] - 0.3).powi(4), vec![1e6, 4.0 * (x[1] - 0.3).powi(3)])];
    assert_near(
        solve(FINE, &[Objective], &rows, &cube(0.0, 1.0, &[0.9, 0.9])).unwrap().point.x[1],
        0.3,
        1e-3,
    );
}

#[test]
fn minimizes_the_greatest_of_several_objectives() {
    // The circle through (0, 0), (4, 0) and (1, 3) has its centre at (2, 1).
    let rows = |x: &[f64]| {
        let squared = |[a, b]: [f64; 2]| {
            ((x[0] - a).powi(2) + (x[1] - b).powi(2), vec![2.0 * (x[0] - a), 2.0 * (x[1] - b)])
        };
        [[0.0, 0.0], [4.0, 0.0], [1.0, 3.0]].map(squared).to_vec()
    };
    let minimum = solve(FINE, &[Objective; 3], &rows, &cube(-9.0, 9.0, &[7.0, -5.0])).unwrap();
    assert_near(minimum.point.objective(&[Objective; 3]), 5.0, 1e-7);
}

#[test]
fn names_the_rows_in_conflict() {
    let rows = |x: &[f64]| {
        vec![
            (x[0], vec![1.0, 0.0]),
            (1.0 - x[0] * x[0] - x[1] * x[1], vec![-2.0 * x[0], -2.0 * x[1]]),
            (x[1] + 5.0, vec![0.0, 1.0]),
            (x[0] + x[1] - 3.0, vec![1.0, 1.0]),
        ]
    };
    let roles = [Objective, AtLeastZero, AtLeastZero, AtLeastZero];
    let outcome = solve(FINE, &roles, &rows, &cube(-9.0, 9.0, &[4.0, -2.0]));
    assert!(
        matches!(&outcome, Err(NoMinimum::Infeasible { conflict, .. }) if *conflict == [1, 3]),
        "{outcome:?}"
    );
}

#[test]
fn sees_objectives_that_never_reach_their_least_value() {
    let cases: [fn(f64) -> (f64, f64); 4] = [
        |x| (-x, -1.0),
        |x| (1.0 + 1.0 / x, -1.0 / (x * x)),
        |x| ((-x).exp(), -(-x).exp()),
        |x| (x.ln(), 1.0 / x),
    ];
    for case in cases {
        let rows =
            |x: &[f64]| vec![((x[0] - 2.0).powi(2) + case(x[1]).0, vec![2.0 * (x[0] - 2.0), case(x[1]).1])];
        let outcome = solve(FINE, &[Objective], &rows, &cube(0.0, f64::INFINITY, &[1.0, 1.0]));
        assert!(matches!(outcome, Err(NoMinimum::Unbounded { variable: 1, .. })), "{outcome:?}");
    }
}

#[test]
fn offers_a_way_off_a_saddle_and_none_off_a_minimum() {
    for (bend, count) in [(1.0, 2), (-1.0, 0)] {
        let rows = |x: &[f64]| {
            vec![(x[1], vec![0.0, 1.0]), (x[1] + bend * x[0] * x[0] - 1.0, vec![2.0 * bend * x[0], 1.0])]
        };
        let mut program = Closure { roles: &[Objective, AtLeastZero], rows: &rows, latest: Vec::new() };
        let bounds = cube(-3.0, 3.0, &[0.0, 2.0]);
        let stationary = FINE.minimize(&mut program, &bounds, &bounds.typical).unwrap();
        assert_eq!(escapes(&mut program, &stationary.point, &stationary.conditions, &bounds).len(), count);
    }
}

#[test]
fn moving_asymptotes_size_thousands_of_members() {
    // By Cauchy and Schwarz, the least sum of x with sum(c/x) <= 1 in each of three groups is that of sum(sqrt c)^2.
    const COUNT: usize = 3000;
    let c = |j: usize| (1.0 + (j % 17) as f64) * 1e-4;
    let rows = |x: &[f64]| {
        let mut rows = vec![(x.iter().sum(), vec![1.0; COUNT])];
        for group in 0..3 {
            let share = |j: usize| if j % 3 == group { c(j) / x[j] } else { 0.0 };
            rows.push((
                1.0 - (0..COUNT).map(share).sum::<f64>(),
                (0..COUNT).map(|j| share(j) / x[j]).collect(),
            ));
        }
        rows
    };
    let expected =
        (0..3).map(|group| (group..COUNT).step_by(3).map(|j| c(j).sqrt()).sum::<f64>().powi(2)).sum();
    let solver = Solver { engine: moving_asymptotes, precision: Precision::COARSE };
    let minimum =
        solve(solver, &[Objective, AtLeastZero, AtLeastZero, Zero], &rows, &cube(0.01, 5.0, &[3.0; COUNT]));
    assert_near(minimum.unwrap().point.values[0], expected, 1e-4);
}
