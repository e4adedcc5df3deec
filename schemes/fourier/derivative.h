/* The derivative of the trigonometric polynomial through a periodic line of n values, at its nodes
 * and in cell units. The highest wave of an even n has none there. */
#pragma once

#include <stddef.h>

#include "kernels/rk/tableau.h"
#include "kernels/simd/isa.h"
#include "kernels/support/arena.h"

/* The matrix is circulant and antisymmetric. It takes the even part of a line about node 0 to an
 * odd one and back, which halves the product (Solomonoff, 1992). */
struct derivative {
    int n, half; /* the values 0 to n / 2 */
    double
        *column; /* the slope at a node is the sum of column[m] (phi[m] - phi[-m]), for 2 m < n */
    double *halves; /* [group][j][output in the group][of the sums, of the differences]; or NULL */
    struct transform *transform; /* if there are no halves */
    size_t scratch;              /* doubles that a thread needs */
};

enum { OUTPUTS_IN_GROUP = 3, LONGEST_LINE = 16384 };

/* Fails only if the arena does. */
void derivative_open(struct derivative *derivative, int n, struct arena *arena);

/* Why a line of so many values cannot be differentiated in this build, or NULL. */
const char *derivative_refusal(int n);

/* For one value. */
double derivative_flops(const struct derivative *derivative);

struct stage_row {
    int count, dims, terms;
    const double *term[MAX_STAGES + 2], *velocity[JB_MAX_DIMS], *slope[JB_MAX_DIMS];
    double weight[MAX_STAGES + 2], gain[JB_MAX_DIMS];
    double *result;
};

/* A panel is as in kernels/simd/panel.h. */
struct derivative_kernels {
    void (*of_panel)(const struct derivative *derivative, const double *panel, double *slopes,
                     ptrdiff_t stride, double *scratch);
    void (*of_rows)(const struct derivative *derivative, const double *const rows[PANEL],
                    double *const slopes[PANEL], double *scratch);
    /* result = sum of weight * term, less the sum over the axes of gain * velocity * slope */
    void (*combine)(const struct stage_row *row);
};

#define DECLARE_DERIVATIVE_KERNELS(isa)                                                            \
    extern const struct derivative_kernels derivative_kernels_##isa;
ISA_LIST(DECLARE_DERIVATIVE_KERNELS)
