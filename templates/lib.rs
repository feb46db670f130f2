//! The templates of `gato-codegen`, a folder per target.
//!
//! They are a crate so that they reach packaged crates and git dependencies alike. It is released
//! in step with the compiler, and has no interface of its own.

macro_rules! templates {
    ($($name:literal,)*) => {
        /// Each template's path and text.
        #[doc(hidden)]
        pub const ALL: &[(&str, &str)] = &[$(($name, include_str!($name))),*];
    };
}

templates![
    "cpp/CMakeLists.txt.jinja",
    "cpp/config.cmake.jinja",
    "cpp/cuda.cmake.jinja",
    "cpp/example/main.cpp.jinja",
    "cpp/function.h.jinja",
    "cpp/gato.json.jinja",
    "cpp/include/model.hpp.jinja",
    "cpp/include/solver.h.jinja",
    "cpp/include/solver.hpp.jinja",
    "cpp/src/budget.hpp.jinja",
    "cpp/src/cpu/condense.inc.jinja",
    "cpp/src/cpu/device.cpp.jinja",
    "cpp/src/cpu/isa.cpp.jinja",
    "cpp/src/cpu/knot.inc.jinja",
    "cpp/src/cpu/lanes.inc.jinja",
    "cpp/src/cpu/pool.hpp.jinja",
    "cpp/src/cpu/precise.inc.jinja",
    "cpp/src/cpu/problem.cpp.jinja",
    "cpp/src/cpu/problem.hpp.jinja",
    "cpp/src/cpu/riccati.inc.jinja",
    "cpp/src/cpu/row.inc.jinja",
    "cpp/src/cpu/sqp.inc.jinja",
    "cpp/src/cpu/stage.inc.jinja",
    "cpp/src/cpu/table.inc.jinja",
    "cpp/src/cpu/worker.hpp.jinja",
    "cpp/src/cpu/workspace.inc.jinja",
    "cpp/src/cuda/device.cpp.jinja",
    "cpp/src/cuda/driver.hpp.jinja",
    "cpp/src/cuda/plan.hpp.jinja",
    "cpp/src/device.hpp.jinja",
    "cpp/src/error.cpp.jinja",
    "cpp/src/error.hpp.jinja",
    "cpp/src/inputs.cpp.jinja",
    "cpp/src/inputs.hpp.jinja",
    "cpp/src/layout.hpp.jinja",
    "cpp/src/memory.hpp.jinja",
    "cpp/src/model.cpp.jinja",
    "cpp/src/solver.cpp.jinja",
    "cpp/src/store.hpp.jinja",
    "cuda/activate.cu",
    "cuda/arithmetic.cuh",
    "cuda/condense.cu",
    "cuda/finish.cu",
    "cuda/judge.cu",
    "cuda/kernels.cu.jinja",
    "cuda/linearise.cu",
    "cuda/merit.cu",
    "cuda/pcg.cu",
    "cuda/precise.cu",
    "cuda/problem.cuh",
    "cuda/riccati.cu",
    "cuda/schur_factor.cu",
    "cuda/schur_link.cu",
    "cuda/schur_scale.cu",
    "cuda/schur_step.cu",
    "cuda/simulate.cu",
    "cuda/start.cu",
    "rust/function.rs.jinja",
    "rust/robot.rs.jinja",
];
