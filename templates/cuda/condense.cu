// The step by a Riccati sweep, whose variables are `(dq, dv, w)`. In the Euler family the control
// `w` is the next knot's `dv`, which makes the dynamics a double integrator, and the torque is
// `du = D (dq, dv, w) - defect`. With RK4, `w` is `du` itself.
//
// A last variable that is always 1 makes a knot's cost one symmetric matrix, with the gradient as
// its last row. A knot's record is that matrix's lower triangle by rows, without its corner, then
// the map to the next state: the position's defect or, with RK4, `[A B defect]` by rows.

constexpr int ONE = NZ;

struct Entry {
    int row, column;

    Entry() = default;
    GATO_INLINE explicit Entry(int index)
        : row(int((sqrtf(float(8 * index + 2)) - 1) / 2)), column(index - lower(row + 1, 0)) {}
};

/// One knot's cost in the sweep's variables.
struct Condensed {
    Hessian hessian;

    GATO_INLINE Real operator()(Entry entry) const {
        const int a = entry.row, b = entry.column;
        if (!EULER) return a == ONE ? hessian.quadratic[b] : hessian(a, b);
        Real sum = b < NX ? with_state(b, a) : Real(0);
        GATO_UNROLL
        for (int k = 0; k < NU; ++k) {
            Real slope = hessian(NX + k, NX + k) * torque(k, a);
            if (DENSE > NX) {
                for (int l = 0; l < NU; ++l) {
                    if (l != k) slope = mul_add(hessian(NX + k, NX + l), torque(l, a), slope);
                }
                if (a < NX) slope += hessian(NX + k, a);
                if (b < NX) sum = mul_add(torque(k, a), hessian(NX + k, b), sum);
            }
            if (a == ONE) slope += hessian.quadratic[NX + k];
            sum = mul_add(slope, torque(k, b), sum);
        }
        return sum;
    }

    GATO_INLINE Real map(int index) const {
        if (EULER) return hessian.model[MODEL_DEFECT + index];
        const int row = index / (NZ + 1), column = index % (NZ + 1);
        return hessian.model[column == ONE ? MODEL_DEFECT + row : MODEL_JACOBIAN + row * NZ + column];
    }

private:
    GATO_INLINE Real with_state(int state, int a) const {
        return a < NX ? hessian(a, state) : a == ONE ? hessian.quadratic[state] : Real(0);
    }

    /// The slope of torque `k` by variable `a`.
    GATO_INLINE Real torque(int k, int a) const {
        const Real value = hessian.model[a == ONE ? MODEL_DEFECT + NQ + k : MODEL_JACOBIAN + k * NZ + a];
        return a == ONE ? -value : value;
    }
};

/// Writes each knot's record. A thread per knot and entry.
GATO_KERNEL(CONDENSE_THREADS) condense(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = tile_knot();
    if (knot >= KNOTS || !problem.pending()) return;
    const Hessian hessian = {problem.table(AT_MODEL).frozen(knot), problem.quadratic().frozen(knot)};
    const Condensed condensed = {hessian};
    Real* const record = problem.array(AT_RECORDS) + knot * RECORD;
#pragma unroll 1
    for (int i = tile_row(); i < ENTRIES + MAP; i += CONDENSE_THREADS / TILE) {
        record[i] = i < ENTRIES ? condensed(Entry(i)) : condensed.map(i - ENTRIES);
    }
}
