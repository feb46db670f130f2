// CasADi's derivatives and HPIPM's Riccati recursion, assembled by hand.

#include <blasfeo.h>
#include <hpipm_d_ocp_qp_ipm.h>

#include "sqp.hpp"

namespace {

struct Generated {
    static constexpr auto evaluate = knot::evaluate;
    static constexpr auto tip = knot::tip;
    static constexpr auto linearise = knot::linearise;
    static constexpr auto tip_cost = knot::tip_cost;
};

// The first state is left out of the QP. With no bounds, HPIPM does one Riccati sweep.
class Riccati {
public:
    explicit Riccati(double rho) {
        d_ocp_qp_dim_create(N - 1, &dim_, allocate(d_ocp_qp_dim_memsize(N - 1)));
        for (int k = 0; k < N; ++k) {
            d_ocp_qp_dim_set_nx(k, states(k), &dim_);
            d_ocp_qp_dim_set_nu(k, controls(k), &dim_);
        }
        d_ocp_qp_create(&dim_, &qp_, allocate(d_ocp_qp_memsize(&dim_)));
        d_ocp_qp_sol_create(&dim_, &solution_, allocate(d_ocp_qp_sol_memsize(&dim_)));
        d_ocp_qp_ipm_arg_create(&dim_, &options_, allocate(d_ocp_qp_ipm_arg_memsize(&dim_)));
        d_ocp_qp_ipm_arg_set_default(SPEED_ABS, &options_);
        int square_root = 1;
        d_ocp_qp_ipm_arg_set_ric_alg(&square_root, &options_);
        d_ocp_qp_ipm_ws_create(&dim_, &options_, &workspace_,
                               allocate(d_ocp_qp_ipm_ws_memsize(&dim_, &options_)));
        for (int k = 0; k < N; ++k) {
            const int v = controls(k) + NQ;
            blasfeo_ddiare(controls(k), TORQUE_WEIGHT, &qp_.RSQrq[k], 0, 0);
            if (k > 0) blasfeo_ddiare(NQ, VELOCITY_WEIGHT + rho, &qp_.RSQrq[k], v, v);
        }
    }

    void set(int k, Stage& stage) {
        const int nu = controls(k), size = nu + states(k);
        if (nu > 0) {
            blasfeo_pack_dmat(size, NX, stage.dynamics.jacobian[0], NU + NX, &qp_.BAbt[k], 0, 0);
            std::copy_n(stage.defect.data(), NX, qp_.b[k].pa);
        }
        if (k > 0) blasfeo_pack_dmat(NQ, NQ, stage.tip.hessian[0], NQ, &qp_.RSQrq[k], nu, nu);
        std::copy_n(stage.gradient + NU - nu, size, qp_.rqz[k].pa);
    }

    void solve(Plan& step) {
        d_ocp_qp_ipm_solve(&qp_, &solution_, &options_, &workspace_);
        for (int k = 0; k < N; ++k) {
            const double* ux = solution_.ux[k].pa;
            if (k < N - 1) std::copy_n(ux, NU, step.u[k].data());
            if (k > 0) std::copy_n(ux + controls(k), NX, step.x[k].data());
        }
    }

private:
    static int states(int k) { return k > 0 ? NX : 0; }
    static int controls(int k) { return k < N - 1 ? NU : 0; }

    void* allocate(size_t bytes) { return memory_.emplace_back(new char[bytes]()).get(); }

    std::vector<std::unique_ptr<char[]>> memory_;
    d_ocp_qp_dim dim_;
    d_ocp_qp qp_;
    d_ocp_qp_sol solution_;
    d_ocp_qp_ipm_arg options_;
    d_ocp_qp_ipm_ws workspace_;
};

}  // namespace

int main() { return serve<Sqp<Generated, Riccati>>(); }
