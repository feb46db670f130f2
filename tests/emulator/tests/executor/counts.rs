//! Counts that can be worked out by hand.

use crate::gpu::*;

#[test]
fn instructions_paths_and_barriers() {
    // Lane t goes round t + 1 times, and the warp leaves the loop together.
    let ptx = ".version 9.0
        .entry k() { .reg .b32 %r; .reg .pred %p;
            mov.u32 %r, %tid.x;
            bra again;
        done: bar.sync 0;
            ret;
        again: sub.s32 %r, %r, 1;
            setp.lt.s32 %p, %r, 0;
            @%p bra done;
            bra again;
        }";
    let gpu = Gpu::new();
    let function = gpu.load(ptx).unwrap();
    for _ in 0..2 {
        gpu.run(function, [3, 40, 0], &[]).unwrap();
    }
    let (counts, path) = (take_counts(), |rounds: u64| 2 + (4 * rounds - 1) + 2);
    assert_eq!(counts["launches"], 2);
    assert_eq!(counts["warp_instructions"], 2 * 3 * (path(32) + path(40)));
    assert_eq!(counts["longest_warp_path"], 2 * path(40));
    assert_eq!(counts["barriers"], 2 * 3);
    assert!(take_counts().is_null());
}

#[test]
fn global_sectors() {
    let gpu = Gpu::new();
    for (ty, index, sectors, ideal) in [
        ("float", "t", 4, 4),
        ("float", "t + 1", 5, 4),
        ("float", "31 - t", 4, 4),
        ("float", "2 * t", 8, 4),
        ("float", "9 * t", 32, 4),
        ("double", "t", 8, 8),
        ("float4", "t", 16, 16),
        ("char", "t", 1, 1),
    ] {
        let source = kernel(
            &format!("{ty}* a, {ty}* b"),
            &format!("b[{index}] = a[{index}];"),
        );
        gpu.run(
            gpu.build(&source, TARGETS[0]),
            [1, 32, 0],
            &[gpu.upload(&[0; 512]), gpu.allocate(2048)],
        )
        .unwrap();
        let counts = take_counts();
        for direction in ["load", "store"] {
            let got = ["requests", "sectors", "ideal_sectors"]
                .map(|name| counts[format!("global_{direction}_{name}")].clone());
            assert_eq!(got, [1, sectors, ideal], "{direction} of {ty} at {index}");
        }
    }
}

#[test]
fn bank_conflicts() {
    let gpu = Gpu::new();
    for (ty, index, replays) in [
        ("float", "t", 0),
        ("float", "2 * t", 1),
        ("float", "32 * t", 31),
        ("float", "33 * t", 0),
        ("double", "t", 0),
        ("double", "2 * t", 2),
        ("float4", "t", 0),
        ("float4", "8 * t", 28),
    ] {
        // The load is a broadcast, which is free.
        let body =
            format!("extern __shared__ {ty} s[]; s[{index}] = a[t]; __syncwarp(); a[t] = s[0];");
        let function = gpu.build(&kernel(&format!("{ty}* a"), &body), TARGETS[0]);
        gpu.run(function, [1, 32, 8192], &[gpu.upload(&[0; 128])])
            .unwrap();
        let counts = take_counts();
        assert_eq!(counts["shared_requests"], 2);
        assert_eq!(counts["bank_conflict_replays"], replays, "{ty} at {index}");
    }
}
