/* The feet of a grid's nodes, of any kind. Tracers in one flow share them. */
#pragma once

#include "kernels/trace/grid_feet.h"

struct departure_plan {
    struct shape traced, stored; /* the polynomials that feet carry, and those of the field */
    const struct tableau *tableau;
    bool may_store_feet;
    bool takes_shifts;  /* its feet are differenced, so those of a node must all be found alike */
    double loss_of_map; /* as in slack_job */
};

struct feet {
    const struct scheme_setup *setup;
    struct departure_plan plan;
    struct traced_feet traced;
    jb_feet kind;
    const struct grid_feet *grid; /* NULL until the kind is that, and where tracing is no dearer */
    double *stored;               /* of a steady flow: a block for each row and axis; or NULL */
    size_t row_doubles;
    int long_run; /* the nodes of a run whose feet need not be traced */
    struct feet_workspace **workspaces;
};

/* A steady flow has the same feet at every step. They take as much room as a field for each axis.
 */
bool feet_are_stored(const struct scheme_setup *setup, const struct departure_plan *plan);

jb_status feet_open(const struct scheme_setup *setup, const struct departure_plan *plan,
                    struct arena *arena, struct feet **opened, jb_error *error);

/* From the next step on. They are traced until then. */
jb_status feet_set_kind(struct feet *self, jb_feet kind, struct arena *arena, jb_error *error);

/* How a thread gets the feet of a step. */
struct feet_pass {
    bool uses_store, is_stored; /* they belong in the store, and are there already */
    bool is_on_grid;            /* each row needs grid_feet_find_row first */
    int capacity;               /* of a run */
};

/* For the step from t to t + dt. One that is aside leaves the store alone. */
struct feet_pass feet_begin_step(const struct feet *self, int thread, double t, double dt,
                                 long first_row, bool is_aside);

/* Where the feet of a run belong. */
void feet_place(const struct feet *self, int thread, const struct feet_pass *pass, long row,
                int column, double *foot[FOOT_BLOCKS]);

/* As traced_feet_of_nodes, for a run of the pass's capacity. Grid feet are traced in each group of
 * MAX_LANES nodes that is doubtful; that list is for the whole row, and may be NULL. */
void feet_of_nodes(const struct feet *self, int thread, const struct node_run *run,
                   const double shift[], const bool is_doubtful[], double *const foot[FOOT_BLOCKS]);

/* Adds its counts to `total`. */
void feet_count(const struct feet *self, jb_feet_info *total);

/* The work of the thread's coarse or grid feet since the last call, beside any tracing. */
double feet_take_operations(const struct feet *self, int thread);

unsigned feet_techniques(const struct feet *self);
