//! What the compiler generates for a robot. `docs/internals.md` says how the pieces fit, and the
//! generated code documents each argument.

mod arrays;
mod field;
mod layout;
mod plan;
mod sweep;

pub use arrays::{
    Dealt, Pieces, deal, high_half, join_halves, lane, low_half, next_lanes, rolled, sized,
    sized_mut,
};
pub use field::{Field, Section};
pub use layout::Layout;
pub use plan::{CudaProgram, FirstRun, Launch, LaunchPlan, Phase, Setting};
pub use sweep::{Sweep, SweepSizes};

use crate::simd::{Lanes, Real};

/// A robot's functions. Those that take `scratch` run with a knot in each lane.
#[rustfmt::skip]
#[expect(clippy::too_many_arguments, reason = "one per array, as on the other targets")]
#[doc(hidden)]
pub trait Kernels {
    type Real: Real;
    const LAYOUT: Layout;
    /// `q+ = q + h ((1 - THETA) v + THETA v+)`, or `None` if the sweep runs on a dense map.
    const THETA: Option<f64>;
    const LONGEST_STEP: f64;
    const SCRATCH: usize;
    const INPUTS: &'static [Field];
    /// The names of the constraints whose violations a report has.
    const WATCHED: &'static [&'static str];
    const CUDA: Option<&'static CudaProgram>;

    /// The Riccati sweeps: in the solver's precision, and in `f64`.
    type Fast: Sweep;
    type Precise: Sweep;

    fn linearise<V: Lanes>(knot: V, rho: V, settings: &[V], targets: &[V], weights: &[V],
        z: &[V], next: &[V], model: &mut [V], scratch: &mut [V]);
    fn strain<V: Lanes>(knot: V, rated: V, settings: &[V], model: &[V], quadratic: &[V],
        count: &mut [V], scratch: &mut [V]);
    fn recover<V: Lanes>(knot: V, precise: V, model: &[V], quadratic: &[V], dz: &mut [V],
        lambda: &mut [V], scratch: &mut [V]);
    fn assess<V: Lanes>(knot: V, model: &[V], z: &[V], dz: &[V], next_dz: &[V], lambda: &[V],
        totals: &mut [V], scratch: &mut [V]);
    fn inexact<V: Lanes>(knot: V, settings: &[V], model: &[V], dz: &[V], next_dz: &[V],
        lambda: &[V], totals: &mut [V], scratch: &mut [V]);
    fn merit<V: Lanes>(knot: V, alpha: V, settings: &[V], targets: &[V], weights: &[V], z: &[V],
        dz: &[V], next: &[V], next_dz: &[V], lambda: &[V], trial: &mut [V], scratch: &mut [V]);
    fn presses<V: Lanes>(knot: V, alpha: V, settings: &[V], z: &[V], dz: &[V], y: &[V],
        count: &mut [V], scratch: &mut [V]);
    fn guess<V: Lanes>(knot: V, settings: &[V], springs: &[V], model: &[V], z: &[V], y: &[V],
        active: &mut [V], scratch: &mut [V]);
    fn activate<V: Lanes>(knot: V, settings: &[V], springs: &[V], model: &[V], z: &[V], dz: &[V],
        y: &[V], active: &mut [V], totals: &mut [V], scratch: &mut [V]);
    fn activate_rates<V: Lanes>(knot: V, settings: &[V], springs: &[V], model: &[V],
        previous: &[V], previous_dz: &[V], z: &[V], dz: &[V], next: &[V], next_dz: &[V], y: &[V],
        active: &mut [V], totals: &mut [V], scratch: &mut [V]);
    fn limit_merit<V: Lanes>(knot: V, alpha: V, settings: &[V], springs: &[V], z: &[V], dz: &[V],
        y: &[V], trial: &mut [V], scratch: &mut [V]);
    fn rate_merit<V: Lanes>(knot: V, alpha: V, settings: &[V], springs: &[V], previous: &[V],
        previous_dz: &[V], z: &[V], dz: &[V], next: &[V], next_dz: &[V], y: &[V], trial: &mut [V],
        scratch: &mut [V]);
    fn clip<V: Lanes>(knot: V, settings: &[V], z: &mut [V], scratch: &mut [V]);
    fn advance<V: Lanes>(alpha: V, dz: &[V], z: &mut [V], scratch: &mut [V]);
    fn interpolate<V: Lanes>(fraction: V, later: &[V], z: &mut [V], scratch: &mut [V]);

    // A robot with no general rows leaves these four as they are.
    fn row_starts<V: Lanes>(_settings: &[V], _targets: &[V], _weights: &[V], _world: &[V::Real],
        _starts: &mut [V]) {}
    fn linearise_rows<V: Lanes>(_knot: V, _settings: &[V], _targets: &[V], _weights: &[V],
        _world: &[V::Real], _starts: &[V::Real], _springs: &[V], _z: &[V], _next: &[V], _y: &[V],
        _rows: &mut [V], _scratch: &mut [V]) {}
    fn activate_rows<V: Lanes>(_knot: V, _springs: &[V], _model: &[V], _dz: &[V], _next_dz: &[V],
        _y: &[V], _rows: &mut [V], _active: &mut [V], _totals: &mut [V], _scratch: &mut [V]) {}
    fn row_merit<V: Lanes>(_knot: V, _alpha: V, _settings: &[V], _targets: &[V], _weights: &[V],
        _world: &[V::Real], _starts: &[V::Real], _springs: &[V], _z: &[V], _dz: &[V], _next: &[V],
        _next_dz: &[V], _y: &[V], _trial: &mut [V], _scratch: &mut [V]) {}

    fn hold<V: Lanes>(settings: &[V], z: &mut [V]);
    fn turns<V: Lanes>(settings: &[V], first: &[V], turns: &mut [V]);
    fn springs<V: Lanes>(settings: &[V], weights: &[V], springs: &mut [V]);
    fn begin<V: Lanes>(adapted: V, settings: &[V], report: &mut [V]);
    fn sufficient<V: Lanes>(totals: &[V], trial: &[V], flag: &mut [V]);
    fn judge<V: Lanes>(settings: &[V], totals: &[V], trials: &[V], report: &mut [V]);
    fn record<V: Lanes>(trial: &[V], report: &mut [V]);
    fn guard<V: Lanes>(settings: &[V], z: &mut [V]);
    fn simulate<V: Lanes>(h: V, settings: &[V], z: &[V], next: &mut [V]);

    fn forward_dynamics<V: Lanes>(q: &[V], v: &[V], u: &[V], wrench: &[V], a: &mut [V]);
    fn forward_gradient<V: Lanes>(q: &[V], v: &[V], u: &[V], wrench: &[V], a: &mut [V],
        da_dq: &mut [V], da_dv: &mut [V], da_du: &mut [V]);
    fn joint_torques<V: Lanes>(q: &[V], v: &[V], a: &[V], wrench: &[V], u: &mut [V]);
    fn tip_kinematics<V: Lanes>(q: &[V], position: &mut [V], rotation: &mut [V],
        jacobian: &mut [V]);
    fn link_kinematics<V: Lanes>(link: V, q: &[V], position: &mut [V], rotation: &mut [V]);

    fn state_from_mujoco<V: Lanes>(qpos: &[V], qvel: &[V], state: &mut [V]);
    fn state_to_mujoco<V: Lanes>(state: &[V], qpos: &mut [V], qvel: &mut [V]);

    /// The length of what the strategy `Hypotheses` has learnt.
    const BELIEF: usize;
    // An underactuated robot has no controller, and leaves these two as they are.
    fn learn_wrench<V: Lanes>(_seconds: V, _memory: V, _before: &[V], _after: &[V], _torque: &[V],
        _limit: &[V], _payload: &[V], _belief: &mut [V]) {}
    fn draw_wrench<V: Lanes>(_problem: V, _moved: V, _belief: &mut [V], _wrench: &mut [V],
        _score: &mut [V]) {}
    fn sweep_rho<V: Lanes>(problem: V, last: V, lowest: V, highest: V, rho: &mut [V]);
    fn score_rho<V: Lanes>(step_size: V, cost: V, merit: V, violation: V, score: &mut [V]);
    fn blend_share<V: Lanes>(excess: V, temperature: V, total: &mut [V], share: &mut [V]);
}
