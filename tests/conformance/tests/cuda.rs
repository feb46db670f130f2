//! The suite on the CUDA back end, with whichever driver is found: a GPU's, or the PTX executor
//! under `tests/with-emulated-gpu`. With none it fails.

use gato_conformance::{RustTarget, robots, run};

fn main() {
    run(RustTarget::on_the_gpu(), robots::ALL);
}
