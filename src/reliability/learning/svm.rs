//! Wang's (2015) estimate: FORM, a classifier trained about the design point, and sampling of the classifier.

use super::PURPOSE;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardModel};
use crate::numerics::special::{normal_cdf, normal_quantile, student_t_quantile};
use crate::numerics::vector::Householder;
use crate::probability::Stream;
use crate::reliability::first_order::{DesignPoint, Nearest, find_design_points};
use crate::reliability::sampling::{NoEstimate, Sampled};
use crate::surrogate::plan::latin_hypercube;
use crate::surrogate::{Polynomial, Surface, TangentSvm, block_of, columns_of, spread};

const POINTS_PER_VARIABLE: usize = 25;
const MOST_VARIABLES: usize = 20;
/// How far each batch of training points reaches across the surface and along it. The first lies about the plane at
/// the design point, as Wang's one batch does; each later one about the classifier of those before it.
const BATCHES: [[f64; 2]; 3] = [[0.25, 1.0], [0.15, 1.5], [0.08, 2.0]];
/// No batch follows a classifier further than this from the plane.
const FARTHEST: f64 = 1.5;
const LINES: usize = 1 << 15;

pub struct Classified {
    pub pf: f64,
    /// From the spread of the classifiers that each leave out some points, and from sampling.
    pub cov: f64,
    pub ci: [f64; 2],
    pub form_beta: f64,
    pub points: usize,
    pub support_vectors: usize,
    pub cross_validation_error: f64,
    pub warnings: Vec<String>,
}

pub fn support_vector_estimate(
    standard: &StandardModel,
    design: &[f64],
    points: Option<usize>,
    context: &Context,
) -> Sampled<Classified> {
    let dimension = standard.dimension();
    let refuse = |message: String| NoEstimate::from(NoAnswer::new(Reason::NotApplicable, message));
    if dimension > MOST_VARIABLES {
        return Err(refuse(format!(
            "the classifier takes up to {MOST_VARIABLES} random variables; use `line_sampling`"
        )));
    }
    let found = match find_design_points(standard, design, context)? {
        Nearest::Points(points) => points,
        Nearest::CannotFail(proof) => return Err(NoEstimate::CannotFail(proof)),
        Nearest::AlwaysFails(proof) => {
            return Err(refuse(format!("there is no limit surface to learn: {proof}")));
        }
    };
    let (nearest, count) = (&found[0], points.unwrap_or(POINTS_PER_VARIABLE * dimension));
    let mut stream = Stream::new(context.seed, &[PURPOSE, 1]);
    let machine = train(standard, design, nearest, count, &mut stream, context)?;

    let mut block = vec![0.0; dimension * LINES];
    stream.fill_normal(&mut block);
    let (pf, sampling_cov) = probability(&machine.classifier, nearest.beta, &mut block);
    let folds: Vec<f64> =
        machine.folds.iter().map(|fold| probability(fold, nearest.beta, &mut block).0.ln()).collect();
    let freedom = folds.len() as f64 - 1.0;
    let cov = (spread(&folds) * freedom.sqrt()).hypot(sampling_cov);
    if !cov.is_finite() {
        return Err(refuse(
            "the classifier finds no failure beside the design point; use `active_learning`".into(),
        ));
    }
    let reach = student_t_quantile(0.975, freedom) * cov;
    let mut warnings = Vec::new();
    if found.get(1).is_some_and(|other| normal_cdf(-other.beta) > 0.01 * normal_cdf(-nearest.beta)) {
        warnings.push(
            "other design points matter too, and the classifier sees only the nearest; use `active_learning`"
                .into(),
        );
    }
    Ok(Classified {
        pf,
        cov,
        ci: [-reach, reach].map(|change| (pf * change.exp()).min(1.0)),
        form_beta: nearest.beta,
        points: count,
        support_vectors: machine.support_vectors,
        cross_validation_error: machine.cross_validation_error,
        warnings,
    })
}

