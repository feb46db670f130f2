//! Line charts, side by side in one SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Result;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub const GREY: RGBColor = RGBColor(150, 150, 150);

/// Okabe and Ito's colours, which most kinds of colour blindness tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

const FONT: &str = "sans-serif";
const PANEL: (u32, u32) = (500, 380);

pub struct Line {
    /// Empty for none.
    pub label: String,
    pub colour: RGBColor,
    pub points: Vec<(f64, f64)>,
}

impl Line {
    pub fn new(
        label: impl Into<String>,
        colour: RGBColor,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            label: label.into(),
            colour,
            points: points.into_iter().collect(),
        }
    }
}

pub struct Panel<'a> {
    pub title: &'a str,
    pub x: &'a str,
    pub y: &'a str,
    pub lines: Vec<Line>,
}

impl Panel<'_> {
    fn span(&self, pick: fn(&(f64, f64)) -> f64, headroom: f64) -> Range<f64> {
        let values = self.lines.iter().flat_map(|line| &line.points).map(pick);
        let widen = |(low, high): (f64, f64), x| (low.min(x), high.max(x));
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let width = (high - low).max(1e-6);
        low - 0.03 * width..high + headroom * width
    }

    fn draw(&self, area: &Area) -> Result<()> {
        let mut chart = ChartBuilder::on(area)
            .caption(self.title, (FONT, 19))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(56)
            .build_cartesian_2d(self.span(|p| p.0, 0.03), self.span(|p| p.1, 0.2))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style((FONT, 15))
            .x_desc(self.x)
            .y_desc(self.y)
            .draw()?;
        for line in &self.lines {
            let style = line.colour.stroke_width(2);
            let drawn = chart.draw_series(LineSeries::new(line.points.clone(), style))?;
            if !line.label.is_empty() {
                let key = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style);
                drawn.label(&line.label).legend(key);
            }
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font((FONT, 15))
            .draw()?;
        Ok(())
    }
}

/// The text of an SVG file.
pub fn figure(panels: &[Panel]) -> Result<String> {
    let mut svg = String::new();
    {
        let size = (PANEL.0 * panels.len() as u32, PANEL.1);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (panel, area) in panels.iter().zip(root.split_evenly((1, panels.len()))) {
            panel.draw(&area)?;
        }
        root.present()?;
    }
    Ok(svg)
}
