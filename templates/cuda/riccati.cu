// What the sweep keeps of a knot is its stage, `[NX + 1][SWEPT]`: times `(dq, dv, 1)`, it gives the
// costate and then `w`. So it holds the cost to go, `P` and `p`, and the feedback, `K` and `k`.

constexpr int ENTRY_TURNS = (ENTRIES + RICCATI_THREADS - 1) / RICCATI_THREADS;
constexpr int MAP_TURNS = (MAP + RICCATI_THREADS - 1) / RICCATI_THREADS;

/// Calls `visit` for this thread's share of `COUNT` indices.
template <int COUNT, class Visit>
GATO_FUNCTION void share_out(Visit visit) {
    GATO_UNROLL
    for (int turn = 0; turn * RICCATI_THREADS < COUNT; ++turn) {
        const int index = turn * RICCATI_THREADS + threadIdx.x;
        if (index < COUNT) visit(turn, index);
    }
}

/// What one of the sweep's variables adds to its joint's next position and speed.
struct Influence {
    int joint;
    Real position, speed;

    GATO_INLINE Influence(int variable, Real h)
        : joint(variable % NV),
          position(variable < NV ? Real(1) : variable < NX ? h * (1 - THETA) : h * THETA),
          speed(variable < NX ? Real(0) : Real(1)) {}
};

/// An entry of the cost to go from `(dq + h (1 - THETA) dv + h THETA w + defect, w)`.
GATO_FUNCTION Real integrated(Entry entry, const Real* next, const Real* defect, Real h) {
    const Influence a(entry.row, h), b(entry.column, h);
    const auto slope = [&](int row) {
        const Real* at = next + row * SWEPT + b.joint;
        return mul_add(b.position, at[0], b.speed * at[NV]);
    };
    if (entry.row < ONE) return mul_add(a.position, slope(a.joint), a.speed * slope(NV + a.joint));
    Real sum = slope(NX);
    GATO_UNROLL
    for (int l = 0; l < NV; ++l) sum = mul_add(defect[l], slope(l), sum);
    return sum;
}

/// Fills the stages, from the last to the first. Each thread keeps its entries in registers.
GATO_FUNCTION void sweep_back(const Problem& problem, Real h) {
    __shared__ Real on_chip[RICCATI_ON_CHIP ? STAGE : 1], maps[!MAP_ON_CHIP ? 1 : EULER ? MAP : 2 * MAP];
    Real *const map = MAP_ON_CHIP ? maps : problem.array(AT_MAPS), *const mapped = map + MAP;
    __shared__ Real pivot_rows[2][SWEPT + 1];
    Entry entries[ENTRY_TURNS];
    Real values[ENTRY_TURNS] = {}, coming[ENTRY_TURNS] = {}, coming_map[MAP_TURNS] = {};
    const auto fetch = [&](int knot) {
        const Frozen<1> record = {problem.array(AT_RECORDS) + knot * RECORD};
        share_out<ENTRIES>([&](int turn, int i) { coming[turn] = record[i]; });
        share_out<MAP>([&](int turn, int i) { coming_map[turn] = record[ENTRIES + i]; });
    };
    GATO_UNROLL
    for (int turn = 0; turn < ENTRY_TURNS; ++turn) {
        entries[turn] = Entry(turn * RICCATI_THREADS + threadIdx.x);
    }
    fetch(KNOTS - 1);

#pragma unroll 1
    for (int knot = KNOTS - 1; knot >= 0; --knot) {
        Real* const kept = problem.array(AT_STAGES) + knot * STAGE;
        share_out<ENTRIES>([&](int turn, int) { values[turn] = coming[turn]; });
        // The next record travels while this one is worked on.
        fetch(max(knot - 1, 0));
        const bool last = knot == KNOTS - 1;
        if (!last) {
            const Real* const next = RICCATI_ON_CHIP ? on_chip : kept + STAGE;
            if constexpr (EULER) {
                share_out<ENTRIES>([&](int turn, int) {
                    values[turn] += integrated(entries[turn], next, map, h);
                });
            } else {
                share_out<MAP>([&](int, int i) {
                    const int row = i / (SWEPT + 1), column = i % (SWEPT + 1);
                    Real sum = column == ONE ? next[NX * SWEPT + row] : Real(0);
                    for (int l = 0; l < NX; ++l) {
                        sum = mul_add(next[l * SWEPT + row], map[l * (SWEPT + 1) + column], sum);
                    }
                    mapped[i] = sum;
                });
                __syncthreads();
                share_out<ENTRIES>([&](int turn, int) {
                    const int a = entries[turn].row, b = entries[turn].column;
                    for (int at = 0; at < MAP; at += SWEPT + 1) {
                        values[turn] = mul_add(mapped[at + a], map[at + b], values[turn]);
                    }
                });
            }
            // Gauss-Jordan elimination of `w` keeps the matrix symmetric, and leaves minus the
            // feedback in its rows. A pivot that is not positive makes the step NaN.
            GATO_UNROLL
            for (int p = NX; p < SWEPT; ++p) {
                Real* const row = pivot_rows[p % 2];
                share_out<ENTRIES>([&](int turn, int) {
                    const int a = entries[turn].row, b = entries[turn].column;
                    if (a == p || b == p) row[a + b - p] = values[turn];
                });
                __syncthreads();
                const Real inverse = inverse_pivot(row[p]);
                share_out<ENTRIES>([&](int turn, int) {
                    const int a = entries[turn].row, b = entries[turn].column;
                    const Real reduced = neg_mul_add(row[a] * row[b], inverse, values[turn]);
                    values[turn] = a == p || b == p ? values[turn] * inverse : reduced;
                });
            }
        }

        Real* const stage = RICCATI_ON_CHIP ? on_chip : kept;
        share_out<ENTRIES>([&](int turn, int) {
            const int a = entries[turn].row, b = entries[turn].column;
            const bool control = (a == ONE ? b : a) >= NX;
            const Real value = !control ? values[turn] : last ? Real(0) : -values[turn];
            if (a < NX || a == ONE) stage[min(a, NX) * SWEPT + b] = value;
            if (b < NX && a < ONE) stage[b * SWEPT + a] = value;
        });
        share_out<MAP>([&](int turn, int i) { map[i] = coming_map[turn]; });
        __syncthreads();
        if (RICCATI_ON_CHIP) share_out<STAGE>([&](int, int i) { kept[i] = on_chip[i]; });
    }
}

