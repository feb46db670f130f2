//! The suite on the projects that `gato generate` writes, through their C interface.
//!
//! `GATO_CPP` chooses the build: `cpu` (the default), `sanitised` or `cuda`. `tests/cpp/run` runs
//! all three.

use gato_conformance::{cpp, robots, run};

fn main() {
    let targets = match std::env::var("GATO_CPP").as_deref().unwrap_or("cpu") {
        "cpu" => cpp::on_the_cpu(),
        "sanitised" => cpp::sanitised(),
        "cuda" => cpp::on_the_gpu(),
        other => panic!("GATO_CPP is `{other}`; use cpu, sanitised or cuda"),
    };
    run(targets, robots::ALL);
}
