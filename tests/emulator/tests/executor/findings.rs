//! Each kind of mistake in a kernel is found, and its corrected form is left alone.

use crate::gpu::*;

/// Runs two blocks of 64 threads. `a` has 128 written words and `b` 128 unwritten ones; `s` and
/// `r` are shared arrays of 64, `d` is a dynamic one of 64, `g` is the thread's index in the grid,
/// and `n` is a 1 that the compiler cannot see.
fn run(gpu: &Gpu, target: &str, body: &str) -> Outcome {
    let prelude =
        "__shared__ int s[64], r[64]; extern __shared__ int d[]; int g = 64 * blockIdx.x + t;";
    let function = gpu.build(
        &kernel("int* a, int* b, int n", &format!("{prelude} {body}")),
        target,
    );
    gpu.run(
        function,
        [2, 64, 256],
        &[gpu.upload(&[1; 128]), gpu.allocate(512), 1],
    )
}

/// Each case is a body with `?` in it, a wrong and a right filling, and words of the finding.
fn check(kind: &str, cases: &[[&str; 4]]) {
    let gpu = Gpu::new();
    for [body, wrong, right, detail] in cases {
        for target in TARGETS {
            println!("{target}: {body}");
            assert_finding(run(&gpu, target, &body.replace('?', wrong)), kind, detail);
            assert_eq!(run(&gpu, target, &body.replace('?', right)), Ok(()));
        }
    }
}

#[test]
fn out_of_bounds() {
    check(
        "out of bounds",
        &[
            [
                "b[g] = a[g ?];",
                "+ 1",
                "",
                "kernel k, block [1, 0, 0], thread [63, 0, 0], PTX line",
            ],
            [
                "b[g ?] = 0;",
                "- 1",
                "",
                "store of 4 bytes at global address 0x",
            ],
            [
                "if (g == 0) *? = 0;",
                "(int*)(size_t)(n - 1)",
                "b",
                "no allocation",
            ],
            [
                "s[t ?] = t; r[t] = t; __syncthreads(); b[g] = s[t * n] + r[t * n];",
                "+ n",
                "",
                "no shared variable",
            ],
            ["d[t ?] = t;", "+ n", "", "shared address"],
            [
                "int l[8]; for (int i = 0; i < 8; i++) l[i] = a[i]; b[g] = l[? * n];",
                "8",
                "7",
                "local",
            ],
        ],
    );
}

#[test]
fn misaligned() {
    check(
        "misaligned",
        &[
            [
                "if (t < 8) { int4 v = *(int4*)(a + 4 * t + ?); b[g] = v.x + v.y + v.z + v.w; }",
                "2 * n",
                "4 * n",
                "16 bytes",
            ],
            [
                "if (t < 8) *(double*)(d + 2 * t + ?) = 1;",
                "n",
                "2 * n",
                "8 bytes at shared",
            ],
        ],
    );
}

#[test]
fn unwritten() {
    check(
        "unwritten",
        &[
            [
                "if (?) b[g] = 1; a[g] = b[g * n];",
                "g != 70",
                "true",
                "block [1, 0, 0], thread [6, 0, 0]",
            ],
            // The first block's values do not count for the second.
            [
                "if (?) s[t] = t; __syncthreads(); b[g] = s[63 - t];",
                "g < 64",
                "true",
                "block [1, 0, 0]",
            ],
            [
                "for (int i = 0; i < ?; i++) ((char*)b)[4 * g + i] = 1; a[g] = b[g * n];",
                "3",
                "4",
                "global",
            ],
            [
                "int l[8]; for (int i = 0; i < ? * n; i++) l[i] = a[i]; b[g] = l[t % 8];",
                "7",
                "8",
                "local",
            ],
        ],
    );
}

