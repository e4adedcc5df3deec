/* One run with its snapshots and checkpoints. */
#pragma once

#include "bench/store/fields.h"
#include "bench/store/own_fields.h"

struct session {
    const struct job *job;
    names flags, values;
    struct fields_writer writer; /* its times are used even if it has no path */
    bool wants_functional;
    const char *replaces; /* the stamp of the file that is where the output is to go */
    const char *checkpoint_path;
    long checkpoint_every;
    const struct checkpoint *resumed;
    size_t snapshots; /* made so far */
    struct snapshots_print print;
};

/* Where a run that keeps checkpoints has its snapshots until it ends. */
static inline const char *partial_fields_path(const char *path) {
    return format("%s.partial", path);
}

/* Carries over the snapshots made before the checkpoint, or else drops their times. Ends the
 * program if the output would replace another run's. */
void session_adopt_snapshots(struct session *session);

/* As job_execute. */
const char *session_run(struct session *session);
