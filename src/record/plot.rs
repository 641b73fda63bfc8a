//! The data of figures. The report decides how they look.

#[derive(Clone, Debug)]
pub enum Figure {
    Plot(Plot),
    /// A labelled bar for each row and each of the `series`, such as importance factors.
    Bars {
        title: String,
        axis: String,
        series: Vec<String>,
        rows: Vec<(String, Vec<f64>)>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Whether a unit is as long on one axis as on the other, as in a drawing.
    pub equal_scales: bool,
    /// Drawn in order, the last on top.
    pub series: Vec<Series>,
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false }
    }

    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: true }
    }
}

#[derive(Clone, Debug)]
pub struct Series {
    /// Its entry in the legend; none if empty.
    pub name: String,
    pub mark: Mark,
}

impl Series {
    pub fn new(name: impl Into<String>, mark: Mark) -> Self {
        Self { name: name.into(), mark }
    }
}

/// Points are `[x, y]`. One that is not finite breaks a line.
#[derive(Clone, Debug)]
pub enum Mark {
    Line(Vec<[f64; 2]>),
    /// A thin grey line to compare with, such as a target or an undeformed shape.
    Guide(Vec<[f64; 2]>),
    Points(Vec<[f64; 2]>),
    /// `[x, lower, upper]`, filled between.
    Band(Vec<[f64; 3]>),
    /// `[left, right, height]`.
    Histogram(Vec<[f64; 3]>),
    /// Polygons, each with a shade from 0 (blank) to 1 (full).
    Patches(Vec<(Vec<[f64; 2]>, f64)>),
}