/// The points are in the frame whose first axis runs through the design point.
fn train(
    standard: &StandardModel,
    design: &[f64],
    nearest: &DesignPoint,
    count: usize,
    stream: &mut Stream,
    context: &Context,
) -> Answer<TangentSvm> {
    let (mut points, mut values, mut machine) = (Vec::new(), Vec::new(), Err(String::new()));
    for (index, reach) in BATCHES.into_iter().enumerate() {
        let mut batch =
            slab(standard.dimension(), (index + 1) * count / BATCHES.len() - points.len(), reach, stream);
        let offsets = match &machine {
            Ok(TangentSvm { classifier, .. }) => {
                crossings(classifier, nearest.beta, &mut block_of(&batch), batch.len())
            }
            Err(_) => vec![0.0; batch.len()],
        };
        for (point, offset) in batch.iter_mut().zip(offsets) {
            point[0] += nearest.beta + if offset.is_nan() { 0.0 } else { offset.clamp(-FARTHEST, FARTHEST) };
        }
        values.extend(values_at(standard, design, nearest, &batch, context)?);
        points.append(&mut batch);
        machine = TangentSvm::fit(nearest.beta, &points, &values);
    }
    machine.map_err(|why| {
        let message =
            format!("no classifier can be trained, since {why}; raise `points`, or use `active_learning`");
        NoAnswer::new(Reason::NotConverged, message)
    })
}

/// A Latin hypercube of truncated normals about the origin.
fn slab(dimension: usize, count: usize, [thickness, width]: [f64; 2], stream: &mut Stream) -> Vec<Vec<f64>> {
    let mut points = latin_hypercube(dimension, count, stream);
    for (axis, place) in points.iter_mut().flat_map(|point| point.iter_mut().enumerate()) {
        *place =
            normal_quantile(0.5 + *place * (normal_cdf(if axis == 0 { thickness } else { width }) - 0.5));
    }
    points
}

fn values_at(
    standard: &StandardModel,
    design: &[f64],
    nearest: &DesignPoint,
    points: &[Vec<f64>],
    context: &Context,
) -> Answer<Vec<f64>> {
    let (frame, mut turned) = (Householder::new(&nearest.alpha), points.to_vec());
    turned.iter_mut().for_each(|point| frame.apply(point));
    let mut values = vec![0.0; points.len()];
    standard.blocks(design).evaluate(&block_of(&turned), points.len(), &mut values);
    context.continue_unless_interrupted()?;
    match values.iter().position(|value| value.is_nan()) {
        Some(gap) => Err(standard.uncounted().at(design).explain(&turned[gap])),
        None => Ok(values),
    }
}

/// How far beyond the design point's plane the classifier turns to failure, on the line along the first axis through
/// each of a block of points. The quadratic's other root is an artefact far from any training point.
fn crossings(classifier: &Polynomial, beta: f64, block: &mut [f64], count: usize) -> Vec<f64> {
    let [below, at, above] = [-1.0, 0.0, 1.0].map(|offset| {
        let mut values = vec![0.0; count];
        block[..count].fill(beta + offset);
        classifier.predict(&columns_of(block, count), &mut values);
        values
    });
    let crossing = |i: usize| {
        let (slope, bend) = (0.5 * (above[i] - below[i]), 0.5 * (above[i] + below[i]) - at[i]);
        let crossing = 2.0 * at[i] / ((slope * slope - 4.0 * bend * at[i]).sqrt() - slope);
        // Where a line misses the boundary, its slope at the design point's level says where it would be.
        if crossing.is_nan() { at[i] / slope.abs() } else { crossing }
    };
    (0..count).map(crossing).collect()
}

/// The probability beyond the classifier's boundary, and its cov. The first axis is integrated exactly.
fn probability(classifier: &Polynomial, beta: f64, block: &mut [f64]) -> (f64, f64) {
    let tails: Vec<_> =
        crossings(classifier, beta, block, LINES).iter().map(|offset| normal_cdf(-(beta + offset))).collect();
    let mean = tails.iter().sum::<f64>() / LINES as f64;
    (mean, spread(&tails) / (mean * (LINES as f64).sqrt()))
}
