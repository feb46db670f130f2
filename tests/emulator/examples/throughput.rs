//! Prints how many warp instructions a second the executor runs, with all checks on.
#![allow(unsafe_code, reason = "calls C interfaces")]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/executor/gpu.rs"]
mod gpu;

use gpu::{Gpu, TARGETS, kernel, take_counts};
use std::{fs, thread};

/// The seconds that this thread has spent on a core, which other load changes least.
fn cpu_time() -> f64 {
    // Yielding brings the kernel's figure up to date.
    thread::yield_now();
    let statistics = fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    statistics
        .split(' ')
        .next()
        .unwrap()
        .parse::<f64>()
        .unwrap()
        / 1e9
}

/// Products with 64 blocks of 12 by 12 in shared memory, and a reduction, as in PCG.
const SHARED: &str = "extern __shared__ T m[]; T* v = m + 12 * 768;
    for (int j = 0; j < 12; j++) m[768 * j + t] = x[768 * j + t];
    T r = x[t];
    for (int i = 0; i < 100; i++) {
        v[t] = r;
        __syncthreads();
        for (int j = 0; j < 12; j++) r += m[768 * j + t] * v[t / 12 * 12 + j];
        for (int d = 16; d; d /= 2) r += __shfl_xor_sync(~0u, r, d);
        __syncthreads();
    }
    y[768 * blockIdx.x + t] = r;";

/// Each thread reads its own row of global memory: nothing coalesces.
const SCATTERED: &str = "T r = 0;
    for (int i = 0; i < 100; i++) for (int j = 0; j < 12; j++) r += x[13 * t + i + j] * r;
    y[768 * blockIdx.x + t] = r;";

/// 500 multiply-adds over 200 live values, 40 times.
fn straight_line() -> String {
    let mut body = "T v[200];".to_owned();
    body.extend((0..200).map(|i| format!("v[{i}] = x[t + {i}];")));
    body += "_Pragma(\"unroll 1\") for (int i = 0; i < 40; i++) {";
    body.extend((0..500).map(|i| {
        format!(
            "v[{}] += v[{}] * v[{}];",
            i % 200,
            i * 7 % 199,
            i * 13 % 197
        )
    }));
    body + "} y[768 * blockIdx.x + t] = v[199];"
}

fn main() {
    let gpu = Gpu::new();
    let arguments = [gpu.upload(&[0f64; 1 << 14]), gpu.allocate(1 << 16)];
    for (name, body) in [
        ("straight line", &*straight_line()),
        ("shared", SHARED),
        ("scattered", SCATTERED),
    ] {
        for ty in ["float", "double"] {
            let function = gpu.build(
                &format!("typedef {ty} T; {}", kernel("T* x, T* y", body)),
                TARGETS[0],
            );
            gpu::call!(cuFuncSetAttribute(function, 8, 80 << 10)).unwrap();
            let mut rates = [(); 9].map(|()| {
                let start = cpu_time();
                gpu.run(function, [4, 768, 80 << 10], &arguments).unwrap();
                take_counts()["warp_instructions"].as_f64().unwrap() / (cpu_time() - start)
            });
            rates.sort_by(f64::total_cmp);
            println!("{name}, {ty}: {:.0} million a second", rates[4] / 1e6);
        }
    }
}
