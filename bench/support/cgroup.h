/* The limits that Linux's control groups put on this process, as containers and batch systems do.
 */
#pragma once

struct cgroup_limits {
    double bytes, cores; /* infinite where there is none */
};

/* The least over the process's own groups and all above them, in either version of cgroups.
 * `process` is its folder in /proc. */
struct cgroup_limits cgroup_limits(const char *process);
