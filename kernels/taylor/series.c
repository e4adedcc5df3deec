#include "kernels/taylor/series.h"

#include <math.h>

static double step(double x) {
    return isnan(x) ? x : x > 0;
}

double function_value(enum function function, double exponent, double x) {
    static double (*const LIBM[])(double) = {
        [FUNCTION_SIN] = sin,   [FUNCTION_COS] = cos,     [FUNCTION_TAN] = tan,
        [FUNCTION_ASIN] = asin, [FUNCTION_ACOS] = acos,   [FUNCTION_ATAN] = atan,
        [FUNCTION_SINH] = sinh, [FUNCTION_COSH] = cosh,   [FUNCTION_TANH] = tanh,
        [FUNCTION_EXP] = exp,   [FUNCTION_LOG] = log,     [FUNCTION_ERF] = erf,
        [FUNCTION_ABS] = fabs,  [FUNCTION_FLOOR] = floor, [FUNCTION_STEP] = step};
    return function == FUNCTION_POWER ? pow(x, exponent) : LIBM[function](x);
}
