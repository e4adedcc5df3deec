/* Tells a restarted run's own snapshots from those of any other run. */
#pragma once

#include "bench/store/checkpoint.h"

/* Of the first snapshots of phi in a file. */
struct snapshots_print {
    size_t count;
    uint64_t value;
    bool has_values, ends_blank; /* whether any is not 0 throughout, and whether the last is */
};

/* Takes in further snapshots, up to so many, and returns the print as text. */
const char *snapshots_print_extend(struct snapshots_print *print, const char *path, size_t count);

/* What the restarted run is going to write. */
struct fields_plan {
    numbers times;
    bool with_derivatives;
    size_t kept; /* snapshots from before the checkpoint */
};

/* Why the file is neither what the checkpoint's run wrote, nor what an earlier attempt at the same
 * restart did; or NULL if it is one of those. The job must match the checkpoint. For every rank to
 * call. */
const char *fields_foreign_because(const char *path, const struct checkpoint *checkpoint,
                                   const struct job *job, struct fields_plan plan);
