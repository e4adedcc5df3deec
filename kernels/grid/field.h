/* Taylor coefficients at the nodes of a grid, in cell units: h^a d^a phi / a!.
 *
 * A line holds one coefficient along x; a row is the lines of all coefficients, side by side.
 * Lines have a halo, because vectors slide along them. Rows need none: a kernel is handed the
 * address of each row that it reads. */
#pragma once

#include <string.h>

#include "kernels/grid/grid.h"
#include "kernels/support/numbers.h"
#include "kernels/support/range.h"
#include "kernels/taylor/blocks.h"

enum { MAX_INNER_POINTS = 8 };

struct field_layout {
    const struct slab *slab;
    struct shape shape;
    int nodes;                     /* along x */
    int halo_before, halo_after;   /* at most MAX_LANES each */
    ptrdiff_t line[MAX_TERMS];     /* where each term of the shape starts in a row */
    ptrdiff_t pitch;               /* from line to line */
    ptrdiff_t stride[JB_MAX_DIMS]; /* from node to node */
    /* A scheme may keep values at so many points along each axis of a cell, at these places. They
     * follow phi's line, x fastest. */
    int inner_points;
    double inner_at[MAX_INNER_POINTS];
    bool holds_means; /* or it keeps the lines of means.h there */
    double doubles;   /* without halo layers; a double, as a refused grid may overflow a size_t */
};

struct field {
    const struct field_layout *layout;
    double *origin;
};

struct field_layout field_layout_make(const struct grid *grid, struct shape shape, int halo_before,
                                      int halo_after);

/* For so many plain values at each node, with a halo at either end of their lines. */
struct field_layout field_layout_of_lines(const struct grid *grid, int lines, int halo);

struct field_layout field_layout_with_inner_points(const struct grid *grid, int points,
                                                   const double at[]);

/* In each row. */
static inline int field_lines(const struct field_layout *layout) {
    return (int)(layout->stride[1] / layout->pitch);
}

/* Room for `doubles` of a field, which a vector may overrun at either end. */
double *field_storage(struct arena *arena, double doubles);

/* The origin of a new field, with the halo layers that a team needs; NULL on failure. */
double *field_allocate(const struct field_layout *layout, struct arena *arena);

static inline double *field_row(const struct field *field, int j, int k) {
    const struct field_layout *layout = field->layout;
    return field->origin + slab_slot(layout->slab, 1, j) * layout->stride[1] +
           slab_slot(layout->slab, 2, k) * layout->stride[2];
}

/* Likewise, counted through this process's rows. */
static inline double *field_row_at(const struct field *field, long row) {
    return field->origin + row * field->layout->stride[1];
}

/* A barrier. */
void threads_wait(int threads);

/* Every thread calls this when it has written its rows; afterwards any row in reach can be read. */
void field_complete(const struct field *field, int thread, int threads);

/* Fills the halos of a row whose nodes are final. */
static inline void field_wrap_row(const struct field_layout *layout, double *row) {
    const int nodes = layout->nodes;
    for (double *line = row; line < row + layout->stride[1]; line += layout->pitch) {
        if (layout->halo_after == MAX_LANES && nodes >= MAX_LANES)
            memcpy(line + nodes, line, MAX_LANES * sizeof *line);
        else /* in this order, a halo longer than the line copies from itself */
            for (int i = 0; i < layout->halo_after; i++)
                line[nodes + i] = line[i];
        for (int i = 1; i <= layout->halo_before; i++)
            line[-i] = line[nodes - i];
    }
}

/* The same for this process's rows from `begin` to before `end`. */
static inline void field_wrap_rows(const struct field *field, long begin, long end) {
    for (long row = begin; row < end; row++)
        field_wrap_row(field->layout, field_row_at(field, row));
}

/* Copies a run of nodes to or from a block of the field's shape, in whole vectors. */
void field_copy_run(const struct field *field, const struct node_run *run,
                    const struct block_kernels *kernels, double *block, bool to_field);

/* The least and greatest phi at the nodes, or else of the means; NaN if any is. */
struct range field_range(const struct field *field, const struct grid *grid, int threads);
