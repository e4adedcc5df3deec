/* The semi-Lagrangian loop: find the foot of each node, and let the family find phi there. A node
 * whose foot lies beyond an open side is traced again, as far as that side (paper, section 3.4). */
#pragma once

#include "kernels/grid/groups.h"
#include "kernels/trace/feet.h"
#include "kernels/trace/open_sides.h"

/* Feet are a block for each axis, in cells from their nodes, and one for the source's gain or NULL.
 */
struct departure_rules {
    /* Finds the feet of a run. NULL leaves that to departures_feet. */
    void (*trace)(const struct tracer_step *step, const struct node_run *run, double *const foot[]);
    /* Gives the run its new values, in each of so many tracers. Returns where some foot may lie
     * beyond an edge. */
    node_groups (*arrive)(const struct tracer_step steps[], int tracers, const struct node_run *run,
                          double *const foot[]);
    /* Corrects a node whose foot did, by its path in the batch. NULL leaves it as it is. */
    void (*enter)(const struct tracer_step *step, const struct path_batch *batch, int point,
                  const int node[]);
    /* Before the thread's first row, and once its last is done. Either may be NULL. */
    void (*begin)(const struct tracer_step *step);
    void (*end)(const struct tracer_step *step);
};

struct departures {
    const struct scheme_setup *setup;
    const struct departure_rules *rules;
    struct feet *feet;                /* its own, or those of the setup's lender */
    const struct open_sides *sides;   /* NULL if no side is open */
    struct range inside[JB_MAX_DIMS]; /* the open sides, in cells */
    struct departure_workspace **workspaces;
};

jb_status departures_open(struct departures *self, const struct scheme_setup *setup,
                          const struct departure_plan *plan, const struct departure_rules *rules,
                          struct arena *arena, jb_error *error);

/* Whether other tracers without a source may share its feet. A source's gain is found with them. */
static inline bool departures_can_lend(const struct departures *self) {
    return !self->feet->traced.source && !self->feet->plan.takes_shifts;
}

/* As traced_feet_of_nodes, for feet of the chosen kind in the present row. */
void departures_feet(const struct departures *self, int thread, const struct node_run *run,
                     const double shift[], double *const foot[FOOT_BLOCKS]);

/* As in jb_operations. */
double departures_irregular_operations(const struct departures *self);

/* Each thread calls this before its step. */
void departures_prepare(const struct departures *self, int thread,
                        const struct step_conditions *conditions);

/* Advances the thread's rows in tracers that share their feet, and fills their halos. */
void departures_step(const struct tracer_step steps[], int tracers);
