// One knot of the problem: its types, its cost and the functions that CasADi generates.
#pragma once

#include <array>

#include "knot.h"
#include "robot.hpp"

using State = std::array<double, NX>;  // q, then v
using Control = std::array<double, NU>;
using Point = std::array<double, 3>;

struct Dynamics {
    State next;
    double jacobian[NX][NU + NX];  // of `next`, with respect to u and then x
};

// The tip's term of the cost, with its gradient and Gauss-Newton Hessian in q.
struct TipCost {
    double value;
    double gradient[NQ];
    double hessian[NQ][NQ];
};

constexpr double tip_weight(int k) { return k == N - 1 ? LAST_TIP_WEIGHT : TIP_WEIGHT; }

inline double squared_norm(const double* values, int count) {
    double sum = 0;
    for (int i = 0; i < count; ++i) sum += values[i] * values[i];
    return sum;
}

inline double squared_distance(const Point& a, const Point& b) {
    const double difference[] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return squared_norm(difference, 3);
}

// The velocity and torque terms of the cost. `u` is null at the last knot.
inline double effort_cost(const double* x, const double* u) {
    const double torque = u ? TORQUE_WEIGHT * squared_norm(u, NU) : 0;
    return (VELOCITY_WEIGHT * squared_norm(x + NQ, NQ) + torque) / 2;
}

namespace knot {

template <int Inputs, int Outputs>
void call(decltype(knot_tip) function, const double* const (&in)[Inputs],
          double* const (&out)[Outputs]) {
    function(const_cast<const double**>(in), const_cast<double**>(out), nullptr, nullptr, 0);
}

inline void acceleration(const double* x, const double* u, double* a) {
    call(knot_acceleration, {x, u}, {a});
}

inline Point tip(const double* x) {
    Point point;
    call(knot_tip, {x}, {point.data()});
    return point;
}

// One step of semi-implicit Euler. Returns the tip's position at `x`.
inline Point evaluate(const double* x, const double* u, double* next) {
    Point point;
    call(knot_evaluate, {x, u}, {next, point.data()});
    return point;
}

inline void tip_cost(const double* x, const Point& goal, double weight, TipCost& out) {
    call(knot_tip_cost, {x, goal.data(), &weight}, {&out.value, out.gradient, out.hessian[0]});
}

// `dynamics` and `tip_cost` in one, sharing their sines and cosines.
inline void linearise(const double* x, const double* u, const Point& goal, double weight,
                      Dynamics& step, TipCost& cost) {
    call(knot_linearise, {x, u, goal.data(), &weight},
         {step.next.data(), step.jacobian[0], &cost.value, cost.gradient, cost.hessian[0]});
}

}  // namespace knot
