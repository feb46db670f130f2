// Runs a C++ controller for agree.py, which describes the arguments and the requests. It also
// checks that no step allocates.
#include <cstdio>
#include <iostream>
#include <sstream>

#include "support.hpp"
#include "tree_oblique_n16_controller.hpp"

namespace arm = tree_oblique_n16;
using Parts = std::vector<std::vector<double>>;

static Parts read_parts(std::istream& line) {
    Parts parts(1);
    for (std::string word; line >> word;) {
        if (word == ";") {
            parts.emplace_back();
        } else {
            parts.back().push_back(std::stod(word));
        }
    }
    return parts;
}

static void step(arm::Controller& controller, const Parts& parts, bool may_allocate) {
    arm::Goal goal;
    if (!parts[2].empty()) goal = goal.position(parts[2]);
    if (!parts[3].empty()) goal = goal.rotation(parts[3]);
    if (!parts[4].empty()) goal = goal.quaternion(parts[4]);
    if (!parts[5].empty()) goal = goal.joints(parts[5]);

    arm::Command command;
    const long before = allocations;
    check(controller.set_delay(parts[0][1]));
    check(controller.step(parts[0][0], parts[1], goal, command));
    if (allocations != before && !may_allocate) fail("a step allocated");

    std::printf("%d", static_cast<int>(command.source));
    for (const auto& values : {command.torque, command.position, command.velocity}) {
        for (double value : values) std::printf(" %.17g", value);
    }
    std::puts("");
    std::fflush(stdout);
}

int main(int count, char** arguments) {
    if (count != 8) fail("give seven numbers");
    arm::ControllerOptions options;
    options.backend = static_cast<arm::Backend>(std::stoi(arguments[1]));
    options.output = static_cast<arm::Output>(std::stoi(arguments[2]));
    options.strategy = static_cast<arm::Strategy>(std::stoi(arguments[3]));
    options.batch = std::stoul(arguments[4]);
    options.iterations = std::stoul(arguments[5]);
    options.torque_rate = {std::stod(arguments[6])};
    options.acceleration_limit = {std::stod(arguments[7])};
    arm::Controller controller;
    check(controller.create(options));

    for (std::string text, verb; std::getline(std::cin, text);) {
        std::istringstream line(text);
        line >> verb;
        const Parts parts = read_parts(line);
        if (verb == "step") {
            // The PTX executor lives in this process, and allocates.
            step(controller, parts, options.backend == arm::Backend::Cuda);
        } else if (verb == "resume") {
            check(controller.resume());
        } else if (verb == "applied") {
            check(controller.applied(parts[0]));
        } else if (verb == "correction") {
            check(controller.set_correction(parts[0][0] > 0));
        } else if (verb == "torque_weight") {
            check(controller.solver().set(arm::Input::TorqueWeight, parts[0]));
        } else {
            fail("no request is called " + verb);
        }
    }
}
