// A solve from the robot held still, to the same accuracy for every solver.
#pragma once

#include <memory>
#include <stdexcept>

#include "problem.hpp"

// The solver's tuning that needs the fewest iterations to obey the dynamics at 0.1% over the optimal cost.
template <Controller C>
class ColdSolve {
public:
    explicit ColdSolve(const Point* goals) : goals_(goals) {
        const double optimum = cost(Tuning{}, CONVERGENCE_ITERATIONS);
        for (const double rho : {1e-2, 1e-3, 1e-4, 1e-6}) {
            for (const double step_size : step_sizes()) {
                for (int count = 1; count < iterations_; ++count) {
                    if (!(cost({rho, step_size}, count) < 1.001 * optimum)) continue;
                    tuning_ = {rho, step_size};
                    iterations_ = count;
                }
            }
        }
        if (iterations_ > CONVERGENCE_ITERATIONS) throw std::runtime_error("no cold solve converged");
    }

    int iterations() const { return iterations_; }

    // The median of several solves.
    double time_us() const {
        const auto controller = std::make_unique<C>(tuning_);
        std::array<double, 9> times;
        for (double& time : times) time = microseconds([&] { controller->converge(guess_, goals_, iterations_); });
        std::sort(times.begin(), times.end());
        return times[times.size() / 2];
    }

private:
    static std::vector<double> step_sizes() {
        if constexpr (requires { C::STEP_SIZES; }) return {std::begin(C::STEP_SIZES), std::end(C::STEP_SIZES)};
        return {1};
    }

    // A solver may give up on a tuning that does not suit it.
    double cost(Tuning tuning, int iterations) const try {
        return checked_cost(std::make_unique<C>(tuning)->converge(guess_, goals_, iterations), goals_);
    } catch (const std::runtime_error&) {
        return INFINITY;
    }

    const Point* goals_;
    const Plan guess_ = held();
    Tuning tuning_;
    int iterations_ = CONVERGENCE_ITERATIONS + 1;
};
