//! A compiled robot, and its dynamics and kinematics.

use std::fmt::Debug;

use crate::error::{Error, check_vector};
use crate::kernels::Kernels;

/// A robot with a horizon, made by [`gato_robot!`](crate::gato_robot). Only the macro implements it.
///
/// Joints are in state order. A wrench is a force then a torque on the tip, in world axes. These
/// functions compute in `f64`, whatever the solver's precision, and know of no payload.
pub trait Robot: Kernels + Sized + Send + Sync + 'static {
    /// The length of q.
    const NQ: usize;
    /// The length of v.
    const NV: usize;
    /// The length of u.
    const NU: usize;
    /// Knots in the horizon: N states and N-1 controls.
    const N: usize;
    /// The joints' names, in state order.
    const JOINTS: &'static [&'static str];

    /// `[f64; NQ + NV]`.
    type State: Array;
    /// `[f64; NV]`.
    type Velocity: Array;
    /// `[f64; NU]`.
    type Control: Array;

    /// The acceleration under torque `u`.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite.
    fn dynamics(q: &[f64], v: &[f64], u: &[f64], wrench: &[f64]) -> Result<Self::Velocity, Error> {
        check_motion::<Self>(q, v, wrench)?;
        check_vector("u", u, Self::NU)?;
        let mut a = Self::Velocity::ZERO;
        Self::forward_dynamics(q, v, u, wrench, a.as_mut());
        Ok(a)
    }

    /// The acceleration under torque `u`, with its derivatives. Allocates.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite.
    fn dynamics_gradient(
        q: &[f64],
        v: &[f64],
        u: &[f64],
        wrench: &[f64],
    ) -> Result<Gradient, Error> {
        check_motion::<Self>(q, v, wrench)?;
        check_vector("u", u, Self::NU)?;
        let [mut a, mut da_dq, mut da_dv, mut da_du] =
            [1, Self::NV, Self::NV, Self::NU].map(|columns| vec![0.0; Self::NV * columns]);
        Self::forward_gradient(q, v, u, wrench, &mut a, &mut da_dq, &mut da_dv, &mut da_du);
        Ok(Gradient {
            a,
            da_dq,
            da_dv,
            da_du,
        })
    }

    /// The torque that gives acceleration `a`.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite.
    fn inverse_dynamics(
        q: &[f64],
        v: &[f64],
        a: &[f64],
        wrench: &[f64],
    ) -> Result<Self::Control, Error> {
        check_motion::<Self>(q, v, wrench)?;
        check_vector("a", a, Self::NV)?;
        let mut u = Self::Control::ZERO;
        Self::joint_torques(q, v, a, wrench, u.as_mut());
        Ok(u)
    }

    /// The tip's pose and Jacobian.
    ///
    /// # Errors
    /// If `q` has the wrong length or is not finite.
    fn tip(q: &[f64]) -> Result<Tip<Self>, Error> {
        check_vector("q", q, Self::NQ)?;
        let mut tip = Tip {
            position: [0.0; 3],
            rotation: [0.0; 9],
            jacobian: [Self::Velocity::ZERO; 6],
        };
        let jacobian = Array::flatten(&mut tip.jacobian);
        Self::tip_kinematics(q, &mut tip.position, &mut tip.rotation, jacobian);
        Ok(tip)
    }
}

fn check_motion<R: Robot>(q: &[f64], v: &[f64], wrench: &[f64]) -> Result<(), Error> {
    check_vector("q", q, R::NQ)?;
    check_vector("v", v, R::NV)?;
    check_vector("wrench", wrench, 6)
}

/// Forward dynamics and its derivatives. Matrices are by rows, a row to an acceleration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The acceleration.
    pub a: Vec<f64>,
    /// Its derivatives by position.
    pub da_dq: Vec<f64>,
    /// Its derivatives by velocity.
    pub da_dv: Vec<f64>,
    /// Its derivatives by torque.
    pub da_du: Vec<f64>,
}

/// The tip, in the world.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tip<R: Robot> {
    /// Its origin.
    pub position: [f64; 3],
    /// Its rotation matrix, by rows.
    pub rotation: [f64; 9],
    /// From joint velocities to its linear, then angular, velocity: six rows.
    pub jacobian: [R::Velocity; 6],
}

/// `[f64; LEN]`, for code that is generic over the robot.
#[doc(hidden)]
pub trait Array: Copy + Debug + PartialEq + Send + Sync + AsRef<[f64]> + AsMut<[f64]> {
    const ZERO: Self;

    fn flatten(rows: &mut [Self]) -> &mut [f64];

    /// A copy of the first of `values`.
    fn starting(values: &[f64]) -> Self {
        let mut array = Self::ZERO;
        let len = array.as_ref().len();
        array.as_mut().copy_from_slice(&values[..len]);
        array
    }
}

impl<const LEN: usize> Array for [f64; LEN] {
    const ZERO: Self = [0.0; LEN];

    fn flatten(rows: &mut [Self]) -> &mut [f64] {
        rows.as_flattened_mut()
    }
}
