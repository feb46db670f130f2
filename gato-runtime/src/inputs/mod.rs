//! Where each of a robot's inputs is stored, and the store that writes them.

mod store;

pub(crate) use store::{Per, Store, check_length};

use crate::Input;

#[doc(hidden)]
pub const fn named_input(name: &'static str) -> Input {
    Input(name)
}
