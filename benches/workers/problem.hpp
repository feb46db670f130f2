// What a worker's solver is asked to do, and the checks of its plans.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
#include <vector>

#include "knot.hpp"
#include "plant.hpp"

struct Plan {
    std::array<State, N> x;
    std::array<Control, N - 1> u;
};

// Drops the first knot of a trajectory and repeats its last.
template <class Knots>
void shift(Knots& knots) {
    std::copy(knots.begin() + 1, knots.end(), knots.begin());
}

// The settings that a cold solve may vary.
struct Tuning {
    // What is added to the Hessian of the state.
    double rho = RHO;
    // Only a solver that lists its `STEP_SIZES` reads this, in `converge`.
    double step_size = 0.25;
};

// `goals` points at one goal for each knot.
template <class T>
concept Controller = requires(T controller, const Plan& guess, const State& x, const Point* goals) {
    T(Tuning{});
    // Does up to so many iterations from `guess`.
    { controller.converge(guess, goals, 1) } -> std::same_as<Plan>;
    // Takes the inputs, shifts, does one iteration and reads the first control.
    { controller.step(x, goals) } -> std::same_as<Control>;
};

constexpr int CONVERGENCE_ITERATIONS = 100;

// One goal for each step, and for the horizon of the last.
inline std::vector<Point> all_goals() {
    std::vector<Point> goals;
    for (int i = 0; i < STEPS + N; ++i) {
        Point& goal = goals.emplace_back(plant::figure8(i * H));
        for (int axis = 0; axis < 3; ++axis) goal[axis] = GOAL_SHIFT[axis] + GOAL_SCALE * goal[axis];
    }
    return goals;
}

// The robot held still at its start.
inline Plan held() {
    State x{};
    std::copy_n(START, NQ, x.begin());
    Plan plan;
    plan.x.fill(x);
    plan.u.fill(std::to_array(HOLDING_TORQUE));
    return plan;
}

// The cost of a plan from the start, or infinity if it breaks the dynamics. No solver is taken at its word.
inline double checked_cost(const Plan& plan, const Point* goals) {
    double cost = 0;
    State expected = held().x[0];
    for (int k = 0; k < N; ++k) {
        const double* x = plan.x[k].data();
        const double* u = k < N - 1 ? plan.u[k].data() : nullptr;
        // Under limits, GATO's guard fits the first control to the plant, and so not to the plan's Euler step.
        for (int i = 0; i < NX && !(LIMITED && k == 1); ++i) {
            if (!(std::abs(x[i] - expected[i]) < 1e-4)) return INFINITY;
        }
        if (u) knot::evaluate(x, u, expected.data());
        cost += tip_weight(k) / 2 * squared_distance(knot::tip(x), goals[k]) + effort_cost(x, u);
    }
    return cost;
}

template <class Work>
double microseconds(Work work) {
    const auto begin = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - begin).count();
}
