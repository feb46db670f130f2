/// PCG pairs each even constraint with the odd one after it. A slot is one row of a pair.
constexpr int SLOTS = PAIRS * ROW, ROW_PACKS = ROW / PACK;

/// A slot has four rows of `E`, the even constraint's and then the odd one's: first towards the
/// constraint before, then towards the one after. They are stored `[link][pack][slot]`.
GATO_FUNCTION int link_index(int link, int pack, int slot) {
    return (link * ROW_PACKS + pack) * SLOTS + slot;
}

/// Finds `E`, padded with zeros. A thread per row of each constraint's two blocks. A block and its
/// transpose are summed in the same order, so `E` is exactly symmetric.
GATO_KERNEL(TILE * ROW) schur_link(Arguments arguments) {
    const Problem problem(arguments);
    const int knot = tile_knot(), i = tile_row(), slot = knot / 2 * ROW + i;
    if (knot >= 2 * PAIRS || !problem.pending()) return;

#pragma unroll
    for (int after = 0; after < 2; ++after) {
        const int other = after ? knot + 1 : knot - 1;
        Pack link[ROW_PACKS] = {};
        if (i < NX && other >= 0 && max(knot, other) < KNOTS - 1) {
            const Scaled mine(problem, knot), theirs(problem, other);
            Pack row[ONWARD_PACKS];
            GATO_UNROLL
            for (int p = 0; p < ONWARD_PACKS; ++p) {
                row[p] = after ? mine.onward(i, p) : mine.own(i, p);
            }
            GATO_UNROLL
            for (int j = 0; j < NX; ++j) {
                Dot dot;
                GATO_UNROLL
                for (int p = 0; p < ONWARD_PACKS; ++p) {
                    dot.add(row[p], after ? theirs.own(j, p) : theirs.onward(j, p));
                }
                element(link, j) = dot.total();
            }
        }
        GATO_UNROLL
        for (int p = 0; p < ROW_PACKS; ++p) {
            problem.packs(AT_LINKS)[link_index(knot % 2 * 2 + after, p, slot)] = link[p];
        }
    }
}
