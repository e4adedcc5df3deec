/* Closed intervals of numbers. */
#pragma once

#include <math.h>
#include <stdbool.h>

struct range {
    double least, greatest;
};

#define EMPTY_RANGE ((struct range){.least = INFINITY, .greatest = -INFINITY})

static inline struct range range_between(double a, double b) {
    return (struct range){.least = a < b ? a : b, .greatest = a < b ? b : a};
}

/* A NaN in `b` adds nothing. */
static inline struct range range_union(struct range a, struct range b) {
    return (struct range){.least = b.least < a.least ? b.least : a.least,
                          .greatest = b.greatest > a.greatest ? b.greatest : a.greatest};
}

static inline struct range range_with(struct range range, double value) {
    return range_union(range, (struct range){.least = value, .greatest = value});
}

static inline struct range range_sum(struct range a, struct range b) {
    return (struct range){.least = a.least + b.least, .greatest = a.greatest + b.greatest};
}

/* The nearest value in it. A NaN stays one. */
static inline double range_clamp(struct range range, double value) {
    const double above = value < range.least ? range.least : value;
    return above > range.greatest ? range.greatest : above;
}

static inline bool range_is_empty(struct range range) {
    return range.least > range.greatest;
}

static inline double range_width(struct range range) {
    return range.greatest - range.least;
}

static inline double range_magnitude(struct range range) {
    return fmax(fabs(range.least), fabs(range.greatest));
}

/* How far `inner` sticks out of `outer`; 0 if it does not. */
static inline double range_excess(struct range inner, struct range outer) {
    return fmax(0, fmax(inner.greatest - outer.greatest, outer.least - inner.least));
}
