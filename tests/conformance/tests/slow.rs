//! The suite on the robots that only `tests/run --slow` builds, on every back end in one program.
//! Run it under `tests/with-emulated-gpu`, or on a machine with a GPU. To choose tests, give a part
//! of their names, such as `cuda::`, `cpp_` or `::Wide::`.

use gato_conformance::{RustTarget, assert_every_check_has_a_robot, cpp, robots, run};

gato_conformance::robots! {
    IndyExact: "../../robots/indy7.urdf", N = 32, precision = f64, snap = false, payload = true
        => [Bundled, Cpp];
    Iiwa: "../../robots/iiwa14.urdf", N = 32, payload = true, costs = [orientation, posture]
        => [Bundled];
    Wide: "../../tests/fixtures/chain9.urdf", N = 8, damping = 0.5
        => [StiffDamping, SpreadWeights, CppOnEverySet];
    Branches: "../../tests/fixtures/tree_branches.urdf", N = 33, tip = tool, damping = 0.2,
        integrator = trapezoidal, armature = 0.02, friction = 0.1
        => [ClosedLoop, SpreadWeights, Cpp];
    Oblique128: "../../tests/fixtures/tree_oblique.urdf", N = 128, damping = 0.2,
        costs = [barriers, swing = 0.1 * v * sin(q["joint3"]) - q / 20]
        => [SpreadWeights];
    Oblique128Exact: "../../tests/fixtures/tree_oblique.urdf", N = 128, damping = false, precision = f64;
    Oblique512: "../../tests/fixtures/tree_oblique.urdf", N = 512, damping = 0.2
        => [Cpp];
    Mimic2: "../../tests/fixtures/tree_mimic.urdf", N = 2, tip = tool, damping = 0.2, precision = f64;
    Mimic8: "../../tests/fixtures/tree_mimic.urdf", N = 8, tip = tool, damping = 0.05, precision = f64,
        integrator = rk4, costs = [gravity_torque];
    Mimic64: "../../tests/fixtures/tree_mimic.urdf", N = 64, tip = tool, damping = 0.2, precision = f64,
        integrator = explicit_euler, gravity = [0.5, 0, -3.7]
        => [Cpp];
    Mimic512: "../../tests/fixtures/tree_mimic.urdf", N = 512, tip = tool, damping = 0.2, precision = f64;
    Cart: "../../tests/fixtures/cart.urdf", N = 64, costs = [posture]
        => [RecordedOptima, SpreadWeights, Cpp];
    CartMixed: "../../tests/fixtures/cart.urdf", N = 9, precision = f64, integrator = trapezoidal,
        costs = [shake = 0.01 * a * cos(q[1]) + 0.02 * a[0] + 0.001 * u + 0.1 * v[1] * position(tip)[0]]
        => [Cpp];
    CartRk4: "../../tests/fixtures/cart.urdf", N = 9, integrator = rk4, rates = true,
        costs = [acceleration, shake = 0.01 * a * cos(q[1]) + 0.02 * a[0] + 0.001 * u + 0.1 * v[1] * position(tip)[0]]
        => [RecordedOptima, Cpp];
    TwoArms: "../../tests/fixtures/two_arms.urdf", N = 12, tip = tool, damping = 0.3, friction = 0.1,
        costs = [posture] => [Large, ClosedLoop, SpreadWeights, Cpp];
    Humanoid: "../../tests/fixtures/humanoid.urdf", N = 5, tip = tool, damping = 0.3, precision = f64
        => [Large, Cpp];
    Beads: "../../tests/fixtures/beads.urdf", N = 24, tip = tool, collision = true, omit = [planner],
        parameters = [height = 1, target = [0, 0, 1], watts = 100, jolt = 100],
        constraints = [
            ceiling = position(tip)[2] <= height,
            level = position(tip)[2] == height,
            arrive = last(position(tip) == target),
            rest = last(v == 0),
            power = dot(u, v) <= watts,
            gentle = jolt >= a[0] + a[1],
        ]
        => [Constrained, CppOnEverySet];
    CartPole: "../../tests/fixtures/cart.urdf", N = 9, passive = [hinge], integrator = explicit_euler,
        costs = [posture] => [Underactuated, Cpp];
    Hound: "../../tests/fixtures/hound.urdf", N = 8, base = floating,
        contacts = [front_left, front_right, hind_left, hind_right] => [Underactuated, Cpp];
    Crawler: "../../tests/fixtures/branched.urdf", N = 5, tip = tool, base = floating, passive = [neck],
        lock = [grip = 0.03, wrist = 0.4], contacts = [tool, pedestal], precision = f64, snap = false,
        integrator = trapezoidal, payload = true,
        costs = [
            acceleration,
            balance = com + 0.1 * com_velocity + 0.01 * force(tip),
            glide = velocity("slide") + 0.2 * angular_velocity(tip) + 0.01 * u["reach"] + 0.01 * a["neck"],
        ],
        constraints = [short = q["waist"] <= 0.21]
        => [Underactuated, Cpp];
}

/// The large robots are here for code that no arm has, so they must not lose it unnoticed. The
/// compiler's own tests check that their dynamics are rolled.
fn assert_that_the_large_robots_reach_their_code() {
    use gato_runtime::__private::Kernels;

    let [two_arms, humanoid] = [TwoArms::CUDA, Humanoid::CUDA].map(|cuda| cuda.unwrap().source);
    assert!(two_arms.contains("RICCATI_ON_CHIP = 1;") && humanoid.contains("RICCATI_ON_CHIP = 0;"));
}

fn main() {
    assert_that_the_large_robots_reach_their_code();
    assert_every_check_has_a_robot(robots::ALL.iter().chain(ALL));
    let targets = [
        RustTarget::on_the_cpu(),
        RustTarget::on_the_gpu(),
        cpp::on_the_cpu(),
    ];
    run(targets.concat(), ALL);
}
