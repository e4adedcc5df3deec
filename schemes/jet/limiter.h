/* Keeps jets from growing without bound where a flow stirs below the grid's scale.
 *
 * A scheme carries the true derivatives, and where the flow compresses phi those grow
 * exponentially. Projection damps them only as fast as the flow crosses cells, so hardly at all at
 * a node that the flow deforms more than it moves. Such a node is said to rest.
 *
 * A function that the grid can resolve, with values within A of their middle, has
 * |d^a phi| <= (pi / h)^|a| A: Bernstein's inequality. A jet beyond these caps describes nothing
 * that a cell can hold. limiter_kernel.c holds every node to the caps for the data's whole range,
 * resting.c holds a slow node to those for the range around it, and is stricter still on a line of
 * convergence. */
#pragma once

#include "kernels/scheme.h"
#include "schemes/jet/hermite.h"

/* Multiplying the terms of order m by the m-th power of this widens what a jet describes, and keeps
 * its form. Cutting each term to its cap would not, and leaves jet7 unstable in a stirred cell. */
#define WIDENING (15.0 / 16)
enum { MOST_WIDENINGS = 32 };
/* After a step that deforms a cell by more, a widened jet would be back at its caps at once. */
#define LARGE_DEFORMATION 0.25
/* Of the amplitude: where phi varies less, it is flat to round-off. */
#define FLAT_PART 1e-12

struct limiter {
    struct shape shape;
    double amplitude;
    double cap[MAX_TERMS]; /* on the size of each Taylor coefficient but the value */
    /* For each axis, the terms that are derivatives along it; the list ends with 0. */
    unsigned char along[JB_MAX_DIMS][MAX_TERMS];
    double least_jacobian;   /* of a resting node that is looked at in this step */
    double least_distortion; /* likewise, of a slow one */
    struct range bounds;     /* of the value */
    bool is_on, has_bounds;
};

struct limiter limiter_for(struct shape shape);

/* Call before each step. */
void limiter_prepare(struct limiter *limiter, const struct step_conditions *conditions);

/* The feet of a run and their Jacobian, in cells. Vector v starts at v * step of each array. In
 * feet of degree 2 or more, the other terms follow as they do in a block. */
struct foot_map {
    const double *move[JB_MAX_DIMS];
    const double *jacobian[JB_MAX_DIMS][JB_MAX_DIMS];
    ptrdiff_t step;
};

/* New jets, of the nodes of `advanced->run`. */
struct limiter_job {
    const struct hermite_job *advanced;
    const struct foot_map *map; /* NULL for a node that took its jet from an open side */
    bool passes_edge;           /* some foot may lie beyond one; its node is then left for later */
};

struct limiter_kernel {
    struct shape shape;
    enum isa isa;
    /* Returns how many values changed. */
    long (*limit)(const struct limiter *limiter, const struct limiter_job *job);
};

/* NULL if the shape is not in meson.build's list. */
const struct limiter_kernel *limiter_kernel_find(struct shape shape, enum isa isa);

/* The nearest node that exists along an axis. */
static inline int node_within(const struct grid *grid, int axis, int node) {
    if (node >= 0 && node < grid->nodes[axis])
        return node;
    return is_bounded(&grid->domain, axis) ? min_int(max_int(node, 0), grid->cells[axis])
                                           : wrap(node, grid->nodes[axis]);
}

/* For a slow node of the job, whose foot is at `place` in the map's arrays. Returns how many values
 * changed. */
int limit_slow_node(const struct limiter *limiter, const struct limiter_job *job, int point,
                    ptrdiff_t place, double distortion);

/* For a node of the job that rests along an axis; otherwise likewise. */
int limit_resting_node(const struct limiter *limiter, const struct limiter_job *job, int point,
                       ptrdiff_t place, int axis);

/* For a node that keeps the derivatives of the last cell's extension, and is about to take its
 * value from an open side. It had the value `before`. Returns how many values changed. */
int limit_extension(const struct limiter *limiter, const struct hermite_job *node, double before,
                    double from_side);
