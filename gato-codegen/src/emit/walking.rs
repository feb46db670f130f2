//! What the walker's hosts are told about one robot, as their templates read it.

use minijinja::{Value, context};

use super::dialect::{Dialect, number};
use crate::walking::Walking;

pub(super) fn walker(walking: &Walking, dialect: &Dialect) -> Value {
    let targets = walking.targets.0.iter().map(|&(name, len)| {
        context! { name, start => walking.targets.span(name).start, len }
    });
    let presets = walking.presets().into_iter().map(|(name, values)| {
        context! { name, numbers => values.into_iter().map(number).collect::<Value>() }
    });
    let constants = walking.constants().into_iter();
    context! {
        dt => number(walking.dt()),
        functions => walking.functions().iter().map(|f| dialect.function(f)).collect::<Value>(),
        constants => constants.map(|(name, value)| context! { name, value }).collect::<Value>(),
        targets => targets.collect::<Value>(),
        presets => presets.collect::<Value>(),
    }
}
