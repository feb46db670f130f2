/// How many of each trajectory's knots come back to the host with every solve.
constexpr int FIRST_KNOTS = 2;

/// What every kernel takes. The pointers are the device's.
struct Arguments {
    /// Every problem's settings, then targets, weights, worlds and guesses.
    const Real* inputs;
    /// Every problem's report, then trajectories and gains. All zero before the first solve.
    /// Copies of the trajectories' first knots lie just before them.
    Real* outputs;
    /// The plan's `workspace` for each problem. It carries the duals from one solve to the next.
    Real* workspace;
    /// For `simulate`: the seconds to step, then `z[problem][NZ]`, then `next[problem][NX]`.
    Real* probe;
    int batch;
    int pcg;
    int limits;
};

/// Values `STEP` apart that the kernel does not write, so their loads may pass its stores.
template <int STEP>
struct Frozen {
    const Real* first;
    GATO_INLINE Real operator[](int i) const { return __ldg(first + i * STEP); }
};

/// One knot's values in a table.
struct Column {
    Real* first;
    GATO_INLINE Real& operator[](int row) const { return first[row * STRIDE]; }
};

/// `[row][STRIDE]`: knots are adjacent, so threads that take a knot each coalesce.
struct Table {
    Real* first;
    GATO_INLINE Column operator[](int knot) const { return {first + knot}; }
    GATO_INLINE Frozen<STRIDE> frozen(int knot) const { return {first + knot}; }
};

/// One thread's working memory for a large robot's dynamics. It lies among that of `THREADS`.
template <int THREADS>
struct Scratch {
    static constexpr int CAPACITY = SCRATCH / THREADS;
    Real* first;
    GATO_INLINE Real& operator[](int i) const { return first[i * THREADS]; }
};

/// Finds one problem's arrays.
struct Problem {
    Arguments all;
    size_t index;

    GATO_INLINE explicit Problem(Arguments arguments) : all(arguments), index(blockIdx.x) {}
    GATO_INLINE Problem(Arguments arguments, int problem) : all(arguments), index(problem) {}

    GATO_INLINE Frozen<1> settings() const { return {all.inputs + index * SETTINGS}; }
    GATO_INLINE Frozen<STRIDE> targets(int knot) const { return input(0, TARGETS, knot); }
    GATO_INLINE Frozen<STRIDE> weights(int knot) const { return input(TARGETS, WEIGHTS, knot); }
    GATO_INLINE Frozen<1> world() const { return {input(TARGETS + WEIGHTS, 0, 0).first + index * WORLD}; }
    GATO_INLINE const Real* guess() const { return input(TARGETS + WEIGHTS, NZ, 0).first + size_t(all.batch) * WORLD; }

    GATO_INLINE Real* report() const { return all.outputs + index * REPORT; }
    GATO_INLINE Table trajectory() const { return {after_reports() + index * (NZ * STRIDE)}; }
    /// `[NZ][FIRST_KNOTS]`. One short copy takes these and the reports to the host.
    GATO_INLINE Real* first_knots() const {
        return all.outputs - aligned(NZ * FIRST_KNOTS) + index * (NZ * FIRST_KNOTS);
    }
    GATO_INLINE Real* gains() const {
        return after_reports() + size_t(all.batch) * (NZ * STRIDE) + index * (NU * NX);
    }

    /// An array of the workspace, by its offset.
    GATO_INLINE Real* array(int at) const {
        return all.workspace + index * (all.pcg ? PCG_WORKSPACE : RICCATI_WORKSPACE) + at;
    }
    GATO_INLINE Table table(int at) const { return {array(at)}; }
    GATO_INLINE Pack* packs(int at) const { return reinterpret_cast<Pack*>(array(at)); }

    /// It shares its memory with the linear solver, so it must not be used during a linear solve.
    template <int THREADS>
    GATO_INLINE Scratch<THREADS> scratch(int thread) const { return {array(AT_SCRATCH) + thread}; }

    /// The gradient and the Hessian's diagonal that the linear solver is to use.
    GATO_INLINE Table quadratic() const { return table(all.limits ? AT_ACTIVE : AT_MODEL); }

    /// From `springs`, which `start` calls if limits are on.
    GATO_INLINE Frozen<1> springs() const { return {array(AT_SPRINGS)}; }
    /// Whether limits are on, and some acceleration or torque rate has a finite one.
    GATO_INLINE bool rated() const { return NR > 0 && all.limits && springs()[SPRINGS_RATED] > Real(0.5); }

    GATO_INLINE bool running() const { return report()[REPORT_RUNNING] > Real(0.5); }
    /// Whether the linear solver has work: the problem runs, and its limits have not settled.
    GATO_INLINE bool pending() const { return *array(AT_PENDING) > Real(0.5); }

private:
    /// Per-knot arrays start at a multiple of 16.
    GATO_INLINE size_t aligned(int each) const { return (size_t(all.batch) * each + 15) / 16 * 16; }
    GATO_INLINE Real* after_reports() const { return all.outputs + aligned(REPORT); }
    GATO_INLINE Frozen<STRIDE> input(int rows_before, int rows, int knot) const {
        const size_t row = size_t(all.batch) * rows_before + index * rows;
        return {all.inputs + aligned(SETTINGS) + row * STRIDE + knot};
    }
};

/// The cost's Hessian over one knot's `(q, v, u, f)` and, if NC is more than NZ, its speed change.
template <class Quadratic>
struct HessianOver {
    Frozen<STRIDE> model;
    Quadratic quadratic;

    GATO_INLINE Real operator()(int i, int j) const {
        const int row = max(i, j), column = min(i, j);
        if (row == column) return quadratic[MODEL_DIAGONAL + row];
        if (row < DENSE) {
            return GENERAL > 0 ? quadratic[ACTIVE_LOWER + lower(row, column)] : model[MODEL_LOWER + lower(row, column)];
        }
        // Beyond the dense block, only the three forces of a foot are coupled.
        const int foot = (row - SWEPT) / 3, first = SWEPT + 3 * foot;
        if (FOOT_BLOCKS == 0 || row < SWEPT || row >= NZ || column < first) return 0;
        return quadratic[ACTIVE_LOWER + lower(DENSE, 0) + 3 * foot + lower(row - first, column - first)];
    }
};

using Hessian = HessianOver<Frozen<STRIDE>>;
/// For a kernel that also checks the limits, and so writes the gradient and the diagonal.
using ChangingHessian = HessianOver<Column>;

/// Calls `visit` for this thread's share of `count` tasks, in a block of `THREADS`.
template <int THREADS, class Visit>
GATO_FUNCTION void for_tasks(int count, Visit visit) {
#pragma unroll 1
    for (int task = threadIdx.x; task < count; task += THREADS) visit(task);
}

/// The knot of a thread, where a block is a warp of knots.
GATO_FUNCTION int warp_knot() { return blockIdx.y * WARP + threadIdx.x; }

/// The knot and the row of a thread, where a block is a tile of knots by any number of rows.
GATO_FUNCTION int tile_knot() { return blockIdx.y * TILE + threadIdx.x % TILE; }
GATO_FUNCTION int tile_row() { return threadIdx.x / TILE; }

/// The last knot stands in for its own successor.
GATO_FUNCTION int successor(int knot) { return min(knot + 1, KNOTS - 1); }

/// The first knot stands in for its own predecessor.
GATO_FUNCTION int predecessor(int knot) { return max(knot - 1, 0); }

/// The first state is given, and the last knot has no control.
GATO_FUNCTION bool is_free(int knot, int variable) {
    return variable < NX ? knot > 0 : knot < KNOTS - 1;
}
