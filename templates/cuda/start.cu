/// The codes of the setting `source`. One that is not negative is a problem's index.
constexpr int SOURCE_HOLD = -1, SOURCE_GUESS = -2;

/// Reads rows some knots later, interpolating, and repeating their end.
struct Shifted {
    int knot;
    Real fraction;

    GATO_INLINE Real operator()(const Real* table, int row, int last) const {
        const Real now = __ldg(table + row * STRIDE + min(knot, last));
        const Real later = __ldg(table + row * STRIDE + min(knot + 1, last));
        return mul_add(fraction, later - now, now);
    }
};

/// A knot's last place in a trajectory's `row`: the last knot has no control.
GATO_FUNCTION int last_knot(int row) { return row < NX ? KNOTS - 1 : KNOTS - 2; }

/// One knot of a trajectory, which repeats its end.
struct Repeating {
    const Real* table;
    int knot;
    GATO_INLINE Real operator[](int row) const { return __ldg(table + row * STRIDE + min(knot, last_knot(row))); }
};

/// Makes the warm start and begins the report. A thread per knot. With limits, two more blocks find
/// their springs and the guard's dynamics.
///
/// A problem may start from another's solution, so this reads only what `finish` wrote.
GATO_KERNEL(WARP) start(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = warp_knot();
    const auto settings = problem.settings();
    if (blockIdx.y == 0) {
        for (int i = threadIdx.x; i < NU * NX; i += WARP) problem.gains()[i] = 0;
    }
    const auto scratch = problem.scratch<(GROUPS + 2) * WARP>(knot);
    if (knot == GROUPS * WARP) prepare_guard(problem, scratch);
    if (knot == (GROUPS + 1) * WARP) {
        robot::springs<Real>(settings, problem.weights((KNOTS - 1) / 2), problem.array(AT_SPRINGS), scratch);
        find_row_starts(problem, scratch);
    }
    if (knot >= KNOTS) return;

    const int source = int(settings[SETTINGS_SOURCE]), whole = int(settings[SETTINGS_SHIFT]);
    const Shifted shifted = {knot + whole, settings[SETTINGS_SHIFT] - Real(whole)};
    const Problem past(arguments, max(source, 0));

    const Column z = problem.table(AT_Z)[knot];
    if (source == SOURCE_HOLD) {
        robot::hold<Real>(settings, z, scratch);
    } else {
        const Real* table = source == SOURCE_GUESS ? problem.guess() : past.trajectory().first;
        GATO_UNROLL
        for (int i = 0; i < NZ; ++i) z[i] = Repeating{table, shifted.knot}[i];
        robot::interpolate<Real>(shifted.fraction, Repeating{table, shifted.knot + 1}, z);
        if constexpr (PERIODIC > 0) {
            Real first[NQ], turns[NQ];
            GATO_UNROLL
            for (int i = 0; i < NQ; ++i) first[i] = Shifted{whole, shifted.fraction}(table, i, KNOTS - 1);
            robot::turns<Real>(settings, first, turns);
            GATO_UNROLL
            for (int i = 0; i < NQ; ++i) z[i] += turns[i];
        }
    }
    if (knot == 0) {
        GATO_UNROLL
        for (int i = 0; i < NX; ++i) {
            problem.array(AT_REPLACED)[i] = z[i];
            z[i] = settings[SETTINGS_STATE + i];
        }
        robot::begin<Real>(problem.report()[REPORT_RHO], settings, problem.report());
        *problem.array(AT_PENDING) = 1;
    }
    GATO_UNROLL
    for (int i = 0; i < NZ; ++i) {
        // A solve of no iterations finds no step, and its merit reads these.
        problem.table(AT_DZ)[knot][i] = 0;
        if (i < NL) problem.table(AT_LAMBDA)[knot][i] = 0;
    }

    if (arguments.pcg) {
        GATO_UNROLL
        for (int i = 0; i < NX; ++i) {
            problem.table(AT_WARM)[knot][i] =
                source >= 0 ? shifted(past.array(AT_KEPT_WARM), i, KNOTS - 2) : Real(0);
        }
    }
    if (arguments.limits) {
        GATO_UNROLL
        for (int i = 0; i < NY - GENERAL; ++i) {
            const bool kept = source >= 0 && is_free(knot, i);
            problem.table(AT_Y)[knot][i] =
                kept ? shifted(past.array(AT_KEPT_Y), i, last_knot(i)) : Real(0);
        }
#pragma unroll 1
        for (int i = NY - GENERAL; i < NY; ++i) {
            problem.table(AT_Y)[knot][i] = source >= 0 ? shifted(past.array(AT_KEPT_Y), i, KNOTS - 1) : Real(0);
        }
    }
}
