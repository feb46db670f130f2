// Prints the figures that `run` expects, from C++.
#include <crane_n2_model.hpp>
#include <servo_arm_n2_model.hpp>

#include <cstdio>

int main() {
    const double* home = servo_arm_n2::model::pose("home");
    if (!home || servo_arm_n2::model::pose("away")) return 1;
    const double zeros[6] = {}, speed[4] = {1, 0, 0, 0};
    double holding[1], turning[4];
    crane_n2::model::joint_torques(zeros, zeros, zeros, zeros, holding);
    servo_arm_n2::model::joint_torques(home, speed, zeros, zeros, turning);
    std::printf("%.2f %.2f %.2f\n", holding[0], home[1], turning[0]);
}
