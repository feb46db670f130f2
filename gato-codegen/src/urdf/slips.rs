//! Tells a slip from a vendor's extension. Both are ignored, but a slip changes the robot unseen.

use super::schema;
use super::xml::EXPAND_XACRO;

pub(super) const USE_ATTRIBUTES: &str = "a URDF gives its values in attributes";

/// The remedy, if the unknown element `tag` looks like a slip within `parent`.
pub(super) fn of_element(parent: &str, tag: &str) -> Option<String> {
    let expected = schema::children(parent);
    let remedy = match (parent, tag) {
        _ if tag.contains(':') => return None,
        _ if expected.is_empty() => USE_ATTRIBUTES,
        ("link", "mass" | "inertia") => "move it into <inertial>",
        ("inertial" | "joint", "pose") => "a URDF has <origin xyz=\"..\" rpy=\"..\"/> for that",
        // Early xacro had no prefix.
        (_, "include" | "macro" | "insert_block" | "if" | "unless") => {
            return Some(format!("if it is xacro, {EXPAND_XACRO}"));
        }
        _ => {
            let meant = expected.iter().find(|known| resembles(tag, known))?;
            return Some(format!("rename it if it means <{meant}>"));
        }
    };
    Some(remedy.to_owned())
}

/// The remedy, if the unknown attribute `key` of `tag` looks like a slip for one of the `absent`.
pub(super) fn of_attribute(tag: &str, key: &str, absent: &[&str]) -> Option<String> {
    match absent.iter().find(|known| resembles(key, known)) {
        Some(meant) => Some(format!("rename it if it means `{meant}`")),
        None if tag == "origin" && !absent.is_empty() && !key.contains(':') => {
            Some("give `xyz` and `rpy`".to_owned())
        }
        None => None,
    }
}

/// Whether `word` is `known` but for case and one letter added, dropped, changed or swapped.
fn resembles(word: &str, known: &str) -> bool {
    let (word, known) = (word.as_bytes(), known.as_bytes());
    let same = |(a, b): &(&u8, &u8)| a.eq_ignore_ascii_case(b);
    let head = word.iter().zip(known).take_while(same).count();
    let (word, known) = (&word[head..], &known[head..]);
    let tail = word
        .iter()
        .rev()
        .zip(known.iter().rev())
        .take_while(same)
        .count();
    match (&word[..word.len() - tail], &known[..known.len() - tail]) {
        ([] | [_], [] | [_]) => true,
        ([a, b], [c, d]) => a == d && b == c,
        _ => false,
    }
}
