//! How a target spells a traced function's statements.

use crate::graph::{Operation, Shuffle};

/// In each pattern, `$0`, `$1` and so on stand for the things that its comment lists.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// What stands before the name of a new value, and before that of a variable.
    pub declare: &'static str,
    pub variable: &'static str,
    /// What wraps a number to make it a value.
    pub constant: &'static str,
    pub not_a_number: &'static str,
    /// The operands.
    pub operation: fn(Operation) -> &'static str,
    /// The head of a loop, upwards and then downwards: its counter, its start and its end.
    pub loops: [&'static str; 2],
    /// A line to put before each loop, or nothing.
    pub loop_hint: &'static str,
    /// The head of a branch, which runs if any lane of one value is less than that of another.
    pub branch: &'static str,
    /// A number of a uniform argument, in every lane: the array and the index.
    pub uniform: &'static str,
    /// A table of offsets, and one of numbers: its name, its length and its entries.
    pub offsets: &'static str,
    pub numbers: &'static str,
    /// A counter that a table of offsets gives: the counter, the table, the turn and the largest entry.
    pub lookup: &'static str,
    /// One lane of an array, in every lane: the array and the index.
    pub element: &'static str,
    /// The transposing store: the array, the index, the values and the array's length.
    pub deal: &'static str,
    /// Text from the user as a string literal, safe in code and in a line comment.
    pub string: fn(&str) -> String,
    /// The most instructions in one function.
    pub longest_part: usize,
    /// A value with one use is written where it is used, up to this depth of such values.
    pub deepest_nesting: usize,
}

/// The pattern of a shuffle, which is the same in Rust and C++.
pub(super) fn call(shuffle: Shuffle) -> &'static str {
    match shuffle {
        Shuffle::Lane(_) => "lane($0, $1)",
        Shuffle::Low => "low_half($0)",
        Shuffle::High => "high_half($0)",
        Shuffle::Join => "join_halves($0, $1)",
        Shuffle::Next => "next_lanes($0, $1)",
    }
}

/// A pattern, with its arguments put in.
pub(super) fn spell(pattern: &str, arguments: &[impl AsRef<str>]) -> String {
    let mut pieces = pattern.split('$');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        text += arguments[usize::from(piece.as_bytes()[0] - b'0')].as_ref();
        text += &piece[1..];
    }
    text
}

/// The shortest literal that reads back exactly, in Rust and C++ alike.
pub(super) fn number(value: f64) -> String {
    format!("{:?}", value + 0.0)
}
