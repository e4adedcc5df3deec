#include "kernels/taylor/series.h"

#include <math.h>

double function_value(enum function function, double exponent, double x) {
    static double (*const LIBM[])(double) = {
        [FUNCTION_SIN] = sin,   [FUNCTION_COS] = cos,   [FUNCTION_TAN] = tan,
        [FUNCTION_ASIN] = asin, [FUNCTION_ACOS] = acos, [FUNCTION_ATAN] = atan,
        [FUNCTION_SINH] = sinh, [FUNCTION_COSH] = cosh, [FUNCTION_TANH] = tanh,
        [FUNCTION_EXP] = exp,   [FUNCTION_LOG] = log,   [FUNCTION_ERF] = erf};
    return function == FUNCTION_POWER ? pow(x, exponent) : LIBM[function](x);
}
