//! The words of structures: their kinds, their parts, their places and their responses.

use crate::check::functions::Entry;
use crate::structures::Kind;

const fn entry(name: &'static str, form: &'static str, doc: &'static str) -> Entry {
    Entry { name, form, doc }
}

/// What may follow `structure NAME =`.
#[rustfmt::skip]
pub const KINDS: &[Entry] = &[
    entry("truss", "truss(E, area, density)", "Pin-jointed bars, in the plane or in space. Its arguments hold for each bar that gives none of its own."),
    entry("frame", "frame(E, area, inertia, section_modulus, density, divisions)", "A plane frame of beams and bars. For frequencies and buckling, each beam is cut into `divisions` pieces."),
    entry("plate", "plate(size, mesh, thickness, E, poisson, density, nodes, shear)", "A Mindlin plate in bending, of elements with 4 or 9 `nodes`; `shear` is `reduced` or `assumed`."),
    entry("plane_stress", "plane_stress(size, mesh, thickness, E, poisson, density, nodes)", "A sheet that is loaded in its own plane."),
    entry("conduction", "conduction(size, mesh, thickness, conductivity, density, nodes)", "Steady conduction of heat in a sheet."),
];

/// The parts that may stand inside `structure … { … }`.
#[rustfmt::skip]
pub const PARTS: &[Entry] = &[
    entry("node", "node(1, x, y)", "A numbered node at these coordinates; with z as well in a space truss."),
    entry("bar", "bar(1, 2, area = A)", "A member between two nodes that carries only axial force. Members are numbered in the order written."),
    entry("beam", "beam(1, 2, inertia = I, hinge = 2)", "A member of a frame that also bends. It is joined rigidly, except at a `hinge`."),
    entry("quad", "quad(1, 2, 3, 4, thickness = t)", "A quadrilateral on four nodes, given anticlockwise, where there is no `mesh`."),
    entry("opening", "opening(fraction([0.4, 1], [0.4, 1]))", "Takes a rectangle out of a mesh."),
    entry("topology", "topology(x, radius = 2, penalty = 3)", "Fills a mesh by the densities x, filtered over `radius`; stiffness goes with the fill to the power `penalty`."),
    entry("pin", "pin(place)", "Holds a place against moving, and leaves it free to turn."),
    entry("fix", "fix(place)", "Holds a place against moving and turning."),
    entry("support", "support(place, x, y = -0.01)", "Holds a place in the directions named: at rest, or moved by the amount given."),
    entry("spring", "spring(place, y = k)", "Ties a place to the ground with this stiffness in each direction named."),
    entry("mass", "mass(place, m)", "A mass at a node of a truss or a frame."),
    entry("load", "load(place, x = H, y = -V, case = 1)", "Forces along the axes, or a `moment` on a frame. On a stretch of a mesh, the total."),
    entry("distributed", "distributed(member, y = -q)", "An even load per length of a member, along the axes."),
    entry("pressure", "pressure(q)", "An even pressure on a plate, downwards if positive."),
    entry("self_weight", "self_weight(9.81)", "The weight of all the mass at this gravity: down z in a plate or a space truss, and otherwise down y."),
    entry("temperature", "temperature(place, T)", "Holds a place at a temperature."),
    entry("heat", "heat(place, Q)", "A flow of heat into a place; on a stretch of a mesh, the total."),
    entry("source", "source(q)", "Heat made evenly throughout, per volume."),
];

/// The places on a mesh, which also stand in responses.
#[rustfmt::skip]
pub const PLACES: &[Entry] = &[
    entry("fraction", "fraction(0.5, [0, 0.25])", "A node, a stretch or a patch of a mesh, by fractions of its sides from the bottom left."),
    entry("left", "left", "The edge of a mesh at the least x."),
    entry("right", "right", "The edge of a mesh at the greatest x."),
    entry("bottom", "bottom", "The edge of a mesh at the least y."),
    entry("top", "top", "The edge of a mesh at the greatest y."),
    entry("bottom_left", "bottom_left", "A corner of a mesh."),
    entry("bottom_right", "bottom_right", "A corner of a mesh."),
    entry("top_left", "top_left", "A corner of a mesh."),
    entry("top_right", "top_right", "A corner of a mesh."),
    entry("middle", "middle", "The node at the centre of a mesh."),
    entry("edges", "edges", "Each of the four edges of a mesh."),
    entry("everywhere", "everywhere", "The whole of a mesh."),
];

