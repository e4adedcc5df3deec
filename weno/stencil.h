/* One Runge-Kutta stage of an upwind scheme, along one row. */
#pragma once

#include "kernels/rk/tableau.h"
#include "kernels/simd/isa.h"

enum stencil {
    STENCIL_UPWIND,
    STENCIL_FD3,
    STENCIL_FD5,
    STENCIL_FD7,
    STENCIL_FD9,
    STENCIL_WENO3,
    STENCIL_WENO5,
    STENCIL_WENO5_Z,
};

enum { USUAL_REACH = 3, MAX_REACH = 5 };

static inline int stencil_reach(enum stencil stencil) {
    static const int REACH[] = {
        [STENCIL_UPWIND] = 1, [STENCIL_FD3] = 2,   [STENCIL_FD5] = 3,   [STENCIL_FD7] = 4,
        [STENCIL_FD9] = 5,    [STENCIL_WENO3] = 2, [STENCIL_WENO5] = 3, [STENCIL_WENO5_Z] = 3};
    return REACH[stencil];
}

/* Additions, multiplications and divisions along one axis, counted from slopes.h for p = 2. */
static inline int stencil_flops(enum stencil stencil) {
    static const int FLOPS[] = {
        [STENCIL_UPWIND] = 4, [STENCIL_FD3] = 9,    [STENCIL_FD5] = 14,   [STENCIL_FD7] = 18,
        [STENCIL_FD9] = 22,   [STENCIL_WENO3] = 24, [STENCIL_WENO5] = 60, [STENCIL_WENO5_Z] = 70};
    return FLOPS[stencil];
}

/* result = own_weight * phi + sum of weight * summand - sum over axes of courant * (h dphi/dx),
 * where courant = gain * velocity. */
struct stencil_row {
    int count;
    /* phi along this row, which has a halo, and along its neighbours in y and in z */
    const double *phi, *neighbour[JB_MAX_DIMS - 1][2 * MAX_REACH + 1];
    const double *velocity[JB_MAX_DIMS];
    double gain[JB_MAX_DIMS];
    double eps[JB_MAX_DIMS], power; /* of the WENO weights; eps is for undivided differences */
    double own_weight;
    int summands;
    const double *summand[MAX_STAGES + 1]; /* earlier stages, and the source */
    double weight[MAX_STAGES + 1];
    double *result;
};

typedef void stencil_kernel(const struct stencil_row *row);

/* The kernel for rows with the given eps and power. */
#define DECLARE_STENCIL_FINDER(isa)                                                                \
    stencil_kernel *stencil_find_##isa(enum stencil stencil, int dims,                             \
                                       const struct stencil_row *row);
ISA_LIST(DECLARE_STENCIL_FINDER)
