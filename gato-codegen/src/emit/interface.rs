//! The tables of `interface`, as the templates of Rust and C++ read them.

use minijinja::{Value, context};

use super::dialect::number;
use crate::interface::{
    BUILT_IN, COUNTS, Cause, Footing, GPU_MESSAGES, Gait, MESSAGES, NUMBERS, Outcome, Rule, Solid,
    Status, Tries, gpu, planning,
};

/// The tables. `infinity` is the target's way to write that number.
pub(super) fn tables(infinity: &str) -> Value {
    let literal = |value: f64| match value {
        f64::INFINITY => infinity.to_owned(),
        f64::NEG_INFINITY => format!("-{infinity}"),
        _ => number(value),
    };
    let rules = Rule::ALL.iter().map(|rule| {
        let terms = rule.terms();
        context! {
            name => format!("{rule:?}"),
            least => literal(terms.range.0),
            most => literal(terms.range.1),
            test => terms.sets.map(|(test, _)| test),
            width => terms.sets.map_or(1, |(_, width)| width),
            spreads => terms.spreads.to_string(),
            wanted => terms.wanted,
        }
    });
    let built_in = BUILT_IN.iter().map(|input| {
        context! { name => input.name, doc => input.doc(), option => input.option() }
    });
    context! {
        rules => rules.collect::<Value>(),
        built_in => built_in.collect::<Value>(),
        statuses => codes(Status::ALL, Status::code),
        causes => codes(Cause::ALL, Cause::code),
        solids => codes(Solid::ALL, Solid::code),
        outcomes => codes(Outcome::ALL, Outcome::code),
        gaits => codes(Gait::ALL, Gait::code),
        tries => codes(Tries::ALL, Tries::code),
        footings => codes(Footing::ALL, Footing::code),
        planning => shared(planning::COUNTS, planning::NUMBERS, &[]),
        gpu => context! { keep_ptx => gpu::KEEP_PTX, ..shared(gpu::COUNTS, gpu::NUMBERS, GPU_MESSAGES) },
        ..shared(COUNTS, NUMBERS, MESSAGES)
    }
}

/// Tables of constants and of messages.
fn shared(
    counts: &[(&str, usize, &str)],
    numbers: &[(&str, f64, &str)],
    messages: &[(&str, &str)],
) -> Value {
    let counts = counts
        .iter()
        .map(|&(name, value, doc)| context! { name, value, doc });
    let numbers = numbers
        .iter()
        .map(|&(name, value, doc)| context! { name, value => number(value), doc });
    context! {
        counts => counts.collect::<Value>(),
        numbers => numbers.collect::<Value>(),
        messages => messages.iter().map(|&(name, text)| message(name, text)).collect::<Value>(),
    }
}

fn codes<T: Copy + std::fmt::Debug>(all: &[(T, &str)], value: fn(T) -> f64) -> Value {
    let all = all.iter();
    all.map(|&(one, doc)| code(one, value(one) as u8, doc))
        .collect()
}

/// A value of an enumeration, with its `name` in upper camel case and its `words` in snake case.
fn code(variant: impl std::fmt::Debug, value: u8, doc: &str) -> Value {
    let name = format!("{variant:?}");
    let mut words = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && !words.is_empty() {
            words.push('_');
        }
        words.push(letter.to_ascii_lowercase());
    }
    context! { name, words, value, doc }
}

/// A message whole, and cut into `pieces` of a text and the field that follows it, and a `tail`.
fn message(name: &str, text: &str) -> Value {
    let (mut rest, mut pieces, mut fields) = (text, Vec::new(), Vec::new());
    while let Some((before, after)) = rest.split_once('{') {
        let (field, after) = after.split_once('}').expect("braces are paired");
        let (field, real) = (field.trim_end_matches(":?"), field.ends_with(":?"));
        pieces.push(context! { before, field });
        if !fields.contains(&(field, real)) {
            fields.push((field, real));
        }
        rest = after;
    }
    let fields = fields.iter().map(|&(name, real)| context! { name, real });
    context! { name, text, pieces => Value::from_iter(pieces), tail => rest, fields => fields.collect::<Value>() }
}

/// The part of `gato-runtime` that is printed from the compiler's tables.
#[doc(hidden)]
pub fn rust_interface() -> String {
    super::render("rust/interface.rs.jinja", tables("f64::INFINITY"))
}
