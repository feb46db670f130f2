//! Instructions against the host's arithmetic.

use crate::gpu::*;
use bytemuck::Pod;

const COUNT: usize = 512;

/// A C expression in `a`, `b` and `c`, and the same in Rust.
type Case<T> = (&'static str, fn(T, T, T) -> T);

macro_rules! cases {
    (|$a:ident, $b:ident, $c:ident| $($text:literal => $value:expr,)*) => {
        &[$(($text, |$a, $b, $c| { let _ = ($a, $b, $c); $value }),)*]
    };
}

/// Every pair of `edges` as `a` and `b`, then seeded values.
fn inputs<T: Copy>(edges: &[T], draw: fn(u64) -> T) -> Vec<[T; 3]> {
    let mut state = 1u64;
    let mut next = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        draw(state ^ state >> 29)
    };
    let triple = |i: usize| match edges.get(i / edges.len().max(1)) {
        Some(&a) => [a, edges[i % edges.len()], next()],
        None => [next(), next(), next()],
    };
    (0..COUNT).map(triple).collect()
}

fn check<T: Pod + std::fmt::Debug>(
    ty: &str,
    options: &[&str],
    inputs: &[[T; 3]],
    cases: &[Case<T>],
    agree: fn(T, T) -> bool,
) {
    let gpu = Gpu::new();
    let mut body = format!("typedef {ty} T; T a = x[3 * t], b = x[3 * t + 1], c = x[3 * t + 2];");
    for (row, (expression, _)) in cases.iter().enumerate() {
        body += &format!("y[{row} * {COUNT} + t] = {expression};\n");
    }
    let source = kernel(&format!("const {ty}* x, {ty}* y"), &body);
    for target in TARGETS {
        let function = gpu
            .load(&compile(&source, &[&[target], options].concat()))
            .unwrap();
        let output = gpu.allocate(cases.len() * COUNT * size_of::<T>());
        gpu.run(
            function,
            [1, COUNT as u32, 0],
            &[gpu.upload(inputs), output],
        )
        .unwrap();
        let results = gpu.download::<T>(output, cases.len() * COUNT).unwrap();
        for ((expression, host), row) in cases.iter().zip(results.chunks(COUNT)) {
            for (&[a, b, c], &got) in inputs.iter().zip(row) {
                let want = host(a, b, c);
                assert!(
                    agree(got, want),
                    "{target} {ty} {expression} of {:?}: {got:?}, not {want:?}",
                    [a, b, c]
                );
            }
        }
    }
}

macro_rules! integers {
    ($($test:ident: $t:ty = $name:literal,)*) => {$(
        #[test]
        fn $test() {
            let edges = [0, 1, 2, 7, !0, <$t>::MIN, <$t>::MAX];
            let cases: &[Case<$t>] = cases! { |a, b, c|
                "1ull * a * b + c" => a.wrapping_mul(b).wrapping_add(c),
                "0ull + a - b" => a.wrapping_sub(b),
                "a / T(b & 62 | 1)" => a / (b & 62 | 1),
                "a % T(c & 61 | 2)" => a % (c & 61 | 2),
                "a / 7 + a % 12" => a / 7 + a % 12,
                "a >> (b & 7)" => a >> (b & 7),
                "a << (b & 7)" => a << (b & 7),
                "a >> 3 & 15" => a >> 3 & 15,
                "a < b ? a : b" => a.min(b),
                "a > c ? a : c" => a.max(c),
                "a <= b && b != c ? ~a : b ^ c" => if a <= b && b != c { !a } else { b ^ c },
                "(signed char)a" => a as i8 as $t,
                "(unsigned short)b" => b as u16 as $t,
                "(long long)a >> 40" => (a as i64 >> 40) as $t,
                "__float_as_int(a)" => (a as f32).to_bits() as i32 as $t,
                "__double2hiint(b)" => ((b as f64).to_bits() >> 32) as i32 as $t,
            };
            check($name, &[], &inputs(&edges, |bits| bits as $t), cases, |a, b| a == b);
        }
    )*};
}

