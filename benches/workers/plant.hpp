// The figure-8's curve and the plant's integrator, which all the C++ workers share.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

namespace plant {

// Where the tip should be after `seconds`.
inline std::array<double, 3> figure8(double seconds) {
    const double angle = 2 * std::numbers::pi / 6 * seconds;
    const double x = 0.4 * std::sin(angle), y = 0.5, z = 0.8 + 0.2 * std::sin(2 * angle);
    return {(x - y) / std::numbers::sqrt2, (x + y) / std::numbers::sqrt2, z};
}

// Takes one RK4 step of `dt` seconds. `accelerate(state, out)` writes the joints' accelerations.
template <size_t NX, class Accelerate>
void rk4(std::array<double, NX>& x, double dt, Accelerate accelerate) {
    using State = std::array<double, NX>;
    const auto slope = [&](const State& direction, double seconds) {
        State at, result;
        for (size_t i = 0; i < NX; ++i) at[i] = x[i] + seconds * direction[i];
        for (size_t i = 0; i < NX / 2; ++i) result[i] = at[NX / 2 + i];
        accelerate(at.data(), &result[NX / 2]);
        return result;
    };
    const State a = slope({}, 0), b = slope(a, dt / 2), c = slope(b, dt / 2), d = slope(c, dt);
    for (size_t i = 0; i < NX; ++i) x[i] += dt / 6 * (a[i] + 2 * (b[i] + c[i]) + d[i]);
}

}  // namespace plant
