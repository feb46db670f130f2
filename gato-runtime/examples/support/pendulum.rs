//! An arm with a point mass that swings from its tip, on a massless rod and a damped ball joint.
//!
//! The two are solved together: the rod's tension is whatever keeps its length as both accelerate.

use std::array::from_fn;
use std::marker::PhantomData;

use gato_runtime::{Error, Robot};

use super::plant::{rk4, ticks};
use super::{Point, cross, dot};

pub const GRAVITY: f64 = 9.81;

/// The state is the arm's, then from here the rod's direction and that direction's rate.
const ROD: usize = 16;
type State = [f64; ROD + 6];

#[derive(Clone, Copy, Debug)]
pub struct Pendulum {
    pub mass: f64,
    pub length: f64,
    /// N m s, on the rod's swing relative to the tip. A point mass has no spin to resist.
    pub damping: f64,
}

pub struct LoadedArm<R> {
    pub pendulum: Pendulum,
    x: State,
    robot: PhantomData<R>,
}

impl<R: Robot> LoadedArm<R> {
    /// `direction` is the unit vector from the tip to the mass.
    pub fn at_rest(q: &[f64], pendulum: Pendulum, direction: Point) -> Self {
        let mut x = [0.0; ROD + 6];
        x[..R::NQ].copy_from_slice(q);
        x[ROD..][..3].copy_from_slice(&direction);
        Self {
            pendulum,
            x,
            robot: PhantomData,
        }
    }

    /// The arm's q and v.
    pub fn state(&self) -> &[f64] {
        &self.x[..R::NQ + R::NV]
    }

    /// The rod's direction, and its rate.
    pub fn rod(&self) -> (Point, Point) {
        rod(&self.x)
    }

    /// Holds a torque for some time. It is an error if the motion stops being finite.
    pub fn advance(&mut self, torque: &[f64], seconds: f64) -> Result<(), Error> {
        let pendulum = self.pendulum;
        ticks(seconds).try_for_each(|dt| rk4(&mut self.x, dt, |x| pendulum.slope::<R>(x, torque)))
    }
}

fn rod(x: &State) -> (Point, Point) {
    (from_fn(|i| x[ROD + i]), from_fn(|i| x[ROD + 3 + i]))
}

/// Three rows of a Jacobian, times joint rates.
pub fn times(rows: &[impl AsRef<[f64]>], rates: &[f64]) -> Point {
    from_fn(|i| dot(rows[i].as_ref(), rates))
}

impl Pendulum {
    fn slope<R: Robot>(&self, x: &State, torque: &[f64]) -> Result<State, Error> {
        let ((q, v), (d, rate)) = (x[..R::NQ + R::NV].split_at(R::NQ), rod(x));
        let jacobian = R::tip(q)?.jacobian;

        // The joint's drag turns the tip, and reaches the mass as a force across the rod.
        let (swing, spin) = (cross(d, rate), times(&jacobian[3..], v));
        let slip: Point = from_fn(|i| swing[i] - spin[i]);
        let drag: Point = from_fn(|i| self.damping * (slip[i] - dot(&slip, &d) * d[i]));
        let across = cross(drag, d).map(|x| x / self.length);
        let pull = |tension: f64| -> Point { from_fn(|i| across[i] + tension * d[i]) };
        let arm = |tension| R::dynamics(q, v, torque, [pull(tension), drag].as_flattened());

        // The tip's acceleration is affine in the tension.
        let drift = tip_drift::<R>(q, v)?;
        let tip = |a: R::Velocity| -> Point {
            let driven = times(&jacobian, a.as_ref());
            from_fn(|i| driven[i] + drift[i])
        };
        let slack = dot(&tip(arm(0.0)?), &d);
        let mobility = dot(&tip(arm(1.0)?), &d) - slack + dot(&d, &d) / self.mass;
        let tension = (self.length * dot(&rate, &rate) - GRAVITY * d[2] - slack) / mobility;

        let a = arm(tension)?;
        let (force, tip, gravity) = (pull(tension), tip(a), [0.0, 0.0, -GRAVITY]);
        let mut slope = [0.0; ROD + 6];
        slope[..R::NQ].copy_from_slice(v);
        slope[R::NQ..][..R::NV].copy_from_slice(a.as_ref());
        for i in 0..3 {
            slope[ROD + i] = rate[i];
            slope[ROD + 3 + i] = (gravity[i] - force[i] / self.mass - tip[i]) / self.length;
        }
        Ok(slope)
    }
}

/// The tip's acceleration when no joint accelerates, by a central difference of its velocity.
fn tip_drift<R: Robot>(q: &[f64], v: &[f64]) -> Result<Point, Error> {
    const SECONDS: f64 = 1e-6;
    let velocity = |dt: f64| {
        let moved: [f64; ROD] = from_fn(|i| q.get(i).map_or(0.0, |q| q + dt * v[i]));
        R::tip(&moved[..R::NQ]).map(|tip| times(&tip.jacobian, v))
    };
    let (ahead, behind) = (velocity(SECONDS)?, velocity(-SECONDS)?);
    Ok(from_fn(|i| (ahead[i] - behind[i]) / (2.0 * SECONDS)))
}
