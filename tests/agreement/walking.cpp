// Runs a C++ walker for walking.py, and checks that no step allocates.
#include <cstdio>
#include <iterator>
#include <sstream>

#include "hound_n8_walker.hpp"
#include "support.hpp"

namespace hound = hound_n8;

template <class Values>
static void print(const Values& values) {
    for (double value : values) std::printf(" %.17g", value);
}

int main(int count, char** arguments) {
    if (count != 5) fail("give four numbers");
    hound::WalkerOptions options;
    options.backend = static_cast<hound::Backend>(std::stoi(arguments[1]));
    options.delay = std::stod(arguments[2]);
    options.batch = std::stoul(arguments[3]);
    options.tries = static_cast<hound::Tries>(std::stoi(arguments[4]));
    hound::Walker walker;
    check(walker.create(options));

    for (std::string line; std::getline(std::cin, line);) {
        std::istringstream words(line);
        double time, forward, left, turn;
        int gait;
        words >> time >> gait >> forward >> left >> turn;
        const std::vector<double> state(std::istream_iterator<double>(words), {});
        hound::Stride stride;
        const long before = allocations;
        if (auto error = walker.step(time, state, {forward, left, turn}, static_cast<hound::Gait>(gait), stride)) {
            std::printf("error: %s\n", error.message().c_str());
            continue;
        }
        if (allocations != before) fail("a step allocated");
        std::printf("%d %d %d", static_cast<int>(stride.footing), static_cast<int>(stride.gait),
                    static_cast<int>(stride.leader));
        print(stride.in_stance);
        print(stride.torque);
        for (const auto& force : stride.forces) print(force);
        print(stride.state);
        for (const auto& row : stride.gains) print(row);
        std::puts("");
    }
}
