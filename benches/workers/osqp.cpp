// Pinocchio's analytical derivatives and OSQP: the baseline of the GATO paper, tuned.

#include <osqp.h>

#include <utility>

#include "pinocchio_arm.hpp"
#include "sqp.hpp"

namespace {

class Pinocchio {
public:
    Point evaluate(const double* x, const double* u, double* next) {
        double a[NQ];
        Point point;
        arm_.evaluate(x, x + NQ, u, a, point.data());
        integrate(x, a, next);
        return point;
    }

    Point tip(const double* x) { return evaluate(x, HOLDING_TORQUE, State().data()); }

    // Fills only the velocity rows of the Jacobian, as `Osqp` reads no others.
    void linearise(const double* x, const double* u, const Point& goal, double weight,
                   Dynamics& step, TipCost& cost) {
        double a[NQ], da[NX + NU][NQ], dtip[NQ][3];
        Point point;
        arm_.differentiate(x, x + NQ, u, a, point.data(), da[0], dtip[0]);
        integrate(x, a, step.next.data());
        cost = {.value = weight / 2 * squared_distance(point, goal), .gradient{}, .hessian{}};
        for (int i = 0; i < NQ; ++i) {
            double* row = step.jacobian[NQ + i];
            for (int j = 0; j < NU; ++j) row[j] = H * da[NX + j][i];
            for (int j = 0; j < NX; ++j) row[NU + j] = H * da[j][i] + (j == NQ + i);
            for (int axis = 0; axis < 3; ++axis) {
                const double weighted = weight * dtip[i][axis];
                cost.gradient[i] += weighted * (point[axis] - goal[axis]);
                for (int j = 0; j < NQ; ++j) cost.hessian[i][j] += weighted * dtip[j][axis];
            }
        }
    }

    void tip_cost(const double* x, const Point& goal, double weight, TipCost& cost) {
        Dynamics unused;
        linearise(x, HOLDING_TORQUE, goal, weight, unused, cost);
    }

private:
    static void integrate(const double* x, const double* a, double* next) {
        for (int i = 0; i < NQ; ++i) {
            next[NQ + i] = x[NQ + i] + H * a[i];
            next[i] = x[i] + H * next[NQ + i];
        }
    }

    static constexpr PinocchioArm::Link LINKS[NQ] = ROBOT_LINKS;
    PinocchioArm arm_{LINKS, NQ, TIP_OFFSET};
};

// A matrix in compressed columns, which is refilled in place with the same pattern.
struct Sparse {
    std::vector<OSQPInt> starts{0}, rows;
    std::vector<double> values;

    void clear() {
        starts.resize(1);
        rows.clear();
        values.clear();
    }

    void add(int row, double value) {
        rows.push_back(row);
        values.push_back(value);
    }

    void end_column() { starts.push_back(rows.size()); }

    OSQPCscMatrix view(int height) {
        OSQPCscMatrix matrix;
        OSQPCscMatrix_set_data(&matrix, height, starts.size() - 1, values.size(), values.data(),
                               rows.data(), starts.data());
        return matrix;
    }
};

// The variables are u_0, u_1, x_1, u_2, x_2, .. x_{N-1}. The position rows say q+ = q + h v+,
// which has three entries where the same row of the Jacobian is dense.
class Osqp {
public:
    explicit Osqp(double rho) : rho_(rho) {}

    void set(int k, const Stage& stage) {
        if (k == 0) {
            hessian_.clear();
            constraints_.clear();
            gradient_.clear();
        }
        const int row = k * NX;
        if (k < N - 1) {
            for (int i = 0; i < NQ; ++i) {
                bounds_[row + i] = H * stage.defect[NQ + i] - stage.defect[i];
                bounds_[row + NQ + i] = -stage.defect[NQ + i];
            }
            for (int i = 0; i < NU; ++i) {
                hessian_.add(gradient_.size(), TORQUE_WEIGHT);
                end_variable(k, stage, i);
            }
        }
        if (k == 0) return;
        const int first_q = gradient_.size();
        for (int i = 0; i < NQ; ++i) {
            for (int j = 0; j <= i; ++j) hessian_.add(first_q + j, stage.tip.hessian[i][j]);
            constraints_.add(row - NX + i, -1);
            if (k < N - 1) constraints_.add(row + i, 1);
            end_variable(k, stage, NU + i);
        }
        for (int i = 0; i < NQ; ++i) {
            hessian_.add(gradient_.size(), VELOCITY_WEIGHT + rho_);
            constraints_.add(row - NX + i, H);
            constraints_.add(row - NX + NQ + i, -1);
            end_variable(k, stage, NU + NQ + i);
        }
    }

    void solve(Plan& step) {
        if (solver_) {
            check(osqp_update_data_vec(solver_.get(), gradient_.data(), bounds_, bounds_));
            check(osqp_update_data_mat(solver_.get(), hessian_.values.data(), nullptr, 0,
                                       constraints_.values.data(), nullptr, 0));
        } else {
            set_up();
        }
        check(osqp_solve(solver_.get()));
        const double* z = solver_->solution->x;
        for (int k = 0; k < N; ++k) {
            if (k < N - 1) std::copy_n(std::exchange(z, z + NU), NU, step.u[k].data());
            if (k > 0) std::copy_n(std::exchange(z, z + NX), NX, step.x[k].data());
        }
    }

private:
    static constexpr int ROWS = (N - 1) * NX;
    double rho_;

    static void check(OSQPInt status) {
        if (status != 0) throw std::runtime_error(osqp_error_message(status));
    }

    // Adds what every variable has: its gradient and its effect on the next velocity.
    void end_variable(int k, const Stage& stage, int index) {
        for (int i = NQ; k < N - 1 && i < NX; ++i) {
            constraints_.add(k * NX + i, stage.dynamics.jacobian[i][index]);
        }
        constraints_.end_column();
        hessian_.end_column();
        gradient_.push_back(stage.gradient[index]);
    }

    // Every constraint is an equality, so a stiff penalty and no relaxation make ADMM all but a
    // direct solve.
    void set_up() {
        OSQPSettings settings;
        osqp_set_default_settings(&settings);
        settings.verbose = 0;
        settings.scaling = 0;
        settings.adaptive_rho = 0;
        settings.rho_is_vec = 0;
        settings.rho = 1e6;
        settings.sigma = 1e-9;
        settings.alpha = 1;
        settings.check_termination = 1;
        settings.check_dualgap = 0;
        const int variables = gradient_.size();
        const OSQPCscMatrix p = hessian_.view(variables), a = constraints_.view(ROWS);
        OSQPSolver* solver;
        check(osqp_setup(&solver, &p, gradient_.data(), &a, bounds_, bounds_, ROWS, variables,
                         &settings));
        solver_.reset(solver);
    }

    Sparse hessian_, constraints_;
    std::vector<double> gradient_;
    double bounds_[ROWS];
    std::unique_ptr<OSQPSolver, decltype(&osqp_cleanup)> solver_{nullptr, osqp_cleanup};
};

}  // namespace

int main() { return serve<Sqp<Pinocchio, Osqp>>(); }
