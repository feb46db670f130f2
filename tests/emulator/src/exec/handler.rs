//! Compiles each operation for several instruction sets and picks the widest that the host has.
#![allow(unsafe_code, reason = "calls functions with target features")]

use super::{Context, Inst};
use crate::finding::Checked;

pub(crate) trait Operation {
    /// Acts on the lanes of `mask`, which is never empty. Mark it `#[inline(always)]` to vectorise.
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked;
}

#[derive(Clone, Copy)]
pub(crate) struct Handler(unsafe fn(&mut Context, &Inst, u32) -> Checked);

impl Handler {
    pub fn vectorised<O: Operation>() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx512f,avx512dq,avx512bw,avx512vl,bmi1,bmi2")]
            fn avx512<O: Operation>(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
                O::run(cx, inst, mask)
            }
            #[target_feature(enable = "avx2,fma,bmi1,bmi2")]
            fn avx2<O: Operation>(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
                O::run(cx, inst, mask)
            }
            macro_rules! has {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if has!(
                "avx512f", "avx512dq", "avx512bw", "avx512vl", "bmi1", "bmi2"
            ) {
                return Self(avx512::<O>);
            }
            if has!("avx2", "fma", "bmi1", "bmi2") {
                return Self(avx2::<O>);
            }
        }
        Self(O::run)
    }

    pub fn plain(run: fn(&mut Context, &Inst, u32) -> Checked) -> Self {
        Self(run)
    }

    #[inline(always)]
    pub fn call(self, cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        // SAFETY: the function is safe but for its target features, which the constructor detected.
        unsafe { (self.0)(cx, inst, mask) }
    }
}
