// The step by a Riccati sweep, whose variables are `(dq, dv, w)`. In the Euler family the control
// `w` is the next knot's `dv`, which makes the dynamics a double integrator, and the torque is
// `du = D (dq, dv, w) - defect`. With RK4, `w` is `du` itself.
//
// A last variable that is always 1 makes a knot's cost one symmetric matrix, with the gradient as
// its last row. A knot's record is that matrix's lower triangle by rows, without its corner, then
// the map to the next state: the position's defect or, with RK4, `[A B defect]` by rows.

constexpr int ONE = NZ;

/// One knot's cost and dynamics, with the variable that is 1 as a last row or column.
struct Homogeneous {
    Hessian hessian;

    GATO_INLINE Real cost(int a, int b) const {
        return a == ONE ? hessian.quadratic[b] : hessian(a, b);
    }

    /// The slope of torque `k` by variable `a`.
    GATO_INLINE Real torque(int k, int a) const {
        if (a == ONE) return -hessian.model[MODEL_DEFECT + NQ + k];
        return hessian.model[MODEL_JACOBIAN + k * NZ + a];
    }

    GATO_INLINE Real map(int index) const {
        if (EULER) return hessian.model[MODEL_DEFECT + index];
        const int row = index / (NZ + 1), column = index % (NZ + 1);
        if (column == ONE) return hessian.model[MODEL_DEFECT + row];
        return hessian.model[MODEL_JACOBIAN + row * NZ + column];
    }
};

/// Puts the torque into column `b` of the cost, in the Euler family.
GATO_FUNCTION void condense_column(const Homogeneous& knot, int b, Real* record) {
    // Whether a cost couples a torque with anything else.
    constexpr bool COUPLED = DENSE > NX;
    // The slope by variable `b` of the cost's slope by each torque.
    Real slope[NU];
    GATO_UNROLL
    for (int k = 0; k < NU; ++k) {
        slope[k] = COUPLED && b < NX ? knot.cost(NX + k, b) : Real(0);
        GATO_UNROLL
        for (int l = COUPLED ? 0 : k; l < (COUPLED ? NU : k + 1); ++l) {
            slope[k] = mul_add(knot.cost(NX + k, NX + l), knot.torque(l, b), slope[k]);
        }
    }
    GATO_UNROLL
    for (int a = 0; a <= ONE; ++a) {
        if (a < b) continue;
        Real sum = b < NX && (a < NX || a == ONE) ? knot.cost(a, b) : Real(0);
        GATO_UNROLL
        for (int k = 0; k < NU; ++k) {
            sum = mul_add(slope[k], knot.torque(k, a), sum);
            if (a == ONE || (COUPLED && a < NX)) {
                sum = mul_add(knot.cost(a, NX + k), knot.torque(k, b), sum);
            }
        }
        record[lower(a + 1, b)] = sum;
    }
}

/// Writes each knot's record. A thread per knot and column.
GATO_KERNEL(TILE * NZ) condense(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = tile_knot(), b = tile_row();
    if (knot >= KNOTS || !problem.pending()) return;
    const Homogeneous model = {
        {problem.table(AT_MODEL).frozen(knot), problem.quadratic().frozen(knot)}};
    Real* const record = problem.array(AT_RECORDS) + knot * RECORD;
    if constexpr (EULER) {
        condense_column(model, b, record);
    } else {
        for (int a = b; a <= ONE; ++a) record[lower(a + 1, b)] = model.cost(a, b);
    }
    for (int i = b; i < MAP; i += NZ) record[ENTRIES + i] = model.map(i);
}
