/// The step before any is known.
struct NoStep {
    GATO_INLINE NoStep frozen(int) const { return {}; }
    GATO_INLINE Real operator[](int) const { return 0; }
};

/// Does for one knot's rate limits what `guess` or `activate` has done for its others.
template <class Step>
GATO_FUNCTION void activate_rates(const Problem& problem, int knot, Step dz, Real* totals) {
    if (!problem.rated()) return;
    const Table z = problem.table(AT_Z);
    const int before = predecessor(knot), after = successor(knot);
    robot::activate_rates<Real>(Real(knot), problem.settings(), problem.springs(),
                                problem.table(AT_MODEL).frozen(knot), z.frozen(before), dz.frozen(before),
                                z.frozen(knot), dz.frozen(knot), z.frozen(after), dz.frozen(after),
                                problem.table(AT_Y).frozen(knot), problem.table(AT_ACTIVE)[knot], totals);
}

/// Guesses which limits bind, before any step is known. A thread per knot.
GATO_KERNEL(WARP) guess_limits(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = warp_knot();
    if (knot >= KNOTS || !problem.running()) return;
    robot::guess<Real>(Real(knot), problem.settings(), problem.springs(), problem.table(AT_MODEL).frozen(knot),
                       problem.table(AT_Z).frozen(knot), problem.table(AT_Y).frozen(knot),
                       problem.table(AT_ACTIVE)[knot]);
    Real totals[TOTALS] = {};
    activate_rates(problem, knot, NoStep{}, totals);
}

/// Checks the guess against the step and guesses again. If it stood, the remaining rounds return at
/// once. A block per problem and a thread per knot.
GATO_KERNEL(ACTIVATE_THREADS) check_limits(Arguments arguments) {
    __shared__ BlockSum<ACTIVATE_THREADS> sums[TOTALS];
    const Problem problem(arguments);
    if (!problem.pending()) return;
    Real totals[TOTALS] = {};
#pragma unroll 1
    for (int knot = threadIdx.x; knot < KNOTS; knot += ACTIVATE_THREADS) {
        robot::activate<Real>(Real(knot), problem.settings(), problem.springs(),
                              problem.table(AT_MODEL).frozen(knot), problem.table(AT_Z).frozen(knot),
                              problem.table(AT_DZ).frozen(knot), problem.table(AT_Y).frozen(knot),
                              problem.table(AT_ACTIVE)[knot], totals);
        activate_rates(problem, knot, problem.table(AT_DZ), totals);
    }
#pragma unroll
    for (int i = 0; i < TOTALS; ++i) totals[i] = sums[i](totals[i]);
    if (threadIdx.x > 0) return;
#pragma unroll
    for (int i = 0; i < TOTALS; ++i) problem.array(AT_LIMIT_TOTALS)[i] = totals[i];
    if (totals[TOTALS_UNSETTLED] < Real(0.5)) *problem.array(AT_PENDING) = 0;
}
