/* The row kernel of stencil.h, specialised for each stencil, weighting and dimension. */
#include "weno/slopes.h"

/* Phi at `shift` nodes from node i along an axis. */
INLINE vec shifted(const struct stencil_row *row, int axis, int i, int shift) {
    return load(axis == 0 || shift == 0 ? row->phi + i + shift
                                        : row->neighbour[axis - 1][MAX_REACH + shift] + i);
}

/* The values around node i, in the direction of the flow. Nearly always all lanes agree on that
 * direction, and a well-predicted branch spares the blends. */
INLINE void upwind_values(const struct stencil_row *row, int axis, int reach, int i, mask backwards,
                          vec phi[2 * MAX_REACH]) {
    const unsigned lanes = lanes_of(backwards);
    UNROLLED (m, 2 * MAX_REACH)
        phi[m] = splat(0);
    if (lanes == 0) {
        UNROLLED (m, 2 * reach)
            phi[MAX_REACH - reach + m] = shifted(row, axis, i, m - reach);
    } else if (lanes == ALL_LANES) {
        UNROLLED (m, 2 * reach)
            phi[MAX_REACH - reach + m] = shifted(row, axis, i, reach - m);
    } else {
        UNROLLED (m, 2 * reach)
            phi[MAX_REACH - reach + m] = choose(backwards, shifted(row, axis, i, reach - m),
                                                shifted(row, axis, i, m - reach));
    }
}

INLINE void advance_row(const struct stencil_row *restrict row, enum stencil stencil,
                        enum weighting weighting, int dims) {
    double *restrict const result = row->result;
    const int reach = stencil_reach(stencil);
    const int usual =
        reach > USUAL_REACH ? 10 : 2 * reach - 1; /* summands of the scheme's own stepper */
    for (int i = 0; i < row->count; i += LANES) {
        vec sum = row->own_weight * load(row->phi + i);
        UNROLLED (m, usual)
            if (m < row->summands)
                sum += row->weight[m] * load(row->summand[m] + i);
        PRAGMA(GCC unroll 1)
        for (int m = usual; __builtin_expect(m < row->summands, 0); m++)
            sum += row->weight[m] * load(row->summand[m] + i);

        vec numerator = empty_sum(), denominator = splat(1);
        UNROLLED (axis, JB_MAX_DIMS) {
            if (axis >= dims)
                continue;
            const vec velocity =
                load(row->velocity[axis] + i) * (row->gain[axis] * (1 / slope_divisor(stencil)));
            const vec courant = vec_abs(velocity);
            vec phi[2 * MAX_REACH];
            upwind_values(row, axis, reach, i, less(velocity, splat(0)), phi);
            const struct slope slope = slope_of(stencil, phi + MAX_REACH - USUAL_REACH, weighting,
                                                row->eps[axis], row->power);
            sum -= courant * slope.linear;
            if (stencil == STENCIL_WENO3) {
                numerator = numerator * slope.denominator + courant * slope.numerator * denominator;
                denominator *= slope.denominator;
            } else if (stencil >= STENCIL_WENO5) { /* has enough other work to hide its divisions */
                sum -= courant * (slope.numerator / slope.denominator);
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
    X(fd7, STENCIL_FD7, POWER_1)             \
    X(fd9, STENCIL_FD9, POWER_1)             \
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
