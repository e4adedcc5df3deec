/* Where Taylor polynomials are cut (paper, section 2.3), and how blocks of them lie in memory.
 *
 * The coefficient of x^i y^j z^k is term i + (degree + 1) (j + (degree + 1) k). A total jet uses
 * the same numbering as a partial one, and never touches the terms that it cuts.
 * A block holds one polynomial for each of its points, as [vector][term][lane]. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MAX_TERMS = 27, MAX_ORDER = 6 };

enum cut {
    CUT_PARTIAL, /* each power is at most `degree` */
    CUT_TOTAL    /* the powers sum to at most `degree` */
};

struct shape {
    int dims, degree;
    enum cut cut;
};

/* The term of the first derivative along an axis. */
static inline int shape_stride(struct shape shape, int axis) {
    const int side = shape.degree + 1;
    return (axis > 0 ? side : 1) * (axis > 1 ? side : 1) * (axis > 2 ? side : 1);
}

static inline int shape_terms(struct shape shape) {
    return shape_stride(shape, shape.dims);
}

static inline int shape_power(struct shape shape, int term, int axis) {
    return term / shape_stride(shape, axis) % (shape.degree + 1);
}

static inline int shape_order(struct shape shape, int term) {
    return shape_power(shape, term, 0) + shape_power(shape, term, 1) + shape_power(shape, term, 2);
}

static inline bool shape_keeps(struct shape shape, int term) {
    return shape.cut == CUT_PARTIAL || shape_order(shape, term) <= shape.degree;
}

/* Shapes that differ in name alone compare equal. */
static inline bool shape_equal(struct shape a, struct shape b) {
    return a.dims == b.dims && a.degree == b.degree &&
           (a.cut == b.cut || a.degree == 0 || a.dims == 1);
}
