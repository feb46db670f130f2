//! Correct kernels that branch, call, exchange values and use each kind of memory.

use crate::gpu::*;

/// Runs 80 threads, so that the last warp is partial. `x[i]` is `i * i`, and `y[t]` is the result.
fn check(targets: &[&str], prelude: &str, body: &str, expected: fn(i32) -> i32) {
    let gpu = Gpu::new();
    let source = prelude.to_owned() + &kernel("const int* __restrict__ x, int* y", body);
    let squares: Vec<i32> = (0..512).map(|i| i * i).collect();
    for target in targets {
        let function = gpu.load(&compile(&source, &[target, "-lineinfo"])).unwrap();
        let output = gpu.allocate(4 * 80);
        gpu.run(function, [1, 80, 2048], &[gpu.upload(&squares), output])
            .unwrap();
        assert_eq!(
            gpu.download(output, 80),
            Ok((0..80).map(expected).collect()),
            "{target}: {body}"
        );
    }
}

#[test]
fn divergent_loops_and_early_exits() {
    let body = "int steps = 0;
        for (int v = t + 1; v != 1; steps++) {
            if (steps == 50) { y[t] = -v; return; }
            if (v % 2 == 0) { v /= 2; continue; }
            for (int i = x[0], was = v; i < 2; i++) v += was;
            v++;
        }
        y[t] = steps;";
    check(&TARGETS, "", body, |t| {
        let mut path = std::iter::successors(Some(t + 1), |v| {
            Some(if v % 2 == 0 { v / 2 } else { 3 * v + 1 })
        });
        path.clone()
            .take(51)
            .position(|v| v == 1)
            .map_or(-path.nth(50).unwrap(), |steps| steps as i32)
    });
    let cases: String = (0..12)
        .map(|i| {
            format!(
                "case {i}: y[t] = x[{}] {} t; break;",
                i * i,
                ['+', '*', '^'][i % 3]
            )
        })
        .collect();
    check(
        &TARGETS,
        "",
        &format!("switch (t % 13) {{ {cases} default: y[t] = -1; }}"),
        |t| match t % 13 {
            12 => -1,
            i => [i.pow(4) + t, i.pow(4) * t, i.pow(4) ^ t][i as usize % 3],
        },
    );
}

#[test]
fn warps_reconverge_after_branches_and_loops() {
    let body =
        "int v = 0; for (int i = 0; i < t % 5; i++) { if (x[i] & t) v += x[i + t]; else y[t] = v; }
        y[t] = __popc(__activemask()) + (v < 0);";
    check(&TARGETS, "", body, |t| if t < 64 { 32 } else { 16 });
}

#[test]
fn shuffles_and_votes() {
    let sum = "int v = x[t]; for (int d = 8; d; d /= 2) v += __shfl_xor_sync(~0u, v, d); y[t] = v;";
    check(&TARGETS, "", sum, |t| {
        (t & !15..(t & !15) + 16).map(|i| i * i).sum()
    });
    let moves = "y[t] = __shfl_up_sync(~0u, t, 3, 8) + 100 * __shfl_down_sync(~0u, t, 2, 16)
        + 10000 * (int)__shfl_sync(~0u, (double)t, 5, 4);";
    check(&TARGETS, "", moves, |t| {
        (if t % 8 < 3 { t } else { t - 3 })
            + 100 * (if t % 16 > 13 { t } else { t + 2 })
            + 10000 * (t & !3 | 1)
    });
    let votes = "y[t] = __popc(__ballot_sync(~0u, t % 4 == 0)) + 100 * __all_sync(~0u, t < 40) + 1000 * __any_sync(~0u, t == 70);";
    check(&TARGETS, "", votes, |t| [108, 8, 1004][t as usize / 32]);
    let halves = "unsigned m = 0xffffu << (t & 16); y[t] = __reduce_add_sync(m, t) + __reduce_min_sync(m, -t);";
    check(&TARGETS[1..], "", halves, |t| (t & !15..t | 15).sum());
}

