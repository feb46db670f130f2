// Multiple-shooting SQP with a backtracking search on the L1 merit, for the peers that are
// assembled from a dynamics library and a QP solver.
#pragma once

#include "harness.hpp"

// One knot of the QP. The Hessians of the velocity and torque terms are constant.
struct Stage {
    Dynamics dynamics;  // unset at the last knot
    TipCost tip;
    State defect;              // next state by the dynamics, less that of the plan
    double gradient[NU + NX];  // u, then x
};

// `Model` has `evaluate`, `tip`, `linearise` and `tip_cost`, as in knot.hpp. `Qp` is made from rho and takes
// each stage with `set`. Then `solve` writes the step, in which the first state is fixed.
template <class Model, class Qp>
class Sqp {
public:
    explicit Sqp(Tuning tuning) : rho_(tuning.rho), qp_(tuning.rho) {}

    Plan converge(const Plan& guess, const Point* goals, int iterations) {
        plan_ = guess;
        for (int i = 0; i < iterations; ++i) iterate(goals);
        return plan_;
    }

    Control step(const State& x, const Point* goals) {
        shift(plan_.x);
        shift(plan_.u);
        plan_.x[0] = x;
        iterate(goals);
        return plan_.u[0];
    }

private:
    static constexpr double MERIT_WEIGHT = 1;
    static constexpr int STEP_SIZES = 8;

    void iterate(const Point* goals) {
        const double before = linearise(goals);
        qp_.solve(step_);
        for (int halvings = 0; halvings < STEP_SIZES; ++halvings) {
            const double size = std::ldexp(1.0, -halvings);
            advance(plan_.x, step_.x, size, trial_.x);
            advance(plan_.u, step_.u, size, trial_.u);
            if (merit(trial_, goals) < before) {
                plan_ = trial_;
                return;
            }
        }
    }

    template <class Knots>
    static void advance(const Knots& from, const Knots& step, double size, Knots& to) {
        for (size_t k = 0; k < from.size(); ++k) {
            for (size_t i = 0; i < from[k].size(); ++i) to[k][i] = from[k][i] + size * step[k][i];
        }
    }

    // Fills the QP, and returns the merit of the plan.
    double linearise(const Point* goals) {
        double total = 0;
        Stage stage{};
        for (int k = 0; k < N; ++k) {
            const double* x = plan_.x[k].data();
            const double* u = k < N - 1 ? plan_.u[k].data() : nullptr;
            if (u) {
                model_.linearise(x, u, goals[k], tip_weight(k), stage.dynamics, stage.tip);
                for (int i = 0; i < NX; ++i) {
                    stage.defect[i] = stage.dynamics.next[i] - plan_.x[k + 1][i];
                    total += MERIT_WEIGHT * std::abs(stage.defect[i]);
                }
                for (int i = 0; i < NU; ++i) stage.gradient[i] = TORQUE_WEIGHT * u[i];
            } else {
                model_.tip_cost(x, goals[k], tip_weight(k), stage.tip);
            }
            for (int i = 0; i < NQ; ++i) {
                stage.tip.hessian[i][i] += rho_;
                stage.gradient[NU + i] = stage.tip.gradient[i];
                stage.gradient[NU + NQ + i] = VELOCITY_WEIGHT * x[NQ + i];
            }
            total += stage.tip.value + effort_cost(x, u);
            qp_.set(k, stage);
        }
        return total;
    }

    double merit(const Plan& plan, const Point* goals) {
        const double* last = plan.x[N - 1].data();
        double total = LAST_TIP_WEIGHT / 2 * squared_distance(model_.tip(last), goals[N - 1]) +
                       effort_cost(last, nullptr);
        for (int k = 0; k < N - 1; ++k) {
            const double *x = plan.x[k].data(), *u = plan.u[k].data();
            State next;
            const Point tip = model_.evaluate(x, u, next.data());
            total += TIP_WEIGHT / 2 * squared_distance(tip, goals[k]) + effort_cost(x, u);
            for (int i = 0; i < NX; ++i) {
                total += MERIT_WEIGHT * std::abs(next[i] - plan.x[k + 1][i]);
            }
        }
        return total;
    }

    double rho_;
    Model model_;
    Qp qp_;
    Plan plan_{}, step_{}, trial_{};
};
