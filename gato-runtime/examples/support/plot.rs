//! Charts, side by side in one SVG.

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

pub const FONT: &str = "sans-serif";
const PANEL: (u32, u32) = (500, 400);

/// The pixels inside the axes, under a key of one row.
const PLOT: (f64, f64) = (416.0, 288.0);

/// Pixels for a row of the key, which runs under the title, and for each entry of a row.
const KEY: (i32, i32) = (18, 104);

#[derive(Clone, Copy)]
pub enum Scale {
    Linear,
    /// Logarithmic, marked at powers of 2.
    Doubling,
    /// Logarithmic, marked at powers of 10.
    Decades,
}

impl Scale {
    fn place(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Doubling => value.log2(),
            Self::Decades => value.log10(),
        }
    }

    fn label(self, place: f64) -> String {
        let value = match self {
            Self::Linear => place,
            _ if (place - place.round()).abs() > 1e-6 => return String::new(),
            Self::Doubling => place.round().exp2(),
            Self::Decades => 10_f64.powf(place.round()),
        };
        ((value * 1e9).round() / 1e9 + 0.0).to_string()
    }

    fn span(self, values: impl Iterator<Item = f64>) -> Range<f64> {
        let places = values.map(|x| self.place(x)).filter(|x| x.is_finite());
        let widen = |(low, high): (f64, f64), x| (low.min(x), high.max(x));
        let (low, high) = match (self, places.map(|x| (x, x)).reduce(|a, b| widen(a, b.0))) {
            (_, None) => (0.0, 1.0),
            (Self::Decades, Some((low, high))) => (low.floor(), high.ceil()),
            (_, Some(ends)) => ends,
        };
        let margin = 0.03 * (high - low).max(1e-3);
        low - margin..high + margin
    }
}

pub struct Line {
    /// Empty for none.
    label: String,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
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

/// Something that fills one place in a figure.
pub trait Draw {
    fn draw(&self, area: &Area) -> Result<()>;
}

/// A chart of lines.
pub struct Panel {
    title: String,
    axes: [&'static str; 2],
    scales: [Scale; 2],
    to_scale: bool,
    lines: Vec<Line>,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: &'static str, y: &'static str) -> Self {
        Self {
            title: title.into(),
            axes: [x, y],
            scales: [Scale::Linear; 2],
            to_scale: false,
            lines: Vec::new(),
        }
    }

    pub fn scales(self, x: Scale, y: Scale) -> Self {
        let scales = [x, y];
        Self { scales, ..self }
    }

    /// Gives a metre the same length on both axes.
    pub fn in_proportion(mut self) -> Self {
        self.to_scale = true;
        self
    }

    pub fn lines(mut self, lines: impl IntoIterator<Item = Line>) -> Self {
        self.lines.extend(lines);
        self
    }

    /// Returns the pixels that it took.
    fn draw_key(&self, area: &Area) -> Result<i32> {
        let mut height = 0;
        for (i, line) in (0..).zip(self.lines.iter().filter(|line| !line.label.is_empty())) {
            let (x, y) = (72 + i % 4 * KEY.1, 10 + i / 4 * KEY.0);
            let stroke = line.colour.stroke_width(3);
            area.draw(&PathElement::new([(x, y + 5), (x + 16, y + 5)], stroke))?;
            area.draw(&Text::new(line.label.as_str(), (x + 21, y), (FONT, 15)))?;
            height = y + 8;
        }
        Ok(height.max(18))
    }
}

impl Draw for Panel {
    fn draw(&self, area: &Area) -> Result<()> {
        let area = area.margin(6, 0, 0, 0).titled(&self.title, (FONT, 19))?;
        let [across, up] = self.scales;
        let points = || self.lines.iter().flat_map(|line| &line.points);
        let (mut x, mut y) = (
            across.span(points().map(|p| p.0)),
            up.span(points().map(|p| p.1)),
        );
        if self.to_scale {
            let pixel = ((x.end - x.start) / PLOT.0).max((y.end - y.start) / PLOT.1);
            for (span, pixels) in [(&mut x, PLOT.0), (&mut y, PLOT.1)] {
                let (middle, half) = ((span.start + span.end) / 2.0, pixel * pixels / 2.0);
                *span = middle - half..middle + half;
            }
        }
        let marks = |scale, span: &Range<f64>| match scale {
            Scale::Linear => 8,
            _ => (span.end - span.start) as usize + 2,
        };
        let marks = (marks(across, &x), marks(up, &y));
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .margin_top(self.draw_key(&area)? + 10)
            .x_label_area_size(42)
            .y_label_area_size(60)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style((FONT, 15))
            .x_labels(marks.0)
            .y_labels(marks.1)
            .x_label_formatter(&|&x| across.label(x))
            .y_label_formatter(&|&y| up.label(y))
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .draw()?;
        for line in &self.lines {
            let places = line
                .points
                .iter()
                .map(|&(x, y)| (across.place(x), up.place(y)));
            let mut places: Vec<_> = places.filter(|(x, y)| (x + y).is_finite()).collect();
            // Points land on whole pixels, so those too close together would draw a staircase.
            places.dedup_by(|a, b| {
                let (a, b) = (chart.backend_coord(a), chart.backend_coord(b));
                (a.0 - b.0).abs().max((a.1 - b.1).abs()) < 5
            });
            let dot = if line.points.len() <= 12 { 3 } else { 0 };
            let style = line.colour.stroke_width(2);
            chart.draw_series(LineSeries::new(places, style).point_size(dot))?;
        }
        Ok(())
    }
}

/// The text of an SVG file.
pub fn figure(panels: &[&dyn Draw]) -> Result<String> {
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
