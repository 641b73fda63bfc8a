//! Where on a structure: numbered nodes, or the words and fractions of a mesh.

use std::collections::HashMap;

use super::draft::count;
use super::words::{self, PLACES};
use super::{Written, refuse};
use crate::check::{Checker, Outcome};
use crate::digits::digits;
use crate::graph::NodeId;
use crate::span::Span;
use crate::structures::{Layout, Mesh, Region};
use crate::syntax::tree::{Expr, ExprKind};

/// The index of each node by its number in the script.
pub type Numbers = HashMap<i64, usize>;

/// Nodes, each with its share of what is put on the place. Each item of a list takes the whole.
pub fn place(
    checker: &mut Checker,
    layout: &Layout,
    numbers: &Numbers,
    written: &Expr,
) -> Outcome<Vec<(usize, f64)>> {
    let Some(mesh) = &layout.mesh else {
        return Ok(numbered(checker, numbers, written)?.into_iter().map(|node| (node, 1.0)).collect());
    };
    let mut shares = Vec::new();
    for region in regions(checker, mesh, written)? {
        checker.spend(region.0.iter().map(|[first, last]| last - first + 1).product(), written.span)?;
        shares.extend(mesh.shares(region));
    }
    if shares.is_empty() {
        return refuse(checker, written.span, "there is no material at this place", "it lies in an opening");
    }
    Ok(shares)
}

/// One node's number, or an array of them.
pub fn numbered(checker: &mut Checker, numbers: &Numbers, written: &Expr) -> Outcome<Vec<usize>> {
    let word = written.as_name().filter(|name| !checker.is_declared(name));
    if word
        .or(written.as_call().map(|call| call.name.text.as_str()))
        .is_some_and(|word| words::names(PLACES).contains(&word))
    {
        return refuse(
            checker,
            written.span,
            "this is a place on a mesh, and there is none here",
            "give the number of a node",
        );
    }
    let nodes = checker.numbers(written)?.1;
    nodes.into_iter().map(|number| node(checker, numbers, number, written.span)).collect()
}

pub fn node(checker: &mut Checker, numbers: &Numbers, number: NodeId, span: Span) -> Outcome<usize> {
    let number = checker.as_whole(number, span, "the number of a node")?;
    match numbers.get(&number) {
        Some(&node) => Ok(node),
        None => refuse(
            checker,
            span,
            format!("there is no node {number}"),
            format!("a node is declared by `node({number}, x, y)`"),
        ),
    }
}

/// One member's number, or an array of them; as indices.
pub fn members(checker: &mut Checker, layout: &Layout, written: &Expr) -> Outcome<Vec<usize>> {
    let (numbers, last) = (checker.numbers(written)?.1, layout.elements.len());
    let member = |number| match checker.as_whole(number, written.span, "the number of a member")? {
        number if (1..=last as i64).contains(&number) => Ok(number as usize - 1),
        number => {
            let help = format!("members are numbered from 1 to {last}, in the order written");
            refuse(checker, written.span, format!("there is no member {number}"), help)
        }
    };
    numbers.into_iter().map(member).collect()
}

pub fn direction(checker: &mut Checker, layout: &Layout, written: &Expr) -> Outcome<usize> {
    let directions = layout.directions();
    let word = checker.word(written, directions, &format!("direction of `{}`", layout.name))?;
    Ok(directions.iter().position(|known| *known == word).unwrap_or_default())
}

pub fn case(checker: &mut Checker, written: &Expr) -> Outcome<i64> {
    const MOST_CASES: i64 = 1000;
    Ok(count(checker, written, "the number of a case", MOST_CASES)? as i64)
}

pub fn regions(checker: &mut Checker, mesh: &Mesh, written: &Expr) -> Outcome<Vec<Region>> {
    const ALL: [f64; 2] = [0.0, 1.0];
    const LOW: [f64; 2] = [0.0; 2];
    const HIGH: [f64; 2] = [1.0; 2];
    let fractions = match &written.kind {
        ExprKind::List(items) if !items.is_empty() => {
            return Ok(items
                .iter()
                .map(|item| regions(checker, mesh, item))
                .collect::<Outcome<Vec<_>>>()?
                .concat());
        }
        ExprKind::Call(call) if call.name.text == "fraction" => {
            let along = Written::new(checker, call, 2..=2, &[], words::form(PLACES, "fraction"))?.leading;
            vec![[fraction_range(checker, along[0])?, fraction_range(checker, along[1])?]]
        }
        _ => match checker.word(written, &words::names(PLACES), "place on a mesh")? {
            "left" => vec![[LOW, ALL]],
            "right" => vec![[HIGH, ALL]],
            "bottom" => vec![[ALL, LOW]],
            "top" => vec![[ALL, HIGH]],
            "bottom_left" => vec![[LOW, LOW]],
            "bottom_right" => vec![[HIGH, LOW]],
            "top_left" => vec![[LOW, HIGH]],
            "top_right" => vec![[HIGH, HIGH]],
            "middle" => vec![[[0.5; 2]; 2]],
            "edges" => vec![[LOW, ALL], [HIGH, ALL], [ALL, LOW], [ALL, HIGH]],
            "everywhere" => vec![[ALL, ALL]],
            _ => {
                return refuse(
                    checker,
                    written.span,
                    "`fraction` needs its two fractions",
                    "write it like `fraction(0.5, 1)`",
                );
            }
        },
    };
    let mut region = |[x, y]: [[f64; 2]; 2]| {
        Ok(Region([lines(checker, mesh, 0, x, written.span)?, lines(checker, mesh, 1, y, written.span)?]))
    };
    fractions.into_iter().map(&mut region).collect()
}

fn fraction_range(checker: &mut Checker, written: &Expr) -> Outcome<[f64; 2]> {
    let range = match checker.constants(written, "a fraction of a mesh")?.1[..] {
        [only] => [only; 2],
        [first, last] => [first, last],
        _ => [f64::NAN; 2],
    };
    if 0.0 <= range[0] && range[0] <= range[1] && range[1] <= 1.0 {
        return Ok(range);
    }
    let help = "give a share of the side and not a coordinate, or a rising pair such as `[0.4, 0.6]`";
    refuse(checker, written.span, "a fraction runs from 0 to 1", help)
}

/// The lines of nodes at a range's ends. A stretch must hold whole elements.
fn lines(
    checker: &mut Checker,
    mesh: &Mesh,
    axis: usize,
    range: [f64; 2],
    span: Span,
) -> Outcome<[usize; 2]> {
    let step = if range[0] == range[1] { 1 } else { mesh.order };
    let count = (mesh.last_line(axis) / step) as f64;
    if let Some(stray) =
        range.into_iter().find(|fraction| (fraction * count - (fraction * count).round()).abs() > 1e-6)
    {
        let thing = if step == 1 { "node" } else { "corner of an element" };
        let message =
            format!("no {thing} lies at {} of the way along {}", digits(stray, 6), ["x", "y"][axis]);
        let below = (stray * count).floor();
        let help = format!(
            "the nearest are at {below}/{count} and {}/{count}; move the place, or change the mesh",
            below + 1.0
        );
        return refuse(checker, span, message, help);
    }
    Ok(range.map(|fraction| (fraction * count).round() as usize * step))
}
