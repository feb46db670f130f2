//! The table of inputs, as the C interface numbers it.

use minijinja::{Value, context};

use crate::emit::dialect::number;
use crate::emit::interface::tables;
use crate::interface::{BUILT_IN, Rule};
use crate::program::Program;

/// The value of the first input that the user named.
const FIRST_WRITTEN: usize = 1000;

/// `settable` inputs in the order of their values, `absent` built-in ones, `position_limits`, and
/// the tables that every robot shares.
pub(super) fn context(program: &Program) -> Value {
    let inputs = &program.problem.inputs.0;
    let mut written = FIRST_WRITTEN..;
    let mut numbered: Vec<_> = inputs
        .iter()
        .filter(|input| input.rule != Rule::Internal)
        .map(|input| {
            let id = match input.written {
                true => written.next(),
                false => BUILT_IN.iter().position(|row| row.name == input.name),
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
            doc_lines => wrapped(&input.doc),
            spreads => u8::from(input.rule.terms().spreads),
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
        .map(|(id, row)| context! { id, name => row.name, option => row.option() });
    let limits = inputs.iter().find(|input| input.rule == Rule::Range);
    context! {
        settable => settable.collect::<Value>(),
        absent => absent.collect::<Value>(),
        position_limits => limits.map_or(Value::UNDEFINED, |input| numbers(&input.default)),
        ..tables("HUGE_VAL")
    }
}

/// A text in lines that fit a header's comments.
fn wrapped(text: &str) -> Value {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < 100 => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    Value::from_iter(lines)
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
