//! `gato inspect`: what the compiler makes of a model.

use std::io::{self, Write};

use clap::{Arg, ArgAction, ArgMatches, Command};
use gato_codegen::{Options, Summary};

use crate::{Outcome, printable, robot};

pub fn command() -> Command {
    let json = Arg::new("json").long("json").help("Print one JSON object");
    Command::new("inspect")
        .about("Show a robot's tree, state order, limits, masses, warnings and operation counts")
        .arg(json.action(ArgAction::SetTrue))
        .args(robot::arguments(&[]))
        .after_help(
            "With --knots, the operations of the solver's own functions are counted too.

Examples:
  gato inspect iiwa14.urdf
  gato inspect panda.urdf --tip panda_hand --lock 'panda_finger_joint1 = 0.02' --json",
        )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let summary = Summary::new(&robot::load(matches, Options::new())?)?;
    let text = if matches.get_flag("json") {
        serde_json::to_string(&summary)?
    } else {
        report(&summary)
    };
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn report(robot: &Summary) -> String {
    let masses = robot.bodies.iter().map(|body| body.mass);
    let mut facts = vec![
        ["Robot".to_owned(), printable(&robot.name)],
        ["Tip".to_owned(), printable(&robot.tip)],
        ["Gravity".to_owned(), vector(robot.gravity)],
        [
            "Moving mass".to_owned(),
            number(masses.chain(robot.floating_base).sum()) + " kg",
        ],
    ];
    if robot.floating_base.is_some() {
        let order = "q[0..7] is its position and quaternion x, y, z, w; v[0..6] its linear and angular velocity";
        facts.push(["Floating base".to_owned(), order.to_owned()]);
    }
    for (title, names) in [("No motor", &robot.passive), ("Feet", &robot.contacts)] {
        facts.extend((!names.is_empty()).then(|| [title.to_owned(), printable(&names.join(", "))]));
    }
    let operations = robot
        .operations
        .iter()
        .map(|(name, count)| [name.to_string(), count.to_string()]);
    let mut sections = vec![table(facts), tree(robot), state(robot)];
    if !robot.springs.is_empty() {
        let springs = robot.springs.iter().map(|spring| {
            [
                printable(&spring.joint),
                number(spring.stiffness),
                number(spring.preload),
            ]
        });
        sections.push(headed(["Spring", "Stiffness", "Torque at 0"], springs));
    }
    if !robot.poses.is_empty() {
        let poses = robot.poses.iter().map(|(name, q)| {
            let positions: Vec<_> = q.iter().copied().map(number).collect();
            [printable(name), positions.join(" ")]
        });
        sections.push(headed(["Pose", "Positions"], poses));
    }
    sections.extend(shell(robot));
    sections.push(headed(["Function", "Operations"], operations));
    if !robot.warnings.is_empty() {
        sections.push(table(
            robot
                .warnings
                .iter()
                .map(|warning| [format!("warning: {warning}")]),
        ));
    }
    sections.join("\n\n")
}

/// A row for each moving joint, indented by its depth.
fn tree(robot: &Summary) -> String {
    let names = |links: &[String]| printable(&links.join(", "));
    let mut base: [String; 6] = Default::default();
    (base[0], base[5]) = ("(base)".to_owned(), names(&robot.base_links));
    if let Some(mass) = robot.floating_base {
        (base[1], base[3], base[4]) = ("floating".to_owned(), "q[0..7]".to_owned(), number(mass));
    }
    let bodies = robot.bodies.iter().map(|body| {
        let depth =
            std::iter::successors(Some(body), |body| Some(&robot.bodies[body.parent?])).count();
        let mut position = coordinate(robot, body.coordinate);
        if body.joint != robot.joints[body.coordinate].name {
            let sign = if body.offset < 0.0 { '-' } else { '+' };
            position = format!(
                "{} {position} {sign} {}",
                number(body.multiplier),
                number(body.offset.abs())
            );
        }
        [
            "  ".repeat(depth) + &printable(&body.joint),
            body.motion.to_owned(),
            vector(body.axis),
            position,
            number(body.mass),
            names(&body.links),
        ]
    });
    headed(
        ["Tree", "Motion", "Axis", "Position", "Mass", "Links"],
        std::iter::once(base).chain(bodies),
    )
}

/// A joint's place in the positions.
fn coordinate(robot: &Summary, joint: usize) -> String {
    format!("q[{}]", joint + robot.floating_base.map_or(0, |_| 7))
}

fn state(robot: &Summary) -> String {
    let joints = robot.joints.iter().enumerate().map(|(index, joint)| {
        [
            coordinate(robot, index),
            printable(&joint.name),
            number(joint.lower),
            number(joint.upper),
            number(joint.velocity),
            number(joint.effort),
            number(joint.damping),
            number(joint.friction),
            number(joint.armature),
        ]
    });
    headed(
        [
            "State", "Joint", "Lower", "Upper", "Velocity", "Effort", "Damping", "Friction",
            "Armature",
        ],
        joints,
    )
}

/// The spheres of each link, and the links that each must keep apart from.
fn shell(robot: &Summary) -> Vec<String> {
    let Some(shell) = &robot.shell else {
        return Vec::new();
    };
    let row = |name: String, spheres: usize, inside: f64, outside: f64| {
        let millimetres = |metres: f64| format!("{:.1} mm", 1e3 * metres);
        [
            name,
            spheres.to_string(),
            millimetres(inside),
            millimetres(outside),
        ]
    };
    let links = || shell.links.iter();
    let all = row(
        "(all)".to_owned(),
        shell.spheres.len(),
        links().map(|link| link.inside).fold(0.0, f64::max),
        links().map(|link| link.outside).fold(0.0, f64::max),
    );
    let each = links().map(|l| row(printable(&l.link), l.spheres, l.inside, l.outside));
    let apart = shell.pairs.chunk_by(|a, b| a[0] == b[0]).map(|pairs| {
        let others: Vec<_> = pairs.iter().map(|pair| pair[1].as_str()).collect();
        [printable(&pairs[0][0]), printable(&others.join(", "))]
    });
    let (of_links, of_spheres) = (shell.pairs.len(), shell.sphere_pairs);
    let counts = format!("{of_links} pairs of links, {of_spheres} pairs of spheres");
    vec![
        headed(["Shape", "Spheres", "Inside", "Outside"], each.chain([all])),
        headed(
            ["Link", "Kept apart from"],
            apart.chain([["(all)".to_owned(), counts]]),
        ),
    ]
}

/// To four decimal places, unless that would hide its size.
fn number(x: f64) -> String {
    match x.abs() {
        0.0 => "0".to_owned(),
        1e-3..1e6 => ((x * 1e4).round() / 1e4).to_string(),
        _ => format!("{x:.2e}"),
    }
}

fn vector(xyz: [f64; 3]) -> String {
    xyz.map(number).join(" ")
}

fn headed<const N: usize>(heads: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    table(std::iter::once(heads.map(str::to_owned)).chain(rows))
}

fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    // The last column needs no padding, and its lists can be longer than `format!` will pad to.
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..N - 1).map(width).chain([0]).collect();
    let line = |row: &[String; N]| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:width$}"));
        cells.collect::<Vec<_>>().join("  ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
