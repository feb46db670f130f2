//! What the examples share: flags, a simulated arm, the figure-8 task and plots.
#![allow(dead_code, reason = "each example uses a part")]

pub mod estimation;
pub mod figure8;
pub mod flags;
pub mod pendulum;
pub mod plant;
pub mod plot;
pub mod random;
pub mod swing;
pub mod table;

use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
pub type Point = [f64; 3];

/// Words a failure for people, where `main` returning it would print its `Debug` form.
pub fn exit(outcome: Result<()>) -> ExitCode {
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

/// A bar on the terminal, and nothing elsewhere.
pub fn progress(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:12} {wide_bar} {percent}%, {eta} left");
    ProgressBar::new(length as u64)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn cross(a: Point, b: Point) -> Point {
    std::array::from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// Where a straight move of least jerk is, after a share of its time. It then stays at the end.
pub fn glide(from: Point, to: Point, share: f64) -> Point {
    let s = if share < 1.0 { share.max(0.0) } else { 1.0 };
    let along = s.powi(3) * (10.0 - 15.0 * s + 6.0 * s * s);
    std::array::from_fn(|i| from[i] + along * (to[i] - from[i]))
}

pub fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>().sqrt()
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, count), x| (sum + x, count + 1.0);
    let (sum, count) = values.into_iter().fold((0.0, 0.0), add);
    sum / count
}

/// The value that `share` of `values` lie below.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut sorted: Vec<_> = values.into_iter().collect();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}
