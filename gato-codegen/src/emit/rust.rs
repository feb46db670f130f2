//! The Rust target: code that is generic over `gato-runtime`'s vector types.

use minijinja::context;

use super::dialect::{Dialect, call};
use super::{context::common, cuda, render};
use crate::graph::Operation;
use crate::program::Program;

const RUST: Dialect = Dialect {
    declare: "let",
    variable: "let mut",
    constant: "V::of",
    not_a_number: "f64::NAN",
    operation: |operation| match operation {
        Operation::Add => "plus($0, $1)",
        Operation::Sub => "minus($0, $1)",
        Operation::Mul => "times($0, $1)",
        Operation::Div => "over($0, $1)",
        Operation::Neg => "negative($0)",
        Operation::MulAdd => "fused_add($0, $1, $2)",
        Operation::MulSub => "fused_sub($0, $1, $2)",
        Operation::NegMulAdd => "fused_neg_add($0, $1, $2)",
        Operation::Min => "minimum($0, $1)",
        Operation::Max => "maximum($0, $1)",
        Operation::Sqrt => "square_root($0)",
        Operation::Abs => "absolute($0)",
        Operation::Round => "nearest($0)",
        Operation::Select => "select_less($0, $1, $2, $3)",
        Operation::Shuffle(shuffle) => call(shuffle),
    },
    loops: [
        "for $0 in rolled($1, $2) {",
        "for $0 in rolled($1, $2).rev() {",
    ],
    loop_hint: "",
    branch: "if any_less($0, $1) {",
    uniform: "V::splat($0[$1])",
    offsets: "static $0: [u32; $1] = [$2];",
    numbers: "static $0: [f64; $1] = [$2];",
    // Knowing the largest entry, the compiler drops the bounds checks that follow.
    lookup: "let $0 = ($1[$2] as usize).min($3);",
    element: "$0.element($1)",
    deal: "deal::<V, $3>([$2], $0, $1);",
    string: |text| format!("\"{}\"", text.escape_default()),
    // Unoptimised, an instruction takes about 256 bytes of stack with AVX-512.
    longest_part: 2500,
    // A named value costs rustc more than a nested one, as it is copied to be passed on.
    deepest_nesting: 12,
};

pub(crate) fn rust(program: &Program) -> String {
    let (cuda_source, cuda_plans) = cuda::kernels(program);
    render(
        "rust/robot.rs.jinja",
        context! {  cuda_source, cuda_plans, ..common(program, &RUST) },
    )
}
