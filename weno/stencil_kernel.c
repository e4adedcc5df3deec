/* The row kernel of stencil.h, specialised for each stencil, weighting and dimension. */
#include "weno/slopes.h"

/* The five differences around node i along an axis, in the direction of the flow. */
INLINE void upwind_differences(const struct stencil_row *row, int axis, int reach, int i,
                               mask backwards, vec d[5]) {
    vec phi[2 * MAX_REACH + 1] = {0}, mirrored[2 * MAX_REACH];
    UNROLLED (m, 2 * MAX_REACH + 1) {
        const int shift = m - MAX_REACH;
        if (shift >= -reach && shift <= reach)
            phi[m] = load(axis == 0 || shift == 0 ? row->phi + i + shift
                                                  : row->neighbour[axis - 1][m] + i);
    }
    UNROLLED (m, 2 * MAX_REACH)
        mirrored[m] = m == MAX_REACH ? phi[m] : choose(backwards, phi[2 * MAX_REACH - m], phi[m]);
    UNROLLED (m, 5)
        d[m] = mirrored[m + 1] - mirrored[m];
}

INLINE void advance_row(const struct stencil_row *restrict row, enum stencil stencil,
                        enum weighting weighting, int dims) {
    double *restrict const result = row->result;
    for (int i = 0; i < row->count; i += LANES) {
        vec sum = row->own_weight * load(row->phi + i);
        PRAGMA(GCC unroll 1)
        for (int m = 0; m < row->summands; m++)
            sum += row->weight[m] * load(row->summand[m] + i);

        vec numerator = empty_sum(), denominator = splat(1);
        UNROLLED (axis, JB_MAX_DIMS) {
            if (axis >= dims)
                continue;
            const vec velocity = load(row->velocity[axis] + i) * row->gain[axis];
            const vec courant = vec_abs(velocity);
            vec d[5];
            upwind_differences(row, axis, stencil_reach(stencil), i, less(velocity, splat(0)), d);
            const struct slope slope = slope_of(stencil, d, weighting, row->eps[axis], row->power);
            sum -= courant * slope.linear;
            if (stencil == STENCIL_WENO3) {
                numerator = numerator * slope.denominator + courant * slope.numerator * denominator;
                denominator *= slope.denominator;
            } else if (stencil >= STENCIL_WENO5) { /* has enough other work to hide its divisions */
                sum -= courant * slope.numerator / slope.denominator;
            }
        }
        store(result + i, stencil == STENCIL_WENO3 ? sum - numerator / denominator : sum);
    }
}

#define DEFINE_KERNEL(name, stencil, weighting, dims)                                              \
    static void name##_##dims(const struct stencil_row *row) {                                     \
        advance_row(row, stencil, weighting, dims);                                                \
    }
#define DEFINE_KERNELS(name, stencil, weighting)                                                   \
    DEFINE_KERNEL(name, stencil, weighting, 1)                                                     \
    DEFINE_KERNEL(name, stencil, weighting, 2) DEFINE_KERNEL(name, stencil, weighting, 3)
#define TABLE_ENTRY(name, stencil, weighting) [stencil][weighting] = {name##_1, name##_2, name##_3},

/* clang-format off */
#define KERNEL_LIST(X)                       \
    X(upwind, STENCIL_UPWIND, POWER_1)       \
    X(fd3, STENCIL_FD3, POWER_1)             \
    X(fd5, STENCIL_FD5, POWER_1)             \
    X(weno3_p1, STENCIL_WENO3, POWER_1)      \
    X(weno3_p2, STENCIL_WENO3, POWER_2)      \
    X(weno3_any, STENCIL_WENO3, ANY_POWER)   \
    X(weno5_p1, STENCIL_WENO5, POWER_1)      \
    X(weno5_p2, STENCIL_WENO5, POWER_2)      \
    X(weno5_any, STENCIL_WENO5, ANY_POWER)   \
    X(weno5z_p1, STENCIL_WENO5_Z, POWER_1)   \
    X(weno5z_p2, STENCIL_WENO5_Z, POWER_2)   \
    X(weno5z_any, STENCIL_WENO5_Z, ANY_POWER)
/* clang-format on */

KERNEL_LIST(DEFINE_KERNELS)

stencil_kernel *PER_ISA(stencil_find)(enum stencil stencil, int dims,
                                      const struct stencil_row *row) {
    static stencil_kernel *const KERNELS[][ANY_POWER + 1][JB_MAX_DIMS] = {KERNEL_LIST(TABLE_ENTRY)};
    enum weighting weighting = row->power == 1 ? POWER_1 : row->power == 2 ? POWER_2 : ANY_POWER;
    for (int axis = 0; axis < dims; axis++)
        if (row->eps[axis] < 1e-48 || row->eps[axis] > 1e48) /* up to six such factors multiply */
            weighting = ANY_POWER;
    return KERNELS[stencil][stencil >= STENCIL_WENO3 ? weighting : POWER_1][dims - 1];
}
