//! A compiled robot, and its dynamics and kinematics.

use std::fmt::Debug;

use crate::error::{Error, check_base, check_vector};
use crate::interface::fault;
use crate::kernels::Kernels;

/// A robot with a horizon, made by [`gato_robot!`](crate::gato_robot). Only the macro implements it.
///
/// Joints are in state order. Units are SI, so a turning joint has radians and newton metres, and a
/// sliding one has metres and newtons. A wrench is 6 numbers: the force and then the torque on the tip,
/// in world axes. These functions compute in `f64` whatever the solver's precision, and leave out any
/// payload and any feet.
///
/// A floating base comes first in `q` and `v`, as Pinocchio's free flyer does. In `q` it has its position
/// and its quaternion x, y, z, w in the world, and in `v` its linear and then its angular velocity in
/// its own axes.
pub trait Robot: Kernels + Sized + Send + Sync + 'static {
    /// The number of joint positions, which is the length of `q`.
    const NQ: usize;
    /// The number of joint velocities, which is the length of `v`.
    const NV: usize;
    /// The number of motors, which is the length of `u`.
    const NU: usize;
    /// The number of knots in the horizon. A plan has `N` states and `N - 1` controls.
    const N: usize;
    /// The joints' names, in state order.
    const JOINTS: &'static [&'static str];
    /// The names of the joints that have a motor, in the order of `u`.
    const MOTORS: &'static [&'static str];
    /// The names of the links that are point feet, in the order of `contacts`.
    const FEET: &'static [&'static str];
    /// The links' names. Those of an MJCF model are its bodies and its sites.
    const LINKS: &'static [&'static str];

    /// A state, `[f64; NQ + NV]`, which is the positions and then the velocities.
    type State: Array;
    /// A velocity or an acceleration for each joint, `[f64; NV]`.
    type Velocity: Array;
    /// A torque for each motor, `[f64; NU]`.
    type Control: Array;
    /// A force on each foot, which is three numbers for each of the [`FEET`](Self::FEET).
    type Forces: Array;

    /// Returns the joints' accelerations at positions `q` and velocities `v`, under torques `u`.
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

    /// Returns the accelerations of [`dynamics`](Self::dynamics) with their derivatives. It allocates.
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

    /// Returns the torques that give accelerations `a` at positions `q` and velocities `v`. It leaves out
    /// what a passive joint or a floating base would need.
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

    /// Returns the tip's pose and Jacobian at positions `q`.
    ///
    /// # Errors
    /// If `q` has the wrong length or is not finite.
    fn tip(q: &[f64]) -> Result<Tip<Self>, Error> {
        check_positions::<Self>(q)?;
        let mut tip = Tip {
            position: [0.0; 3],
            rotation: [0.0; 9],
            jacobian: [Self::Velocity::ZERO; 6],
        };
        let jacobian = Array::flatten(&mut tip.jacobian);
        Self::tip_kinematics(q, &mut tip.position, &mut tip.rotation, jacobian);
        Ok(tip)
    }

    /// Returns the pose of one of the [`LINKS`](Self::LINKS) at positions `q`.
    ///
    /// # Errors
    /// If there is no such link, or `q` has the wrong length or is not finite.
    fn link_pose(link: &str, q: &[f64]) -> Result<LinkPose, Error> {
        let unknown = || Error::argument("link", fault::unknown_link(Self::LINKS.join(", ")));
        let index = Self::LINKS.iter().position(|&name| name == link);
        let index = index.ok_or_else(unknown)? as f64;
        check_positions::<Self>(q)?;
        let (mut position, mut rotation) = ([0.0; 3], [0.0; 9]);
        Self::link_kinematics(index, q, &mut position, &mut rotation);
        Ok(LinkPose { position, rotation })
    }

    /// Returns the state for MuJoCo's `qpos` and `qvel`, which have the joints in this robot's order.
    /// MuJoCo's free joint has its quaternion as w, x, y, z, and its linear velocity in world axes.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite, or the quaternion is far from unit length.
    fn from_mujoco(qpos: &[f64], qvel: &[f64]) -> Result<Self::State, Error> {
        check_vector("qpos", qpos, Self::NQ)?;
        check_base("qpos", &Self::LAYOUT, qpos, Self::NQ)?;
        check_vector("qvel", qvel, Self::NV)?;
        let mut state = Self::State::ZERO;
        Self::state_from_mujoco(qpos, qvel, state.as_mut());
        Ok(state)
    }

    /// Returns MuJoCo's `qpos` and then its `qvel` for a state, in one array.
    ///
    /// # Errors
    /// As [`from_mujoco`](Self::from_mujoco).
    fn to_mujoco(state: &[f64]) -> Result<Self::State, Error> {
        check_vector("state", state, Self::LAYOUT.nx)?;
        check_base("state", &Self::LAYOUT, state, Self::LAYOUT.nx)?;
        let mut converted = Self::State::ZERO;
        let (qpos, qvel) = converted.as_mut().split_at_mut(Self::NQ);
        Self::state_to_mujoco(state, qpos, qvel);
        Ok(converted)
    }
}

fn check_positions<R: Robot>(q: &[f64]) -> Result<(), Error> {
    check_vector("q", q, R::NQ)?;
    check_base("q", &R::LAYOUT, q, R::NQ)
}

fn check_motion<R: Robot>(q: &[f64], v: &[f64], wrench: &[f64]) -> Result<(), Error> {
    check_positions::<R>(q)?;
    check_vector("v", v, R::NV)?;
    check_vector("wrench", wrench, 6)
}

/// Forward dynamics and its derivatives. Matrices are stored by rows, and row `i` holds the
/// derivatives of joint `i`'s acceleration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The `NV` accelerations.
    pub a: Vec<f64>,
    /// The `NV` by `NV` derivatives with respect to position. Those of a floating base are by a small
    /// motion in its own axes, as its velocity gives.
    pub da_dq: Vec<f64>,
    /// The `NV` by `NV` derivatives with respect to velocity.
    pub da_dv: Vec<f64>,
    /// The `NV` by `NU` derivatives with respect to torque.
    pub da_du: Vec<f64>,
}

/// The tip's pose and Jacobian, in the root link's frame.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tip<R: Robot> {
    /// The position of the tip's origin, in metres.
    pub position: [f64; 3],
    /// The tip's rotation matrix, stored by rows.
    pub rotation: [f64; 9],
    /// The six rows that map joint velocities to the tip's linear and then its angular velocity.
    pub jacobian: [R::Velocity; 6],
}

/// A link's pose, in the root link's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkPose {
    /// The position of the link's origin, in metres.
    pub position: [f64; 3],
    /// The link's rotation matrix, stored by rows.
    pub rotation: [f64; 9],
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
