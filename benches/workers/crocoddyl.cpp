// Crocoddyl's FDDP, on an action model made of CasADi's generated functions.

#include <crocoddyl/core/action-base.hpp>
#include <crocoddyl/core/solvers/fddp.hpp>
#include <crocoddyl/core/states/euclidean.hpp>

#include "harness.hpp"

namespace {

using Eigen::Map;
using Eigen::VectorXd;

class Action : public crocoddyl::ActionModelAbstract {
    using Data = const std::shared_ptr<crocoddyl::ActionDataAbstract>&;
    using In = const Eigen::Ref<const VectorXd>&;

public:
    Point goal{};

    explicit Action(double rho)
        : ActionModelAbstractTpl(std::make_shared<crocoddyl::StateVector>(NX), NU), rho_(rho) {}

    void calc(Data data, In x, In u) override {
        const Point tip = knot::evaluate(x.data(), u.data(), data->xnext.data());
        data->cost = TIP_WEIGHT / 2 * squared_distance(tip, goal) + effort_cost(x.data(), u.data());
    }

    void calc(Data data, In x) override {
        data->cost = LAST_TIP_WEIGHT / 2 * squared_distance(knot::tip(x.data()), goal) +
                     effort_cost(x.data(), nullptr);
    }

    void calcDiff(Data data, In x, In u) override {
        Dynamics dynamics;
        TipCost tip;
        knot::linearise(x.data(), u.data(), goal, TIP_WEIGHT, dynamics, tip);
        const Map<Eigen::Matrix<double, NX, NU + NX, Eigen::RowMajor>> both(dynamics.jacobian[0]);
        data->Fu = both.leftCols<NU>();
        data->Fx = both.rightCols<NX>();
        data->Lu = TORQUE_WEIGHT * u;
        data->Luu.diagonal().setConstant(TORQUE_WEIGHT);
        set_state_cost(data, x, tip);
    }

    void calcDiff(Data data, In x) override {
        TipCost tip;
        knot::tip_cost(x.data(), goal, LAST_TIP_WEIGHT, tip);
        set_state_cost(data, x, tip);
    }

    std::shared_ptr<crocoddyl::ActionModelBase> cloneAsDouble() const override {
        return std::make_shared<Action>(*this);
    }

    std::shared_ptr<crocoddyl::ActionModelBase> cloneAsFloat() const override {
        throw std::logic_error("the generated functions are f64");
    }

private:
    void set_state_cost(Data data, In x, TipCost& tip) const {
        data->Lx.head<NQ>() = Map<Eigen::Matrix<double, NQ, 1>>(tip.gradient);
        data->Lx.tail<NQ>() = VELOCITY_WEIGHT * x.tail<NQ>();
        data->Lxx.topLeftCorner<NQ, NQ>() = Map<Eigen::Matrix<double, NQ, NQ>>(tip.hessian[0]);
        data->Lxx.diagonal().head<NQ>().array() += rho_;
        data->Lxx.diagonal().tail<NQ>().setConstant(VELOCITY_WEIGHT + rho_);
    }

    double rho_;
};

class Fddp {
public:
    explicit Fddp(Tuning tuning) {
        for (auto& action : actions_) action = std::make_shared<Action>(tuning.rho);
        const std::vector<std::shared_ptr<crocoddyl::ActionModelAbstract>> running(
            actions_.begin(), actions_.end() - 1);
        problem_ = std::make_shared<crocoddyl::ShootingProblem>(VectorXd::Zero(NX), running,
                                                                actions_.back());
        problem_->set_nthreads(1);  // its default overrides OMP_NUM_THREADS
        solver_ = std::make_unique<crocoddyl::SolverFDDP>(problem_);
    }

    Plan converge(Plan plan, const Point* goals, int iterations) {
        for (int k = 0; k < N; ++k) xs_[k] = Map<VectorXd>(plan.x[k].data(), NX);
        for (int k = 0; k < N - 1; ++k) us_[k] = Map<VectorXd>(plan.u[k].data(), NU);
        solve(goals, iterations);
        for (int k = 0; k < N; ++k) std::copy_n(solver_->get_xs()[k].data(), NX, plan.x[k].data());
        for (int k = 0; k < N - 1; ++k) plan.u[k] = control(k);
        return plan;
    }

    Control step(const State& x, const Point* goals) {
        xs_[0] = Map<const VectorXd>(x.data(), NX);
        for (int k = 1; k < N; ++k) xs_[k] = solver_->get_xs()[std::min(k + 1, N - 1)];
        for (int k = 0; k < N - 1; ++k) us_[k] = solver_->get_us()[std::min(k + 1, N - 2)];
        solve(goals, 1);
        return control(0);
    }

private:
    void solve(const Point* goals, int iterations) {
        for (int k = 0; k < N; ++k) actions_[k]->goal = goals[k];
        problem_->set_x0(xs_[0]);
        solver_->solve(xs_, us_, iterations);
    }

    Control control(int k) const {
        Control u;
        std::copy_n(solver_->get_us()[k].data(), NU, u.data());
        return u;
    }

    std::array<std::shared_ptr<Action>, N> actions_;
    std::shared_ptr<crocoddyl::ShootingProblem> problem_;
    std::unique_ptr<crocoddyl::SolverFDDP> solver_;
    std::vector<VectorXd> xs_{N}, us_{N - 1};
};

}  // namespace

int main() { return serve<Fddp>(); }
