//! Drawings of a structure: where its material is, and how it responds.

use std::collections::BTreeMap;

use super::survey::{BOW_STEPS, Survey};
use super::tables::greatest;
use crate::digits::digits;
use crate::numerics::vector::norm;
use crate::record::{Axis, Figure, Mark, Plot, Series};
use crate::structures::{Kind, Target};

type Point = [f64; 2];

/// Ends a stretch of line.
const BREAK: Point = [f64::NAN; 2];

/// The greatest displacement is drawn as about this share of the structure's size.
const DRAWN_DISPLACEMENT: f64 = 0.08;

/// The members to the scale of their areas, or a mesh shaded by its fill.
pub fn material(survey: &Survey) -> Option<Figure> {
    let layout = &survey.structure.layout;
    let (name, most) = (&layout.name, greatest(&survey.amounts));
    let (title, mut series) = if layout.kind.is_skeletal() {
        let patches = (0..layout.elements.len()).map(|member| (ribbon(survey, member, most), 0.85)).collect();
        (
            format!("{name}: members, as wide as their areas (the greatest is {})", digits(most, 4)),
            vec![Series::new("members", Mark::Patches(patches))],
        )
    } else if layout.has_topology {
        let fill = Series::new("material", shaded(survey, &survey.amounts));
        (format!("{name}: density of material"), vec![fill, outline(survey)])
    } else {
        return None;
    };
    series.extend(supports_and_loads(survey));
    Some(drawing(survey, title, series))
}

/// The deflected shape, and a field of stress or temperature.
pub fn response(survey: &Survey) -> Vec<Figure> {
    let (layout, name) = (&survey.structure.layout, survey.structure.name());
    if layout.kind == Kind::Conduction {
        let nodal = &survey.displacements[0].1;
        let mean = |nodes: &[usize]| nodes.iter().map(|&node| nodal[node]).sum::<f64>() / nodes.len() as f64;
        let temperatures: Vec<_> = layout.elements.iter().map(|element| mean(&element.nodes)).collect();
        return vec![field(survey, "temperature", &temperatures)];
    }
    let present = (0..layout.elements.len()).filter(|&element| is_present(survey, element));
    let movements =
        present.flat_map(|element| &layout.elements[element].nodes).map(|&node| norm(&survey.movement(node)));
    let furthest = movements.chain(survey.bows.iter().map(|bow| greatest(bow))).fold(0.0, f64::max);
    let scale = if furthest > 0.0 { round_down(DRAWN_DISPLACEMENT * size(survey) / furthest) } else { 1.0 };
    let title = format!("{name}: deflected shape, with displacements times {}", digits(scale, 3));
    let series = if layout.kind.is_skeletal() {
        deflected_members(survey, scale)
    } else {
        deflected_mesh(survey, scale)
    };
    let mut shape = drawing(survey, title, series);
    if let (Kind::Plate(_), Figure::Plot(plot)) = (layout.kind, &mut shape) {
        [plot.x, plot.y] = oblique_axes();
    }
    let stress = survey.result("stress").filter(|_| !layout.kind.is_skeletal());
    [shape].into_iter().chain(stress.map(|stress| field(survey, "von Mises stress", stress))).collect()
}

fn drawing(survey: &Survey, title: String, series: Vec<Series>) -> Figure {
    let [x, y] =
        if survey.structure.layout.dimensions() == 3 { oblique_axes() } else { ["x", "y"].map(Axis::linear) };
    Figure::Plot(Plot { title, x, y, equal_scales: true, series })
}

fn oblique_axes() -> [Axis; 2] {
    ["x, with y receding", "z"].map(Axis::linear)
}

/// A point in space is seen obliquely, with y receding up and to the right.
fn project(point: &[f64]) -> Point {
    match *point {
        [x, y, z] => [x + 0.45 * y, z + 0.35 * y],
        _ => [point[0], point[1]],
    }
}

fn at(survey: &Survey, node: usize) -> Point {
    project(&survey.positions[node])
}

fn moved(survey: &Survey, node: usize, scale: f64) -> Point {
    let (position, movement) = (&survey.positions[node], survey.movement(node));
    match survey.structure.layout.kind {
        Kind::Plate(_) => project(&[position[0], position[1], scale * movement[0]]),
        _ => project(&position.iter().zip(movement).map(|(x, u)| x + scale * u).collect::<Vec<_>>()),
    }
}

fn size(survey: &Survey) -> f64 {
    let width = |axis: usize| {
        let [least, most] = range(survey.positions.iter().map(|position| position[axis]));
        most - least
    };
    (0..survey.structure.layout.dimensions()).map(width).fold(0.0, f64::max)
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| [least.min(value), most.max(value)])
}

/// To 1, 2 or 5 times a power of ten.
fn round_down(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    power * [5.0, 2.0].into_iter().find(|step| step * power <= value).unwrap_or(1.0)
}

/// Whether an element is drawn as material, which an empty part of a topology and a bar of no area are not.
fn is_present(survey: &Survey, element: usize) -> bool {
    survey.amounts[element] > if survey.structure.layout.has_topology { 0.05 } else { 0.0 }
}

fn ribbon(survey: &Survey, member: usize, greatest_area: f64) -> Vec<Point> {
    let nodes = &survey.structure.layout.elements[member].nodes;
    let ([x1, y1], [x2, y2]) = (at(survey, nodes[0]), at(survey, nodes[1]));
    let share =
        if is_present(survey, member) { (survey.amounts[member] / greatest_area).max(0.06) } else { 0.0 };
    let crowding = (survey.amounts.len() as f64 / 10.0).sqrt().max(1.0);
    let half = 0.012 * size(survey) * share / crowding / (x2 - x1).hypot(y2 - y1);
    let [dx, dy] = [(y1 - y2) * half, (x2 - x1) * half];
    vec![[x1 + dx, y1 + dy], [x2 + dx, y2 + dy], [x2 - dx, y2 - dy], [x1 - dx, y1 - dy]]
}

