//! Episodes side by side, as an SVG that plays in a browser. A still viewer shows the last frame.

use std::array::from_fn;

use gato_runtime::Robot;

use crate::Iiwa14;
use crate::episode::{Episode, FRAME, Frame, GOALS, NEAR};
use crate::support::plant::TICK;
use crate::support::{Point, Result, cross, dot};

const WIDTH: usize = 440;
const HEIGHT: usize = 420;
const PIXELS_PER_METRE: f64 = 215.0;

/// Seen from in front of the goals, and a little above.
fn pixel([x, y, z]: Point) -> (i32, i32) {
    let (across, near) = (0.94 * y - 0.34 * x, 0.94 * x + 0.34 * y);
    let up = 0.95 * z - 0.3 * near;
    let place = |origin: f64, metres: f64| (origin + PIXELS_PER_METRE * metres).round() as i32;
    (place(235.0, across), place(270.0, -up))
}

/// The base, shoulder, elbow, wrist and tip. Each joint's axis is read from the Jacobian, and the
/// iiwa's even joints lie where those axes come nearest to the joint before.
fn skeleton(q: &[f64]) -> Result<Vec<Point>> {
    let tip = Iiwa14::tip(q)?;
    let mut points = vec![[0.0; 3]];
    for joint in [1, 3, 5] {
        let column = |row: usize| -> Point { from_fn(|i| tip.jacobian[row + i][joint]) };
        let (axis, last) = (column(3), points[points.len() - 1]);
        let to_axis = cross(axis, column(0));
        let on_axis: Point = from_fn(|i| tip.position[i] + to_axis[i]);
        let along = dot(&last, &axis) - dot(&on_axis, &axis);
        points.push(from_fn(|i| on_axis[i] + along * axis[i]));
    }
    points.push(tip.position);
    Ok(points)
}

fn path(points: impl IntoIterator<Item = Point>) -> String {
    let pairs = points.into_iter().map(pixel);
    let pairs: Vec<_> = pairs.map(|(x, y)| format!("{x},{y}")).collect();
    format!("M{}", pairs.join(" "))
}

/// A stroke that takes a shape at each frame, then keeps the last until `total` seconds.
fn moving(style: &str, shapes: &[String], total: f64) -> String {
    let last = &shapes[shapes.len() - 1];
    let count = (total / (FRAME as f64 * TICK)).round() as usize + 1;
    let values: Vec<_> = (0..count)
        .map(|i| &**shapes.get(i).unwrap_or(last))
        .collect();
    format!(
        r#"<path {style} d="{last}"><animate attributeName="d" dur="{total}s" repeatCount="indefinite" values="{}"/></path>"#,
        values.join(";")
    )
}

fn panel(title: &str, episode: &Episode, total: f64) -> Result<Vec<String>> {
    let mut parts = Vec::new();
    for line in [-0.6, -0.3, 0.0, 0.3, 0.6] {
        let floor = path([[line, -0.6, 0.0], [line, 0.6, 0.0]])
            + &path([[-0.6, line, 0.0], [0.6, line, 0.0]]);
        parts.push(format!(r##"<path stroke="#e2e2e2" d="{floor}"/>"##));
    }
    let skeletons = episode.frames.iter().map(|frame| skeleton(&frame.q));
    let skeletons = skeletons.collect::<Result<Vec<_>>>()?;
    let trail = path(skeletons.iter().map(|points| points[4]));
    parts.push(format!(r##"<path stroke="#9cc7e0" d="{trail}"/>"##));

    let shapes = |shape: fn(&[Point], &Frame) -> String| -> Vec<_> {
        let frames = skeletons.iter().zip(&episode.frames);
        frames.map(|(points, frame)| shape(points, frame)).collect()
    };
    let arm = shapes(|points, _| path(points.iter().copied()));
    let rod = shapes(|points, frame| path([points[4], frame.bob]));
    let bob = shapes(|_, frame| path([frame.bob]) + "h.1");
    parts.extend([
        moving(r##"stroke="#0072b2" stroke-width="12""##, &arm, total),
        moving(r##"stroke="#444" stroke-width="2""##, &rod, total),
        moving(r##"stroke="#444" stroke-width="30""##, &bob, total),
    ]);

    for (&goal, &(left, reached)) in GOALS.iter().zip(&episode.goals) {
        let ((x, y), radius) = (pixel(goal), NEAR * PIXELS_PER_METRE);
        let (colour, when) = (if reached { "#009e73" } else { "#d55e00" }, left / total);
        parts.push(format!(
            r##"<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}" opacity=".8"><animate attributeName="fill" dur="{total}s" repeatCount="indefinite" calcMode="discrete" keyTimes="0;{when:.4}" values="#bbb;{colour}"/></circle>"##
        ));
    }
    let (reached, seconds) = (episode.reached(), episode.seconds());
    parts.push(format!(
        r##"<text x="{}" y="24" fill="#000">{title}: {reached} of 5 goals, {seconds:.1} s</text>"##,
        WIDTH / 2
    ));
    Ok(parts)
}

pub fn animate(episodes: &[(String, &Episode)]) -> Result<String> {
    let lengths = episodes.iter().map(|(_, episode)| episode.seconds());
    let total = lengths.fold(0.0, f64::max).ceil() + 1.0;
    let width = WIDTH * episodes.len();
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{HEIGHT}" viewBox="0 0 {width} {HEIGHT}" fill="none" stroke-linecap="round" stroke-linejoin="round" font-family="sans-serif" font-size="16" text-anchor="middle">"#
        ),
        format!(r##"<rect width="{width}" height="{HEIGHT}" fill="#fff"/>"##),
    ];
    for (i, (title, episode)) in episodes.iter().enumerate() {
        let x = i * WIDTH;
        lines.push(format!(
            r#"<svg x="{x}" width="{WIDTH}" height="{HEIGHT}">"#
        ));
        lines.extend(panel(title, episode, total)?);
        lines.push("</svg>".to_owned());
    }
    Ok(lines.join("\n") + "\n</svg>\n")
}
