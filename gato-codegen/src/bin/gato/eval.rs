//! `gato eval`: the dynamics in f64, a line of JSON out for each line in.

use std::io::{self, BufRead, Read, Write};

use clap::{ArgMatches, Command};
use gato_codegen::{Evaluator, Options};
use serde::{Deserialize, Serialize};

use crate::{Outcome, printable, robot};

/// The options that only a solver has.
const LEFT_OUT: &[&str] = &[
    "N",
    "name",
    "integrator",
    "precision",
    "payload",
    "costs",
    "parameters",
];
const MAX_LINE_BYTES: u64 = 1 << 20;

/// A misspelt `wrench` must not pass for an absent one.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    q: Vec<f64>,
    v: Vec<f64>,
    u: Vec<f64>,
    wrench: Option<Vec<f64>>,
}

#[derive(Serialize)]
struct Answer<'a> {
    a: &'a [f64],
    da_dq: Vec<&'a [f64]>,
    da_dv: Vec<&'a [f64]>,
    da_du: Vec<&'a [f64]>,
    tip: &'a [f64],
}

pub fn command() -> Command {
    Command::new("eval")
        .about("Evaluate a robot's dynamics in f64, to check it against a simulator")
        .args(robot::arguments(LEFT_OUT))
        .after_help(
            r#"Each line of standard input is a JSON object: q, v and u in state order, and optionally wrench
(a force then a torque, in world axes, at the tip). Each is answered by a line with a, da_dq,
da_dv, da_du (lists of rows) and tip. A floating base comes first in q and v, as Pinocchio's free
flyer does, and u has only the motors' torques.

Examples:
  echo '{"q": [0, 0.5], "v": [0, 0], "u": [1, 0]}' | gato eval two_joints.urdf
  gato eval arm.urdf --tip hand --damping false < states.jsonl"#,
        )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let mut options = Options::new();
    options.set("precision", "f64")?;
    let compiler = robot::load(matches, options)?;
    robot::warn(&compiler);
    let evaluator = Evaluator::new(&compiler);

    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    let mut line = Vec::new();
    for number in 1_u64.. {
        line.clear();
        if (&mut input)
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut line)?
            == 0
        {
            break;
        }
        let fault = |what| format!("standard input, line {number}: {what}");
        if line.len() as u64 == MAX_LINE_BYTES {
            return Err(fault(
                "the line reaches the limit of 1 MiB; give one state on each".to_owned(),
            )
            .into());
        }
        let text = line
            .strip_prefix(b"\xEF\xBB\xBF")
            .unwrap_or(&line)
            .trim_ascii_end();
        if !text.is_empty() {
            writeln!(output, "{}", answer(&evaluator, text).map_err(fault)?)?;
            output.flush()?;
        }
    }
    Ok(())
}

fn answer(evaluator: &Evaluator, line: &[u8]) -> Result<String, String> {
    let Question { q, v, u, wrench } = serde_json::from_slice(line).map_err(|error| {
        let error = error
            .to_string()
            .replace(" at line 1 column ", " at column ");
        let error = printable(&error.chars().take(200).collect::<String>());
        format!(r#"{error}; write {{"q": [..], "v": [..], "u": [..]}} on one line, in UTF-8"#)
    })?;
    let sizes @ [positions, joints, motors] = evaluator.sizes();
    for ((key, values), size) in [("q", &q), ("v", &v), ("u", &u)].into_iter().zip(sizes) {
        if values.len() != size {
            let order = match positions == motors {
                true => "one for each joint that `gato inspect` lists",
                false => "in the order that `gato inspect` lists",
            };
            let len = values.len();
            return Err(format!("`{key}` has length {len}; give {size}, {order}"));
        }
    }
    if let Some(fault) = evaluator.quaternion_fault(&q) {
        return Err(fault);
    }
    let wrench = wrench
        .map_or(Ok([0.0; 6]), Vec::try_into)
        .map_err(|given: Vec<f64>| {
            format!(
                "`wrench` has length {}; give 6, a force then a torque",
                given.len()
            )
        })?;

    let found = evaluator.evaluate(&q, &v, &u, &wrench);
    let all = [
        &found.a,
        &found.da_dq,
        &found.da_dv,
        &found.da_du,
        &found.tip,
    ];
    if !all.into_iter().flatten().all(|x| x.is_finite()) {
        return Err("the dynamics are not finite: an input is too large, or the mass matrix is singular at this `q`".to_owned());
    }
    let answer = Answer {
        a: &found.a,
        da_dq: found.da_dq.chunks(joints).collect(),
        da_dv: found.da_dv.chunks(joints).collect(),
        da_du: found.da_du.chunks(motors).collect(),
        tip: &found.tip,
    };
    serde_json::to_string(&answer).map_err(|error| error.to_string())
}