/// From `dx = 0`, fills `dz` with `(dq, dv, w)` and `lambda` with the next knot's costate. A thread
/// per column of the stages.
GATO_FUNCTION void roll_out(const Problem& problem, Real h) {
    __shared__ Real variables[2][SWEPT];
    const int i = threadIdx.x;
    Real column[NX + 1] = {}, defect = 0;
    const auto map = [&](int knot) {
        return Frozen<1>{problem.array(AT_RECORDS) + knot * RECORD + ENTRIES};
    };
    const auto fetch = [&](int knot) {
        GATO_UNROLL
        for (int j = 0; j <= NX; ++j) column[j] = problem.array(AT_STAGES)[knot * STAGE + j * SWEPT + i];
        if (EULER && i >= NX) defect = map(knot)[i - NX];
    };
    if (i < NX) variables[0][i] = 0;
    __syncthreads();
    if (i < SWEPT) fetch(0);

#pragma unroll 1
    for (int knot = 0; knot < KNOTS; ++knot) {
        Real* const z = variables[knot % 2];
        Real* const next = variables[1 - knot % 2];
        if (i < SWEPT) {
            Real by_q = column[NX], by_v = 0;
            const Real gap = defect;
            GATO_UNROLL
            for (int j = 0; j < NQ; ++j) {
                by_q = mul_add(column[j], z[j], by_q);
                if (j < NV) by_v = mul_add(column[NQ + j], z[NQ + j], by_v);
            }
            const Real value = by_q + by_v;
            fetch(successor(knot));
            if (i >= NX) z[i] = value;
            if (EULER && i >= NX) {
                const Real drift = mul_add(h * (1 - THETA), z[i - NV], z[i - NX] + gap);
                next[i - NX] = mul_add(h * THETA, value, drift);
                next[i - NV] = value;
            }
            problem.table(AT_DZ)[knot][i] = z[i];
            // The last knot has no successor, and takes a costate of zero.
            if (i < NX) {
                problem.table(AT_LAMBDA)[knot > 0 ? knot - 1 : KNOTS - 1][i] = knot > 0 ? value : 0;
            }
        }
        __syncthreads();
        if constexpr (!EULER) {
            if (i < NX) {
                Real sum = map(knot)[i * (SWEPT + 1) + ONE];
                for (int j = 0; j < SWEPT; ++j) sum = mul_add(map(knot)[i * (SWEPT + 1) + j], z[j], sum);
                next[i] = sum;
            }
            __syncthreads();
        }
    }
}

/// Finds the step, the multipliers and the gains. A block per problem.
GATO_KERNEL(RICCATI_THREADS) riccati(Arguments arguments) {
    const Problem problem(arguments);
    if (!problem.pending()) return;
    const Real h = problem.settings()[SETTINGS_DT];
    const bool precise = is_strained(problem);
    if (precise) {
        precise_sweep_back(problem, h);
        precise_roll_out(problem, h);
    } else {
        sweep_back(problem, h);
        roll_out(problem, h);
    }
    first_gains(problem, problem.array(AT_STAGES), precise ? STATES : NX);
    for_tasks<RICCATI_THREADS>(KNOTS, [&](int knot) { recover(problem, knot, precise); });
    if (threadIdx.x == 0) problem.report()[REPORT_LINEAR_ITERATIONS] += 1;
}
