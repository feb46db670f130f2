// The C++ interface, with two robots and two horizons of one of them in one program.
#include <atomic>
#include <cmath>
#include <iiwa14_n64.hpp>
#include <small_n20.hpp>
#include <small_n4.hpp>
#include <vector>

#include "expect.h"

static std::atomic<long> allocations;

// glibc lets a program stand in for its allocator, which `new` goes through too.
extern "C" {
void* __libc_malloc(size_t);
void* __libc_memalign(size_t, size_t);

void* malloc(size_t size) noexcept {
    ++allocations;
    return __libc_malloc(size);
}

void* aligned_alloc(size_t alignment, size_t size) noexcept {
    ++allocations;
    return __libc_memalign(alignment, size);
}
}

/// Makes every call of a control step, and checks that the plan is one of its own model's.
template <class Solver, class Input, class Report>
static void steps_without_allocating(size_t joints, size_t knots, bool limits) {
    const size_t nx = 2 * joints, batch = 5;
    std::vector<double> start(nx, 0.1), states(knots * nx), controls((knots - 1) * joints);
    std::vector<double> torques(batch * joints), gains(batch * joints * nx), next(batch * nx);
    const std::vector<double> weights(knots, 3);
    std::vector<Report> reports(batch);

    const long at_first = allocations;
    Solver made;
    auto options = made.options();
    options.batch = batch;
    options.threads = 2;
    options.limits = limits;
    options.backend = decltype(options.backend)::Cpu;
    EXPECT(!made.create(options));
    Solver solver = std::move(made);
    const long once_built = allocations;

    EXPECT(!solver.reset(start) && !solver.set_goal({0.3, 0.1, 0.4}));
    EXPECT(!solver.set(Input::TipWeight, 3) && !solver.set(Input::Wrench, {1, 0, 0, 0, 0, 0}, 4));
    EXPECT(!solver.set_per_problem(Input::TipWeight, {3, 3, 3, 3, 3}) && !solver.set_per_knot(Input::TipWeight, weights));
    EXPECT(!solver.solve(3) && !solver.adopt(4) && !solver.shift() && !solver.shift_by(0.003, 1));
    EXPECT(!solver.states(states, 2) && !solver.controls(controls, 2) && !solver.warm_start(states, controls, 3));
    EXPECT(!solver.set_state(start) && !solver.solve_within(200, std::chrono::hours(1)));
    EXPECT(!solver.control(torques) && !solver.gains(gains) && !solver.reports(reports));
    EXPECT(!solver.simulate(start, torques, 0.01, next) && !solver.states(states, 0));
    EXPECT(once_built > at_first && allocations == once_built);

    EXPECT(reports[0].status == decltype(Report::status)::Converged && reports[0].cost != reports[4].cost);
    // With limits on, the first torque is corrected after the plan is made.
    for (size_t i = 0; !limits && i < nx; ++i) EXPECT(std::abs(next[i] - states[nx + i]) < 1e-3);
}

static void errors_are_values() {
    using namespace small_n4;
    Solver solver;
    EXPECT(solver.solve(1).code() == Code::Argument);
    Options options;
    options.linear_solver = LinearSolver::Pcg;
    EXPECT(solver.create(options).code() == Code::Unavailable);
    EXPECT(!solver.create());
    const Error short_goal = solver.set_goal({1, 2}), zero = solver.set(Input::Rho, 0);
    EXPECT(short_goal.message() == "`goal` has 2 values; give 3, or 12 for each knot's own");
    EXPECT(zero.message() == "`rho` is 0.0; it takes numbers from 1e-8 to 10");

    options = {};
    options.batch = 0;
    Report report;
    EXPECT(solver.create(options) && !solver.solve(1) && !solver.report(report) && report.iterations == 1);
}

int main() {
    for (const bool limits : {false, true}) {
        steps_without_allocating<iiwa14_n64::Solver, iiwa14_n64::Input, iiwa14_n64::Report>(7, 64, limits);
        steps_without_allocating<small_n4::Solver, small_n4::Input, small_n4::Report>(3, 4, limits);
        steps_without_allocating<small_n20::Solver, small_n20::Input, small_n20::Report>(3, 20, limits);
    }
    errors_are_values();
}
