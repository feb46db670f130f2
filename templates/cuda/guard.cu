// The guard on the first torque.

/// Its dynamics halfway through the step, which `start` has one thread find.
template <class Memory>
GATO_FUNCTION void prepare_guard(const Problem& problem, Memory scratch) {
    robot::guard_midway<Real>(problem.settings(), problem.array(AT_MIDWAY), scratch);
}

/// Corrects the first torque, `z`. Two lanes share the guard's stages, and the whole warp takes part.
GATO_FUNCTION void guard(const Problem& problem, Column z) {
    __shared__ Real first[NU], points[2][NV], torques[2][NU];
    const int lane = threadIdx.x;
    const auto settings = problem.settings();
    const auto planned = problem.table(AT_Z).frozen(0);
    const Frozen<1> midway = {problem.array(AT_MIDWAY)};
    const auto scratch = problem.scratch<2>(lane % 2);
    Real excess;
    if (lane == 0) {
        robot::guard_roughly<Real>(settings, midway, planned, first, &excess, scratch);
        if (excess > 0) robot::guard_saturate<Real>(settings, midway, planned, first, scratch);
    }
    __syncwarp();
    if (lane < 2) robot::guard_predict<Real>(settings, midway, planned, Real(lane), first, points[lane], scratch);
    __syncwarp();
    if (lane < 2) {
        robot::guard_closely<Real>(settings, midway, planned, Real(lane), first, points[0], points[1], torques[lane],
                                   &excess, scratch);
        if (excess > 0) robot::guard_saturate<Real>(settings, midway, planned, torques[lane], scratch);
    }
    __syncwarp();
    if (lane == 0) {
        robot::guard_choose<Real>(settings, midway, z, first, points[0], points[1], torques[0], torques[1], scratch);
    }
}
