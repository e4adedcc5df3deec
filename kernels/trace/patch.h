/* A patch is a polynomial with PATCH_SIDE coefficients along each axis, laid out as [z][y][x]. It
 * is made from values at the Chebyshev points of a box, and evaluated at nodes one axis at a time.
 */
#pragma once

#include "kernels/grid/grid.h"
#include "kernels/simd/isa.h"

enum { PATCH_SIDE = 16, MOST_PATCH_LINES = 40 };

/* A polynomial in x, and the block that takes its Taylor coefficients from one term on. */
struct patch_line {
    const double *coefficients;
    double offset, slope; /* to add to the first two of those */
    double *result;
};

struct patch_row {
    int powers; /* Taylor coefficients at a node */
    int used;   /* coefficients of a line */
    int nodes;
    double first;   /* x at the first node; the others follow at distances of 1 */
    ptrdiff_t step; /* from vector to vector of a result */
    int lines;
    struct patch_line line[MOST_PATCH_LINES];
};

/* For nodes whose feet lie within that reach of them along every axis. */
struct resting_search {
    double *const *foot;
    int dims, nodes;
    ptrdiff_t step;
    double reach;
};

struct patch_kernels {
    /* Of a matrix with PATCH_SIDE columns and one with as many rows. */
    void (*multiply)(double *product, const double *left, const double *right, int rows,
                     int columns);
    /* For polynomials that lie side by side, as [coefficient][count]: their first Taylor
     * coefficients at x, likewise. */
    void (*shift)(double *taylor, const double *polynomials, int used, int count, double x,
                  int powers);
    void (*expand)(const struct patch_row *row);
    /* From a node on; `nodes` or more if there is none. */
    int (*next_resting)(const struct resting_search *search, int from);
};

#define DECLARE_PATCH_KERNELS(isa) extern const struct patch_kernels patch_kernels_##isa;
ISA_LIST(DECLARE_PATCH_KERNELS)

struct patch_rule {
    const struct patch_kernels *kernels;
    int dims, size;           /* of a patch, in numbers */
    double point[PATCH_SIDE]; /* from -1 to 1 */
    /* [Chebyshev polynomial][point], and [power][Chebyshev polynomial] */
    double from_values[PATCH_SIDE][PATCH_SIDE], to_powers[PATCH_SIDE][PATCH_SIDE];
};

void patch_rule_make(struct patch_rule *rule, int dims, enum isa isa);

/* Turns values into a Chebyshev series, in place. The scratch holds a patch. */
void patch_from_values(const struct patch_rule *rule, double *patch, double *scratch);

/* Raises `used` along each axis until the series' other terms add up to at most the tolerance. That
 * bounds the error at the points; false if too few terms are left over to vouch for the rest of the
 * box. */
bool patch_truncate(const struct patch_rule *rule, const double *patch, double tolerance,
                    int used[JB_MAX_DIMS]);

/* From the used terms of a series to powers of the distance from the middle of a box with these
 * half-widths, in place. */
void patch_to_powers(const struct patch_rule *rule, double *patch, const int used[JB_MAX_DIMS],
                     const double radius[JB_MAX_DIMS], double *scratch);
