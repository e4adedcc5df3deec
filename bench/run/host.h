/* Plays the flow solver that a scheme would sit in: it pushes the velocity, and takes delivery of
 * phi. The library's calls for those are timed; computing the velocity is not. */
#pragma once

#include "bench/run/job.h"
#include "bench/run/timing.h"

struct host {
    const struct job *job;
    jb_solver *solver;
    struct stopwatch *watch; /* which runs whenever a host is called */
    size_t nodes;
    double *points, *velocity, *phi;
};

/* About what its own arrays take. */
double host_bytes(const struct run *run);

/* For a solver that has taken so many steps. Gives it the present velocity, and the past ones. */
jb_status host_open(struct host *host, long steps_taken, jb_error *error);
void host_close(struct host *host);

/* The next step after which it has something to do; infinite if none. */
double host_next_step(const struct run *run, double steps_taken);

jb_status host_serve(struct host *host, long steps_taken, jb_error *error);
