/* The Hermite interpolant of a field, evaluated at the feet of a run of nodes. */
#pragma once

#include "kernels/grid/field.h"
#include "kernels/grid/groups.h"

struct hermite_job {
    const struct grid *grid;
    const struct field *field;
    struct node_run run;
    double *const *foot;   /* a block for each axis: cells from each node to its foot */
    double *const *anchor; /* the feet whose values pick the cells: usually the same */
    const double *gain;    /* a block to add to the result, or NULL */
    /* Term m of vector v goes to result[v * result_step + result_line[m]]. */
    double *result;
    const ptrdiff_t *result_line;
    ptrdiff_t result_step;
    /* For results that will be differenced, in kernels whose feet carry less than the stored jet.
     * Where phi in a cell is larger than `least_level`, a constant is left out of the result, so
     * that its round-off is too. `level` gets that constant, or 0, for each node. It may be NULL.
     */
    double *level;
    double least_level;
};

struct hermite_kernel {
    struct shape stored, foot; /* the jets in the field, and those of the feet and the result */
    enum isa isa;
    /* Beyond an edge the last cell is extended; the result says where that may have happened. */
    node_groups (*evaluate)(const struct hermite_job *job);
};

/* NULL if the pair of shapes is not in meson.build's list. */
const struct hermite_kernel *hermite_kernel_find(struct shape stored, struct shape foot,
                                                 enum isa isa);

/* Of `evaluate` at one foot, in cells of degree 2 * degree + 1. */
double hermite_flops(int degree, struct shape foot);

/* Sets the terms of a row that the total jet lacks to the mean of the estimates in the cells around
 * each node (paper, remark on averaging in section 2.5). */
struct average_kernel {
    struct shape shape;
    enum isa isa;
    void (*average_row)(const struct grid *grid, const struct field *field, long row);
};

const struct average_kernel *average_kernel_find(struct shape shape, enum isa isa);
