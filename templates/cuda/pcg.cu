constexpr int PCG_TURNS = (SLOTS + PCG_THREADS - 1) / PCG_THREADS;

/// Calls `visit` for each of this thread's slots. Up to a block's worth, that is one.
template <class Visit>
GATO_FUNCTION void for_slots(Visit visit) {
#pragma unroll 1
    for (int turn = 0; turn < PCG_TURNS; ++turn) {
        const int slot = turn * PCG_THREADS + threadIdx.x;
        if (SLOTS % PCG_THREADS == 0 || slot < SLOTS) visit(slot);
    }
}

/// A vector of which each thread reads only its own slots: a register, if it has just one.
struct Private {
    Real* memory;
    Real held = 0;
    GATO_INLINE Real& operator[](int slot) { return PCG_TURNS == 1 ? held : memory[slot]; }
};

/// A thread's rows of `E`. As many as fit stay in registers, and the rest come through the cache.
struct Links {
    const Pack* memory;
    Pack held[PCG_HELD_LINKS > 0 ? PCG_HELD_LINKS : 1][ROW_PACKS];

    GATO_INLINE void load(int slot) {
#pragma unroll
        for (int link = 0; link < PCG_HELD_LINKS; ++link) {
#pragma unroll
            for (int p = 0; p < ROW_PACKS; ++p) held[link][p] = memory[link_index(link, p, slot)];
        }
    }

    /// A row of `E x`, at the even or odd constraint. `x` is the vector of the other kind.
    template <int ODD>
    GATO_INLINE Real times(const Pack* x, int slot) const {
        const Pack* neighbours = x + slot / ROW * ROW_PACKS;
        Dot dot;
#pragma unroll
        for (int at = 0; at < 2 * ROW_PACKS; ++at) {
            const int link = 2 * ODD + at / ROW_PACKS, p = at % ROW_PACKS;
            const Pack row = link < PCG_HELD_LINKS ? held[link][p] : memory[link_index(link, p, slot)];
            dot.add(row, neighbours[at]);
        }
        return dot.total();
    }
};

/// Solves `(I + E) x = b` in place, from zero. A block per problem and a thread per slot.
///
/// `E` links even constraints only to odd ones. So conjugate gradients with the symmetric stair
/// preconditioner, which is `I - E`, amount to plain ones on `(I - E^2) x = b - E b` over the even
/// constraints; the odd ones follow at the end. NaN in gives NaN out.
GATO_KERNEL(PCG_THREADS) pcg(Arguments arguments) {
    constexpr int VECTOR_PACKS = (PAIRS + 1) * ROW_PACKS;
    __shared__ Pack on_chip[PCG_ON_CHIP ? 2 * VECTOR_PACKS : 1];
    __shared__ BlockSum<PCG_THREADS> sum_size, sum_curvature;
    const Problem problem(arguments);
    if (!problem.pending()) return;

    // What threads show each other. A constraint of zeros follows the evens and precedes the odds.
    Pack* const evens = PCG_ON_CHIP ? on_chip : problem.packs(AT_EXCHANGE);
    Pack* const odds = evens + VECTOR_PACKS;
    Real* const even = reinterpret_cast<Real*>(evens);
    Real* const odd = reinterpret_cast<Real*>(odds) + ROW;
    if (threadIdx.x < ROW) even[SLOTS + threadIdx.x] = odd[int(threadIdx.x) - ROW] = 0;

    Real* const vector = problem.array(AT_VECTOR);
    const auto place = [](int slot, int parity) { return slot + (slot / ROW + parity) * ROW; };
    const auto given = [&](int slot, int parity) {
        const bool exists = slot % ROW < NX && slot / ROW * 2 + parity < KNOTS - 1;
        return exists ? vector[place(slot, parity)] : Real(0);
    };
    Real* const spare = problem.array(AT_PRIVATE);
    Private solution = {spare}, residual = {spare + SLOTS};
    Private direction = {spare + 2 * SLOTS}, image = {spare + 3 * SLOTS};
    Links links = {problem.packs(AT_LINKS), {}};

    for_slots([&](int slot) {
        links.load(slot);
        odd[slot] = given(slot, 1);
    });
    __syncthreads();
    Real size = 0;
    for_slots([&](int slot) {
        const Real reduced = given(slot, 0) - links.times<0>(odds, slot);
        solution[slot] = 0;
        even[slot] = direction[slot] = residual[slot] = reduced;
        size = mul_add(reduced, reduced, size);
    });
    size = sum_size(size);

    // As rho falls the system's condition worsens, and the same residual hides a larger error.
    const auto settings = problem.settings();
    const Real caution = minimum(problem.report()[REPORT_RHO] / settings[SETTINGS_RHO], Real(1));
    const Real enough = maximum(size * settings[SETTINGS_PCG_TOLERANCE] * caution, Real(1e-30));
    const int most = int(settings[SETTINGS_PCG_ITERATIONS]);
    int iterations = 0;
    while (size > enough && iterations < most) {
        for_slots([&](int slot) { odd[slot] = links.times<1>(evens, slot); });
        __syncthreads();
        Real curvature = 0;
        for_slots([&](int slot) {
            image[slot] = direction[slot] - links.times<0>(odds, slot);
            curvature = mul_add(direction[slot], image[slot], curvature);
        });
        curvature = sum_curvature(curvature);
        // Only rounding can do this, and then the solution is as good as it will get.
        if (curvature <= 0) break;

        const Real step = size / curvature;
        Real next_size = 0;
        for_slots([&](int slot) {
            solution[slot] = mul_add(step, direction[slot], solution[slot]);
            residual[slot] = neg_mul_add(step, image[slot], residual[slot]);
            next_size = mul_add(residual[slot], residual[slot], next_size);
        });
        next_size = sum_size(next_size);
        const Real carry = next_size / size;
        for_slots([&](int slot) {
            even[slot] = direction[slot] = mul_add(carry, direction[slot], residual[slot]);
        });
        __syncthreads();
        size = next_size;
        ++iterations;
    }

    for_slots([&](int slot) { even[slot] = size == size ? solution[slot] : size; });
    __syncthreads();
    for_slots([&](int slot) {
        vector[place(slot, 1)] = given(slot, 1) - links.times<1>(evens, slot);
        vector[place(slot, 0)] = even[slot];
    });
    if (threadIdx.x == 0) problem.report()[REPORT_LINEAR_ITERATIONS] += Real(iterations);
}
