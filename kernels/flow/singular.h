/* Points where a formula breaks down although the function it means does not: 0/0 at the centre of
 * a vortex, or the derivatives of sqrt at the tip of a cone.
 *
 * There the value is the limit from all sides, and stays NaN if there is none. The derivatives are
 * extrapolated from about a cell away, where they are neither infinite nor lost to cancellation. */
#pragma once

#include "kernels/flow/flow.h"

/* Derivatives are distrusted within this many cells of a singularity. */
#define SINGULAR_GUARD 0.3
enum { SINGULAR_POINTS = 16 };

struct singular_flow {
    const struct sampler_request *request;
    int components;
    double length;
    void (*evaluate)(const void *context, double *const position[], double guard, int vectors,
                     struct flow_values *values);
    const void *context;
};

struct singular_scratch {
    double *position[VARIABLE_COUNT], *space[MAX_COMPONENTS];
};

struct singular_scratch singular_scratch_make(const struct block_kernels *kernels,
                                              struct arena *arena);

/* Mends whatever is not finite in values->space. */
void singular_repair(const struct singular_flow *flow, const struct singular_scratch *scratch,
                     double *const position[], int vectors, struct flow_values *values);
