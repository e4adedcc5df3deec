/* The semi-Lagrangian loop: trace each node back to its foot, and let the family find phi there. A
 * node whose foot lies beyond an open side is traced again, as far as that side (paper,
 * section 3.4). */
#pragma once

#include "kernels/grid/groups.h"
#include "kernels/scheme.h"
#include "kernels/trace/open_sides.h"
#include "kernels/trace/traced_feet.h"

/* One thread's share of the step from field `from` at time t. */
struct departure_step {
    const struct scheme_state *state;
    int thread, from;
    double t, dt;
};

/* Feet are a block for each axis, in cells from their nodes, and one for the source's gain or NULL.
 */
struct departure_rules {
    /* Finds the feet of a run. NULL leaves that to departures_feet. */
    void (*trace)(const struct departure_step *step, const struct node_run *run,
                  double *const foot[]);
    /* Gives the run its new values. Returns where some foot may lie beyond an edge. */
    node_groups (*arrive)(const struct departure_step *step, const struct node_run *run,
                          double *const foot[]);
    /* Corrects a node whose foot did, by its path in the batch. */
    void (*enter)(const struct departure_step *step, const struct path_batch *batch, int point,
                  const int node[]);
};

struct departure_plan {
    struct shape traced, stored; /* the polynomials that feet carry, and those of the field */
    const struct tableau *tableau;
    bool may_store_feet;
    bool takes_shifts; /* its feet are differenced, so those of a node must all be found alike */
};

struct departures {
    const struct scheme_setup *setup;
    const struct departure_rules *rules;
    struct traced_feet traced;
    bool takes_shifts;
    const struct open_sides *sides;   /* NULL if no side is open */
    struct range inside[JB_MAX_DIMS]; /* the open sides, in cells */
    double *feet;                     /* of a steady flow: a block for each row and axis; or NULL */
    size_t row_doubles;
    int long_run; /* the nodes of a run whose feet need not be traced */
    struct departure_workspace **workspaces;
};

/* A steady flow has the same feet at every step. They take as much room as a field for each axis.
 */
bool departures_store_feet(const struct scheme_setup *setup, const struct departure_plan *plan);

jb_status departures_open(struct departures *self, const struct scheme_setup *setup,
                          const struct departure_plan *plan, const struct departure_rules *rules,
                          struct arena *arena, jb_error *error);

/* Chooses the kind of feet, from the next step on. They are traced until then. */
jb_status departures_set_feet(const struct departures *self, jb_feet feet, struct arena *arena,
                              jb_error *error);

/* As traced_feet_of_nodes, for feet of that kind. Coarse ones take a run of any length. */
void departures_feet(const struct departures *self, int thread, const struct node_run *run,
                     const double shift[], double *const foot[FOOT_BLOCKS]);

/* Adds its counts to `total`. */
void departures_count_feet(const struct departures *self, jb_feet_info *total);

/* As in jb_operations. */
double departures_irregular_operations(const struct departures *self);

unsigned departures_techniques(const struct departures *self);

/* Each thread calls this before its step. */
void departures_prepare(const struct departures *self, int thread,
                        const struct step_conditions *conditions);

/* Advances the thread's rows, and fills their halos. */
void departures_step(const struct departures *self, const struct departure_step *step);
