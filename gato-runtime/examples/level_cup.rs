//! Carries a cup level past a moving ball. The costs that do it are written in the macro call.

mod support;

use std::f64::consts::{PI, TAU};
use std::process::ExitCode;

use clap::Parser;
use gato_runtime::mpc::{Controller, Nominal};
use gato_runtime::{Input, Robot, gato_robot};
use support::flags::Common;
use support::plant::{IIWA14_SPEEDS, Plant, load};
use support::plot::{self, COLOURS, GREY, Line, Panel};
use support::table::Table;
use support::{Point, Result, distance, glide};

gato_robot!(
    "iiwa14.urdf",
    N = 32,
    parameters = [ball = [0, 0, 0], keep_off = 0.15],
    costs = [
        level = cross(z_axis(tip), [0, 0, 1]),
        avoid = hinge(keep_off - norm(position(tip) - ball)),
    ],
);

/// The tool points straight down, with the cup upright at the tip.
const START: [f64; 7] = [-0.8, 0.5, 0.0, -1.4, 0.0, PI - 1.9, 0.0];
const DESTINATION: Point = [0.45, 0.45, 0.3];

/// The cup touches the ball when their centres are this close. `keep_off` leaves a margin.
const TOUCHING: f64 = 0.12;

const DT: f64 = 0.03;
const PERIOD: f64 = 0.01;
const TRAVEL: f64 = 3.0;
const STEPS: usize = 450;

/// Carries a level cup past a moving ball, within the arm's limits
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
}

struct Sample {
    time: f64,
    cup: Point,
    clearance: f64,
    tilt: f64,
    /// The fastest joint's share of its limit.
    speed: f64,
}

impl Sample {
    /// The cup's offset from the ball: along its own path, and the distance aside from that.
    fn beside_ball(&self) -> (f64, f64) {
        let [x, y, z] = std::array::from_fn(|i| self.cup[i] - ball(self.time)[i]);
        (y, x.hypot(z))
    }
}

/// It drifts towards the base, and crosses the cup's straight path as the cup gets there.
fn ball(time: f64) -> Point {
    [0.48 - 0.12 * (time - TRAVEL / 2.0), 0.0, 0.38]
}

fn main() -> ExitCode {
    support::exit(compare(&Flags::parse().common))
}

fn carry(flags: &Common, level: f64, avoid: f64) -> Result<Vec<Sample>> {
    let mut solver = flags.solver::<Iiwa14>(1).dt(DT).limits(true).build()?;
    solver.set(Input::TIP_WEIGHT, &[10.0])?;
    solver.set(Iiwa14::LEVEL_WEIGHT, &[level])?;
    solver.set(Iiwa14::AVOID_WEIGHT, &[avoid])?;
    let mut controller = Controller::new(solver, Nominal)?;

    let mut plant = Plant::<Iiwa14>::at_rest(&START);
    let (origin, mut samples) = (plant.tip()?, Vec::new());
    for step in 0..STEPS {
        let time = step as f64 * PERIOD;
        let times: [f64; Iiwa14::N] = std::array::from_fn(|knot| time + knot as f64 * DT);
        let goals = times.map(|time| glide(origin, DESTINATION, time / TRAVEL));
        let solver = controller.solver_mut();
        solver.set(Iiwa14::BALL, times.map(ball).as_flattened())?;
        let command = controller.step(time, plant.state(), goals.as_flattened())?;

        let tip = Iiwa14::tip(&plant.state()[..7])?;
        samples.push(Sample {
            time,
            cup: tip.position,
            clearance: distance(tip.position, ball(time)) - TOUCHING,
            tilt: (-tip.rotation[8]).min(1.0).acos().to_degrees(),
            speed: load(plant.speeds(), &IIWA14_SPEEDS),
        });
        plant.advance(&command.torque, PERIOD)?;
    }
    Ok(samples)
}

fn compare(flags: &Common) -> Result<()> {
    let runs = [
        ("without", carry(flags, 0.0, 0.0)?),
        ("with", carry(flags, 50.0, 2000.0)?),
    ];
    let mut table =
        Table::new("written_costs,least_clearance_mm,most_tilt_deg,peak_speed,last_error_mm");
    for (name, run) in &runs {
        let most = |of: fn(&Sample) -> f64| run.iter().map(of).fold(f64::MIN, f64::max);
        table.row(format!(
            "{name},{:.1},{:.2},{:.2},{:.1}",
            -1e3 * most(|sample| -sample.clearance),
            most(|sample| sample.tilt),
            most(|sample| sample.speed),
            1e3 * distance(run[STEPS - 1].cup, DESTINATION),
        ));
    }
    print!("{table}");

    let lines = |of: fn(&Sample) -> (f64, f64)| {
        let coloured = runs.iter().zip(COLOURS);
        coloured.map(move |((name, run), colour)| Line::new(*name, colour, run.iter().map(of)))
    };
    let outline = (0..=90).map(|i| (TAU * f64::from(i) / 90.0).sin_cos());
    let outline = outline.map(|(sin, cos)| (TOUCHING * cos, TOUCHING * sin));
    let touching = (0..STEPS).map(|step| (step as f64 * PERIOD, 0.0));
    let figure = plot::figure(&[
        &Panel::new("The cup, as the ball sees it", "along y, m", "aside, m")
            .lines(lines(Sample::beside_ball))
            .lines([Line::new("ball", GREY, outline)])
            .in_proportion(),
        &Panel::new("Clearance from the ball", "time, s", "clearance, mm")
            .lines(lines(|sample| (sample.time, 1e3 * sample.clearance)))
            .lines([Line::new("touching", GREY, touching)]),
        &Panel::new("Tilt of the cup", "time, s", "tilt, degrees")
            .lines(lines(|sample| (sample.time, sample.tilt))),
    ])?;
    flags.write("level-cup.csv", &table.csv())?;
    flags.write("level-cup.svg", &figure)
}
