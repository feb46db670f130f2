//! Compiles a robot's URDF, MJCF or xacro into a batched trajectory optimiser.
//!
//! Most Rust users want `gato_runtime::gato_robot!`, and C++ users the `gato` command. Both are
//! thin callers of [`Compiler`], which build scripts can call too.
//!
//! The stages, a module each: `urdf` and `mjcf` read files, after `xacro` if need be, into a
//! `description`, which becomes a checked `model`; `shell` covers that with spheres, from files that
//! `mesh` reads; `dynamics`, `collision`, `problem`, `control`, `planning` and `walking` write the mathematics over
//! the symbolic scalar of `graph`; `emit` prints it for each target.
//! `host` decides when a GPU is worth taking, and how it proves itself.
//! `interface` has the tables of inputs, rules, statuses and messages that all the languages share.

mod appearance;
mod collision;
mod compiler;
mod control;
mod description;
mod dynamics;
mod emit;
mod error;
mod evaluate;
mod graph;
mod host;
mod interface;
mod load;
mod mesh;
mod mjcf;
mod model;
mod options;
mod planning;
mod problem;
mod program;
mod project;
mod record;
mod riccati;
mod shell;
mod source;
mod summary;
mod urdf;
mod walking;
mod xacro;

#[doc(hidden)]
pub use appearance::Appearance;
pub use compiler::Compiler;
#[doc(hidden)]
pub use emit::rust_interface;
pub use error::{Error, Warning};
#[doc(hidden)]
pub use evaluate::{Evaluation, Evaluator};
#[doc(hidden)]
pub use options::Tokens;
pub use options::{OptionInfo, Options};
pub use project::Project;
#[doc(hidden)]
pub use summary::Summary;
