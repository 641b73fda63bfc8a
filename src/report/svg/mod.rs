//! Figures as SVG, drawn by plotters.

mod bars;
mod plot;
mod scale;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use self::scale::Scale;
use super::html::escaped;
use super::printable;
use crate::record::Figure;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;

/// plotters rounds to whole units, so each pixel is drawn as this many and curves stay smooth.
const FINE: i32 = 8;

// Lengths are in pixels unless they are multiplied by `FINE`.
const WIDTH: i32 = 480;
const TITLE_HEIGHT: i32 = 28;
const LINE_HEIGHT: i32 = 17;
const AXIS_HEIGHT: i32 = 40;
const RIGHT_MARGIN: i32 = 18;

const DARK: RGBColor = RGBColor(0x1c, 0x24, 0x30);
const GREY: RGBColor = RGBColor(0x87, 0x93, 0xa3);
const GRID: RGBColor = RGBColor(0xe8, 0xeb, 0xef);

/// After Okabe and Ito's palette, whose colours stay distinct to the colour-blind.
fn colour(index: usize) -> RGBColor {
    const PALETTE: [u32; 8] =
        [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6b4c9a, 0x1c2430];
    let [_, red, green, blue] = PALETTE[index % PALETTE.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// Nothing if the figure holds nothing that can be drawn.
pub fn svg(figure: &Figure) -> Option<String> {
    match figure {
        Figure::Plot(plot) => plot::draw(plot),
        Figure::Bars { title, axis, series, rows } => bars::draw(title, axis, series, rows),
    }
}

/// An entry of the legend.
struct Key {
    name: String,
    swatch: Swatch,
    style: ShapeStyle,
}

enum Swatch {
    Line,
    Dot,
    Area,
}

/// The title and the legend, above a body of the given height that `draw` fills.
fn canvas(title: &str, keys: &[Key], body_height: i32, draw: &dyn Fn(&Area) -> Option<()>) -> Option<String> {
    let places = legend_places(keys);
    let top = places.last().map_or(TITLE_HEIGHT, |(_, y)| y + LINE_HEIGHT);
    let height = top + body_height;
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (fine(WIDTH), fine(height))).into_drawing_area();
        root.fill(&WHITE).ok()?;
        let size = (f64::from(WIDTH - 16) / f64::from(text_width(title).max(1)) * 10.0).clamp(9.0, 13.5);
        let bold = font(size).style(FontStyle::Bold).color(&DARK).pos(Pos::new(HPos::Left, VPos::Center));
        root.draw_text(&printable(title), &bold, (8 * FINE, 13 * FINE)).ok()?;
        for (key, place) in keys.iter().zip(places) {
            draw_key(&root, key, place)?;
        }
        draw(&root.margin(top * FINE, 0, 0, 0))?;
        root.present().ok()?;
    }
    let (_, body) = svg.split_once('\n')?;
    Some(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {} {}\" \
         stroke-linejoin=\"round\" stroke-linecap=\"round\" role=\"img\" aria-label=\"{}\">\n{body}",
        fine(WIDTH),
        fine(height),
        escaped(title),
    ))
}

/// Where each key starts, in rows above the plot so that it hides nothing.
fn legend_places(keys: &[Key]) -> Vec<(i32, i32)> {
    let (mut x, mut y) = (8, TITLE_HEIGHT + 6);
    let place = |key: &Key| {
        let width = text_width(&key.name) + 34;
        if x > 8 && x + width > WIDTH {
            (x, y) = (8, y + LINE_HEIGHT);
        }
        x += width;
        (x - width, y)
    };
    keys.iter().map(place).collect()
}

fn draw_key(area: &Area, key: &Key, (x, y): (i32, i32)) -> Option<()> {
    let at = |right: i32, down: i32| ((x + right) * FINE, (y + down) * FINE);
    match key.swatch {
        Swatch::Line => area.draw(&PathElement::new([at(0, 0), at(16, 0)], key.style)),
        Swatch::Dot => area.draw(&Circle::new(at(8, 0), 4 * FINE, key.style)),
        Swatch::Area => area.draw(&Rectangle::new([at(2, -5), at(14, 5)], key.style)),
    }
    .ok()?;
    area.draw_text(&printable(&key.name), &lettering(HPos::Left), at(21, 0)).ok()
}

/// The axes and their grid, with `left` pixels for what stands beside the upright one.
fn axes<'a, 'b>(
    area: &'a Area<'b>,
    scales: [&Scale; 2],
    labels: [&str; 2],
    left: i32,
) -> Option<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin_top(4 * FINE)
        .margin_right(RIGHT_MARGIN * FINE)
        .x_label_area_size(AXIS_HEIGHT * FINE)
        .margin_left(4 * FINE)
        .y_label_area_size((left - 4) * FINE)
        .build_cartesian_2d(scales[0].clone(), scales[1].clone())
        .ok()?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(fine(1)))
        .axis_style(GREY.stroke_width(fine(1)))
        .set_all_tick_mark_size(3 * FINE)
        .label_style(font(11.0).color(&DARK))
        .axis_desc_style(font(12.0).color(&DARK))
        .x_desc(printable(labels[0]))
        .y_desc(printable(labels[1]))
        .draw()
        .ok()?;
    Some(chart)
}

fn lettering(side: HPos) -> TextStyle<'static> {
    font(11.0).color(&DARK).pos(Pos::new(side, VPos::Center))
}

fn font(pixels: f64) -> FontDesc<'static> {
    // The SVG back end divides every size by 1.24.
    ("sans-serif", pixels * 1.24 * f64::from(FINE)).into_font()
}

/// A guess on the wide side for lettering, since the reader's browser picks the font.
fn text_width(text: &str) -> i32 {
    (text.width().min(200) as f64 * 6.4) as i32
}

fn fine(pixels: i32) -> u32 {
    (pixels * FINE).unsigned_abs()
}
