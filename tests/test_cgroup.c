/* The limits of control groups, read from made-up trees. */
#include <stdlib.h>

#include "bench/support/cgroup.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "tests/support.h"

static const char *top;

/* It is removed at exit, as every draft is. */
__attribute__((constructor)) static void name_top(void) {
    top = draft_of("/tmp/jetbench-cgroups");
}

static void put(const char *path, const char *content) {
    require_writable_folder(path_beside(format("%s/%s", top, path), "."));
    write_text(format("%s/%s", top, path), content);
}

TEST(the_least_limit_above_a_nested_group_counts) {
    put("two/cgroup", "0::/slurm/job/step\n");
    put("two/mountinfo", format("1 0 8:1 / / rw - ext4 /dev/sda rw\n"
                                "2 1 0:2 / %s/v2 rw shared:4 - cgroup2 cgroup2 rw\n",
                                top));
    put("v2/slurm/memory.max", "4000\n");
    put("v2/slurm/cpu.max", "max 100000\n");
    put("v2/slurm/job/memory.max", "3000\n");
    put("v2/slurm/job/cpu.max", "250000 100000\n");
    put("v2/slurm/job/step/memory.max", "max\n");
    put("v2/slurm/other/memory.max", "1\n");
    const struct cgroup_limits limits = cgroup_limits(format("%s/two", top));
    assert_true(limits.bytes == 3000 && limits.cores == 2.5);
}

TEST(version_1_is_found_through_the_root_of_its_mount) {
    put("one/cgroup", "5:cpu,cpuacct:/docker/abc/inner\n4:memory:/docker/abc\n1:name=systemd:/\n");
    put("one/mountinfo", format("2 1 0:2 /docker/abc %s/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
                                "3 1 0:3 /docker/abc %s/memory rw - cgroup cgroup rw,memory\n",
                                top, top));
    put("cpu/cpu.cfs_quota_us", "-1\n");
    put("cpu/cpu.cfs_period_us", "100000\n");
    put("cpu/inner/cpu.cfs_quota_us", "50000\n");
    put("cpu/inner/cpu.cfs_period_us", "100000\n");
    put("memory/memory.limit_in_bytes", "7000\n");
    const struct cgroup_limits limits = cgroup_limits(format("%s/one", top));
    assert_true(limits.bytes == 7000 && limits.cores == 0.5);
}

TEST(no_groups_mean_no_limits) {
    const struct cgroup_limits limits = cgroup_limits(format("%s/none", top));
    assert_true(isinf(limits.bytes) && isinf(limits.cores));
}
