// GATO's C++ solver, on one thread. Problem 0 drives the plant. The other BATCH - 1 each have a
// small force, so that none repeats its work.
#include <arm_n64.hpp>

#include "harness.hpp"

namespace arm = arm_n64;

class Gato {
  public:
    explicit Gato(Tuning tuning) {
        check(solver.create(
            {.batch = BATCH, .threads = 1, .dt = H, .backend = arm::Backend::Cpu, .limits = LIMITED}));
        check(solver.set(arm::Input::Rho, tuning.rho));
        check(solver.set(arm::Input::VelocityLimit, {HIGHEST_STATE + NQ, NQ}));
        check(solver.set(arm::Input::TipWeight, TIP_WEIGHT));
        check(solver.set(arm::Input::FinalTipWeight, LAST_TIP_WEIGHT));
        check(solver.set(arm::Input::VelocityWeight, VELOCITY_WEIGHT));
        check(solver.set(arm::Input::TorqueWeight, TORQUE_WEIGHT));
        for (int i = 1; i < BATCH; ++i) {
            check(solver.set(arm::Input::Wrench, {std::cos(i), std::sin(i), 0, 0, 0, 0}, i));
        }
    }

    Plan converge(const Plan& guess, const Point* goals, int iterations) {
        check(solver.reset(guess.x[0]));
        check(solver.set_goal({goals->data(), 3 * N}));
        check(solver.solve(iterations));
        Plan plan;
        check(solver.states({plan.x[0].data(), N * NX}, 0));
        check(solver.controls({plan.u[0].data(), (N - 1) * NU}, 0));
        return plan;
    }

    Control step(const State& x, const Point* goals) {
        Control u;
        check(solver.set_state(x));
        check(solver.set_goal({goals->data(), 3 * N}));
        check(solver.shift());
        check(solver.solve(1));
        check(solver.control(u, 0));
        return u;
    }

  private:
    static void check(const arm::Error& error) {
        if (error) throw std::runtime_error(error.message());
    }

    arm::Solver solver;
};

int main() { return serve<Gato>(TIMES_COLD && BATCH == 1); }