#[test]
fn shared_races() {
    check(
        "race",
        &[
            [
                "s[t] = t; ?; b[g] = s[t ^ 1];",
                "",
                "__syncwarp()",
                "another lane of the warp wrote",
            ],
            [
                "s[t] = t; ?; b[g] = s[t ^ 1];",
                "a[g] = __shfl_sync(~0u, t, 0)",
                "__syncwarp()",
                "another lane",
            ],
            [
                "s[t] = t; ?; b[g] = s[t % 32];",
                "__syncwarp()",
                "__syncthreads()",
                "another warp wrote",
            ],
            [
                "s[t] = t; __syncthreads(); int v = s[t ^ n]; ?; s[t] = v;  __syncthreads(); b[g] = s[n];",
                "",
                "__syncwarp()",
                "lane of the warp read",
            ],
            [
                "d[t] = t; __syncthreads(); b[g] = d[n]; ?; if (t == 63) d[n] = 0;",
                "__syncwarp()",
                "__syncthreads()",
                "another warp read",
            ],
            [
                "d[t] = t; __syncthreads(); b[g] = d[t & 32]; ?; if (t == 0) d[0] = 0;",
                "",
                "__syncwarp()",
                "lane of the warp read",
            ],
            ["d[t ?] = t;", "/ 2", "", "another lane of the warp wrote"],
            ["((char*)d)[t ?] = t;", "/ 2", "", "store of 1 bytes"],
            [
                "d[t] = t; __syncwarp(0xffffu << (t & 16)); b[g] = d[t ^ ?];",
                "16",
                "8",
                "another lane",
            ],
            [
                "if (t < 32) ((double*)d)[t] = 0; ?; if (t == 40) b[g] = d[7];",
                "",
                "__syncthreads()",
                "another warp wrote",
            ],
        ],
    );
}

#[test]
fn global_races() {
    check(
        "race",
        &[
            ["b[?] = g;", "t", "g", "another block wrote"],
            [
                "b[g] = a[?]; __syncthreads(); a[g] = 0;",
                "127",
                "g ^ 63",
                "another block read",
            ],
            [
                "a[g] = 2; ?; b[g] = a[g ^ 32];",
                "",
                "__syncthreads()",
                "another warp",
            ],
            [
                "a[g] = 2; __syncthreads(); b[g] = ?(a + (g ^ 1));",
                "__ldg",
                "*",
                "read-only cache",
            ],
            ["?;", "if (t == 0) ++*a", "atomicAdd(a, 1)", "another block"],
        ],
    );
}

#[test]
fn divergence() {
    check(
        "divergence",
        &[
            [
                "if (t < ? * n) __syncthreads();",
                "16",
                "64",
                "lanes 0xffff0000 never reach",
            ],
            [
                "if (t < ? * n) __syncthreads();",
                "32",
                "64",
                "warp 1 never reaches",
            ],
            [
                "if (t >= ? * n) return; __syncthreads(); b[g] = 1;",
                "60",
                "64",
                "lanes 0xf0000000",
            ],
            [
                "if (t % 32 < 16) b[g] = __shfl_xor_sync(?, t, 1);",
                "~0u",
                "0xffff",
                "lanes 0xffff0000",
            ],
            [
                "if (t % 32 < 16) b[g] = __shfl_down_sync(0xffff, t, 1, ?);",
                "32",
                "16",
                "reads lane 16",
            ],
            [
                "b[g] = __ballot_sync(?, t & 1);",
                "0xffff",
                "~0u",
                "omits the calling lane",
            ],
            [
                "if (t & n) __syncwarp(?);",
                "~0u",
                "0xaaaaaaaa",
                "lanes 0x55555555",
            ],
        ],
    );
}

/// Seeded scripts of shared accesses, against a search of all pairs for an unordered conflict.
#[test]
fn races_match_their_definition() {
    const STEPS: usize = 5;
    // Per step and thread: the element to touch or -1, and whether to store and how to sync after.
    let body = format!(
        "extern __shared__ T s[]; s[t] = s[64 + t] = 0; __syncthreads();
        for (int i = 0; i < {STEPS}; i++) {{
            int at = script[128 * i + t], kind = script[128 * i + 64 + t];
            if (at >= 0 && kind % 2) s[at] = i; else if (at >= 0) sink[t] = s[at];
            if (kind / 2 == 1) __syncwarp();
            if (kind / 2 == 2) __syncthreads();
        }}"
    );
    let gpu = Gpu::new();
    let mut state = 7u64;
    let mut below = |bound: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % bound
    };
    let mut racy = 0;
    for ty in ["short", "int", "double"] {
        let source = format!("typedef {ty} T; {}", kernel("int* script, T* sink", &body));
        let (function, sink) = (gpu.build(&source, TARGETS[0]), gpu.allocate(512));
        for case in 0..300 {
            let (mut script, mut accesses, mut syncs) = (Vec::new(), Vec::new(), [0; 3]);
            for _ in 0..STEPS {
                let (store, sync, shape, shift) =
                    (below(3) == 0, below(3), below(5), below(3) * below(33));
                let (from, count) = [(0, 64), (below(64), 1), (below(64), below(40))][below(3)];
                for t in 0..64 {
                    let at = ([t, t ^ 1, 2 * t, t / 12, 0][shape] + shift) % 128;
                    let active = (from..from + count).contains(&t);
                    script.push(if active { at as i32 } else { -1 });
                    accesses.extend(active.then_some((t, at, store, syncs)));
                }
                script.extend([2 * sync as i32 + i32::from(store); 64]);
                syncs[sync] += 1;
            }
            let expected = accesses.iter().any(|&(t, at, store, syncs)| {
                store
                    && accesses.iter().any(|&(u, theirs, _, their_syncs)| {
                        let warp_synced = t / 32 == u / 32 && syncs[1] != their_syncs[1];
                        at == theirs && t != u && syncs[2] == their_syncs[2] && !warp_synced
                    })
            });
            let outcome = gpu.run(function, [1, 64, 1024], &[gpu.upload(&script), sink]);
            if expected {
                assert_finding(outcome, "race", "shared");
            } else {
                assert_eq!(outcome, Ok(()), "{ty}, case {case}");
            }
            racy += usize::from(expected);
        }
    }
    assert!((200..700).contains(&racy), "{racy} of 900 scripts race");
}

