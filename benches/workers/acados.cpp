// acados's SQP-RTI through its C interface: discrete dynamics, an external cost with a
// Gauss-Newton Hessian, and full steps.

#include <acados_c/ocp_nlp_interface.h>
#include <blasfeo.h>

#include <numeric>

#include "harness.hpp"

namespace {

constexpr int LAST = N - 1;

constexpr int controls(int k) { return k < LAST ? NU : 0; }

double* entries(void* argument) {
    const auto* slice = static_cast<blasfeo_dvec_args*>(argument);
    return slice->x->pa + slice->xi;
}

// The two callbacks write straight to BLASFEO's types, which saves the copies that acados's own
// wrapper of CasADi makes.
void dynamics_callback(void*, ext_fun_arg_t*, void** in, ext_fun_arg_t*, void** out) {
    Dynamics dynamics;
    knot::call(knot_dynamics, {entries(in[0]), entries(in[1])}, {dynamics.next.data(), dynamics.jacobian[0]});
    std::copy_n(dynamics.next.data(), NX, entries(out[0]));
    const auto* block = static_cast<blasfeo_dmat_args*>(out[1]);
    blasfeo_pack_dmat(NU + NX, NX, dynamics.jacobian[0], NU + NX, block->A, block->ai, block->aj);
}

struct CostCallback {
    external_function_generic function{evaluate};  // first: acados hands back its address
    int k = 0;
    double rho = 0;
    Point goal{};

    static void evaluate(void* self, ext_fun_arg_t*, void** in, ext_fun_arg_t*, void** out) {
        const auto& [function, k, rho, goal] = *static_cast<CostCallback*>(self);
        const int nu = controls(k);
        const double *x = entries(in[0]), *u = nu ? entries(in[1]) : nullptr;
        TipCost tip;
        knot::tip_cost(x, goal, tip_weight(k), tip);
        *static_cast<double*>(out[0]) = tip.value + effort_cost(x, u);

        double* gradient = static_cast<blasfeo_dvec*>(out[1])->pa;
        auto* hessian = static_cast<blasfeo_dmat*>(out[2]);
        std::fill_n(hessian->pA, hessian->pm * hessian->cn, 0.0);
        blasfeo_pack_dmat(NQ, NQ, tip.hessian[0], NQ, hessian, nu, nu);
        for (int i = 0; i < nu; ++i) {
            gradient[i] = TORQUE_WEIGHT * u[i];
            BLASFEO_DMATEL(hessian, i, i) = TORQUE_WEIGHT;
        }
        for (int i = 0, q = nu, v = nu + NQ; i < NQ; ++i, ++q, ++v) {
            gradient[q] = tip.gradient[i];
            gradient[v] = VELOCITY_WEIGHT * x[NQ + i];
            BLASFEO_DMATEL(hessian, q, q) += rho;
            BLASFEO_DMATEL(hessian, v, v) = VELOCITY_WEIGHT + rho;
        }
    }
};

class Acados {
public:
    // RTI has no line search, so a cold start may need damped steps.
    static constexpr double STEP_SIZES[] = {0.25, 0.5, 1};

    explicit Acados(Tuning tuning) : tuning_(tuning) {
        choose_modules();
        set_dimensions();
        set_model();
        set_options();
        out_ = ocp_nlp_out_create(config_, dims_);
        solver_ = ocp_nlp_solver_create(config_, dims_, options_);
        check(ocp_nlp_precompute(solver_, in_, out_));
    }

    Acados(const Acados&) = delete;

    ~Acados() {
        ocp_nlp_solver_destroy(solver_);
        ocp_nlp_out_destroy(out_);
        ocp_nlp_solver_opts_destroy(options_);
        ocp_nlp_in_destroy(in_);
        ocp_nlp_dims_destroy(dims_);
        ocp_nlp_config_destroy(config_);
        ocp_nlp_plan_destroy(plan_);
    }

    Plan converge(Plan plan, const Point* goals, int iterations) {
        for (int k = 0; k < N; ++k) std::copy_n(plan.x[k].data(), NX, state(k));
        for (int k = 0; k < LAST; ++k) std::copy_n(plan.u[k].data(), NU, control(k));
        set_option("step_length", tuning_.step_size);
        for (int i = 0; i < iterations; ++i) iterate(plan.x[0], goals);
        set_option("step_length", 1.0);
        for (int k = 0; k < N; ++k) std::copy_n(state(k), NX, plan.x[k].data());
        for (int k = 0; k < LAST; ++k) std::copy_n(control(k), NU, plan.u[k].data());
        return plan;
    }

    Control step(const State& x, const Point* goals) {
        for (int k = 0; k < LAST; ++k) std::copy_n(state(k + 1), NX, state(k));
        for (int k = 0; k < LAST - 1; ++k) std::copy_n(control(k + 1), NU, control(k));
        std::copy_n(x.data(), NX, state(0));
        iterate(x, goals);
        Control u;
        std::copy_n(control(0), NU, u.data());
        return u;
    }

private:
    static void check(int status) {
        if (status != ACADOS_SUCCESS) {
            throw std::runtime_error("acados returned status " + std::to_string(status));
        }
    }

