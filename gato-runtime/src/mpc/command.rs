//! What a control step returns.

use crate::Robot;
use crate::interface::Cause;

/// The result of a control step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Command<R: Robot> {
    /// The torque to apply until the next step. It is finite, and within the torque limits if
    /// limits are on. With [`Output::Position`](super::Output::Position), it is the model's torque
    /// for the setpoints, for drives that take a feedforward.
    pub torque: R::Control,
    /// With [`Output::Position`](super::Output::Position), the setpoint of each joint's position.
    /// Otherwise, where the torque should take the joints by the next step.
    pub position: R::Velocity,
    /// The velocity that goes with [`position`](Self::position).
    pub velocity: R::Velocity,
    /// Where the command came from.
    pub source: Source,
    /// Whether the step took longer than its [budget](super::Controller::budget).
    pub late: bool,
}

/// Where a command came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// This step's solve, led by the problem of this number.
    Solved(usize),
    /// Every problem failed, so it is from the last good plan.
    EarlierPlan,
    /// Every problem failed and no plan is recent, so it brings the arm to rest and holds it.
    Braking,
    /// The reading was wild, so this step planned from the state that it expected. If the next
    /// reading is wild too, the watchdog stops the arm.
    Prediction,
    /// The watchdog is bringing the arm to rest, or holding it, until
    /// [`resume`](super::Controller::resume).
    Watchdog(Alarm),
}

/// Why the watchdog stopped the arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Alarm {
    /// What it saw.
    pub cause: Cause,
    /// The joint on which it first saw that, in state order.
    pub joint: usize,
}
