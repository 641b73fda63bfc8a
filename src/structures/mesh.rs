//! A rectangle cut into equal cells, less any openings, and the places on it.

use super::elements::NATURAL;
use super::{Body, Element, Label, Layout, Node, Properties, Sheet};
use crate::graph::NodeId;

/// The first and last line of nodes along x, and along y.
#[derive(Clone, Copy, Debug)]
pub struct Region(pub [[usize; 2]; 2]);

/// Along one axis: the cells that a piece of a range touches, and its lines with their weights.
type Piece = ([usize; 2], Vec<(usize, f64)>);

#[derive(Clone, Debug)]
pub struct Mesh {
    pub size: [NodeId; 2],
    pub cells: [usize; 2],
    /// The steps between nodes along a cell's side: 1 for four nodes, 2 for nine.
    pub order: usize,
    /// The element in each cell, with y running fastest.
    pub elements: Vec<Option<usize>>,
    nodes: Vec<Option<usize>>,
}

impl Mesh {
    pub fn new(size: [NodeId; 2], cells: [usize; 2], order: usize) -> Self {
        Self { size, cells, order, elements: Vec::new(), nodes: Vec::new() }
    }

    /// The number of the last line of nodes.
    pub fn last_line(&self, axis: usize) -> usize {
        self.cells[axis] * self.order
    }

    /// Gives the layout its nodes and elements.
    pub fn build(mut self, sheet: &Sheet, openings: &[Region], properties: Properties, layout: &mut Layout) {
        self.nodes = vec![None; (self.last_line(0) + 1) * (self.last_line(1) + 1)];
        for cell in 0..self.cells[0] * self.cells[1] {
            let corner = [cell / self.cells[1], cell % self.cells[1]].map(|index| index * self.order);
            let covers =
                |region: &Region| (0..2).all(|k| (region.0[k][0]..region.0[k][1]).contains(&corner[k]));
            if openings.iter().any(covers) {
                self.elements.push(None);
                continue;
            }
            let lines: Vec<_> = self.offsets().map(|offset| [0, 1].map(|k| corner[k] + offset[k])).collect();
            let nodes =
                lines.into_iter().map(|lines| self.make_node(sheet, lines, &mut layout.nodes)).collect();
            self.elements.push(Some(layout.elements.len()));
            layout.elements.push(Element { body: Body::Quadrilateral, nodes, properties });
        }
        layout.mesh = Some(self);
    }

    /// All cells have one shape, so their stiffness depends on few numbers.
    pub fn cell_coordinates(&self, sheet: &Sheet) -> Vec<NodeId> {
        self.offsets()
            .flat_map(|offset| [0, 1].map(|axis| self.coordinate(sheet, axis, offset[axis])))
            .collect()
    }

    /// The nodes of a point, a stretch or a patch, each with its share of a load spread evenly over it.
    pub fn shares(&self, region: Region) -> Vec<(usize, f64)> {
        let mut shares = std::collections::BTreeMap::new();
        let (along_x, along_y) = (self.pieces(0, region.0[0]), self.pieces(1, region.0[1]));
        for ((columns, x_lines), (rows, y_lines)) in
            along_x.iter().flat_map(|x| along_y.iter().map(move |y| (x, y)))
        {
            if !columns.iter().any(|i| rows.iter().any(|j| self.elements[i * self.cells[1] + j].is_some())) {
                continue;
            }
            for (&(i, a), &(j, b)) in x_lines.iter().flat_map(|x| y_lines.iter().map(move |y| (x, y))) {
                if let Some(node) = self.nodes[self.node_place([i, j])] {
                    *shares.entry(node).or_insert(0.0) += a * b;
                }
            }
        }
        let total: f64 = shares.values().sum();
        shares.into_iter().map(|(node, share)| (node, share / total)).collect()
    }

    /// A range cut at the cells' sides.
    fn pieces(&self, axis: usize, [first, last]: [usize; 2]) -> Vec<Piece> {
        if first == last {
            let touched =
                [first.saturating_sub(1) / self.order, (first / self.order).min(self.cells[axis] - 1)];
            return vec![(touched, vec![(first, 1.0)])];
        }
        let weights: &[f64] = if self.order == 1 { &[1.0, 1.0] } else { &[1.0, 4.0, 1.0] };
        let piece = |line: usize| ([line / self.order; 2], (line..).zip(weights.iter().copied()).collect());
        (first..last).step_by(self.order).map(piece).collect()
    }

    fn offsets(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let order = self.order;
        NATURAL[..(order + 1).pow(2)].iter().map(move |node| node.map(|t| (t + 1) as usize * order / 2))
    }

    fn node_place(&self, [i, j]: [usize; 2]) -> usize {
        i * (self.last_line(1) + 1) + j
    }

    fn coordinate(&self, sheet: &Sheet, axis: usize, line: usize) -> NodeId {
        sheet.scale(line as f64 / self.last_line(axis) as f64, self.size[axis])
    }

    fn make_node(&mut self, sheet: &Sheet, lines: [usize; 2], nodes: &mut Vec<Node>) -> usize {
        let place = self.node_place(lines);
        self.nodes[place].unwrap_or_else(|| {
            nodes.push(Node {
                label: Label::Fraction([0, 1].map(|axis| lines[axis] as f64 / self.last_line(axis) as f64)),
                position: (0..2).map(|axis| self.coordinate(sheet, axis, lines[axis])).collect(),
            });
            *self.nodes[place].insert(nodes.len() - 1)
        })
    }
}
