//! The simulated arm. It shares the solver's equations of motion, but not its integrator.

use std::marker::PhantomData;

use gato_runtime::{Error, Robot};

use super::Point;

/// Seconds in a step of the simulation.
pub const TICK: f64 = 1e-3;

/// One classical Runge-Kutta step of `x' = slope(x)`.
pub fn rk4<const LEN: usize>(
    x: &mut [f64; LEN],
    dt: f64,
    slope: impl Fn(&[f64; LEN]) -> Result<[f64; LEN], Error>,
) -> Result<(), Error> {
    let along = |k: &[f64; LEN], dt: f64| std::array::from_fn(|i| x[i] + dt * k[i]);
    let k1 = slope(x)?;
    let k2 = slope(&along(&k1, dt / 2.0))?;
    let k3 = slope(&along(&k2, dt / 2.0))?;
    let k4 = slope(&along(&k3, dt))?;
    for i in 0..LEN {
        x[i] += dt / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]);
    }
    Ok(())
}

/// Splits `seconds` into equal steps of at most a tick.
pub fn ticks(seconds: f64) -> impl Iterator<Item = f64> {
    let count = (seconds / TICK - 1e-9).ceil();
    std::iter::repeat_n(seconds / count, count as usize)
}

/// Room for the state of any arm here.
const ROOM: usize = 16;

/// An arm with a wrench on its tip.
pub struct Plant<R> {
    x: [f64; ROOM],
    pub wrench: [f64; 6],
    robot: PhantomData<R>,
}

impl<R: Robot> Plant<R> {
    pub fn at_rest(q: &[f64]) -> Self {
        let mut x = [0.0; ROOM];
        x[..R::NQ].copy_from_slice(q);
        Self {
            x,
            wrench: [0.0; 6],
            robot: PhantomData,
        }
    }

    pub fn state(&self) -> &[f64] {
        &self.x[..R::NQ + R::NV]
    }

    pub fn speeds(&self) -> &[f64] {
        &self.state()[R::NQ..]
    }

    pub fn tip(&self) -> Result<Point, Error> {
        Ok(R::tip(&self.x[..R::NQ])?.position)
    }

    /// Holds a torque for some time. It is an error if the motion stops being finite.
    pub fn advance(&mut self, torque: &[f64], seconds: f64) -> Result<(), Error> {
        let slope = |x: &[f64; ROOM]| {
            let (q, v) = x[..R::NQ + R::NV].split_at(R::NQ);
            let a = R::dynamics(q, v, torque, &self.wrench)?;
            let mut slope = [0.0; ROOM];
            slope[..R::NQ].copy_from_slice(v);
            slope[R::NQ..][..R::NV].copy_from_slice(a.as_ref());
            Ok(slope)
        };
        ticks(seconds).try_for_each(|dt| rk4(&mut self.x, dt, slope))
    }
}

/// A pose of the iiwa14 with its elbow bent, well within its limits.
pub const IIWA14_HOME: [f64; 7] = [0.0, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0];

/// The iiwa14's top speeds and torques, as its URDF gives them.
pub const IIWA14_SPEEDS: [f64; 7] = [
    85_f64.to_radians(),
    85_f64.to_radians(),
    100_f64.to_radians(),
    75_f64.to_radians(),
    130_f64.to_radians(),
    135_f64.to_radians(),
    135_f64.to_radians(),
];
pub const IIWA14_TORQUES: [f64; 7] = [320.0, 320.0, 176.0, 176.0, 110.0, 40.0, 40.0];

/// The largest share of its limit that any value takes.
pub fn load(values: &[f64], limits: &[f64]) -> f64 {
    let shares = values.iter().zip(limits).map(|(x, limit)| x.abs() / limit);
    shares.fold(0.0, f64::max)
}
