// The C++ worker of `python3 -m benches.controller`: a default controller beside a bare solver, each
// driving its own simulated iiwa14 at 1 kHz. `gato-runtime/benches/controller.rs` is its twin.
#include <chrono>
#include <cmath>
#include <controlled_n64_controller.hpp>
#include <cstdio>
#include <iostream>
#include <plain_n64.hpp>
#include <plain_n64_model.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "plant.hpp"

namespace plain = plain_n64;
namespace controlled = controlled_n64;
using plain::Control, plain::NQ, plain::NX, plain::State;

// Three numbers for each point.
using Points = std::vector<double>;

// Seconds between steps, and between knots.
constexpr double PERIOD = 1e-3, DT = 0.01;
constexpr int STEPS = 6000;
// The contestants take turns of this many steps, so that both meet the same load on the machine.
constexpr int TURN = 100;
// The build defines the start's positions.
constexpr State START = {START_Q};

void append_figure8(double t, Points& points) {
    const auto point = plant::figure8(t);
    points.insert(points.end(), point.begin(), point.end());
}

// The goal at `time`: a point that jumps along the figure-8 each second, or a point for each knot.
Points goals(const std::string& name, double time) {
    Points points;
    if (name == "point") {
        append_figure8(0.25 * std::floor(time), points);
    } else if (name == "trajectory" || name == "fast") {
        const double pace = name == "fast" ? 1 : 0.5;
        for (size_t k = 0; k < plain::N; ++k) append_figure8(pace * (time + k * DT), points);
    } else {
        throw std::runtime_error("expected `point`, `trajectory` or `fast`, read `" + name + "`");
    }
    return points;
}

void check(const auto& error) {
    if (error) throw std::runtime_error(error.message());
}

// The two steps are never inlined, so that a profiler can tell them apart.
[[gnu::noinline]] Control bare_step(plain::Solver& solver, const State& x, const Points& goal) {
    Control u;
    check(solver.set_state(x));
    check(solver.set_goal(goal));
    check(solver.shift_by(PERIOD));
    check(solver.solve(1));
    check(solver.control(u));
    return u;
}

[[gnu::noinline]] Control controller_step(controlled::Controller& controller, double time,
                                          const State& x, const Points& goal) {
    controlled::Command command;
    check(controller.step(time, x, controlled::Goal().position(goal), command));
    if (command.source != controlled::Source::Solved) {
        throw std::runtime_error("the command at " + std::to_string(time) + " s is from no solve");
    }
    return command.torque;
}

// One contestant's arm, and what was measured at each of its steps.
class Episode {
  public:
    // Times `step`, which takes the time, the state and the goal.
    void take_turn(const std::string& name, auto step) {
        using Clock = std::chrono::steady_clock;
        for (int i = 0; i < TURN; ++i) {
            const double time = step_us.size() * PERIOD;
            const Points goal = goals(name, time);
            const auto began = Clock::now();
            const Control u = step(time, x, goal);
            const std::chrono::duration<double, std::micro> took = Clock::now() - began;
            step_us.push_back(took.count());
            error_m.push_back(distance(goal.data()));
            advance(u);
        }
    }

    void print() const {
        print_list(R"({"step_us":)", step_us);
        print_list(R"(,"error_m":)", error_m);
        std::printf("}");
    }

  private:
    static void print_list(const char* prefix, const std::vector<double>& values) {
        std::printf("%s[", prefix);
        for (size_t i = 0; i < values.size(); ++i) std::printf("%s%.17g", i ? "," : "", values[i]);
        std::printf("]");
    }

    double distance(const double* point) const {
        double tip[3], rotation[9], jacobian[6 * NQ];
        plain::model::tip_kinematics(x.data(), tip, rotation, jacobian);
        return std::hypot(tip[0] - point[0], tip[1] - point[1], tip[2] - point[2]);
    }

    // Holds `u` for one period, by RK4.
    void advance(const Control& u) {
        plant::rk4(x, PERIOD, [&](const double* at, double* a) {
            const double wrench[6] = {};
            plain::model::forward_dynamics(at, at + NQ, u.data(), wrench, a);
        });
    }

    State x = START;
    std::vector<double> step_us, error_m;
};

void run_round(const std::string& name) {
    plain::Solver solver;
    check(solver.create({.threads = 1, .backend = plain::Backend::Cpu, .limits = true}));
    controlled::ControllerOptions options;
    options.backend = controlled::Backend::Cpu;
    options.threads = 1;
    controlled::Controller controller;
    check(controller.create(options));

    Episode bare, piloted;
    for (int turn = 0; turn < STEPS / TURN; ++turn) {
        bare.take_turn(name, [&](double, const State& x, const Points& goal) {
            return bare_step(solver, x, goal);
        });
        piloted.take_turn(name, [&](double time, const State& x, const Points& goal) {
            return controller_step(controller, time, x, goal);
        });
    }
    std::printf(R"({"bare":)");
    bare.print();
    std::printf(R"(,"controller":)");
    piloted.print();
    std::puts("}");
    std::fflush(stdout);
}

int main() try {
    for (std::string line; std::getline(std::cin, line);) run_round(line);
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