fn supports_and_loads(survey: &Survey) -> Vec<Series> {
    let layout = &survey.structure.layout;
    let held =
        layout.supports.keys().map(|&(node, _)| node).chain(layout.springs.iter().map(|spring| spring.node));
    let loaded = layout
        .loads
        .iter()
        .filter_map(|load| if let Target::Node(node) = load.target { Some(node) } else { None });
    let series = |(name, mut nodes): (&str, Vec<usize>)| {
        nodes.dedup();
        let points: Vec<_> = nodes.into_iter().map(|node| at(survey, node)).collect();
        (!points.is_empty()).then(|| Series::new(name, Mark::Points(points)))
    };
    [("held node", held.collect()), ("loaded node", loaded.collect())]
        .into_iter()
        .filter_map(series)
        .collect()
}

fn deflected_members(survey: &Survey, scale: f64) -> Vec<Series> {
    let (layout, forces) = (&survey.structure.layout, survey.result("force").unwrap_or_default());
    let (mut at_rest, mut lines) = (Vec::new(), BTreeMap::<_, Vec<Point>>::new());
    for (member, element) in
        layout.elements.iter().enumerate().filter(|&(member, _)| is_present(survey, member))
    {
        let [first, second] = [0, 1].map(|end| at(survey, element.nodes[end]));
        at_rest.extend([first, second, BREAK]);
        let [a, b] = [0, 1].map(|end| moved(survey, element.nodes[end], scale));
        let name = match layout.kind {
            Kind::Frame => "deflected",
            _ if forces[member] < -1e-9 * greatest(forces) => "in compression",
            _ => "in tension",
        };
        let line = lines.entry(name).or_default();
        let along = [second[0] - first[0], second[1] - first[1]];
        let left = [-along[1], along[0]].map(|part| scale * part / norm(&along));
        let bowed = |(step, bow): (usize, &f64)| {
            [0, 1].map(|k| a[k] + (b[k] - a[k]) * step as f64 / BOW_STEPS as f64 + left[k] * bow)
        };
        match survey.bows.get(member) {
            Some(bow) => line.extend(bow.iter().enumerate().map(bowed).chain([BREAK])),
            None => line.extend([a, b, BREAK]),
        }
    }
    let deflected = lines.into_iter().rev().map(|(name, line)| Series::new(name, Mark::Line(line)));
    [Series::new("at rest", Mark::Guide(at_rest))].into_iter().chain(deflected).collect()
}

fn deflected_mesh(survey: &Survey, scale: f64) -> Vec<Series> {
    const MOST_SIDES_DRAWN: usize = 1200;
    let layout = &survey.structure.layout;
    let (sides, is_moved) = (sides(survey), |node| moved(survey, node, scale));
    let at_rest = Series::new("at rest", Mark::Guide(lines(&sides, true, &|node| moved(survey, node, 0.0))));
    let deflected = if layout.has_topology {
        let patch = |index: usize| {
            (layout.elements[index].nodes[..4].iter().copied().map(is_moved).collect(), survey.amounts[index])
        };
        Mark::Patches(
            (0..layout.elements.len()).filter(|&index| is_present(survey, index)).map(patch).collect(),
        )
    } else {
        Mark::Line(lines(&sides, sides.len() > MOST_SIDES_DRAWN, &is_moved))
    };
    vec![at_rest, Series::new("deflected", deflected)]
}

/// The sides of the quadrilaterals by their end nodes, with how many elements share each.
fn sides(survey: &Survey) -> BTreeMap<[usize; 2], usize> {
    let mut sides = BTreeMap::new();
    for nodes in survey.structure.layout.elements.iter().map(|element| &element.nodes) {
        for (a, b) in (0..4).map(|side| (nodes[side], nodes[(side + 1) % 4])) {
            *sides.entry([a.min(b), a.max(b)]).or_default() += 1;
        }
    }
    sides
}

fn lines(
    sides: &BTreeMap<[usize; 2], usize>,
    outline_only: bool,
    point: &dyn Fn(usize) -> Point,
) -> Vec<Point> {
    let drawn = sides.iter().filter(|(_, count)| !outline_only || **count == 1);
    drawn.flat_map(|(&[a, b], _)| [point(a), point(b), BREAK]).collect()
}

fn outline(survey: &Survey) -> Series {
    Series::new("", Mark::Guide(lines(&sides(survey), true, &|node| at(survey, node))))
}

fn shaded(survey: &Survey, shades: &[f64]) -> Mark {
    let corners = |nodes: &[usize]| nodes[..4].iter().map(|&node| at(survey, node)).collect();
    let elements = survey.structure.layout.elements.iter().zip(shades);
    Mark::Patches(elements.map(|(element, &shade)| (corners(&element.nodes), shade)).collect())
}

fn field(survey: &Survey, quantity: &str, values: &[f64]) -> Figure {
    let [least, most] = range(values.iter().copied());
    let least = if least.abs() < 1e-4 * most { 0.0 } else { least };
    let shades: Vec<_> = values
        .iter()
        .map(|value| if most > least { (value - least) / (most - least) } else { 0.5 })
        .collect();
    let title = format!(
        "{}: {quantity}, from {} (blank) to {} (full)",
        survey.structure.name(),
        digits(least, 4),
        digits(most, 4)
    );
    let mut series = vec![Series::new(quantity, shaded(survey, &shades)), outline(survey)];
    if !survey.structure.layout.has_topology {
        series.extend(supports_and_loads(survey));
    }
    drawing(survey, title, series)
}
