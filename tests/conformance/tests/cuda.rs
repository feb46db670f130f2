//! The suite on the CUDA back end, with whichever driver is found: a GPU's, or the PTX executor
//! under `tests/with-emulated-gpu`. With none it fails.

use std::sync::Arc;

use gato_conformance::RustTarget;
use gato_runtime::{Backend, Simd};

fn main() {
    let (backend, simd) = (Backend::Cuda, Simd::Auto);
    gato_conformance::run(vec![Arc::new(RustTarget { backend, simd })]);
}