#[test]
fn barriers_order_and_reduce() {
    let body = "extern __shared__ double d[]; __shared__ bool flag; d[t] = x[t]; if (t == 70) flag = true;
        int n = __syncthreads_count(t % 3 == 0) + 100 * __syncthreads_or(t == 79) + 1000 * __syncthreads_and(t < 79);
        y[t] = d[79 - t] + n * flag;";
    check(&TARGETS, "", body, |t| (79 - t) * (79 - t) + 127);
    let both_sides = "__shared__ int s[80];
        if (t & 1) { s[t] = x[t]; __syncwarp(); y[t] = s[t - 1]; } else { s[t] = -t; __syncwarp(); y[t] = 2 * s[t + 1]; }";
    check(&TARGETS, "", both_sides, |t| {
        if t % 2 == 1 {
            1 - t
        } else {
            2 * (t + 1) * (t + 1)
        }
    });
    let atomics = "__shared__ int s[2]; if (t < 2) s[t] = 0; __syncthreads();
        atomicAdd(s, t); atomicMax(s + 1, x[t]); __syncthreads(); y[t] = s[t & 1];";
    check(&TARGETS, "", atomics, |t| [3160, 79 * 79][t as usize % 2]);
}

#[test]
fn calls_take_structs_and_generic_pointers() {
    let prelude = "struct Pair { char scale; double sum; };
        __device__ __noinline__ int pick(const int* p, int i) { int l[4]; for (int k = 0; k < 4; k++) l[k] = p[k]; return l[i]; }
        __device__ __noinline__ Pair add(Pair pair, const int* p, int i) { pair.sum += pair.scale * pick(p, i); return pair; }";
    let body = "__shared__ int s[4]; if (t < 4) s[t] = 10 * t; __syncthreads(); int l[4] = {t, -t, 2 * t, 7};
        const int* p = t % 3 == 0 ? x : t % 3 == 1 ? s : l;
        Pair pair = add({-2, 0}, p, t % 4); if (t & 1) pair = add(pair, l, 3); y[t] = pair.sum;";
    check(&TARGETS, prelude, body, |t| {
        -2 * [[0, 1, 4, 9], [0, 10, 20, 30], [t, -t, 2 * t, 7]][t as usize % 3][t as usize % 4]
            - 14 * (t % 2)
    });
}

#[test]
fn tables_and_vectors() {
    let prelude = "__constant__ short c[4] = {-1, 2}; __device__ double g[2] = {0.5, -4}; __device__ double* p = g + 1;";
    check(&TARGETS, prelude, "y[t] = c[t % 4] * *p + 2 * g[0];", |t| {
        [5, -7, 1, 1][t as usize % 4]
    });
    let body = "extern __shared__ int4 d[]; d[t] = ((const int4*)x)[t]; __syncthreads();
        longlong2 w = ((longlong2*)d)[79 - t]; int2 h = ((int2*)d)[t]; char4 b = ((char4*)d)[t];
        y[t] = (w.y >> 32) - (int)w.x + h.y - h.x + b.x * b.y;";
    check(&TARGETS, "", body, |t| {
        24 * (79 - t) + 9 + 4 * t + 1 + i32::from((t * t) as i8) * ((t * t) >> 8)
    });
    let timer = r#"unsigned long long a, b; asm volatile("mov.u64 %0, %%globaltimer;" : "=l"(a));
        __syncthreads(); asm volatile("mov.u64 %0, %%globaltimer;" : "=l"(b)); y[t] = b > a;"#;
    check(&TARGETS, "", timer, |_| 1);
}

#[test]
fn structs_pass_by_value_to_kernels() {
    let gpu = Gpu::new();
    let source = "struct P { int* y; short s; bool f; int w[3]; };".to_owned()
        + &kernel("P p", "p.y[t] = p.s * p.f + p.w[t];");
    for target in TARGETS {
        let output = gpu.allocate(12);
        gpu.run(
            gpu.build(&source, target),
            [1, 3, 0],
            &[output, 10 << 32 | 0x1_fffe, 30 << 32 | 20],
        )
        .unwrap();
        assert_eq!(gpu.download(output, 3), Ok(vec![8, 18, 28]));
    }
}

/// Values stay live for hundreds of instructions and around a divergent loop.
#[test]
fn long_code_keeps_its_registers_apart() {
    let mut body = "unsigned v[200];".to_owned();
    body.extend((0..200).map(|i| format!("v[{i}] = x[t + {i}];")));
    body += "for (int round = 0; round <= t % 3; round++) {";
    body.extend((0..500).map(|i| {
        format!(
            "v[{}] += v[{}] * v[{}] + {i};",
            i % 200,
            i * 7 % 199,
            i * 13 % 197
        )
    }));
    body += "} y[t] = v[199];";
    check(&TARGETS[..1], "", &body, |t| {
        let mut v: Vec<i32> = (t..t + 200).map(|i| i * i).collect();
        for i in (0..=t % 3).flat_map(|_| 0..500) {
            v[i % 200] = v[i * 7 % 199]
                .wrapping_mul(v[i * 13 % 197])
                .wrapping_add(v[i % 200])
                .wrapping_add(i as i32);
        }
        v[199]
    });
}
