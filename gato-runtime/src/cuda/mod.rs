//! The CUDA back end.

mod plan;

pub use plan::{CudaProgram, Launch, LaunchPlan, Phase};
