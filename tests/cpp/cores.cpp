// The CPU quota that a solver finds, in copies of /proc and /sys that are made in the folder given.
#include <filesystem>
#include <fstream>
#include <map>
#include <src/cores.hpp>

#include "expect.h"

namespace fs = std::filesystem;

static fs::path root;

static size_t cores(const char* groups, const char* mounts, std::map<std::string, const char*> files) {
    fs::remove_all(root);
    files.insert({{"proc/self/cgroup", groups}, {"proc/self/mountinfo", mounts}});
    for (const auto& [path, text] : files) {
        fs::create_directories((root / path).parent_path());
        std::ofstream(root / path) << text;
    }
    return two_link_n4::detail::cgroup::cores(root);
}

int main(int count, char** arguments) {
    EXPECT(count == 2);
    root = fs::path(arguments[1]) / "machine";
    EXPECT(cores("", "", {}) == SIZE_MAX);
    EXPECT(cores("nonsense\n0::/\n", "- -\n\n1 2\n", {}) == SIZE_MAX);

    const char* second = "22 1 8:1 / / rw - ext4 disk rw\n30 22 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n";
    EXPECT(cores("0::/\n", second, {{"cg/cpu.max", "max 100000\n"}}) == SIZE_MAX);
    EXPECT(cores("0::/\n", second, {{"cg/cpu.max", "250000 100000\n"}}) == 2);
    EXPECT(cores("0::/a\n", second, {{"cg/a/cpu.max", "10000 100000\n"}}) == 1);
    EXPECT(cores("0::/a/b\n", second, {{"cg/a/cpu.max", "300000 100000\n"}, {"cg/a/b/cpu.max", "800000 100000\n"}}) == 3);

    // A container has its own group mounted as the top of the hierarchy.
    const char* groups = "5:cpuset:/other\n4:cpu,cpuacct:/box/7\n0::/\n";
    const char* first = "31 22 0:27 / /set rw - cgroup cgroup rw,cpuset\n32 22 0:28 /box/7 /cg rw - cgroup cgroup rw,cpu,cpuacct\n";
    const std::pair<const std::string, const char*> period = {"cg/cpu.cfs_period_us", "50000\n"};
    EXPECT(cores(groups, first, {period, {"cg/cpu.cfs_quota_us", "200000\n"}}) == 4);
    EXPECT(cores(groups, first, {period, {"cg/cpu.cfs_quota_us", "-1\n"}}) == SIZE_MAX);
    EXPECT(cores("4:cpu:/box/77\n", first, {period, {"cg/cpu.cfs_quota_us", "200000\n"}}) == SIZE_MAX);
}
