/* Keeps jets from growing without bound where a flow stirs below the grid's scale.
 *
 * A scheme carries the true derivatives along a separatrix, and those grow exponentially while no
 * projection damps them. But a function that the grid can resolve, with values within A of their
 * middle, has |d^a phi| <= (pi / h)^|a| A: Bernstein's inequality. A jet beyond that describes
 * nothing that the cell can hold, and is cut back to it. */
#pragma once

#include "kernels/scheme.h"

struct limiter {
    double cap[MAX_TERMS]; /* on the size of each Taylor coefficient but the value */
    struct range bounds;   /* of the value */
    bool has_bounds;
};

struct limiter limiter_for(struct shape shape, const struct step_conditions *conditions);

struct limiter_kernel {
    struct shape shape;
    enum isa isa;
    /* Limits the first `count` nodes of a row, and returns how many values changed. */
    long (*limit_row)(const struct limiter *limiter, double *row, const ptrdiff_t line[],
                      int count);
};

/* NULL if the shape is not in meson.build's list. */
const struct limiter_kernel *limiter_kernel_find(struct shape shape, enum isa isa);
