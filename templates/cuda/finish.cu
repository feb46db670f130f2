/// Stores one knot of the solution, and its duals.
GATO_FUNCTION void keep_knot(const Problem& problem, int knot, bool diverged) {
    if (problem.all.pcg) {
        GATO_UNROLL
        for (int i = 0; i < NX; ++i) {
            problem.table(AT_KEPT_WARM)[knot][i] = problem.table(AT_WARM).frozen(knot)[i];
        }
    }
    // A start that diverged before any step may be no state at all, so the one before comes back.
    const bool undo = knot == 0 && diverged && problem.report()[REPORT_ACCEPTED] == 0;
    const Column z = problem.trajectory()[knot];
    GATO_UNROLL
    for (int i = 0; i < NZ; ++i) z[i] = problem.table(AT_Z).frozen(knot)[i];
    for (int i = 0; undo && i < NX; ++i) z[i] = problem.array(AT_REPLACED)[i];
    if (!problem.all.limits) return;
    GATO_UNROLL
    for (int i = 0; i < NY; ++i) {
        problem.table(AT_KEPT_Y)[knot][i] = problem.table(AT_Y).frozen(knot)[i];
    }
}

/// Makes the torques fit for the robot, and stores the solution and its duals. A thread per knot.
GATO_KERNEL(WARP) finish(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = warp_knot();
    const bool diverged = problem.report()[REPORT_STATUS] == STATUS_DIVERGED;
    if (blockIdx.y == 0) {
        bool spoilt = diverged;
        for (int i = threadIdx.x; i < NU * NX; i += WARP) spoilt |= !isfinite(problem.gains()[i]);
        if (__any_sync(~0u, spoilt)) {
            for (int i = threadIdx.x; i < NU * NX; i += WARP) problem.gains()[i] = 0;
        }
    }
    if (knot < KNOTS) keep_knot(problem, knot, diverged);
    if (arguments.limits && blockIdx.y == 0 && !diverged) guard(problem, problem.trajectory()[0]);
    if (knot >= KNOTS) return;
    const Column z = problem.trajectory()[knot];
    if (arguments.limits) robot::clip<Real>(Real(knot), problem.settings(), z);
    if (knot >= FIRST_KNOTS) return;
    GATO_UNROLL
    for (int i = 0; i < NZ; ++i) problem.first_knots()[i * FIRST_KNOTS + knot] = z[i];
}
