/* The vector work of grid feet, on *lines*: one quantity along a row, with MAX_LANES ghosts at
 * either end. The lines of a quantity's components follow each other a pitch apart. */
#pragma once

#include "kernels/grid/grid.h"
#include "kernels/simd/isa.h"

enum { FEWEST_TIME_POWERS = 2, MOST_TIME_POWERS = 5, MOST_REACH = 6, MOST_FOOT_DEGREE = 3 };

/* A line of each layer within some reach; [MOST_REACH] is the line itself. */
typedef const double *line_stencil[2 * MOST_REACH + 1];

/* The series has twice as many terms as w has powers. */
struct series {
    int dims, components, powers, count;
    ptrdiff_t pitch;
};

/* Of the gradient of d_m. Later terms are smaller, so narrower stencils are as good for them. */
static inline int series_reach(int powers, int m) {
    return powers + 1 - (m + 1) / 2 + (m == 1);
}

/* A row's *state* is all that it keeps from term to term, as [vector][component][slot][lane]. */
static inline int series_slots(int powers) {
    return 2 * powers + 1;
}

/* A component of w. Each power is a weighted sum of the same lines, which need no ghosts, and so is
 * the defect: what those powers miss of w's mean over the step. */
enum { MOST_SAMPLES = 30 };
struct sampled_powers {
    int count;
    const double *line[MOST_SAMPLES];
    double weight[MOST_SAMPLES][MOST_TIME_POWERS], defect[MOST_SAMPLES];
};

/* What is known of the error along a row, in the feet together or in a gain: that of the
 * differences and the defect, and the size of the last term. The first term that is left out is put
 * at that times the ratio at which the row's terms fall. A node's own ratio would be useless
 * wherever one of its terms passes through 0. */
enum { ERROR_OF_DIFFERENCES = 0, ERROR_LAST_TERM, ERROR_RATIO, ERROR_LINES };

struct term_job {
    int m;
    line_stencil term; /* d_m, along the last axis */
    ptrdiff_t row;     /* of those, along y in 3-D */
    double *state;
    /* Gets d_{m+1}. If that is the last term, it gets their sum instead, and then the lines of the
     * error. */
    double *result;
};

struct difference_kernels {
    /* Sets a component of w in a row's state, and its line of d_1. */
    void (*start)(const struct series *series, const struct sampled_powers *sampled, int component,
                  double *state, double *first_term);
    void (*next_term)(const struct series *series, const struct term_job *job);
    /* The largest of three lines or five, at each node. */
    void (*largest)(const double *const lines[], int how_many, int count, double *result);
    /* Taylor coefficients 1 to `degree` across the lines, of `count` values, `step` apart. */
    void (*across)(int degree, const line_stencil lines, int count, double *result, ptrdiff_t step);
    /* Coefficients 0 to `degree` along a line, plus the first two of `added`, as consecutive terms
     * of a block that has so many. */
    void (*along)(int degree, const double *line, int count, const double added[2], double *block,
                  int terms);
};

const struct difference_kernels *difference_kernels_find(enum isa isa);

#define DECLARE_DIFFERENCE_KERNELS(isa)                                                            \
    extern const struct difference_kernels difference_kernels_##isa;
ISA_LIST(DECLARE_DIFFERENCE_KERNELS)
