GATO_FUNCTION void read_solution(const Problem& problem, int knot, Pack* x) {
    GATO_UNROLL
    for (int p = 0; p < ROW_PACKS; ++p) x[p] = problem.packs(AT_VECTOR)[knot * ROW_PACKS + p];
}

/// `dz = C^-T (U' x[k] + W' x[k - 1] - slope)`
GATO_FUNCTION void recover_step(const Problem& problem, int knot) {
    Pack dz[OWN_PACKS] = {}, x[ROW_PACKS];
    GATO_UNROLL
    for (int p = 0; p < OWN_PACKS; ++p) {
        add_scaled(dz[p], -1, problem.packs(AT_SLOPE)[p * STRIDE + knot]);
    }
#pragma unroll
    for (int before = 0; before < 2; ++before) {
        const int constraint = knot - before;
        if (constraint < 0 || constraint == KNOTS - 1) continue;
        const Scaled scaled(problem, constraint);
        read_solution(problem, constraint, x);
        GATO_UNROLL
        for (int i = 0; i < NX; ++i) {
            GATO_UNROLL
            for (int p = 0; p < (before ? ONWARD_PACKS : OWN_PACKS); ++p) {
                add_scaled(dz[p], element(x, i), before ? scaled.onward(i, p) : scaled.own(i, p));
            }
        }
    }
    const auto factor = problem.table(AT_FACTOR).frozen(knot);
    GATO_UNROLL
    for (int i = NZ - 1; i >= 0; --i) {
        const Real value = element(dz, i) * factor[i];
        GATO_UNROLL
        for (int j = 0; j < (i < DENSE ? i : 0); ++j) {
            element(dz, j) = neg_mul_add(factor[NZ + lower(i, j)], value, element(dz, j));
        }
        problem.table(AT_DZ)[knot][i] = is_free(knot, i) ? value : Real(0);
    }
}

/// `lambda = warm + L^-T x`. The last knot's stay zero, as `start` left them.
GATO_FUNCTION void recover_multipliers(const Problem& problem, int knot) {
    const auto scaling = problem.table(AT_SCALING).frozen(knot);
    Pack x[ROW_PACKS];
    read_solution(problem, knot, x);
    GATO_UNROLL
    for (int i = 0; i < NX; ++i) element(x, i) *= scaling[i];
    GATO_UNROLL
    for (int i = NX - 1; i >= 0; --i) {
        GATO_UNROLL
        for (int j = 0; j < i; ++j) {
            element(x, j) = neg_mul_add(scaling[NX + lower(i, j)], element(x, i), element(x, j));
        }
        problem.table(AT_LAMBDA)[knot][i] = problem.table(AT_WARM).frozen(knot)[i] + element(x, i);
    }
}

/// Turns PCG's solution into the step and the multipliers. A thread per knot for each.
GATO_KERNEL(WARP) schur_step(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = warp_knot() % (GROUPS * WARP);
    if (!problem.pending()) return;
    if (blockIdx.y < GROUPS) {
        if (knot < KNOTS) recover_step(problem, knot);
    } else if (knot < KNOTS - 1) {
        recover_multipliers(problem, knot);
    }
}
