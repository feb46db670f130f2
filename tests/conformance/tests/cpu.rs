//! The suite on the Rust CPU back end, with each instruction set that this processor reports.

use gato_conformance::robots::{ALL, Oblique2};
use gato_conformance::{RustTarget, instruction_sets};
use gato_runtime::{Backend, Error, Simd, Solver};

fn main() {
    let present = instruction_sets();
    eprintln!("testing {present:?}");
    for simd in [Simd::Avx512, Simd::Avx2] {
        if !present.contains(&simd) {
            let builder = Solver::<Oblique2>::builder().backend(Backend::Cpu);
            let refusal = builder.simd(simd).build().err();
            assert!(
                matches!(&refusal, Some(Error::Unavailable(why)) if why.contains("this processor has no")),
                "this processor has no {simd:?}, and asking for it gave {refusal:?}"
            );
        }
    }
    gato_conformance::run(RustTarget::on_the_cpu(), ALL);
}
