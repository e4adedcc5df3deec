/* The algebra of truncated Taylor polynomials, for the shape that Meson defines through DIMS,
 * DEGREE and CUT. Running a Runge-Kutta step and the Hermite interpolant on these numbers yields
 * the superconsistent update of every derivative (paper, section 3.3.1). */
#pragma once

#include "kernels/simd/vector.h"
#include "kernels/taylor/shape.h"

enum {
    SIDE = DEGREE + 1,
    TERMS = SIDE * (DIMS > 1 ? SIDE : 1) * (DIMS > 2 ? SIDE : 1),
    TOP_ORDER = CUT == CUT_TOTAL ? DEGREE : DIMS * DEGREE /* NOLINT(misc-redundant-expression) */
};
_Static_assert(+TERMS <= +MAX_TERMS && +TOP_ORDER <= +MAX_ORDER, "raise the limits in shape.h");

typedef struct {
    vec c[TERMS];
} taylor;

/* Tables, not divisions: unrolling copies these lookups hundreds of times before it folds them. */
#define POWER_OF(term, axis) ((term) / ((axis) > 0 ? SIDE : 1) / ((axis) > 1 ? SIDE : 1) % SIDE)
#define ORDER_OF(term) (POWER_OF(term, 0) + POWER_OF(term, 1) + POWER_OF(term, 2))
#define NIBBLES_OF(term) (POWER_OF(term, 0) | POWER_OF(term, 1) << 4 | POWER_OF(term, 2) << 8)
#define THREE(f, n) f(n), f((n) + 1), f((n) + 2)
#define NINE(f, n) THREE(f, n), THREE(f, (n) + 3), THREE(f, (n) + 6)
static const int ORDER[MAX_TERMS] = {NINE(ORDER_OF, 0), NINE(ORDER_OF, 9), NINE(ORDER_OF, 18)};
static const int NIBBLES[MAX_TERMS] = {NINE(NIBBLES_OF, 0), NINE(NIBBLES_OF, 9),
                                       NINE(NIBBLES_OF, 18)};

#define EACH_AXIS(axis) UNROLLED (axis, DIMS)
#define EACH_TERM(term)                                                                            \
    UNROLLED (term, TERMS)                                                                         \
        if (ORDER[term] <= TOP_ORDER)

/* Loops over whole polynomials. Unrolled, a large shape would overflow the instruction cache. */
#if DIMS * DEGREE <= 4
#define UNROLLED_IF_SMALL(i, count) UNROLLED (i, count)
#else
#define UNROLLED_IF_SMALL(i, count) PRAGMA(GCC unroll 1) for (int i = 0; i < (count); i++)
#endif

INLINE int power(int term, int axis) {
    return NIBBLES[term] >> 4 * axis & 15;
}

/* Whether no power of `part` exceeds that of `whole`; their quotient is then term whole - part. */
INLINE bool divides(int part, int whole) {
    return ((NIBBLES[whole] + 0x888 - NIBBLES[part]) & 0x888) == 0x888;
}

/* One coefficient of a b, leaving out the terms of a and b below the given orders. */
INLINE vec product_term(vec sum, const taylor *a, int a_from, const taylor *b, int b_from,
                        int term) {
    UNROLLED (part, TERMS)
        if (divides(part, term) && ORDER[part] >= a_from && ORDER[term - part] >= b_from)
            sum += a->c[part] * b->c[term - part];
    return sum;
}

/* A step of Horner's rule: sum = addend + (a - a_0) sum, through order `top`. As a - a_0 has no
 * constant term, it reads the old sum through order top - 1 only. */
INLINE void taylor_horner(taylor *sum, const taylor *a, const taylor *addend, int top) {
    UNROLLED (i, TERMS) {
        const int term = TERMS - 1 - i;
        if (ORDER[term] <= TOP_ORDER && ORDER[term] <= top)
            sum->c[term] = product_term(addend->c[term], a, 1, sum, 0, term);
    }
}

/* f(a), from the Taylor coefficients of f at a's value. */
INLINE taylor taylor_compose(const vec series[TOP_ORDER + 1], const taylor *a) {
    taylor sum = {0}, coefficient;
    UNROLLED (term, TERMS)
        coefficient.c[term] = empty_sum();
    UNROLLED_IF_SMALL (top, TOP_ORDER + 1) {
        coefficient.c[0] = series[TOP_ORDER - top];
        taylor_horner(&sum, a, &coefficient, top);
    }
    return sum;
}

/* Completes the sine and cosine of a from their values. For a variable x of the term,
 * x d/dx sin(a) = cos(a) x d/dx a gives each coefficient from lower ones. */
INLINE void taylor_sincos(const taylor *a, taylor *sine, taylor *cosine) {
    EACH_TERM (term) {
        if (term == 0)
            continue;
        const int axis = power(term, 0) ? 0 : power(term, 1) ? 1 : 2;
        vec s = empty_sum(), c = empty_sum();
        UNROLLED (i, TERMS) {
            const int part = TERMS - 1 - i;
            if (divides(part, term) && power(part, axis) > 0) {
                const vec slope = a->c[part] * ((double)power(part, axis) / power(term, axis));
                s += slope * cosine->c[term - part];
                c -= slope * sine->c[term - part];
            }
        }
        sine->c[term] = s;
        cosine->c[term] = c;
    }
}
