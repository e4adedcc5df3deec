/* The trigonometric polynomial through a field, between its nodes. */
#pragma once

#include "kernels/grid/field.h"
#include "schemes/fourier/derivative.h"

struct cardinal {
    const struct grid *grid;
    const struct derivative *derivative; /* for each axis */
    const struct derivative_kernels *kernels;
    double (*turn[JB_MAX_DIMS])[2]; /* the cosine and sine of pi m / n */
};

void cardinal_open(struct cardinal *cardinal, const struct grid *grid,
                   const struct derivative derivative[], const struct derivative_kernels *kernels,
                   struct arena *arena);

/* It sums over every node. The rows must be zero past their last node, to the end of a panel. */
void cardinal_interpolate(const struct cardinal *cardinal, const struct field *field,
                          const double cells[], double *value, double gradient[]);
