// The step by a Riccati sweep, whose variables are `(dq, dv, w)`. In the Euler family the control
// `w` is the next knot's `dv`, which makes the dynamics a double integrator, and the torque is
// `du = D (dq, dv, w) - defect`. With RK4, `w` is `du` itself, and it is the speed change `v+ - v`
// that is a dense function of the variables. Either way, the dense one is called the mapped block.
// An underactuated robot is swept as RK4 is, and its forces come first in the mapped block.
//
// A last variable that is always 1 makes a knot's cost one symmetric matrix, with the gradient as
// its last row. A knot's record is that matrix's lower triangle by rows, without its corner, then
// the map to the next state: the position's defect or, with RK4, `[A B defect]` by rows.

constexpr int ONE = SWEPT;

/// Where the mapped block starts among the cost's variables, and its length.
constexpr int MAPPED_START = EULER ? NX : SWEPT, MAPPED = EULER ? NU : NC - SWEPT;

/// Takes a derivative by the cost's variables, leaving out the mapped block, to one by the sweep's
/// variable `a`. In the Euler family the step of the speed change is `w - dv`.
template <class Derivative>
GATO_FUNCTION Real by_variable(int a, Derivative by) {
    if (!EULER) return by(a);
    const Real own = a < NX ? by(a) : Real(0);
    if (NC == NZ || a < NQ) return own;
    return a < NX ? own - by(a + NX) : by(a + NV);
}

/// One knot's cost and dynamics, with the variable that is 1 as a last row or column.
struct Homogeneous {
    Hessian hessian;

    /// The cost between its own variable `i` and the sweep's variable `a`.
    GATO_INLINE Real cross(int i, int a) const {
        if (a == ONE) return hessian.quadratic[i];
        return by_variable(a, [&](int j) { return hessian(i, j); });
    }

    /// The cost between two of the sweep's variables, without what the mapped block adds.
    GATO_INLINE Real direct(int a, int b) const {
        return by_variable(b, [&](int i) { return cross(i, a); });
    }

    /// The slope of the mapped block's entry `k` by variable `a`.
    GATO_INLINE Real mapped(int k, int a) const {
        const int row = k < NF ? NX + k : NQ + k - NF;
        if (a == ONE) return hessian.model[MODEL_DEFECT + row] * (EULER ? -1 : 1);
        if (EULER) return hessian.model[MODEL_JACOBIAN + k * SWEPT + a];
        return hessian.model[MODEL_JACOBIAN + row * SWEPT + a] - Real(row < NX && a == row);
    }

    GATO_INLINE Real map(int index) const {
        if (EULER) return hessian.model[MODEL_DEFECT + index];
        const int row = index / (SWEPT + 1), column = index % (SWEPT + 1);
        if (column == ONE) return hessian.model[MODEL_DEFECT + row];
        return hessian.model[MODEL_JACOBIAN + row * SWEPT + column];
    }
};

/// Puts the mapped block into column `b` of the cost.
GATO_FUNCTION void condense_column(const Homogeneous& knot, int b, Real* record) {
    // Whether a cost couples the mapped block with anything else.
    constexpr bool COUPLED = DENSE > MAPPED_START;
    // The slope by variable `b` of the cost's slope by each entry of the mapped block.
    Real slope[MAPPED > 0 ? MAPPED : 1];
    GATO_UNROLL
    for (int k = 0; k < MAPPED; ++k) {
        slope[k] = COUPLED ? knot.cross(MAPPED_START + k, b) : Real(0);
        const int first = COUPLED ? 0 : k < NF ? k / 3 * 3 : k, end = COUPLED ? MAPPED : k < NF ? first + 3 : k + 1;
        GATO_UNROLL
        for (int l = first; l < end; ++l) {
            const Real curvature = knot.hessian(MAPPED_START + k, MAPPED_START + l);
            slope[k] = mul_add(curvature, knot.mapped(l, b), slope[k]);
        }
    }
    GATO_UNROLL
    for (int a = 0; a <= ONE; ++a) {
        if (a < b) continue;
        Real sum = knot.direct(a, b);
        GATO_UNROLL
        for (int k = 0; k < MAPPED; ++k) {
            sum = mul_add(slope[k], knot.mapped(k, a), sum);
            if (a == ONE || (COUPLED && (a < NX || DENSE > SWEPT))) {
                sum = mul_add(knot.cross(MAPPED_START + k, a), knot.mapped(k, b), sum);
            }
        }
        record[lower(a + 1, b)] = sum;
    }
}

/// Writes each knot's record. A thread per knot and column.
GATO_KERNEL(TILE * SWEPT) condense(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = tile_knot(), b = tile_row();
    if (knot >= KNOTS || !problem.pending()) return;
    const Homogeneous model = {
        {problem.table(AT_MODEL).frozen(knot), problem.quadratic().frozen(knot)}};
    Real* const record = problem.array(AT_RECORDS) + knot * RECORD;
    if constexpr (MAPPED_START < NC) {
        condense_column(model, b, record);
    } else {
        for (int a = b; a <= ONE; ++a) record[lower(a + 1, b)] = model.direct(a, b);
    }
    for (int i = b; i < MAP; i += SWEPT) record[ENTRIES + i] = model.map(i);
}
