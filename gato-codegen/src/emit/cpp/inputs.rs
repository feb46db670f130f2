//! The table of inputs, as the C interface numbers it.

use minijinja::{Value, context};

use crate::emit::printer::number;
use crate::problem::Rule;
use crate::program::Program;

/// The built-in inputs, each with the option that brings it in, if it needs one. An input's
/// position is its value in C, for ever: add at the end.
const BUILT_IN: &[(&str, &str)] = &[
    ("state", ""),
    ("goal", ""),
    ("wrench", ""),
    ("tip_weight", ""),
    ("final_tip_weight", ""),
    ("velocity_weight", ""),
    ("torque_weight", ""),
    ("rho", ""),
    ("tolerance", ""),
    ("feasibility_tolerance", ""),
    ("pcg_tolerance", ""),
    ("pcg_iterations", ""),
    ("position_limits", ""),
    ("velocity_limit", ""),
    ("torque_limit", ""),
    ("limit_penalty", ""),
    ("payload", "payload = true"),
    ("orientation", "costs = [orientation]"),
    ("orientation_weight", "costs = [orientation]"),
    ("final_orientation_weight", "costs = [orientation]"),
    ("posture", "costs = [posture]"),
    ("posture_weight", "costs = [posture]"),
    ("gravity_torque_weight", "costs = [gravity_torque]"),
    ("barrier_weight", "costs = [barriers]"),
    ("acceleration_weight", "costs = [acceleration]"),
    ("acceleration_limit", "rates = true"),
    ("torque_rate_limit", "rates = true"),
    ("last_torque", "rates = true"),
    ("velocity_target", "controller = true"),
    ("external_torque", "controller = true"),
    ("relative_limit_penalty", "controller = true"),
    ("limit_margin", "controller = true"),
    ("emphasis", "controller = true"),
];

/// The value of the first input that the user named.
const FIRST_WRITTEN: usize = 1000;

/// `settable` inputs in the order of their values, `absent` built-in ones, and `position_limits`.
pub(super) fn context(program: &Program) -> Value {
    let inputs = &program.problem.inputs.0;
    let mut written = FIRST_WRITTEN..;
    let mut numbered: Vec<_> = inputs
        .iter()
        .filter(|input| input.rule != Rule::Internal)
        .map(|input| {
            let id = match input.written {
                true => written.next(),
                false => BUILT_IN.iter().position(|(name, _)| *name == input.name),
            };
            (id.expect("every built-in input has a value in C"), input)
        })
        .collect();
    numbered.sort_by_key(|(id, _)| *id);

    let numbers = |values: &[f64]| values.iter().map(|&x| number(x)).collect::<Value>();
    let settable = numbered.iter().map(|&(id, input)| {
        context! {
            id,
            name => input.name.as_str(),
            enumerator => enumerator(&input.name),
            doc => input.doc.as_str(),
            section => format!("{:?}", input.section),
            offset => input.offset,
            mark => input.mark,
            rule => format!("{:?}", input.rule),
            width => input.default.len(),
            default => numbers(&input.default),
        }
    });
    let absent = BUILT_IN
        .iter()
        .enumerate()
        .filter(|(id, _)| numbered.iter().all(|(present, _)| present != id))
        .map(|(id, &(name, option))| context! { id, name, option });
    let limits = inputs.iter().find(|input| input.rule == Rule::Range);
    context! {
        settable => settable.collect::<Value>(),
        absent => absent.collect::<Value>(),
        position_limits => limits.map_or(Value::UNDEFINED, |input| numbers(&input.default)),
    }
}

/// Upper camel case. An underscore stays where no capital would show it, so names stay distinct.
/// A lone capital gains one, since C's headers have macros such as `I` and `B0`.
fn enumerator(name: &str) -> String {
    let words = name.split('_').map(|word| match word.split_at(1) {
        (first, _) if first.as_bytes()[0].is_ascii_digit() => format!("_{word}"),
        (first, rest) => first.to_uppercase() + rest,
    });
    let camel: String = words.collect();
    if camel.contains(|c: char| c.is_ascii_lowercase()) {
        camel
    } else {
        camel + "_"
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn distinct_names_give_distinct_enumerators_that_are_no_macros() {
        for (name, enumerator) in [
            ("tip_weight", "TipWeight"),
            ("wall1", "Wall1"),
            ("wall_1", "Wall_1"),
            ("i", "I_"),
            ("e_o_f", "EOF_"),
        ] {
            assert_eq!(super::enumerator(name), enumerator);
        }
    }
}
