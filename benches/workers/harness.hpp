// The figure-8, its plant and the worker's side of the protocol in README.md.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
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

// `goals` points at one goal for each knot.
template <class T>
concept Controller = requires(T controller, const Plan& guess, const State& x, const Point* goals) {
    // Iterates from `guess` until the cost settles. Not timed.
    { controller.converge(guess, goals) } -> std::same_as<Plan>;
    // Takes the inputs, shifts, does one iteration and reads the first control. Timed.
    { controller.step(x, goals) } -> std::same_as<Control>;
};

constexpr int CONVERGENCE_ITERATIONS = 100;

namespace harness {

using plant::figure8;

// Holds `u` for one control period: RK4 at 1 kHz.
inline State simulate(State x, const Control& u) {
    constexpr double DT = 1e-3;
    const auto accelerate = [&](const double* at, double* a) { knot::acceleration(at, u.data(), a); };
    for (long tick = 0; tick < std::lround(H / DT); ++tick) plant::rk4(x, DT, accelerate);
    return x;
}

// The cost of a plan, which must obey the dynamics from `start`. No solver is taken at its word.
inline double checked_cost(const Plan& plan, State start, const Point* goals) {
    double cost = 0;
    State expected = start;
    for (int k = 0; k < N; ++k) {
        const double* x = plan.x[k].data();
        const double* u = k < N - 1 ? plan.u[k].data() : nullptr;
        for (int i = 0; i < NX; ++i) {
            if (!(std::abs(x[i] - expected[i]) < 1e-4)) {
                throw std::runtime_error("the first plan breaks the dynamics at knot " +
                                         std::to_string(k));
            }
        }
        if (u) knot::evaluate(x, u, expected.data());
        cost += tip_weight(k) / 2 * squared_distance(knot::tip(x), goals[k]) + effort_cost(x, u);
    }
    return cost;
}

template <Controller C>
void run_episode() {
    using Clock = std::chrono::steady_clock;
    const int settling_steps = std::lround(1 / H);
    std::vector<Point> goals;
    for (int i = 0; i < STEPS + N; ++i) goals.push_back(figure8(i * H));

    State x{};
    std::copy_n(START, NQ, x.begin());
    Plan guess;
    guess.x.fill(x);
    guess.u.fill(std::to_array(HOLDING_TORQUE));
    const auto controller = std::make_unique<C>();
    const double cost = checked_cost(controller->converge(guess, goals.data()), x, goals.data());

    std::vector<double> step_us(STEPS);
    double error = 0;
    for (int i = 0; i < STEPS; ++i) {
        const double distance = std::sqrt(squared_distance(knot::tip(x.data()), goals[i]));
        if (i >= settling_steps) error += distance;
        const auto begin = Clock::now();
        const Control u = controller->step(x, &goals[i]);
        step_us[i] = std::chrono::duration<double, std::micro>(Clock::now() - begin).count();
        x = simulate(x, u);
    }
    if (!std::isfinite(error)) throw std::runtime_error("the plant diverged");

    std::printf(R"({"first_cost":%.9g,"mean_error_m":%.9g,"step_us":[)", cost,
                error / (STEPS - settling_steps));
    for (int i = 0; i < STEPS; ++i) std::printf("%s%.3f", i ? "," : "", step_us[i]);
    std::puts("]}");
    std::fflush(stdout);
}

}  // namespace harness

// The whole of a worker's `main`.
template <Controller C>
int serve() try {
    for (std::string line; std::getline(std::cin, line);) {
        if (line != "run") throw std::runtime_error("expected `run`, read `" + line + "`");
        harness::run_episode<C>();
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
