//! Seeded random numbers that are the same on every machine: SplitMix64.

use std::f64::consts::TAU;

use super::Point;

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut z = self.0;
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        let unit = ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64;
        low + (high - low) * unit
    }

    pub fn normal(&mut self) -> f64 {
        let length = (-2.0 * self.between(1.0, 0.0).ln()).sqrt();
        length * self.between(0.0, TAU).cos()
    }

    pub fn direction(&mut self) -> Point {
        let point = [self.normal(), self.normal(), self.normal()];
        let length = super::distance(point, [0.0; 3]);
        point.map(|x| x / length)
    }

    /// Reads `state` into `reading`, with a deviation of `noise` in each speed and a hundredth of
    /// that in each position.
    pub fn measure(&mut self, state: &[f64], noise: f64, reading: &mut [f64]) {
        for (i, (reading, x)) in reading.iter_mut().zip(state).enumerate() {
            let scale = if i < state.len() / 2 { 0.01 } else { 1.0 };
            *reading = x + noise * scale * self.normal();
        }
    }
}
