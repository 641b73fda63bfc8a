//! What a structure puts in the graph: above all its derivatives, against central differences.

use crate::check::{Settings, check};
use crate::graph::{Evaluator, Leaf, Node, Tape};

/// The script scales each of its numbers by one of the variables `p[k]`, and lists responses in `responses`.
fn assert_derivatives(count: usize, body: &str) {
    let kinds =
        ["design p[k in 1..COUNT] in [0, 2]", "random p[k in 1..COUNT] ~ normal(mean = 1, std = 0.1)"];
    for declaration in kinds {
        let script = format!("{}\n{body}", declaration.replace("COUNT", &count.to_string()));
        let checked = check(&script, &Settings::default());
        assert!(!checked.has_errors(), "{:?}", checked.diagnostics);
        let responses = checked.symbols.global("responses").unwrap().value.as_ref().unwrap().nodes();
        let leaf = if declaration.starts_with("design") { Leaf::Design } else { Leaf::Random };
        let leaves: Vec<_> = (0..count).map(leaf).collect();
        let mut evaluator = Evaluator::new(Tape::new(&checked.model.graph, &leaves, &responses));
        let point: Vec<_> = (0..count).map(|k| 1.0 + 0.04 * (1.7 * k as f64).sin()).collect();
        (0..responses.len()).for_each(|output| assert_output(&mut evaluator, output, &point));
    }
}

fn assert_output(evaluator: &mut Evaluator, output: usize, point: &[f64]) {
    const STEP: f64 = 1e-5;
    let all = || 0..point.len();
    let mut by_adjoint = |point: &[f64]| {
        let mut gradient = vec![0.0; point.len()];
        evaluator.move_to(point);
        evaluator.weighted_gradient(&[(output, 1.0)], all(), &mut gradient);
        (evaluator.value(output), gradient)
    };
    let nudged =
        |k: usize, step: f64| all().map(|j| point[j] + if j == k { step } else { 0.0 }).collect::<Vec<_>>();
    let neighbours: Vec<_> = all().map(|k| [STEP, -STEP].map(|step| by_adjoint(&nudged(k, step)))).collect();
    let (value, gradient) = by_adjoint(point);
    let size = gradient.iter().fold(value.abs(), |most, slope| most.max(slope.abs()));
    assert!(size > 0.0 && size.is_finite(), "response {output} is {value}");
    let assert_same = |what: &str, found: f64, expected: f64, tolerance: f64| {
        assert!(
            (found - expected).abs() <= tolerance * size,
            "response {output}, {what}: {found} and {expected}"
        );
    };
    let hessian = evaluator.hessian(&[(output, 1.0)], all());
    for (k, [(above, slopes_above), (below, slopes_below)]) in neighbours.iter().enumerate() {
        assert_same(&format!("adjoint slope {k}"), gradient[k], (above - below) / (2.0 * STEP), 1e-6);
        let mut changes = evaluator.values();
        evaluator.directional(all(), &all().map(|j| f64::from(j == k)).collect::<Vec<_>>(), &mut changes);
        assert_same(&format!("direct slope {k}"), changes[output], gradient[k], 1e-8);
        for j in all() {
            let difference = (slopes_above[j] - slopes_below[j]) / (2.0 * STEP);
            assert_same(&format!("curvature {j}, {k}"), hessian[(j, k)], difference, 2e-5);
        }
    }
}

#[test]
fn a_space_truss() {
    assert_derivatives(
        11,
        "structure s = truss(E = 200*p[1], area = 3*p[2], density = 0.1*p[3]) {
           node(1, 0, 0, 0)
           node(2, 4*p[4], 0, 0)
           node(3, 1, 3, 0)
           node(4, 5, 4, 0.5)
           node(5, 2*p[5], p[4], 5*p[6])
           bar(1, 5)
           bar(2, 5, area = 2*p[7])
           bar(3, 5, E = 70*p[8])
           bar(4, 5)
           pin(1..4)
           support(1, z = -0.01*p[9])
           spring(5, x = 4*p[10])
           mass(5, 2*p[10])
           load(5, x = p[11], z = -9*p[11]^2)
           self_weight(2*p[9])
         }
         let responses = [s.displacement(5, y), s.stress[2], s.force[3], s.reaction(1, z), s.reaction(2, x),
                          s.compliance, s.mass, s.frequency(1), s.frequency(2), s.buckling(1)]",
    );
}

