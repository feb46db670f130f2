constexpr int BOTH_PACKS = OWN_PACKS + ONWARD_PACKS;

/// One constraint's `L^-1 U` and `L^-1 W`, in an array of `[row][pack][STRIDE]`.
struct Scaled {
    Pack* first;

    GATO_INLINE Scaled(const Problem& problem, int knot) : first(problem.packs(AT_SCALED) + knot) {}
    GATO_INLINE Pack& own(int row, int pack) const {
        return first[(row * BOTH_PACKS + pack) * STRIDE];
    }
    GATO_INLINE Pack& onward(int row, int pack) const { return own(row, OWN_PACKS + pack); }
};

/// Scales each constraint by `L^-1`. A thread per row, which stays in its registers.
///
/// `L^-1 [U W]` has orthonormal rows, so modified Gram-Schmidt finds it without forming the
/// diagonal block, which would square its condition number. `L` is kept as the rows' inverted
/// lengths, then the strict lower triangle of the multiples that were taken from them.
GATO_KERNEL(TILE * NX) schur_scale(Arguments arguments) {
    // A row and its right-hand side. An odd count of packs puts each knot in its own banks.
    __shared__ Pack pivots[2][TILE][(BOTH_PACKS + 1) | 1];
    const Problem problem(arguments);
    if (!problem.pending()) return;
    // Threads past the end repeat the last constraint, to keep the barriers company.
    const bool inside = tile_knot() < KNOTS - 1;
    const int knot = min(tile_knot(), KNOTS - 2), i = tile_row();
    const Constraint constraint = {problem.table(AT_MODEL).frozen(knot),
                                   problem.settings()[SETTINGS_DT]};

    Pack row[BOTH_PACKS] = {};
    GATO_UNROLL
    for (int j = 0; j < NZ; ++j) {
        const Real own = constraint.own(i, j);
        element(row, j) = is_free(knot, j) ? own : Real(0);
        if (j < NX) element(row + OWN_PACKS, j) = constraint.onward(i, j);
    }
    whiten<NZ>(problem.table(AT_FACTOR).frozen(knot), row);
    whiten<REACH>(problem.table(AT_FACTOR).frozen(knot + 1), row + OWN_PACKS);
    const Pack* slope = problem.packs(AT_SLOPE) + knot;
    Dot pull;
    GATO_UNROLL
    for (int p = 0; p < BOTH_PACKS; ++p) {
        pull.add(row[p], p < OWN_PACKS ? slope[p * STRIDE] : slope[(p - OWN_PACKS) * STRIDE + 1]);
    }
    Real right = constraint.model[MODEL_DEFECT + i] + pull.total();

    const Column scaling = problem.table(AT_SCALING)[knot];
#pragma unroll 1
    for (int j = 0; j < NX - 1; ++j) {
        Pack* pivot = pivots[j % 2][threadIdx.x % TILE];
        if (i == j) {
            GATO_UNROLL
            for (int p = 0; p < BOTH_PACKS; ++p) pivot[p] = row[p];
            pivot[BOTH_PACKS].at[0] = right;
        }
        __syncthreads();
        if (i <= j) continue;
        Dot square, overlap;
        GATO_UNROLL
        for (int p = 0; p < BOTH_PACKS; ++p) {
            square.add(pivot[p], pivot[p]);
            overlap.add(pivot[p], row[p]);
        }
        const Real multiple = overlap.total() / square.total();
        GATO_UNROLL
        for (int p = 0; p < BOTH_PACKS; ++p) add_scaled(row[p], -multiple, pivot[p]);
        right = neg_mul_add(multiple, pivot[BOTH_PACKS].at[0], right);
        if (inside) scaling[NX + lower(i, j)] = multiple;
    }
    if (!inside) return;

    Dot square;
    GATO_UNROLL
    for (int p = 0; p < BOTH_PACKS; ++p) square.add(row[p], row[p]);
    const Real scale = 1 / square_root(square.total());
    scaling[i] = scale;
    problem.array(AT_VECTOR)[knot * ROW + i] = right * scale;
    GATO_UNROLL
    for (int p = 0; p < BOTH_PACKS; ++p) {
        Pack unit = {};
        add_scaled(unit, scale, row[p]);
        Scaled(problem, knot).own(i, p) = unit;
    }
}