/// What may follow a structure's name and a dot.
#[rustfmt::skip]
pub const RESPONSES: &[Entry] = &[
    entry("displacement", "s.displacement(place, y)", "The movement of a node in one direction; an array for several nodes."),
    entry("temperature", "s.temperature(place)", "The temperature of a node; an array for several nodes."),
    entry("reaction", "s.reaction(place, y)", "The total force of the supports on a place; in conduction, without a direction, the heat that enters there."),
    entry("force", "s.force[member]", "The axial force at the middle of each member, positive in tension."),
    entry("stress", "s.stress[element]", "In a truss the axial stress; in a frame the greatest in each member; otherwise von Mises's at each element's centre."),
    entry("moment", "s.moment(member, fraction)", "The bending moment at a fraction of a member's length, positive when it sags seen from left to right."),
    entry("shear", "s.shear(member, fraction)", "The shear force, which is the slope of the moment."),
    entry("deflection", "s.deflection(member, fraction)", "The displacement at right angles to a member of a frame, positive to its left."),
    entry("peak_moment", "s.peak_moment[member]", "The greatest magnitude of the moment anywhere in each member."),
    entry("stress_x", "s.stress_x[i, j]", "The normal stress along x at each element's centre."),
    entry("stress_y", "s.stress_y[i, j]", "The normal stress along y at each element's centre."),
    entry("stress_xy", "s.stress_xy[i, j]", "The shear stress at each element's centre."),
    entry("moment_x", "s.moment_x[i, j]", "A plate's moment per width that gives stress along x, positive in sagging."),
    entry("moment_y", "s.moment_y[i, j]", "A plate's moment per width that gives stress along y, positive in sagging."),
    entry("moment_xy", "s.moment_xy[i, j]", "A plate's twisting moment per width."),
    entry("flux_x", "s.flux_x[i, j]", "The flow of heat per area along x at each element's centre."),
    entry("flux_y", "s.flux_y[i, j]", "The flow of heat per area along y at each element's centre."),
    entry("compliance", "s.compliance", "The sum of each load times its displacement, or of each flow of heat times its temperature."),
    entry("frequency", "s.frequency(1)", "A natural frequency of a truss or a frame, from the lowest, in cycles per unit of time."),
    entry("buckling", "s.buckling(1)", "A multiple of the loads at which a truss or a frame buckles, from the lowest."),
    entry("length", "s.length[member]", "The length of each member."),
    entry("fill", "s.fill[i, j]", "The share of each element that holds material, after the filter of `topology`."),
    entry("volume", "s.volume", "The volume of material."),
    entry("mass", "s.mass", "The mass of the material and of the masses at nodes."),
    entry("case", "s.case(2).stress", "The structure under the loads of one case, and those that name no case."),
];

/// Whether a kind of structure has the part, or the response, of this name.
pub fn suits(word: &str, is_part: bool, kind: Kind) -> bool {
    let is_plate = matches!(kind, Kind::Plate(_));
    match word {
        "mass" if !is_part => true,
        "node" | "reaction" | "compliance" | "volume" | "case" => true,
        "bar" | "mass" | "distributed" | "force" | "frequency" | "buckling" | "length" => kind.is_skeletal(),
        "beam" | "moment" | "shear" | "deflection" | "peak_moment" => kind == Kind::Frame,
        "quad" | "opening" | "topology" | "fill" => !kind.is_skeletal(),
        "pressure" | "moment_x" | "moment_y" | "moment_xy" => is_plate,
        "stress_x" | "stress_y" | "stress_xy" => kind == Kind::PlaneStress,
        "temperature" | "heat" | "source" | "flux_x" | "flux_y" => kind == Kind::Conduction,
        _ => kind != Kind::Conduction,
    }
}

pub fn names(entries: &[Entry]) -> Vec<&'static str> {
    entries.iter().map(|entry| entry.name).collect()
}

pub fn names_for(entries: &[Entry], is_part: bool, kind: Kind) -> Vec<&'static str> {
    names(entries).into_iter().filter(|name| suits(name, is_part, kind)).collect()
}

pub fn form(entries: &[Entry], name: &str) -> &'static str {
    entries.iter().find(|entry| entry.name == name).map_or("", |entry| entry.form)
}

pub fn description(kind: Kind) -> &'static str {
    match kind {
        Kind::Truss => "a truss",
        Kind::Frame => "a frame",
        Kind::Plate(_) => "a plate",
        Kind::PlaneStress => "a sheet in plane stress",
        Kind::Conduction => "a model of conduction",
    }
}
