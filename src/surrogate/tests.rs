//! The plans and surfaces against published values, against differences and against refits.

use nalgebra::DMatrix;

use super::likelihood::Kernel;
use super::plan::{factorial, latin_hypercube, smolyak};
use super::*;
use crate::probability::Stream;

fn wavy(count: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let points = latin_hypercube(2, count, &mut Stream::new(3, &[]));
    let values = points.iter().map(|x| (3.0 * x[0]).sin() + x[0] * x[1] + (0.5 * x[1]).exp()).collect();
    (points, values)
}

type Fit = fn(&[Vec<f64>], &[f64]) -> Box<dyn Surface>;

/// Fits that choose nothing from the data, so that leaving a point out changes nothing else.
const FIXED_FITS: [Fit; 5] = [
    |x, y| Box::new(Kriging::with(Kernel::exact(Profile::Gaussian, vec![0.5, 0.9]), x, y).unwrap()),
    |x, y| Box::new(Kriging::with(Kernel::exact(Profile::Matern, vec![0.7, 2.0]), x, y).unwrap()),
    |x, y| Box::new(Kriging::spherical(2.0, x, y).unwrap()),
    |x, y| Box::new(RadialBasis::fit(Profile::ThinPlate, x, y).unwrap()),
    |x, y| Box::new(Polynomial::fit(Basis::Hermite, 3, x, y).unwrap()),
];

fn slopes(surface: &dyn Surface, x: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
    let (mut gradient, mut hessian) = (vec![0.0; x.len()], DMatrix::zeros(x.len(), x.len()));
    surface.derivatives(x, &mut gradient, Some(&mut hessian));
    (gradient, hessian)
}

#[test]
fn plans_have_their_sizes_and_strata() {
    // Zhao and others (2015).
    for (dimension, sizes) in [(2, [5, 13, 29]), (3, [7, 25, 69]), (5, [11, 61, 241])] {
        assert_eq!([1, 2, 3].map(|level| smolyak(dimension, level, 1000).unwrap().len()), sizes);
    }
    assert!(smolyak(500, 6, 1000).is_none() && factorial(500, 3, 1000).is_none());
    assert_eq!(factorial(1, 3, 10).unwrap(), [[-1.0], [0.0], [1.0]]);
    let mut strata: Vec<_> = wavy(10).0.iter().map(|x| (5.0 * (x[1] + 1.0)) as usize).collect();
    strata.sort_unstable();
    assert_eq!(strata, (0..10).collect::<Vec<_>>());
}

#[test]
fn residuals_are_those_of_fits_without_the_point() {
    let (points, values) = wavy(20);
    for fit in FIXED_FITS {
        let expected = values[0] - fit(&points[1..], &values[1..]).value(&points[0]);
        let found = fit(&points, &values).residuals()[0];
        assert!((found - expected).abs() < 1e-7, "{found} against {expected}");
    }
}

#[test]
fn derivatives_agree_with_differences() {
    let ((points, values), x, step) = (wavy(20), [0.21, -0.37], 1e-4);
    let multiquadric: Fit = |x, y| Box::new(RadialBasis::fit(Profile::Multiquadric, x, y).unwrap());
    for surface in FIXED_FITS.iter().chain([&multiquadric]).map(|fit| fit(&points, &values)) {
        let (gradient, hessian) = slopes(&*surface, &x);
        for j in 0..2 {
            let (mut below, mut above) = (x, x);
            (below[j], above[j]) = (x[j] - step, x[j] + step);
            assert!(
                ((surface.value(&above) - surface.value(&below)) / (2.0 * step) - gradient[j]).abs() < 1e-4
            );
            let bend = (slopes(&*surface, &above).0[0] - slopes(&*surface, &below).0[0]) / (2.0 * step);
            assert!((bend - hessian[(0, j)]).abs() < 1e-3);
        }
    }
}

#[test]
fn kriging_finds_the_idle_axis_and_knows_its_error() {
    let points = wavy(25).0;
    let values: Vec<_> = points.iter().map(|x| (4.0 * x[0]).sin()).collect();
    let kriging = Kriging::fit(&[Profile::Matern], &points, &values).unwrap();
    assert!(kriging.kernel().lengths[1] > 10.0 * kriging.kernel().lengths[0]);
    let forecast = kriging.forecast(&[&[0.3], &[0.1]]);
    assert!((forecast.means[0] - 1.2_f64.sin()).abs() < 3.0 * forecast.deviations[0]);
    assert!(forecast.deviations[0] < 0.02);
}

#[test]
fn the_margin_between_two_points_is_the_widest() {
    // At -1, 1 and 3 on a line, the classifier is x itself, and the far point has no weight.
    let x = [-1.0, 1.0, 3.0];
    assert_eq!(smo::solve(&DMatrix::from_fn(3, 3, |i, j| x[i] * x[j]), &[-1.0, 1.0, 1.0]), [-0.5, 0.5, 0.0]);
}

#[test]
fn the_classifier_touches_the_design_point() {
    let points: Vec<_> = wavy(50).0.iter().map(|x| vec![3.0 + 0.25 * x[0], x[1]]).collect();
    let values: Vec<_> = points.iter().map(|u| 3.0 + u[1] * u[1] - u[0]).collect();
    let classifier = TangentSvm::fit(3.0, &points, &values).unwrap().classifier;
    let gradient = slopes(&classifier, &[3.0, 0.0]).0;
    assert!(gradient[0] < 0.0);
    assert!(gradient[1].abs().max(classifier.value(&[3.0, 0.0]).abs()) < -1e-9 * gradient[0]);
}

#[test]
fn spherical_kriging_gives_the_published_values() {
    // Chen (2010), tables 6-2 and 6-3: the margins of two bars of a truss, from a grid of 125 areas.
    let areas =
        |x: &Vec<f64>| [1e-4, 3e-5, 1e-4].iter().zip(x).map(|(mean, x)| mean * (1.0 + 0.4 * x)).collect();
    let points: Vec<Vec<f64>> = factorial(3, 5, 125).unwrap().iter().map(areas).collect();
    let margins = |x: &[f64]| {
        let (a, b, c, root) = (x[0], x[1], x[2], 2_f64.sqrt());
        let d = 4.0 * b * b * (8.0 * a * a + c * c)
            + 4.0 * root * a * b * c * (3.0 * a + 4.0 * b)
            + a * c * c * (a + 6.0 * b);
        let r = a * b * c * (2.0 * root * a + c) / d;
        [1e8 - 3000.0 / a * (2.0 + r), 1e8 - 3000.0 / c * (2.0 + root * r)]
    };
    let rows = [
        ([9.7258e-5, 2.1434e-5, 1.2517e-4], [3.557e7, 4.913e7]),
        ([1.1211e-4, 3.2160e-5, 7.4217e-5], [4.453e7, 1.305e7]),
        ([6.9929e-5, 1.9081e-5, 8.8261e-5], [7.899e6, 2.775e7]),
    ];
    for bar in 0..2 {
        let values: Vec<f64> = points.iter().map(|x| margins(x)[bar]).collect();
        let kriging = Kriging::spherical(1.156546584e-4, &points, &values).unwrap();
        for (x, published) in rows {
            // Four digits are published, from areas that are rounded to five.
            assert!((kriging.value(&x) / published[bar] - 1.0).abs() < 2e-4);
        }
    }
}
