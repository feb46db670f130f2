// The closed loop, and the worker's side of the protocol in README.md.
#pragma once

#include <cstdio>
#include <iostream>
#include <optional>
#include <string>

#include "cold.hpp"

namespace harness {

// The largest share of its limit that any speed, torque or position takes. A position's is measured from the
// middle of its range.
inline double share_of_limits(const State& x, const Control& u) {
    double most = 0;
    for (int i = 0; i < NX; ++i) {
        const double low = LOWEST_STATE[i], high = HIGHEST_STATE[i];
        most = std::max(most, std::abs(2 * x[i] - low - high) / (high - low));
    }
    for (int i = 0; i < NU; ++i) most = std::max(most, std::abs(u[i]) / TOP_TORQUE[i]);
    return most;
}

// Holds `u` for one control period, by RK4 at 1 kHz. Returns the largest `share_of_limits` on the way.
inline double simulate(State& x, const Control& u) {
    constexpr double DT = 1e-3;
    const auto accelerate = [&](const double* at, double* a) { knot::acceleration(at, u.data(), a); };
    double most = 0;
    for (long tick = 0; tick < std::lround(H / DT); ++tick) {
        plant::rk4(x, DT, accelerate);
        most = std::max(most, share_of_limits(x, u));
    }
    return most;
}

// Prints the members of the answer, without its braces.
template <Controller C>
void run_episode(const std::vector<Point>& goals) {
    const int settling_steps = std::lround(1 / H);
    State x = held().x[0];
    const auto controller = std::make_unique<C>(Tuning{});
    const double cost = checked_cost(controller->converge(held(), goals.data(), CONVERGENCE_ITERATIONS), goals.data());
    if (!std::isfinite(cost)) throw std::runtime_error("the first plan breaks the dynamics");

    std::vector<double> step_us(STEPS);
    double error = 0, loop_cost = 0, worst = 0, at_limit = 0;
    for (int i = 0; i < STEPS; ++i) {
        const double squared = squared_distance(knot::tip(x.data()), goals[i]);
        if (i >= settling_steps) error += std::sqrt(squared);
        Control u;
        step_us[i] = microseconds([&] { u = controller->step(x, &goals[i]); });
        loop_cost += TIP_WEIGHT / 2 * squared + effort_cost(x.data(), u.data());
        const double share = simulate(x, u);
        worst = std::max(worst, share);
        at_limit += share > 0.98;
    }
    if (!std::isfinite(error)) throw std::runtime_error("the plant diverged");

    std::printf(R"("first_cost":%.9g,"mean_error_m":%.9g,)", cost, error / (STEPS - settling_steps));
    if (LIMITED) {
        std::printf(R"("limits":{"loop_cost":%.9g,"violation":%.9g,"binding":%.9g},)", loop_cost,
                    std::max(worst - 1, 0.0), at_limit / STEPS);
    }
    std::printf(R"("step_us":[)");
    for (int i = 0; i < STEPS; ++i) std::printf("%s%.3f", i ? "," : "", step_us[i]);
    std::printf("]");
}

}  // namespace harness

// The whole of a worker's `main`.
template <Controller C>
int serve(bool times_cold = TIMES_COLD) try {
    const std::vector<Point> goals = all_goals();
    std::optional<ColdSolve<C>> cold;
    for (std::string line; std::getline(std::cin, line);) {
        if (line != "run") throw std::runtime_error("expected `run`, read `" + line + "`");
        if (times_cold && !cold) cold.emplace(goals.data());
        std::printf("{");
        if (cold) std::printf(R"("cold":{"time_us":%.3f,"iterations":%d},)", cold->time_us(), cold->iterations());
        harness::run_episode<C>(goals);
        std::puts("}");
        std::fflush(stdout);
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
