//! The commands that have been sent, each with the time at which it reaches the arm.

use super::ControlProgram;

/// The most commands that are remembered: the longest delay at 4 kHz.
const CAPACITY: usize = 1024;

pub(super) struct Queue {
    arrivals: Vec<f64>,
    /// A ring of rows, as `govern` writes them.
    rows: Vec<f64>,
    oldest: usize,
    len: usize,
}

impl Queue {
    pub fn new(width: usize) -> Self {
        Self {
            arrivals: vec![0.0; CAPACITY],
            rows: vec![0.0; CAPACITY * width],
            oldest: 0,
            len: 0,
        }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a command that is sent at `now`, and returns its row to fill. It overtakes none.
    pub fn push(&mut self, now: f64, delay: f64) -> &mut [f64] {
        while self.len == CAPACITY || (self.len > 1 && self.arrival(1) <= now) {
            (self.oldest, self.len) = (self.slot(1), self.len - 1);
        }
        let earliest = self
            .len
            .checked_sub(1)
            .map_or(now, |last| self.arrival(last));
        let (slot, width) = (self.slot(self.len), self.rows.len() / CAPACITY);
        self.arrivals[slot] = earliest.max(now + delay);
        self.len += 1;
        &mut self.rows[slot * width..][..width]
    }

    /// Fills `path` with what the commands do from `start` to `end`. The oldest also stands for
    /// whatever came before it.
    pub fn integrate(&self, program: &ControlProgram, start: f64, end: f64, path: &mut [f64]) {
        path.fill(0.0);
        let (mut from, width) = (start, self.rows.len() / CAPACITY);
        for index in 0..self.len {
            let until = if index + 1 < self.len {
                self.arrival(index + 1).min(end)
            } else {
                end
            };
            if until > from {
                (program.integrate)(
                    until - from,
                    &self.rows[self.slot(index) * width..][..width],
                    path,
                );
                from = until;
            }
        }
    }

    fn slot(&self, index: usize) -> usize {
        (self.oldest + index) % CAPACITY
    }

    fn arrival(&self, index: usize) -> f64 {
        self.arrivals[self.slot(index)]
    }
}