integers! {
    signed_8: i8 = "signed char",
    signed_16: i16 = "short",
    unsigned_16: u16 = "unsigned short",
    signed_32: i32 = "int",
    unsigned_32: u32 = "unsigned",
    signed_64: i64 = "long long",
    unsigned_64: u64 = "unsigned long long",
}

#[test]
fn bit_intrinsics() {
    let cases: &[Case<u64>] = cases! { |a, b, c|
        "__popcll(a) + __popc(b)" => (a.count_ones() + (b as u32).count_ones()).into(),
        "__clzll(a) + __clz(b)" => (a.leading_zeros() + (b as u32).leading_zeros()).into(),
        "__ffs(a)" => (((a as u32).trailing_zeros() + 1) % 33).into(),
        "__brevll(a) ^ __brev(b)" => a.reverse_bits() ^ u64::from((b as u32).reverse_bits()),
        "__umul64hi(a, b)" => ((u128::from(a) * u128::from(b)) >> 64) as u64,
        "__mul64hi(a, b)" => ((i128::from(a as i64) * i128::from(b as i64)) >> 64) as u64,
        "__mulhi(a, b)" => ((i64::from(a as i32) * i64::from(b as i32)) >> 32) as u64,
        "__umul24(a, b)" => ((a & 0xff_ffff) * (b & 0xff_ffff)) as u32 as u64,
        "__funnelshift_l(a, a, c)" => (a as u32).rotate_left(c as u32).into(),
        "__funnelshift_r(a, a, c)" => (a as u32).rotate_right(c as u32).into(),
        "__byte_perm(a, b, 0x0123)" => (a as u32).swap_bytes().into(),
        "__usad(a, b, 0)" => (a as u32).abs_diff(b as u32).into(),
        "llabs(c)" => (c as i64).unsigned_abs(),
        "__double_as_longlong(__ull2double_rz(a))" => ((a & !0 << 11u32.saturating_sub(a.leading_zeros())) as f64).to_bits(),
    };
    check(
        "unsigned long long",
        &[],
        &inputs(&[0, 1, 1 << 31, 1 << 63, !0], |bits| bits),
        cases,
        |a, b| a == b,
    );
}

/// Spread evenly from -8 to 8.
fn moderate(bits: u64) -> f64 {
    bits as i64 as f64 / (1u64 << 60) as f64
}

