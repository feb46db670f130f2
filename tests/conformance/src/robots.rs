//! The robots that plain `tests/run` builds. `tests/slow.rs` has the others. Between them they have
//! each integrator, cost and kind of joint, and each precision at N = 2, 8, 33, 64, 128 and 512.

// The oracle has each written cost by hand, and reads damping from the option.
crate::robots! {
    Indy: "../../robots/indy7.urdf", N = 64
        => [Figure8, ClosedLoop, Cpp];
    Oblique2: "../../tests/fixtures/tree_oblique.urdf", N = 2, damping = 0.2
        => [Cpp];
    Oblique8: "../../tests/fixtures/tree_oblique.urdf", N = 8, damping = 0.05, integrator = rk4
        => [Behaviour, BadChoices, CppOnEverySet];
    Oblique33: "../../tests/fixtures/tree_oblique.urdf", N = 33, damping = 0.2, precision = f64,
        parameters = [centre = [0.1, 0.2, 0.3], radius = 2],
        costs = [
            orientation, posture, gravity_torque, barriers,
            power = 0.01 * dot(u, v) + 0.001 * u[0] * cos(q[1]),
            avoid = 0.1 * hinge(radius - norm(position(tip) - centre)),
            level = 0.1 * cross(z_axis("tool"), [0, 0, 1]),
        ]
        => [Behaviour, BadInputs, CppOnEverySet];
    TwoLink: "../../tests/fixtures/two_link.urdf", N = 64, controller = true
        => [LightArm, RecordedOptima, SpreadWeights, Cpp];
    TwoLinkHeavy: "../../tests/fixtures/two_link_heavy.urdf", N = 64, rates = true, costs = [acceleration]
        => [HeavyArm, Cpp];
}
