/* Where the polynomials of a Galerkin scheme lie in a field, and what they give at other places.
 *
 * The cell above a node is stored at that node, in the lines after the first. That first line has
 * phi at the nodes, which is the mean over the cells that meet there. The last node of a bounded
 * axis has no cell. */
#pragma once

#include "kernels/grid/interpolant.h"
#include "schemes/galerkin/element.h"

struct cells {
    const struct grid *grid;
    struct element element;
    /* The points of all cells as one grid, in their order along each axis. */
    struct grid points;
    /* The same for the flow, in the order of storage: along x, `width` cells for each a in turn. */
    struct grid samples;
    int width;
};

void cells_open(struct cells *cells, const struct grid *grid, int points, int lanes,
                struct arena *arena);

/* From the line of one point to that of the next along an axis. */
static inline ptrdiff_t cells_step(const struct cells *cells, const struct field_layout *layout,
                                   int axis) {
    const int points = cells->element.points;
    return layout->pitch * (axis > 0 ? points : 1) * (axis > 1 ? points : 1);
}

/* Gives the first and last cell of a row their neighbours along x; at an edge, themselves. */
void cells_finish_row(const struct cells *cells, const struct field_layout *layout, double *row);

/* A node of `points`. */
double *cells_point(const struct cells *cells, const struct field *field, const int node[]);

/* Sets the first line of one of this process's rows. */
void cells_average_row(const struct cells *cells, const struct field *field, long row);

/* Its polynomials, as the solution between the nodes. */
void cells_describe(const struct cells *cells, const struct field field[2],
                    struct interpolant *interpolant);
