//! The PTX executor's counters. Reading one starts it again.

#![expect(unsafe_code, reason = "calls the executor's C functions")]

use std::collections::BTreeMap;

pub type Counts = BTreeMap<String, u64>;

fn read(function: &str) -> Vec<u8> {
    type Read = unsafe extern "C" fn(*mut u8, usize, i32) -> usize;
    let mut text = vec![0; 1 << 16];
    // SAFETY: the signature is the executor's, and the buffer has the capacity that is given.
    let needed = unsafe {
        let driver = libloading::Library::new("libcuda.so.1").expect("a driver");
        let read = driver.get::<Read>(function).expect("the PTX executor");
        read(text.as_mut_ptr(), text.len(), 1)
    };
    text.truncate(needed - 1);
    text
}

/// By kernel.
pub fn work() -> BTreeMap<String, Counts> {
    serde_json::from_slice(&read("gato_emulator_counts")).unwrap()
}

/// By driver function.
pub fn calls() -> Counts {
    serde_json::from_slice(&read("gato_emulator_calls")).unwrap()
}
