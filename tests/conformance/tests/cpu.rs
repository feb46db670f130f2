//! The suite on the Rust CPU back end, with each kind of vector that this processor has.

use std::sync::Arc;

use gato_conformance::robots::Oblique2;
use gato_conformance::{RustTarget, Target};
use gato_runtime::{Backend, Simd, Solver};

fn main() {
    let builder = || Solver::<Oblique2>::builder().backend(Backend::Cpu);
    let kinds = [Simd::Avx512, Simd::Avx2, Simd::Baseline];
    let (present, absent): (Vec<_>, Vec<_>) = kinds
        .into_iter()
        .partition(|&simd| builder().simd(simd).build().is_ok());
    eprintln!("testing {present:?}; this processor has no {absent:?}");
    assert!(present.contains(&Simd::Baseline));
    let backend = Backend::Cpu;
    let targets = present
        .into_iter()
        .map(|simd| Arc::new(RustTarget { backend, simd }) as Arc<dyn Target>);
    gato_conformance::run(targets.collect());
}
