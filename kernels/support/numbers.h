/* Small arithmetic that C leaves out. */
#pragma once

#include <math.h>
#include <stddef.h>

#define PI 3.14159265358979323846
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline int min_int(int a, int b) {
    return a < b ? a : b;
}

static inline int max_int(int a, int b) {
    return a > b ? a : b;
}

static inline int divide_up(int value, int unit) {
    return (value + unit - 1) / unit;
}

static inline int round_up(int value, int unit) {
    return divide_up(value, unit) * unit;
}

/* The remainder in [0, period). The common cases avoid a division. */
static inline int wrap(int index, int period) {
    if (index < 0)
        index += period;
    else if (index >= period)
        index -= period;
    return index >= 0 && index < period ? index : (index % period + period) % period;
}

/* Unlike fmax, this lets a NaN win: a broken value must never pass for a small one. */
static inline double worst(double a, double b) {
    return isnan(a) || a > b ? a : b;
}
