/* The functions of one variable that formulas can apply to a Taylor polynomial. */
#pragma once

#include <stdbool.h>

enum function {
    FUNCTION_SIN,
    FUNCTION_COS,
    FUNCTION_TAN,
    FUNCTION_ASIN,
    FUNCTION_ACOS,
    FUNCTION_ATAN,
    FUNCTION_SINH,
    FUNCTION_COSH,
    FUNCTION_TANH,
    FUNCTION_EXP,
    FUNCTION_LOG,
    FUNCTION_ERF,
    FUNCTION_ABS,
    FUNCTION_FLOOR,
    FUNCTION_STEP, /* 1 above zero, else 0 */
    FUNCTION_POWER /* with a constant exponent */
};

/* Whether the function or its derivatives are infinite somewhere that a formula may well reach. */
static inline bool function_is_singular(enum function function) {
    return function == FUNCTION_POWER || function == FUNCTION_LOG || function == FUNCTION_ASIN ||
           function == FUNCTION_ACOS;
}

/* The same functions on plain numbers. */
double function_value(enum function function, double exponent, double x);

#ifdef LANES
#include "kernels/simd/vector.h"

/* f[m] is the derivative m at `at`, over m!, for m = 0 .. order. Sine and cosine go through
 * taylor_sincos. */
void PER_ISA(function_series)(enum function function, double exponent, const vec *at, int order,
                              vec *f);
#endif
