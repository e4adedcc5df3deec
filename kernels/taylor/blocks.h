/* Arithmetic on blocks of Taylor polynomials (see shape.h), for a shape and an instruction set
 * chosen at run time. A block is small enough for L1 and long enough to hide the call. */
#pragma once

#include "kernels/simd/isa.h"
#include "kernels/taylor/series.h"
#include "kernels/taylor/shape.h"

enum { MAX_SUMMANDS = 13, SPLINE_SIDE = 6 };

/* constant + values[point] + slope * (the variable of `axis`) + sum of weight * block */
struct block_sum {
    double constant;
    const double *values; /* or NULL */
    double slope;
    int axis;
    int count;
    double weight[MAX_SUMMANDS];
    const double *block[MAX_SUMMANDS];
};

/* Sums are built field by field: clearing the unused summands would show in the profile. */
static inline void sum_start_at_constant(struct block_sum *sum, double constant) {
    sum->constant = constant;
    sum->values = NULL;
    sum->slope = 0;
    sum->axis = sum->count = 0;
}

static inline void sum_add(struct block_sum *sum, double weight, const double *block) {
    sum->weight[sum->count] = weight;
    sum->block[sum->count++] = block;
}

/* scale * block + offset */
struct block_operand {
    const double *block;
    double scale, offset;
};

/* The Taylor coefficients of a function of one coordinate: power m at point i is at[m pitch + i].
 */
struct axis_series {
    const double *at;
    ptrdiff_t pitch;
};

/* A result must not overlap an operand, except that of `sum`. */
struct block_kernels {
    struct shape shape;
    enum isa isa;
    int lanes, terms;
    void (*sum)(double *result, const struct block_sum *sum, int vectors);
    /* (a + a_offset) (b + b_offset) */
    void (*multiply)(double *result, const double *a, double a_offset, const double *b,
                     double b_offset, int vectors);
    /* of scale * angle + offset */
    void (*sincos)(double *sine, double *cosine, const struct block_sum *angle, double scale,
                   double offset, int vectors);
    /* Where the argument may vanish within `guard` units of a point, its derivatives become NaN. */
    void (*apply)(double *result, enum function function, double exponent,
                  const struct block_operand *argument, double guard, int vectors);
    /* The value where the condition is 1, and zero where it is 0. */
    void (*gate)(double *result, const double *condition, const double *value, int vectors);
    bool (*is_finite)(const double *block, int vectors);
    /* For one vector: the sum of e[k][j][i] dx^i dy^j dz^k, where dx is the position less its value
     * and e has SPLINE_SIDE vectors a side. */
    void (*substitute)(double *result, const double *e, const double *const position[]);
    /* f(x) g(y) h(z) along a row: x runs with the points, while y and z stay at their first. */
    void (*separable)(double *result, const struct axis_series factor[], int vectors);
};

/* NULL if the shape is not in meson.build's list. */
const struct block_kernels *block_kernels_find(struct shape shape, enum isa isa);

static inline int block_vectors(const struct block_kernels *kernels, int points) {
    return (points + kernels->lanes - 1) >> __builtin_ctz((unsigned)kernels->lanes);
}

static inline size_t block_doubles(const struct block_kernels *kernels, int points) {
    return (size_t)block_vectors(kernels, points) * (size_t)(kernels->lanes * kernels->terms);
}

static inline ptrdiff_t block_index(const struct block_kernels *kernels, int point, int term) {
    const int lanes = kernels->lanes, lane = point & (lanes - 1);
    return (ptrdiff_t)(point - lane) * kernels->terms + (ptrdiff_t)term * lanes + lane;
}

/* The coordinate along `axis` of `count` points, read every `stride` doubles, as polynomials with
 * the given slope. Spare lanes repeat the last point. */
void block_set_coordinate(const struct block_kernels *kernels, double *block, int axis,
                          double slope, const double *values, ptrdiff_t stride, int count);
