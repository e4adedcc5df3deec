/* The state of a run, from which it goes on bit for bit (docs/files.md). */
#pragma once

#include "bench/run/job.h"

struct saved_tracer {
    struct run *run;
    jb_clock clock;
    jb_limits limits;
};

struct checkpoint {
    const char *path;
    names flags, values; /* of the command */
    struct source case_file;
    struct run *run; /* that of the first tracer */
    long steps_taken;
    LIST(struct saved_tracer) tracers;
    bool has_limits; /* version 1 had no limiter */
    /* The snapshots: where they go, their times, and how many have been made. */
    const char *output;
    numbers times;
    size_t snapshots;
    const char *snapshots_print; /* their fingerprint; earlier releases kept none */
    const char *replaces;        /* the stamp of the file that the output is to replace, or NULL */
};

/* For every rank to call. The case, the run and the clock are taken from the job and the solver. */
void checkpoint_write(struct checkpoint checkpoint, const struct job *job, const jb_solver *solver);

const struct checkpoint *checkpoint_read(const char *path);

/* What makes a stored run another than the job's, if anything. Their final times may differ. */
const char *job_differs_from(const struct job *job, const struct run *stored,
                             const char *case_text);

/* Ends the program unless the job continues the checkpoint's run. It takes over the sampled error
 * so far, if their times are the same. */
void checkpoint_require_match(const struct checkpoint *checkpoint, const struct job *job);
void checkpoint_restore(const struct checkpoint *checkpoint, const struct job *job,
                        jb_solver *solver);