#[test]
fn a_frame() {
    assert_derivatives(
        10,
        "structure s = frame(E = 2000*p[1], area = p[2], inertia = 0.1*p[3], section_modulus = 0.3*p[3],
                             density = 0.2*p[4], divisions = 5) {
           node(1, 0, 0)
           node(2, 0.3, 4*p[5])
           node(3, 6*p[6], 5)
           node(4, 6, 0)
           beam(1, 2)
           beam(2, 3, inertia = 0.2*p[7], hinge = 3)
           beam(4, 3)
           bar(1, 3, area = 0.01*p[7])
           fix(1)
           support(4, x, y = -0.01*p[8], rotation = 0.002*p[8])
           load(2, x = 2*p[9], moment = p[9])
           distributed(2, x = 0.2*p[10], y = -3*p[10])
           self_weight(1)
         }
         let responses = [s.displacement(2, rotation), s.moment(2, 0.3), s.shear(1, 0.8), s.deflection(2, 0.4*p[9]),
                          s.peak_moment[2], s.stress[2], s.force[4], s.reaction(1, rotation), s.reaction(4, y),
                          s.compliance, s.frequency(1), s.frequency(3), s.buckling(1), s.buckling(2)]",
    );
}

#[test]
fn plates() {
    for element in ["nodes = 4", "nodes = 9", "shear = assumed"] {
        let script = format!(
            "structure s = plate(size = [3*p[1], 2*p[2]], mesh = [4, 3], thickness = 0.2*p[3], E = 1e4*p[4],
                                 poisson = 0.3*p[5], density = p[6], {element}) {{
               fix(left)
               load(top_right, z = -p[7])
               pressure(0.2*p[8])
               self_weight(1)
             }}
             let responses = [s.displacement(bottom_right, z), s.moment_x[1, 2], s.moment_xy[2, 2], s.stress[3, 1],
                              s.reaction(top_left, z), s.compliance, s.volume]"
        );
        assert_derivatives(8, &script);
    }
}

#[test]
fn distorted_quadrilaterals() {
    let mesh =
        "node(1, 0, 0)\n node(2, 2*p[1], 0)\n node(3, 4, 0.2)\n node(4, 0, 2)\n node(5, 1.7*p[2], 1.8*p[3])
                node(6, 4.2, 2*p[1])\n quad(1, 2, 5, 4)\n quad(2, 3, 6, 5, thickness = 0.3*p[4])";
    assert_derivatives(
        8,
        &format!(
            "structure s = plane_stress(thickness = 0.2, E = 100*p[5], poisson = 0.3*p[6], density = p[7]) {{
               {mesh}\n pin([1, 4])\n load(6, y = -p[8])\n self_weight(1)
             }}
             structure c = conduction(thickness = 0.2, conductivity = 4*p[5]) {{
               {mesh}\n temperature([1, 4], 2*p[6])\n heat(6, p[7])\n source(3*p[8])
             }}
             structure b = plate(thickness = 0.2, E = 100*p[5], poisson = 0.3*p[6], shear = assumed) {{
               {mesh}\n fix([1, 4])\n pressure(p[7])
             }}
             let responses = [s.displacement(3, x), s.stress_y[1], s.stress[2], s.mass, s.compliance, c.temperature(3),
                              c.flux_y[2], c.reaction(1), c.compliance, b.displacement(6, z), b.moment_y[2]]"
        ),
    );
}

#[test]
fn a_topology() {
    assert_derivatives(
        26,
        "structure s = plane_stress(size = [6, 4], mesh = [6, 4], thickness = 1, E = 10*p[25], poisson = 0.3,
                                    density = 0.01) {
           topology([[p[4*i + j]/2 for j in 1..4] for i in 0..5], radius = 1.6)
           opening(fraction([0.5, 1], [0.75, 1]))
           fix(left)
           load(bottom_right, y = -p[26])
           self_weight(1)
         }
         let responses = [s.compliance, s.volume, s.stress[2, 2], s.displacement(middle, y)]",
    );
}

#[test]
fn random_loads_and_a_shared_modulus_stay_out_of_the_solve() {
    let script = "design h in [0.1, 1]
        random E ~ lognormal(mean = 1e4, cov = 0.1)
        random q[k in 1..3] ~ gumbel(mean = 1, cov = 0.2)
        structure s = plate(size = [3, 2], mesh = [4, 4], thickness = h, E = E, poisson = 0.3, density = q[3]) {
          fix(left)
          load(right, z = -2*q[1]/h)
          pressure(q[2]^2)
          self_weight(9.81)
        }
        let responses = [s.compliance, s.stress[1, 1], s.displacement(middle, z), s.reaction(left, z)]";
    let checked = check(script, &Settings::default());
    let (graph, responses) = (&checked.model.graph, checked.symbols.global("responses").unwrap());
    let is_solve = |id: &_| matches!(graph.node(*id), Node::Call(call) if graph.call_parts(call).0.name() == "the structure `s`");
    let solves: Vec<_> =
        graph.reachable(&responses.value.as_ref().unwrap().nodes()).into_iter().filter(is_solve).collect();
    assert!(!solves.is_empty() && solves.iter().all(|&solve| !graph.reads(solve).random));
}