macro_rules! floats {
    ($($module:ident: $t:ident = $name:literal,)*) => {$(mod $module {
        use super::*;

        #[test]
        fn exact_operations() {
            let edges = [0.0, -0.0, 1.0, 2.5, -3.5, $t::MIN_POSITIVE / 4.0, $t::MAX, $t::NEG_INFINITY, $t::NAN];
            let cases: &[Case<$t>] = cases! { |a, b, c|
                "a + b" => a + b,
                "a - c" => a - c,
                "b * c" => b * c,
                "a / b" => a / b,
                "1 / a" => 1.0 / a,
                "fma(a, b, c)" => a.mul_add(b, c),
                "sqrt(a)" => a.sqrt(),
                "-fabs(a)" => -a.abs(),
                "fmin(a, c)" => a.min(c),
                "fmax(c, b)" => c.max(b),
                "copysign(c, a + 1)" => if a.is_nan() { c.abs() } else { c.copysign(a + 1.0) },
                "rint(a)" => a.round_ties_even(),
                "floor(a)" => a.floor(),
                "ceil(a)" => a.ceil(),
                "trunc(a)" => a.trunc(),
                "round(a)" => a.round(),
                "fmod(a, b)" => a % b,
                "(int)c" => c as i32 as $t,
                "(long long)(c * 1e9f)" => (c * 1e9) as i64 as $t,
                "__float2uint_rz(a)" => a as f32 as u32 as $t,
                "(float)a" => a as f32 as $t,
                "__saturatef(c)" => (c as f32).clamp(0.0, 1.0) as $t,
                "a < b" => u8::from(a < b).into(),
                "!(a >= b)" => u8::from(a.partial_cmp(&b).is_none_or(|order| order.is_lt())).into(),
                "a != b" => u8::from(a != b).into(),
                "isfinite(a) + 2 * isnan(b)" => (u8::from(a.is_finite()) + 2 * u8::from(b.is_nan())).into(),
            };
            let same = |a: $t, b: $t| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan();
            check($name, &[], &inputs(&edges, |bits| moderate(bits) as $t), cases, same);
        }

        #[test]
        fn library_functions() {
            let cases: &[Case<$t>] = cases! { |a, b, c|
                "sin(a)" => a.sin(),
                "cos(b)" => b.cos(),
                // Large angles take the slow reduction, with its tables, calls and carries.
                "sin(a * 1e12f)" => (a * 1e12f32 as $t).sin(),
                "tan(a)" => a.tan(),
                "log(fabs(a))" => a.abs().ln(),
                "log1p(fabs(b))" => b.abs().ln_1p(),
                "exp(a)" => a.exp(),
                "tanh(a)" => a.tanh(),
                "atan2(a, b)" => a.atan2(b),
                "acos(a / 8)" => (a / 8.0).acos(),
                "pow(fabs(a), b)" => a.abs().powf(b),
                "rsqrt(fabs(c))" => 1.0 / c.abs().sqrt(),
                "hypot(a, b)" => a.hypot(b),
                "cbrt(a)" => a.cbrt(),
            };
            // CUDA's bounds for these are at most 4 units in the last place.
            let close = |a: $t, b: $t| (a - b).abs() <= 4.0 * $t::EPSILON * b.abs();
            check($name, &[], &inputs(&[], |bits| moderate(bits) as $t), cases, close);
        }
    })*};
}

floats! {
    single: f32 = "float",
    double: f64 = "double",
}

#[test]
fn directed_rounding() {
    fn down(exact: f64) -> f32 {
        if f64::from(exact as f32) > exact {
            (exact as f32).next_down()
        } else {
            exact as f32
        }
    }
    let cases: &[Case<f32>] = cases! { |a, b, c|
        "__fmul_rd(a, b)" => down(a as f64 * b as f64),
        "__fmul_rz(a, b)" => down((a as f64 * b as f64).abs()).copysign(a * b),
        "__fadd_ru(a, b)" => -down(-(a as f64 + b as f64)),
        "__fadd_rd(a, -1e-30f)" => a.next_down(),
        "__fmaf_rd(a, b, c)" => down(a as f64 * b as f64 + c as f64),
        "__fdiv_rd(a, b)" => down(a as f64 / b as f64),
        "__fsqrt_rd(fabsf(a))" => down((a.abs() as f64).sqrt()),
        "__double2float_rd(a / 3.0)" => down(a as f64 / 3.0),
        "__dadd_ru(a, 1e-300) > a" => 1.0,
    };
    check(
        "float",
        &[],
        &inputs(&[], |bits| moderate(bits) as f32),
        cases,
        |a, b| a == b,
    );
}

#[test]
fn fast_math_approximates_and_flushes() {
    let cases: &[Case<f32>] = cases! { |a, b, c|
        "sinf(a) + cosf(b)" => a.sin() + b.cos(),
        "expf(a) / b" => a.exp() / b,
        "logf(fabsf(a)) + tanhf(b)" => a.abs().ln() + b.tanh(),
        "sqrtf(fabsf(c))" => c.abs().sqrt(),
        "__float_as_int(a * 1e-30f * 1e-10f) << 1" => 0.0,
    };
    let close = |a: f32, b: f32| (a - b).abs() <= 1e-5 * b.abs().max(1.0);
    check(
        "float",
        &["--use_fast_math"],
        &inputs(&[], |bits| moderate(bits) as f32),
        cases,
        close,
    );
}