/// Each `__syncwarp` is a tick, and the executor starts a new clock after 2^24 of them.
#[test]
fn checks_outlast_the_clock() {
    let gpu = Gpu::new();
    let body = "int v = a[t]; for (int i = 0; i < n; i++) __syncwarp(); b[t / d] = v;";
    let function = gpu.build(&kernel("int* a, int* b, int n, int d", body), TARGETS[0]);
    let (a, b) = (gpu.upload(&[5; 32]), gpu.allocate(256));
    gpu.run(function, [1, 32, 0], &[a, b, 1 << 24, 1]).unwrap();
    gpu.run(function, [1, 32, 0], &[b, a, 0, 1]).unwrap();
    assert_finding(
        gpu.run(function, [1, 32, 0], &[b + 4, a, 0, 1]),
        "unwritten",
        "thread [31, 0, 0]",
    );
    assert_finding(
        gpu.run(function, [1, 32, 0], &[b, a, 0, 2]),
        "race",
        "another lane",
    );
}

#[test]
fn traps_and_endless_loops() {
    check(
        "trap",
        &[[
            "if (g == ?) __trap();",
            "65",
            "128",
            "block [1, 0, 0], thread [1, 0, 0]",
        ]],
    );
    let gpu = Gpu::new();
    let function = gpu
        .load(".version 9.0\n.entry k() { again: bra again; }")
        .unwrap();
    assert_finding(gpu.run(function, [1, 1, 0], &[]), "runaway", "PTX line 2");
}

#[test]
fn unknown_instructions_fail_the_load() {
    let gpu = Gpu::new();
    let ptx = compile(&kernel("float* a", "a[t] = sqrtf(a[t]);"), &[]);
    assert!(gpu.load(&ptx).is_ok());
    assert_finding(
        gpu.load(&ptx.replace("sqrt.rn", "cbrt.rn")),
        "bad PTX",
        "cbrt.rn.f32",
    );
    assert_finding(
        gpu.load(&ptx.replace("sqrt.rn", "sqrt.oddly")),
        "bad PTX",
        "`.oddly`",
    );
    for length in (ptx.find(".entry").unwrap()..ptx.rfind('}').unwrap()).step_by(7) {
        assert!(gpu.load(&ptx[..length]).is_err());
    }
    assert_eq!(gpu.load("\x7fELF").unwrap_err().0, 209);
}

#[test]
fn launches_past_the_limits() {
    let gpu = Gpu::new();
    let source = kernel(
        "int* a",
        "__shared__ int s[256]; s[t % 256] = 0; a[t] = s[a[0]];",
    );
    let [plain, bounded] = [
        source.clone(),
        source.replace("void", "void __launch_bounds__(64)"),
    ]
    .map(|source| gpu.build(&source, TARGETS[0]));
    assert_finding(
        gpu.launch(plain, [1, 1025, 0], &[0]),
        "limit",
        "[1025, 1, 1]",
    );
    assert_finding(gpu.launch(plain, [0, 32, 0], &[0]), "limit", "[0, 1, 1]");
    assert_finding(gpu.launch(bounded, [1, 65, 0], &[0]), "limit", "65 threads");
    assert_finding(
        gpu.launch(plain, [1, 1, 47 * 1024 + 1], &[0]),
        "limit",
        "may have 48128",
    );
    assert_finding(
        call!(cuFuncSetAttribute(plain, 8, 98 * 1024 + 1)),
        "limit",
        "may have 101376",
    );
    call!(cuFuncSetAttribute(plain, 8, 98 * 1024)).unwrap();
    gpu.run(plain, [1, 1, 98 * 1024], &[gpu.upload(&[0])])
        .unwrap();
}
