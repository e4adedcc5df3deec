/* A spline at the nodes of a grid in 2-D or 3-D. Their cells and weights never change, and nodes in
 * a line share them, so it is summed one axis at a time with no gathers. */
#pragma once

#include "kernels/gridded/spline_sampler.h"

/* Along x, a vector of nodes takes some columns of coefficients, each with a vector of weights for
 * each power. Vector v has the entries from start[v] to before start[v + 1]. */
struct column_weights {
    int vectors, powers;
    int *start, *column;
    double *weight;
};

/* For each vector: the Taylor coefficients along an axis of the `inner` vectors that each of a
 * cell's lines has there. */
struct line_sum {
    const double *line[SPLINE_SIDE];
    const struct spline_weights *weights;
    int powers, inner, vectors;
};

struct spline_row_kernels {
    /* Of so many numbers, in whole vectors, from snapshots that lie `stride` apart. */
    void (*blend)(double *result, const double *first, ptrdiff_t stride,
                  const struct time_window *window, ptrdiff_t count);
    void (*sum_columns)(double *result, const double *row, const struct column_weights *weights);
    void (*sum_lines)(double *result, const struct line_sum *sum);
};

#define DECLARE_ROW_KERNELS(isa) extern const struct spline_row_kernels spline_row_kernels_##isa;
ISA_LIST(DECLARE_ROW_KERNELS)

/* For one component. Weights are for variables in cell units. */
struct spline_rows {
    const struct spline *spline;
    const struct grid *grid;
    const struct spline_row_kernels *kernels;
    int component, lanes;
    struct column_weights along_x;
    struct spline_weights *weights[JB_MAX_DIMS]; /* of each node */
};

/* One for each component of the sampler; NULL if the arena fails. */
const struct spline_rows *spline_rows_make(const struct spline_sampler *sampler,
                                           struct arena *arena);

/* What a thread needs: a ring for each clock and component, and so many doubles for all. */
struct layer_ring spline_rows_ring(const struct spline_rows *rows, struct arena *arena);
size_t spline_rows_scratch(const struct spline_rows *rows);

void spline_rows_sample(const struct spline_rows *rows, const struct time_window *window,
                        struct layer_ring *ring, double *scratch, const struct node_run *run,
                        double *block);
