#include "pinocchio_arm.hpp"

// Pinocchio asks every joint whether it is a mimic, which `Revolutes` below leaves out.
#define BOOST_VARIANT_USE_RELAXED_GET_BY_DEFAULT

#include <pinocchio/algorithm/aba-derivatives.hpp>
#include <pinocchio/algorithm/aba.hpp>

namespace {

using Eigen::Map;
using Eigen::Matrix3d;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;

// Only the joints that the arms use: Pinocchio's full set takes minutes to compile.
template <class Scalar, int Options>
struct Revolutes : pinocchio::JointCollectionDefaultTpl<Scalar, Options> {
    using JointModelVariant =
        boost::variant<pinocchio::JointModelRX, pinocchio::JointModelRY, pinocchio::JointModelRZ,
                       pinocchio::JointModelRevoluteUnaligned>;
    using JointDataVariant =
        boost::variant<pinocchio::JointDataRX, pinocchio::JointDataRY, pinocchio::JointDataRZ,
                       pinocchio::JointDataRevoluteUnaligned>;
};

using Model = pinocchio::ModelTpl<double, 0, Revolutes>;

// Pinocchio's joints about a coordinate axis are faster than its general one.
Model::JointModel revolute(const Vector3d& axis) {
    if (axis == Vector3d::UnitX()) return pinocchio::JointModelRX();
    if (axis == Vector3d::UnitY()) return pinocchio::JointModelRY();
    if (axis == Vector3d::UnitZ()) return pinocchio::JointModelRZ();
    return pinocchio::JointModelRevoluteUnaligned(axis);
}

Model chain(const PinocchioArm::Link* links, int count) {
    Model model;
    for (int i = 0; i < count; ++i) {
        const PinocchioArm::Link& link = links[i];
        const pinocchio::SE3 placement{Matrix3d(link.rotation), Vector3d(link.translation)};
        const auto joint =
            model.addJoint(i, revolute(Vector3d(link.axis)), placement, std::to_string(i));
        model.appendBodyToJoint(
            joint, pinocchio::Inertia(link.mass, Vector3d(link.com), Matrix3d(link.inertia)));
    }
    return model;
}

}  // namespace

struct PinocchioArm::Parts {
    Model model;
    Model::Data data{model};
    Vector3d tip;
};

PinocchioArm::PinocchioArm(const Link* links, int count, const double* tip)
    : parts_(new Parts{.model = chain(links, count), .tip = Vector3d(tip)}) {}

PinocchioArm::~PinocchioArm() = default;

void PinocchioArm::evaluate(const double* q, const double* v, const double* u, double* a,
                            double* tip) {
    auto& [model, data, offset] = *parts_;
    const int n = model.nv;
    using In = Map<const VectorXd>;
    // The world convention leaves the joints' placements behind, which saves a second pass.
    Map<VectorXd>(a, n) =
        pinocchio::aba(model, data, In(q, n), In(v, n), In(u, n), pinocchio::Convention::WORLD);
    Map<Vector3d>{tip} = data.oMi[n].act(offset);
}

void PinocchioArm::differentiate(const double* q, const double* v, const double* u, double* a,
                                 double* tip, double* da, double* dtip) {
    evaluate(q, v, u, a, tip);
    auto& [model, data, offset] = *parts_;
    const int n = model.nv;
    // This overload reuses the factorisation that `aba` has just made.
    pinocchio::computeABADerivatives(model, data);
    Map<MatrixXd> all(da, n, 3 * n);
    all.leftCols(n) = data.ddq_dq;
    all.middleCols(n, n) = data.ddq_dv;
    all.rightCols(n) = data.Minv.selfadjointView<Eigen::Upper>();
    for (int j = 0; j < n; ++j) {
        const auto twist = data.J.col(j);
        Map<Vector3d>{dtip + 3 * j} = twist.head<3>() + twist.tail<3>().cross(Vector3d(tip));
    }
}
