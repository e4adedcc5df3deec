/* Tracers whose fields hold means over cells (kernels/grid/means.h): how they get those, and their
 * values at the nodes. */
#pragma once

#include "kernels/grid/means.h"
#include "solver/solver.h"

/* These two do nothing for any other tracer. Call the second when the range of the data has been
 * set anew, as the nodes on a side depend on it. */
jb_status means_open(struct tracer *tracer, jb_error *error);
jb_status means_follow_range(struct tracer *tracer, jb_error *error);

struct reconstruction means_reconstruction(const struct tracer *tracer, int which);

/* As tracer_publish. */
void means_publish(const struct tracer *tracer, int thread, int which);

/* As tracer_fill, but not for FILL_ADD, and it leaves the field to be settled. */
jb_status means_fill(struct tracer *tracer, const struct flow *flow, enum fill how,
                     const char *what, struct arena *scratch, jb_error *error);

/* From phi at the nodes. FILL_ADD changes the means by as much as that changes them. */
jb_status means_take_nodes(struct tracer *tracer, const double *phi, enum fill how,
                           jb_error *error);
