// The precise sweep: a dense Riccati sweep in double, for the problems that `strain` picks out. A
// block shares out the entries of its matrices, which lie in the workspace.
//
// Its variables are `(dq, dv, p, w, 1)`. The state `p` is the previous knot's torque step, which only
// a robot with rate limits has. `w` is the fast sweep's control, and the last variable, which is
// always 1, makes every affine function a row. A stage is `[STATES + 1][UNIT]`: times the state and
// 1, it gives the costate and then `w`.

/// The length of the state, the place of the variable that is 1, and the length of a row.
constexpr int STATES = NX + NR, UNIT = STATES + NU, COLUMNS = UNIT + 1;

/// Calls `visit` for this thread's share of the entries of `ROWS` rows, and waits for the block.
template <int ROWS, class Visit>
GATO_FUNCTION void for_entries(Visit visit) {
#pragma unroll 1
    for (int at = threadIdx.x; at < ROWS * COLUMNS; at += RICCATI_THREADS) visit(at / COLUMNS, at % COLUMNS);
    __syncthreads();
}

/// One knot's model, as affine functions of the variables. Each method gives the entry in column `c`.
struct PreciseKnot {
    ChangingHessian hessian;
    double h;

    /// The step of the next position, of the next speed, of the torque or of the force, by row.
    GATO_INLINE double map(int row, int c) const {
        const int joint = row < NQ ? row : row < NX ? row - NQ : row - NX;
        if (EULER ? row >= NX : row < NX || row >= SWEPT) {
            const int stored = EULER ? joint : row < NX ? row : row - NU;
            if (c == UNIT) return EULER ? -hessian.model[MODEL_DEFECT + NQ + joint] : hessian.model[MODEL_DEFECT + stored];
            if (c >= NX && c < STATES) return 0;
            return hessian.model[MODEL_JACOBIAN + stored * SWEPT + (c < NX ? c : c - NR)];
        }
        if (row >= NQ) return c == STATES + joint;
        if (c == UNIT) return hessian.model[MODEL_DEFECT + row];
        return c == joint ? 1 : c == NQ + joint ? h * (1 - THETA) : c == STATES + joint ? h * THETA : 0;
    }

    /// The slope of the cost by its variable `i`, when only its first `free` variables move.
    GATO_INLINE double slope(const double* map, int i, int c, int free) const {
        double sum = c == UNIT ? hessian.quadratic[i] : 0;
        const bool is_force = i >= SWEPT && i < NZ;
        const int first = i < DENSE ? 0 : is_force ? i - (i - SWEPT) % 3 : i;
#pragma unroll 1
        for (int j = first; j < (i < DENSE ? min(DENSE, free) : is_force ? first + 3 : i + 1); ++j) {
            const int row = j < NZ ? j : NQ + j - NZ;
            const double step = j < NX ? c == j : map[row * COLUMNS + c] - (j >= NZ && c == row);
            sum += hessian(i, j) * step;
        }
        return sum;
    }

    /// The force on the change of torque `k`, `du - p`.
    GATO_INLINE double force(const double* map, int k, int c) const {
        const double change = map[(NX + k) * COLUMNS + c] - (c == NX + k);
        return hessian.quadratic[ACTIVE_RATES + NR + k] * change + (c == UNIT ? hessian.quadratic[ACTIVE_RATES + k] : 0);
    }
};

GATO_FUNCTION PreciseKnot precise_knot(const Problem& problem, int knot, Real h) {
    return {{problem.table(AT_MODEL).frozen(knot), problem.quadratic()[knot]}, h};
}

