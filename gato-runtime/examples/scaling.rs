//! The paper's scaling study: the time of a figure-8 control step, by horizon and batch size.

mod support;

use std::process::ExitCode;

use clap::{Parser, value_parser};
use gato_runtime::{Robot, gato_robot};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use support::figure8::{self, INDY7_START, Trial};
use support::flags::{Batches, Common, batches};
use support::plot::{self, Area, COLOURS, Draw, FONT, Line, Panel, Scale};
use support::table::Table;
use support::{Result, progress, quantile};

gato_robot!("indy7.urdf", N = 8, name = Knots8);
gato_robot!("indy7.urdf", N = 16, name = Knots16);
gato_robot!("indy7.urdf", N = 32, name = Knots32);
gato_robot!("indy7.urdf", N = 64, name = Knots64);
gato_robot!("indy7.urdf", N = 128, name = Knots128);

type Measure = fn(&Flags, usize) -> Result<f64>;

const HORIZONS: [(usize, Measure); 5] = [
    (Knots8::N, step_us::<Knots8>),
    (Knots16::N, step_us::<Knots16>),
    (Knots32::N, step_us::<Knots32>),
    (Knots64::N, step_us::<Knots64>),
    (Knots128::N, step_us::<Knots128>),
];

/// Times an Indy7's control step for horizons of 8 to 128 knots
#[derive(Parser)]
#[command(mut_arg("batches", batches("1,2,4,8,16,32,64,128,256,512", "Batch sizes")))]
struct Flags {
    #[command(flatten)]
    batches: Batches,
    /// Control steps in a run
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=1_000_000))]
    steps: u32,
    /// Passes over the whole grid. Each figure is the median of its runs' medians
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    #[command(flatten)]
    common: Common,
}

/// Microseconds, with a row for each horizon and a column for each batch size.
struct HeatMap<'a> {
    batches: &'a [usize],
    rows: Vec<Vec<f64>>,
    device: String,
}

fn main() -> ExitCode {
    support::exit(study(&Flags::parse()))
}

fn step_us<R: Robot>(flags: &Flags, batch: usize) -> Result<f64> {
    let mut controller = figure8::nominal(flags.common.solver::<R>(batch).build()?)?;
    let trial = Trial {
        steps: flags.steps as usize,
        ..Trial::LAP
    };
    Ok(trial.run(&mut controller, &INDY7_START)?.step_us(0.5))
}

fn study(flags: &Flags) -> Result<()> {
    let batches = &flags.batches.sizes[..];
    let knots: usize = HORIZONS.iter().map(|horizon| horizon.0).sum();
    let bar = progress(flags.rounds as usize * knots * batches.iter().sum::<usize>());
    let mut runs = vec![vec![Vec::new(); batches.len()]; HORIZONS.len()];
    for _ in 0..flags.rounds {
        for (row, (knots, measure)) in runs.iter_mut().zip(HORIZONS) {
            for (cell, &batch) in row.iter_mut().zip(batches) {
                cell.push(measure(flags, batch)?);
                bar.inc((knots * batch) as u64);
            }
        }
    }
    drop(bar);

    let medians = |row: Vec<Vec<f64>>| row.into_iter().map(|cell| quantile(cell, 0.5)).collect();
    let largest = batches.iter().copied().max().unwrap_or(1);
    let map = HeatMap {
        batches,
        rows: runs.into_iter().map(medians).collect(),
        device: flags.common.solver::<Knots8>(largest).build()?.describe(),
    };
    let mut table = Table::new("knots,batch,median_step_us");
    let mut lines = Vec::new();
    for ((row, (knots, _)), colour) in map.rows.iter().zip(HORIZONS).zip(COLOURS) {
        for (batch, us) in batches.iter().zip(row) {
            table.row(format!("{knots},{batch},{us:.1}"));
        }
        let points = batches.iter().zip(row).map(|(&m, us)| (m as f64, us / 1e3));
        lines.push(Line::new(format!("N = {knots}"), colour, points));
    }
    print!("{}\n{table}", map.device);
    let curves = Panel::new("Time of a control step", "batch size", "median, ms")
        .scales(Scale::Doubling, Scale::Decades)
        .lines(lines);
    flags.common.write("scaling.csv", &table.csv())?;
    flags
        .common
        .write("scaling.svg", &plot::figure(&[&curves, &map])?)
}

/// Blue below a millisecond and orange above, deeper with distance from it.
fn shade(us: f64) -> RGBAColor {
    let decades = (us / 1e3).log10();
    COLOURS[usize::from(decades < 0.0)].mix((0.08 + 0.28 * decades.abs()).min(0.7))
}

impl Draw for HeatMap<'_> {
    fn draw(&self, area: &Area) -> Result<()> {
        let title = format!("Milliseconds on {}", self.device);
        let area = area.margin(6, 0, 0, 0).titled(&title, (FONT, 19))?;
        let centred = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Center, VPos::Center));
        let text = |words: &str, at| area.draw_text(words, &centred, at);
        let (left, bottom, height) = (56, 320, 58);
        let width = 430 / self.batches.len() as i32;
        for (i, (row, (knots, _))) in (0..).zip(self.rows.iter().zip(HORIZONS)) {
            let y = bottom - (i + 1) * height;
            text(&knots.to_string(), (left - 18, y + height / 2))?;
            for (j, &us) in (0..).zip(row) {
                let x = left + j * width;
                let corners = [(x, y), (x + width - 1, y + height - 1)];
                area.draw(&Rectangle::new(corners, shade(us).filled()))?;
                let digits = (4.0 - us.log10().floor()).clamp(0.0, 3.0) as usize;
                text(
                    &format!("{:.digits$}", us / 1e3),
                    (x + width / 2, y + height / 2),
                )?;
            }
        }
        for (j, batch) in (0..).zip(self.batches) {
            text(
                &batch.to_string(),
                (left + j * width + width / 2, bottom + 14),
            )?;
        }
        text("batch size", (left + 215, bottom + 36))?;
        Ok(text("N", (12, bottom - 5 * height / 2))?)
    }
}
