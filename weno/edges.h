/* The edges of the domain, for the method of lines.
 *
 * Ghost values continue the polynomial through the nearest p nodes, where p is the scheme's order.
 * One more node would be unstable at a Dirichlet side, but a Neumann side, where errors add up over
 * time, needs it. Beyond order 5 that rule is itself unstable where the flow enters, and a
 * polynomial is fitted to more nodes than it has terms. */
#pragma once

#include "kernels/grid/lagrange.h"
#include "kernels/rk/inflow.h"
#include "kernels/rk/lines.h"
#include "weno/stencil.h"

enum { EDGE_SLABS = MAX_REACH + MAX_LAGRANGE_POINTS };

/* A polynomial with so many terms, fitted to so many nodes. Zeros stand for the usual rule. */
struct closure {
    int order, points;
};

/* Beyond order 5: at an open side, and at any other for orders 7 and 9. */
#define FITTED_OPEN                                                                                \
    { .order = 6, .points = 8 }
#define FITTED_CLOSED_7                                                                            \
    { .order = 7, .points = 9 }
#define FITTED_CLOSED_9                                                                            \
    { .order = 9, .points = 12 }

struct edges {
    const struct grid *grid;
    const struct field_layout *layout;
    int reach;
    struct extrapolation {
        int order, points;
        double next[MAX_LAGRANGE_POINTS]; /* gives the value one node further out */
        struct lagrange at_edge; /* from `order` nodes, the slope that a Neumann side sets */
    } side[JB_MAX_DIMS][2];
    struct inflow *inflow; /* NULL if no side is open */
};

/* The closures are for a closed side and for an open one. */
jb_status edges_open(struct edges *edges, const struct scheme_setup *setup,
                     const struct field_layout *layout, int reach, const struct closure closures[2],
                     struct arena *arena, jb_error *error);

/* Slabs (nodes, rows or planes) are listed from the outermost ghost inwards. */
static inline int edge_slab_index(const struct edges *edges, int axis, int side, int i) {
    return side ? edges->grid->nodes[axis] - 1 + edges->reach - i : i - edges->reach;
}

void edges_extrapolate(const struct edges *edges, int axis, int side, double *const slab[],
                       ptrdiff_t length);
void edges_extend_row(const struct edges *edges, double *row);

/* Fills the halos of a row whose nodes are final. */
static inline void edges_finish_row(const struct edges *edges, double *row) {
    const int nodes = edges->layout->nodes;
    if (is_bounded(&edges->grid->domain, 0)) {
        edges_extend_row(edges, row);
    } else if (nodes < MAX_REACH) {
        field_wrap_row(edges->layout, row);
    } else if (edges->reach <= USUAL_REACH) { /* the same, in a few moves */
        memcpy(row + nodes, row, USUAL_REACH * sizeof *row);
        memcpy(row - USUAL_REACH, row + nodes - USUAL_REACH, USUAL_REACH * sizeof *row);
    } else {
        memcpy(row + nodes, row, MAX_REACH * sizeof *row);
        memcpy(row - MAX_REACH, row + nodes - MAX_REACH, MAX_REACH * sizeof *row);
    }
}

/* Sets the nodes of the open sides where the flow enters at time t. For one thread to call. */
void edges_impose_inflow(const struct edges *edges, const struct field *field, double t);
