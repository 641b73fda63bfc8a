//! Lines, points, bands, histograms and patches between two axes.

use plotters::prelude::*;

use super::{
    AXIS_HEIGHT, Chart, FINE, GREY, Key, RIGHT_MARGIN, Scale, Swatch, WIDTH, axes, canvas, colour, fine,
    text_width,
};
use crate::record::{Mark, Plot, Series};

const HEIGHT: i32 = 240;
/// A larger cloud is thinned evenly: it would look no different, and make the page slow.
const MOST_POINTS: usize = 2000;

pub fn draw(plot: &Plot) -> Option<String> {
    let corners: Vec<_> = plot.series.iter().flat_map(|series| corners(&series.mark)).collect();
    let along = |axis: usize| corners.iter().map(|corner| corner[axis]).collect::<Vec<_>>();
    let mut x = Scale::around(&along(0), plot.x.logarithmic)?;
    let mut y = Scale::around(&along(1), plot.y.logarithmic)?;
    let left = y.ticks().iter().map(|&tick| text_width(&y.label(tick))).fold(20, i32::max) + 36;
    let mut height = HEIGHT;
    if plot.equal_scales {
        let width = f64::from(WIDTH - left - RIGHT_MARGIN);
        height = ((width * y.span() / x.span()) as i32).clamp(HEIGHT / 2, HEIGHT * 4 / 3);
        let per_pixel = (x.span() / width).max(y.span() / f64::from(height));
        x.widen_to(per_pixel * width);
        y.widen_to(per_pixel * f64::from(height));
    }
    let colours = colours(&plot.series);
    let mut keys: Vec<Key> = Vec::new();
    for (series, &colour) in plot.series.iter().zip(&colours) {
        if !series.name.is_empty() && !keys.iter().any(|key| key.name == series.name) {
            let (swatch, style) = look(&series.mark, colour);
            keys.push(Key { name: series.name.clone(), swatch, style });
        }
    }
    canvas(&plot.title, &keys, height + AXIS_HEIGHT + 4, &|area| {
        let pen = Pen { chart: axes(area, [&x, &y], [&plot.x.label, &plot.y.label], left)?, x: &x, y: &y };
        plot.series.iter().zip(&colours).try_for_each(|(series, &colour)| pen.mark(&series.mark, colour))
    })
}

/// The points that the axes must hold.
fn corners(mark: &Mark) -> Vec<[f64; 2]> {
    match mark {
        Mark::Line(points) | Mark::Guide(points) | Mark::Points(points) => {
            points.iter().copied().filter(|point| point.iter().all(|value| value.is_finite())).collect()
        }
        Mark::Band(rows) => rows.iter().flat_map(|&[x, lower, upper]| [[x, lower], [x, upper]]).collect(),
        Mark::Histogram(bins) => {
            bins.iter().flat_map(|&[left, right, top]| [[left, 0.0], [right, top]]).collect()
        }
        Mark::Patches(patches) => patches.iter().flat_map(|(outline, _)| outline).copied().collect(),
    }
}

/// Each name has a colour. A series without one belongs to the series before, and a band to the line after.
fn colours(all: &[Series]) -> Vec<RGBColor> {
    let mut names: Vec<&str> = Vec::new();
    let mut current = 0;
    let mut colours = Vec::new();
    for (index, series) in all.iter().enumerate() {
        let owner = match (&series.mark, all.get(index + 1)) {
            (Mark::Band(_), Some(next @ Series { mark: Mark::Line(_), .. })) => next,
            _ => series,
        };
        if !matches!(owner.mark, Mark::Guide(_)) && (names.is_empty() || !owner.name.is_empty()) {
            current = names.iter().position(|name| *name == owner.name).unwrap_or_else(|| {
                names.push(&owner.name);
                names.len() - 1
            });
        }
        colours.push(colour(current));
    }
    colours
}

fn look(mark: &Mark, colour: RGBColor) -> (Swatch, ShapeStyle) {
    match mark {
        Mark::Line(_) => (Swatch::Line, colour.stroke_width(fine(2))),
        Mark::Guide(_) => (Swatch::Line, GREY.stroke_width(fine(1))),
        Mark::Points(points) => {
            (Swatch::Dot, colour.mix(if points.len() > 150 { 0.45 } else { 1.0 }).filled())
        }
        Mark::Band(_) => (Swatch::Area, colour.mix(0.18).filled()),
        Mark::Histogram(_) => (Swatch::Area, colour.mix(0.55).filled()),
        Mark::Patches(patches) => {
            let fullest = patches.iter().fold(0.0, |most: f64, (_, shade)| most.max(*shade));
            (Swatch::Area, colour.mix(fullest.min(1.0)).filled())
        }
    }
}

