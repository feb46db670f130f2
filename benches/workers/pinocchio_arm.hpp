// A serial arm in Pinocchio. Sizes are set at run time, so that the slow compilation of
// Pinocchio's templates is done once for all robots.
#pragma once

#include <memory>

// Matrices are column-major.
class PinocchioArm {
public:
    // One revolute joint and the body it carries.
    struct Link {
        double rotation[9], translation[3];  // in the previous joint's frame
        double axis[3];
        double mass, com[3], inertia[9];  // inertia about the centre of mass
    };

    // `tip` is a point in the last joint's frame.
    PinocchioArm(const Link* links, int count, const double* tip);
    ~PinocchioArm();

    // Forward dynamics and the tip's position.
    void evaluate(const double* q, const double* v, const double* u, double* a, double* tip);

    // As `evaluate`, with da/d(q, v, u) (n by 3n) and the tip's Jacobian (3 by n).
    void differentiate(const double* q, const double* v, const double* u, double* a, double* tip,
                       double* da, double* dtip);

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};
