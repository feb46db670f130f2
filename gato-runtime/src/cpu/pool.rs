//! Persistent threads that help the caller with a borrowed job.
//!
//! The caller never waits for a helper to wake: it starts on the job itself, and at the end waits
//! only for those that joined in. So a job must share out its work dynamically.

#![expect(
    unsafe_code,
    reason = "lends a borrowed closure to threads that outlive it"
)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::Error;

/// The longest that a thread spins before it sleeps.
const SPIN: Duration = Duration::from_micros(200);

/// A helper stops spinning once this many waits in a row have outlasted [`SPIN`]. So it spins between
/// solves that follow closely, and leaves its core alone between the steps of a control loop.
const PATIENCE: u32 = 4;

/// Takes the index of the thread that runs it; the caller's is 0.
type Job<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
struct Shared {
    job: Mutex<Option<Job<'static>>>,
    /// Counts the jobs posted.
    posted: AtomicUsize,
    /// Helpers inside the job. It rises only while `job` is locked and holds one.
    working: AtomicUsize,
    panicked: AtomicBool,
    closing: AtomicBool,
}

pub(super) struct Pool {
    shared: Arc<Shared>,
    helpers: Vec<JoinHandle<()>>,
}

/// The data behind these locks stays valid if a holder panics.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    /// `threads` includes the caller's.
    pub fn new(threads: usize) -> Result<Self, Error> {
        let mut pool = Self {
            shared: Arc::default(),
            helpers: Vec::new(),
        };
        // A thread allocates as it starts, which must not fall inside a solve.
        let (started, wait) = std::sync::mpsc::channel::<()>();
        for index in 1..threads {
            let (shared, started) = (Arc::clone(&pool.shared), started.clone());
            let builder = thread::Builder::new().name(format!("gato-{index}"));
            let spawned = builder.stack_size(16 << 20).spawn(move || {
                drop(started);
                shared.help(index);
            });
            pool.helpers.push(spawned.map_err(|error| {
                Error::Unavailable(format!(
                    "cannot start {threads} threads ({error}); use fewer"
                ))
            })?);
        }
        drop(started);
        wait.recv().ok();
        Ok(pool)
    }

    pub fn run(&mut self, job: Job<'_>) {
        if self.helpers.is_empty() {
            return job(0);
        }
        // SAFETY: `Recall` takes the job back and waits for all who use it, even if we unwind.
        let lent = unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) };
        let recall = Recall(&self.shared);
        *lock(&self.shared.job) = Some(lent);
        self.wake();
        job(0);
        drop(recall);
        assert!(
            !self.shared.panicked.load(SeqCst),
            "a solver thread panicked"
        );
    }

    fn wake(&self) {
        self.shared.posted.fetch_add(1, SeqCst);
        self.helpers
            .iter()
            .for_each(|helper| helper.thread().unpark());
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.closing.store(true, SeqCst);
        self.wake();
        self.helpers
            .drain(..)
            .for_each(|helper| drop(helper.join()));
    }
}

struct Recall<'a>(&'a Shared);

impl Drop for Recall<'_> {
    fn drop(&mut self) {
        *lock(&self.0.job) = None;
        // Sleeping, unlike yielding, lets a helper of lower priority have this core.
        let nap = || thread::sleep(Duration::from_micros(10));
        wait_until(|| self.0.working.load(SeqCst) == 0, SPIN, nap);
    }
}

impl Shared {
    fn help(&self, index: usize) {
        let (mut seen, mut patience) = (0, Patience::default());
        while !self.closing.load(SeqCst) {
            let job = lock(&self.job).inspect(|_| _ = self.working.fetch_add(1, SeqCst));
            if let Some(job) = job {
                let failed = catch_unwind(AssertUnwindSafe(|| job(index))).is_err();
                self.panicked.fetch_or(failed, SeqCst);
                self.working.fetch_sub(1, SeqCst);
            }
            let is_new = || self.posted.load(SeqCst) != seen;
            patience.record(wait_until(is_new, patience.spin(), thread::park));
            seen = self.posted.load(SeqCst);
        }
    }
}

/// How many more long waits a helper will spin through.
#[derive(Default)]
struct Patience(u32);

impl Patience {
    fn spin(&self) -> Duration {
        if self.0 > 0 { SPIN } else { Duration::ZERO }
    }

    fn record(&mut self, waited: Duration) {
        self.0 = if waited < SPIN {
            PATIENCE
        } else {
            self.0.saturating_sub(1)
        };
    }
}

/// Spins for up to `spin`, and then calls `rest` between looks. Returns how long it waited.
fn wait_until(done: impl Fn() -> bool, spin: Duration, rest: fn()) -> Duration {
    let start = Instant::now();
    while !done() {
        if start.elapsed() < spin {
            std::hint::spin_loop();
        } else {
            rest();
        }
    }
    start.elapsed()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a helper spins at the start of each of these waits, which are in microseconds.
    fn spins(waits: &[u64]) -> Vec<bool> {
        let mut patience = Patience::default();
        let wait = |&micros| {
            let spins = !patience.spin().is_zero();
            patience.record(Duration::from_micros(micros));
            spins
        };
        waits.iter().map(wait).collect()
    }

    #[test]
    fn a_helper_spins_only_while_jobs_follow_closely() {
        assert_eq!(spins(&[900; 3]), [false; 3]);
        assert_eq!(spins(&[5, 900, 5, 900, 5])[1..], [true; 4]);
        assert_eq!(spins(&[5, 900, 900, 900, 900, 900])[4..], [true, false]);
    }
}