struct Pen<'a, 'b> {
    chart: Chart<'a, 'b>,
    x: &'a Scale,
    y: &'a Scale,
}

impl Pen<'_, '_> {
    fn mark(&self, mark: &Mark, colour: RGBColor) -> Option<()> {
        let style = look(mark, colour).1;
        match mark {
            Mark::Line(points) | Mark::Guide(points) => self.line(points, style),
            Mark::Points(points) => self.points(points, style),
            Mark::Band(rows) => {
                let is_break = |row: &[f64; 3]| !self.x.shows(row[0]) || row[1].is_nan() || row[2].is_nan();
                rows.split(is_break).try_for_each(|rows| {
                    let lower = rows.iter().map(|&[x, lower, _]| [x, lower]);
                    let outline: Vec<_> =
                        lower.chain(rows.iter().rev().map(|&[x, _, upper]| [x, upper])).collect();
                    self.polygon(&outline, style)
                })
            }
            Mark::Histogram(bins) => bins.iter().try_for_each(|&[left, right, top]| {
                self.polygon(&[[left, 0.0], [left, top], [right, top], [right, 0.0]], style)
            }),
            Mark::Patches(patches) => {
                patches.iter().filter(|(_, shade)| *shade > 0.005).try_for_each(|(outline, shade)| {
                    self.polygon(outline, colour.mix((shade.min(1.0) * 100.0).round() / 100.0).filled())
                })
            }
        }
    }

    fn shows(&self, &[x, y]: &[f64; 2]) -> bool {
        self.x.shows(x) && self.y.shows(y)
    }

    fn line(&self, points: &[[f64; 2]], style: ShapeStyle) -> Option<()> {
        points.split(|point| !self.shows(point)).try_for_each(|stretch| match stretch {
            [] => Some(()),
            // A point between two breaks would not be seen as a line.
            &[[x, y]] => self.chart.plotting_area().draw(&Circle::new((x, y), 2 * FINE, style.filled())).ok(),
            _ => {
                let path: Vec<_> = stretch.iter().map(|&[x, y]| (x, y)).collect();
                self.chart.plotting_area().draw(&PathElement::new(path, style)).ok()
            }
        })
    }

    fn points(&self, points: &[[f64; 2]], style: ShapeStyle) -> Option<()> {
        let radius = match points.len() {
            ..=8 => 4 * FINE,
            9..=150 => 3 * FINE,
            _ => 3 * FINE / 2,
        };
        let thinned = points.iter().step_by(points.len().div_ceil(MOST_POINTS).max(1));
        thinned
            .filter(|point| self.shows(point))
            .try_for_each(|&[x, y]| self.chart.plotting_area().draw(&Circle::new((x, y), radius, style)).ok())
    }

    fn polygon(&self, outline: &[[f64; 2]], style: ShapeStyle) -> Option<()> {
        if outline.len() < 3 || outline.iter().flatten().any(|value| value.is_nan()) {
            return Some(());
        }
        let outline: Vec<_> = outline.iter().map(|&[x, y]| (self.x.clamped(x), self.y.clamped(y))).collect();
        self.chart.plotting_area().draw(&Polygon::new(outline, style)).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Axis;

    fn drawn(mark: Mark) -> Option<String> {
        draw(&Plot { y: Axis::logarithmic("p"), series: vec![Series::new("<a>", mark)], ..Plot::default() })
    }

    #[test]
    fn a_point_off_the_scale_breaks_a_line_and_cuts_an_area() {
        let line =
            drawn(Mark::Line(vec![[0.0, 1.0], [1.0, 2.0], [2.0, 0.0], [3.0, 1.0], [4.0, 2.0]])).unwrap();
        // Two stretches, and the key of the legend.
        assert_eq!(line.matches("stroke=\"#0072B2\"").count(), 3);
        assert!(line.contains("&lt;a&gt;") && !line.contains("<a>"));
        let areas = [
            Mark::Band(vec![[0.0, 0.0, 0.1], [1.0, 0.01, f64::INFINITY]]),
            Mark::Histogram(vec![[0.0, 1.0, 0.5]]),
            Mark::Patches(vec![(vec![[0.0, 1.0], [1.0, 1.0], [0.0, 2.0]], 0.5), (vec![[0.0, 1.0]; 3], 0.0)]),
        ];
        for mark in areas {
            assert_eq!(drawn(mark).unwrap().matches("<polygon").count(), 1);
        }
        assert_eq!(drawn(Mark::Points(vec![[f64::NAN, 1.0]])), None);
    }
}
