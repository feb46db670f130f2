//! Compiles a robot's URDF into a batched trajectory optimiser.

mod error;
mod model;
mod urdf;

pub use error::{Error, Warning};