/// Fills the stages, from the last to the first. A row of `cost` is the slope by one variable of the
/// knot's cost plus the cost to go, and a row of `slopes` is that by one row of the map.
GATO_FUNCTION void precise_sweep_back(const Problem& problem, Real h) {
    double* const map = reinterpret_cast<double*>(problem.array(AT_PRECISE));
    double *const slopes = map + NZ * COLUMNS, *const cost = slopes + NZ * COLUMNS;
    double *const pivot_row = cost + UNIT * COLUMNS, *const pivot_column = pivot_row + COLUMNS;
    const bool rated = problem.rated();
#pragma unroll 1
    for (int index = KNOTS - 1; index >= 0; --index) {
        const PreciseKnot knot = precise_knot(problem, index, h);
        if (index == KNOTS - 1) {
            // The last knot has no control: its own cost is the cost to go.
            for_entries<UNIT>([&](int a, int c) { cost[a * COLUMNS + c] = a < NX ? knot.slope(map, a, c, NX) : 0; });
        } else {
            for_entries<NZ>([&](int i, int c) { map[i * COLUMNS + c] = knot.map(i, c); });
            for_entries<NZ>([&](int i, int c) {
                double sum = i < STATES && c == UNIT ? cost[i * COLUMNS + UNIT] : 0;
#pragma unroll 4
                for (int j = 0; j < (i < STATES ? STATES : 0); ++j) sum += cost[i * COLUMNS + j] * map[j * COLUMNS + c];
                if (i >= NX) sum += knot.slope(map, i, c, NC) + (rated ? knot.force(map, i - NX, c) : 0);
                if (NC > NZ && i >= NQ && i < NX) sum += knot.slope(map, NZ + i - NQ, c, NC);
                slopes[i * COLUMNS + c] = sum;
            });
            for_entries<UNIT>([&](int a, int c) {
                double sum = a < NX ? knot.slope(map, a, c, NC) : 0;
                if (NC > NZ && a >= NQ && a < NX) sum -= knot.slope(map, NZ + a - NQ, c, NC);
                if (rated && a >= NX && a < STATES) sum -= knot.force(map, a - NX, c);
#pragma unroll 4
                for (int i = 0; i < NZ; ++i) sum += map[i * COLUMNS + a] * slopes[i * COLUMNS + c];
                cost[a * COLUMNS + c] = sum;
            });
            // Gauss-Jordan elimination of `w` leaves minus the feedback in its rows. A pivot that is
            // not positive makes the step NaN.
#pragma unroll 1
            for (int p = STATES; p < UNIT; ++p) {
                for_entries<1>([&](int, int c) {
                    const double pivot = cost[p * COLUMNS + p];
                    pivot_row[c] = cost[p * COLUMNS + c] / (pivot > 0 ? pivot : not_a_number());
                    if (c < UNIT) pivot_column[c] = cost[c * COLUMNS + p];
                });
                for_entries<UNIT>([&](int a, int c) {
                    double& entry = cost[a * COLUMNS + c];
                    entry = a == p ? pivot_row[c] : entry - pivot_column[a] * pivot_row[c];
                });
            }
        }
        Real* const stage = problem.array(AT_STAGES) + index * PRECISE_STAGE;
        for_entries<UNIT>([&](int a, int c) {
            const Real entry = Real(cost[a * COLUMNS + c]);
            if (c < STATES || c == UNIT) stage[min(c, STATES) * UNIT + a] = a < STATES ? entry : -entry;
        });
    }
}

/// From a state of zero, fills `dz` with `(dq, dv, w)` and `lambda` with the next knot's costate.
GATO_FUNCTION void precise_roll_out(const Problem& problem, Real h) {
    double* const point = reinterpret_cast<double*>(problem.array(AT_PRECISE));
    double *const next = point + COLUMNS, *const earlier = next + COLUMNS;
    for_entries<1>([&](int, int c) { point[c] = c == UNIT; });
#pragma unroll 1
    for (int index = 0; index < KNOTS; ++index) {
        const Real* const stage = problem.array(AT_STAGES) + index * PRECISE_STAGE;
        const Column lambda = problem.table(AT_LAMBDA)[index > 0 ? index - 1 : KNOTS - 1];
        for_entries<1>([&](int, int a) {
            if (a == UNIT) return;
            double value = stage[STATES * UNIT + a];
#pragma unroll 4
            for (int j = 0; j < STATES; ++j) value += stage[j * UNIT + a] * point[j];
            if (a >= STATES) point[a] = value;
            if (a < NX || a >= STATES) problem.table(AT_DZ)[index][a < NX ? a : a - NR] = Real(point[a]);
            // In the Euler family, `recover` wants the rate limits' force on each torque in place of
            // the costate of the speed.
            constexpr bool FORCE = EULER && NR > 0;
            if (a < (FORCE ? NQ : NX)) lambda[a] = index > 0 ? Real(value) : 0;
            if (FORCE && a >= NX && a < STATES) {
                lambda[a - NV] = index > 0 ? Real(value - earlier[a]) : 0;
                earlier[a] = value;
            }
        });
        const PreciseKnot knot = precise_knot(problem, index, h);
        for_entries<1>([&](int, int i) {
            if (i >= STATES) return;
            double sum = 0;
#pragma unroll 1
            for (int c = 0; c < COLUMNS; ++c) sum += knot.map(i, c) * point[c];
            next[i] = sum;
        });
        for_entries<1>([&](int, int i) {
            if (i < STATES) point[i] = next[i];
        });
    }
}

/// Whether some knot needs the precise sweep, or some thread has `another` reason. Every thread of the
/// block takes part.
GATO_FUNCTION bool is_strained(const Problem& problem, bool another = false) {
    __shared__ BlockSum<RICCATI_THREADS> sum;
    Real count = another;
    for_tasks<RICCATI_THREADS>(KNOTS, [&](int knot) {
        robot::strain<Real>(Real(knot), Real(problem.rated()), problem.settings(),
                            problem.table(AT_MODEL).frozen(knot), problem.quadratic()[knot], &count);
    });
    return sum(count) > Real(0.5);
}