    double* control(int k) { return out_->ux[k].pa; }
    double* state(int k) { return control(k) + controls(k); }

    void iterate(State x, const Point* goals) {
        ocp_nlp_constraints_model_set(config_, dims_, in_, 0, "lbx", x.data());
        ocp_nlp_constraints_model_set(config_, dims_, in_, 0, "ubx", x.data());
        for (int k = 0; k < N; ++k) costs_[k].goal = goals[k];
        check(ocp_nlp_solve(solver_, in_, out_));
    }

    void choose_modules() {
        plan_ = ocp_nlp_plan_create(LAST);
        plan_->nlp_solver = SQP_RTI;
        plan_->ocp_qp_solver_plan.qp_solver = PARTIAL_CONDENSING_HPIPM;
        plan_->regularization = NO_REGULARIZE;
        std::fill_n(plan_->nlp_cost, N, EXTERNAL);
        std::fill_n(plan_->nlp_constraints, N, BGH);
        std::fill_n(plan_->nlp_dynamics, LAST, DISCRETE_MODEL);
        config_ = ocp_nlp_config_create(*plan_);
    }

    void set_dimensions() {
        dims_ = ocp_nlp_dims_create(config_);
        std::array<int, N> nx, nu, none{};
        nx.fill(NX);
        for (int k = 0; k < N; ++k) nu[k] = controls(k);
        ocp_nlp_dims_set_opt_vars(config_, dims_, "nx", nx.data());
        ocp_nlp_dims_set_opt_vars(config_, dims_, "nu", nu.data());
        ocp_nlp_dims_set_opt_vars(config_, dims_, "nz", none.data());
        ocp_nlp_dims_set_opt_vars(config_, dims_, "ns", none.data());
        // Marking the bounds on the first state as equalities lets acados drop it from the QP.
        ocp_nlp_dims_set_constraints(config_, dims_, 0, "nbx", nx.data());
        ocp_nlp_dims_set_constraints(config_, dims_, 0, "nbxe", nx.data());
        for (int k = 0; LIMITED && k < N; ++k) {
            ocp_nlp_dims_set_constraints(config_, dims_, k, "nbx", &nx[k]);
            ocp_nlp_dims_set_constraints(config_, dims_, k, "nbu", &nu[k]);
        }
    }

    void set_model() {
        in_ = ocp_nlp_in_create(config_, dims_);
        double unscaled = 1;
        for (int k = 0; k < N; ++k) {
            costs_[k].k = k;
            costs_[k].rho = tuning_.rho;
            ocp_nlp_cost_model_set(config_, dims_, in_, k, "ext_cost_fun_jac_hess", &costs_[k]);
            ocp_nlp_cost_model_set(config_, dims_, in_, k, "scaling", &unscaled);
        }
        for (int k = 0; k < LAST; ++k) {
            ocp_nlp_dynamics_model_set(config_, dims_, in_, k, "disc_dyn_fun_jac", &dynamics_);
        }
        std::array<int, NX> all;
        std::iota(all.begin(), all.end(), 0);
        ocp_nlp_constraints_model_set(config_, dims_, in_, 0, "idxbx", all.data());
        ocp_nlp_constraints_model_set(config_, dims_, in_, 0, "idxbxe", all.data());
        if (LIMITED) set_limits(all.data());
    }

    void set_limits(const int* indices) {
        const auto set = [&](int k, const char* field, const void* values) {
            ocp_nlp_constraints_model_set(config_, dims_, in_, k, field, const_cast<void*>(values));
        };
        Control lowest;
        for (int i = 0; i < NU; ++i) lowest[i] = -TOP_TORQUE[i];
        for (int k = 0; k < LAST; ++k) {
            set(k, "idxbu", indices);
            set(k, "lbu", lowest.data());
            set(k, "ubu", TOP_TORQUE);
            set(k + 1, "idxbx", indices);
            set(k + 1, "lbx", LOWEST_STATE);
            set(k + 1, "ubx", HIGHEST_STATE);
        }
    }

    template <class T>
    void set_option(const char* name, T value) {
        ocp_nlp_solver_opts_set(config_, options_, name, &value);
    }

    void set_options() {
        options_ = ocp_nlp_solver_opts_create(config_, dims_);
        set_option("qp_hpipm_mode", std::to_array("SPEED_ABS"));
        set_option("qp_cond_N", LAST);  // no condensing
        set_option("qp_ric_alg", 1);    // the square-root recursion
        if (!LIMITED) return;
        // The fewest interior-point iterations that reach the optimal cost, from the best first barrier.
        set_option("qp_iter_max", 3);
        set_option("qp_mu0", 3e-3);
    }

    Tuning tuning_;
    external_function_generic dynamics_{dynamics_callback};
    std::array<CostCallback, N> costs_;
    ocp_nlp_plan_t* plan_;
    ocp_nlp_config* config_;
    ocp_nlp_dims* dims_;
    ocp_nlp_in* in_;
    void* options_;
    ocp_nlp_out* out_;
    ocp_nlp_solver* solver_;
};

}  // namespace

int main() { return serve<Acados>(); }
