// The step by the Schur complement. Constraint `k` is `F dz[k] + N dx[k + 1] = defect`. With each
// knot's Hessian factored as `C C'`, the rows `U = F C[k]^-T` and `W = N C[k + 1]^-T` give the
// diagonal block `U U' + W W' = L L'`. Scaled by `L^-1`, the Schur complement is `I + E`, where `E`
// links `k` to `k + 1` by `W U'`. What is solved for is the change in the multipliers from their
// warm start: the right-hand side then vanishes at the optimum, and rounding with it.

/// The Schur complement inverts the Hessian, so a torque with no cost is given this much.
constexpr Real LEAST_CURVATURE = 1e-12;

/// The entries of `F` and `N`. Threads of different rows take the same path through them.
struct Constraint {
    Frozen<STRIDE> model;
    Real h;

    GATO_INLINE Real own(int i, int j) const {
        if (!EULER) return -model[MODEL_JACOBIAN + i * NZ + j];
        if (j >= NX) return j == i + NV ? Real(-1) : Real(0);
        const Real torque = torque_slope(i, j);
        return i >= NV ? torque : j == i ? Real(-1) : j == i + NV ? h * (THETA - 1) : Real(0);
    }

    GATO_INLINE Real onward(int i, int j) const {
        if (j >= NX) return 0;
        if (!EULER || j < NV) return j == i ? Real(1) : Real(0);
        const Real torque = torque_slope(i, j + NV);
        return i >= NV ? torque : j == i + NV ? -h * THETA : Real(0);
    }

private:
    GATO_INLINE Real torque_slope(int i, int j) const {
        return model[MODEL_JACOBIAN + max(i - NV, 0) * NZ + j];
    }
};

/// `x = C^-1 x`, on the leading `COUNT` variables. `C` is stored as its inverted diagonal, then the
/// strict lower triangle of its dense block.
template <int COUNT, class Factor>
GATO_FUNCTION void whiten(Factor factor, Pack* x) {
    GATO_UNROLL
    for (int i = 0; i < COUNT; ++i) {
        Real sum = element(x, i);
        GATO_UNROLL
        for (int j = 0; j < (i < DENSE ? i : 0); ++j) {
            sum = neg_mul_add(factor[NZ + lower(i, j)], element(x, j), sum);
        }
        element(x, i) = sum * factor[i];
    }
}

/// Finds `C`, and the slope: `C^-1` times the gradient of the Lagrangian. A thread per knot.
/// A Hessian that is not definite gives NaN.
GATO_KERNEL(WARP) schur_factor(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = warp_knot();
    if (knot >= KNOTS || !problem.pending()) return;
    const Table model = problem.table(AT_MODEL), warm = problem.table(AT_WARM);
    const Hessian hessian = {model.frozen(knot), problem.quadratic().frozen(knot)};
    const Column factor = problem.table(AT_FACTOR)[knot];

    GATO_UNROLL
    for (int i = 0; i < NZ; ++i) {
        Real pivot = maximum(is_free(knot, i) ? hessian(i, i) : Real(0), LEAST_CURVATURE);
        GATO_UNROLL
        for (int j = 0; j < (i < DENSE ? i : 0); ++j) {
            const Real coupling = hessian(i, j);
            Real sum = is_free(knot, i) && is_free(knot, j) ? coupling : Real(0);
            GATO_UNROLL
            for (int l = 0; l < j; ++l) {
                sum = neg_mul_add(factor[NZ + lower(i, l)], factor[NZ + lower(j, l)], sum);
            }
            sum *= factor[j];
            factor[NZ + lower(i, j)] = sum;
            pivot = neg_mul_add(sum, sum, pivot);
        }
        factor[i] = 1 / square_root(pivot);
    }

    // Where there is no constraint, a neighbour's stands in, with multipliers of zero.
    const int own = min(knot, KNOTS - 2), before = max(knot - 1, 0);
    const Real h = problem.settings()[SETTINGS_DT];
    const Constraint leaving = {model.frozen(own), h}, arriving = {model.frozen(before), h};
    Pack slope[OWN_PACKS];
    GATO_UNROLL
    for (int j = 0; j < NZ; ++j) element(slope, j) = hessian.quadratic[j];
    GATO_UNROLL
    for (int i = 0; i < NX; ++i) {
        const Real ahead = knot == own ? warm.frozen(own)[i] : Real(0);
        const Real behind = knot > 0 ? warm.frozen(before)[i] : Real(0);
        GATO_UNROLL
        for (int j = 0; j < NZ; ++j) {
            Real& sum = element(slope, j);
            sum = neg_mul_add(leaving.own(i, j), ahead, sum);
            if (j < NX) sum = neg_mul_add(arriving.onward(i, j), behind, sum);
        }
    }
    GATO_UNROLL
    for (int j = 0; j < OWN_PACKS * PACK; ++j) {
        if (j >= NZ || !is_free(knot, j)) element(slope, j) = 0;
    }
    whiten<NZ>(factor, slope);
    GATO_UNROLL
    for (int p = 0; p < OWN_PACKS; ++p) problem.packs(AT_SLOPE)[p * STRIDE + knot] = slope[p];
}
