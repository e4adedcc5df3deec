/* Finds a process's groups through its files `cgroup` and `mountinfo` (see cgroups(7), proc(5)). */
#include "bench/support/cgroup.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/files.h"

static names pieces_of(const char *folder, const char *name, const char *separators) {
    text content = {0};
    return read_file(format("%s/%s", folder, name), 1 << 22, &content)
               ? split(text_of(&content), separators)
               : (names){0};
}

/* Infinite for "max", -1 or a missing file. */
static double limit_in(const char *group, const char *name, size_t word) {
    const names words = pieces_of(group, name, " \n");
    const double value = word < words.count ? strtod(words.at[word], NULL) : 0;
    return value > 0 ? value : INFINITY;
}

static void lower_to_group(struct cgroup_limits *limits, const char *group) {
    limits->bytes = fmin(limits->bytes, fmin(limit_in(group, "memory.max", 0),
                                             limit_in(group, "memory.limit_in_bytes", 0)));
    /* Without a quota a share is infinite or NaN, and without a period it is 0. */
    const double shares[] = {limit_in(group, "cpu.max", 0) / limit_in(group, "cpu.max", 1),
                             limit_in(group, "cpu.cfs_quota_us", 0) /
                                 limit_in(group, "cpu.cfs_period_us", 0)};
    for (size_t i = 0; i < COUNT_OF(shares); i++)
        limits->cores = shares[i] > 0 ? fmin(limits->cores, shares[i]) : limits->cores;
}

/* A line of mountinfo is "ID PARENT DEVICE ROOT POINT ... - TYPE SOURCE OPTIONS". The mount shows
 * the hierarchy from ROOT down, at POINT. */
static void lower_to_mount(struct cgroup_limits *limits, const char *mount, const char *controller,
                           const char *path) {
    const names fields = split(mount, " ");
    if (fields.count < 9)
        return;
    const char *type = fields.at[fields.count - 3], *group = fields.at[4];
    if (controller ? !same(type, "cgroup") || !listed(split(LAST(fields), ","), controller)
                   : !same(type, "cgroup2"))
        return;
    const names root = split(fields.at[3], "/"), levels = split(path, "/");
    lower_to_group(limits, group);
    for (size_t i = 0; i < levels.count; i++)
        if (i >= root.count)
            lower_to_group(limits, group = format("%s/%s", group, levels.at[i]));
        else if (!same(root.at[i], levels.at[i]))
            return;
}

struct cgroup_limits cgroup_limits(const char *process) {
    struct cgroup_limits limits = {.bytes = INFINITY, .cores = INFINITY};
    const names groups = pieces_of(process, "cgroup", "\n"),
                mounts = pieces_of(process, "mountinfo", "\n");
    EACH (line, groups) { /* "ID:CONTROLLERS:PATH", with no controllers in version 2 */
        const char *first = strchr(*line, ':'), *second = first ? strchr(first + 1, ':') : NULL;
        if (!second)
            continue;
        const names controllers = split(trimmed(first + 1, (size_t)(second - first - 1)), ",");
        if (controllers.count > 0 && !listed(controllers, "memory") && !listed(controllers, "cpu"))
            continue;
        EACH (mount, mounts)
            if (strstr(*mount, " - cgroup"))
                lower_to_mount(&limits, *mount, controllers.count ? controllers.at[0] : NULL,
                               second + 1);
    }
    return limits;
}
