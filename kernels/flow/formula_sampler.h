/* The sampler of a flow that is given by formulas. */
#pragma once

#include "kernels/flow/singular.h"

struct table_data {
    struct axis_series factor[JB_MAX_DIMS];
    const double *whole; /* one block for each row, or NULL */
};

struct formula_workspace {
    double *scalars; /* [clock][node] */
    double **registers;
    double *position[JB_MAX_DIMS]; /* of nodes, when their tables do not serve */
    struct singular_scratch singular;
};

struct formula_sampler {
    struct sampler base;
    struct sampler_request request;
    struct node *nodes;
    int node_count;
    int *timed, timed_count; /* the nodes that depend on t alone */
    struct tape at_points, at_nodes;
    struct table_data *tables;
    size_t row_doubles;
    double length;
    struct formula_workspace *workspaces;
};

/* The functions that suit its tapes and tables. */
struct sampler formula_sampler_for(const struct formula_sampler *self);

/* Computes the tables that self->at_nodes reads. */
jb_status formula_fill_tables(struct formula_sampler *self, const struct graph *graph,
                              struct arena *arena, jb_error *error);
