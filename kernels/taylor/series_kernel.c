/* Taylor series of the elementary functions, each from a differential equation that it obeys. */
#include "kernels/taylor/series.h"

#include "kernels/simd/elementary.h"
#include "kernels/taylor/shape.h"

static vec value_of(enum function function, double exponent, vec x) {
    if (function == FUNCTION_EXP)
        return vec_exp(x);
    if (function == FUNCTION_TANH)
        return vec_tanh(x);
    if (function == FUNCTION_COSH)
        return 0.5 * (vec_exp(x) + vec_exp(-x));
    if (function == FUNCTION_ABS)
        return vec_abs(x);
    if (function == FUNCTION_STEP)
        return choose(less(splat(0), x), splat(1), choose(equal(x, x), splat(0), x));
    if (function == FUNCTION_POWER && exponent == -1)
        return 1 / x;
    if (function == FUNCTION_POWER && fabs(exponent) == 0.5)
        return exponent > 0 ? vec_sqrt(x) : 1 / vec_sqrt(x);
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = function_value(function, exponent, x[lane]);
    return x;
}

/* x f' = exponent f. At x = 0 the derivatives below the exponent vanish; the rest do not exist. */
static void power_series(vec x, double exponent, int order, vec *f) {
    const vec inverse = exponent == -1 ? f[0] : 1 / x;
    for (int m = 1; m <= order; m++) {
        f[m] = f[m - 1] * inverse * ((exponent - (m - 1)) / m);
        if (m < exponent)
            f[m] = choose(equal(x, splat(0)), splat(0), f[m]);
    }
}

/* f' = 1 + sign f^2: tan and tanh. */
static void tangent_series(double sign, int order, vec *f) {
    for (int m = 0; m < order; m++) {
        vec slope = splat(m == 0);
        for (int i = 0; i <= m; i++)
            slope += sign * f[i] * f[m - i];
        f[m + 1] = slope * (1.0 / (m + 1));
    }
}

/* f' = g, where q g' = p g for polynomials q of degree 2 and p of degree 1 in the offset from x. */
static void integral_series(vec g, const vec q[3], const vec p[2], int order, vec *f) {
    const vec inverse = 1 / q[0];
    vec before = splat(0);
    for (int m = 0; m < order; m++) {
        f[m + 1] = g * (1.0 / (m + 1));
        const vec next = (p[0] - q[1] * (double)m) * g + (p[1] - q[2] * (m - 1.0)) * before;
        before = g;
        g = next * inverse * (1.0 / (m + 1));
    }
}

void PER_ISA(function_series)(enum function function, double exponent, const vec *at, int order,
                              vec *f) {
    const vec x = *at, zero = splat(0), one = splat(1);
    f[0] = value_of(function, exponent, x);
    if (order == 0)
        return;
    switch (function) {
    case FUNCTION_POWER:
        power_series(x, exponent, order, f);
        break;
    case FUNCTION_ABS: /* at a kink or a jump, the derivatives are those of one side */
    case FUNCTION_FLOOR:
    case FUNCTION_STEP:
        for (int m = 1; m <= order; m++)
            f[m] = function == FUNCTION_ABS && m == 1 ? choose(less(x, zero), -one, one) : zero;
        break;
    case FUNCTION_TAN:
    case FUNCTION_TANH:
        tangent_series(function == FUNCTION_TAN ? 1 : -1, order, f);
        break;
    case FUNCTION_LOG:
        integral_series(1 / x, (vec[]){x, one, zero}, (vec[]){-one, zero}, order, f);
        break;
    case FUNCTION_ATAN:
        integral_series(1 / (1 + x * x), (vec[]){1 + x * x, 2 * x, one}, (vec[]){-2 * x, -2 * one},
                        order, f);
        break;
    case FUNCTION_ASIN:
    case FUNCTION_ACOS:
        integral_series((function == FUNCTION_ASIN ? one : -one) / vec_sqrt(1 - x * x),
                        (vec[]){1 - x * x, -2 * x, -one}, (vec[]){x, one}, order, f);
        break;
    case FUNCTION_ERF:
        integral_series(2 / sqrt(PI) * vec_exp(-x * x), (vec[]){one, zero, zero},
                        (vec[]){-2 * x, -2 * one}, order, f);
        break;
    default: /* f'' = f: exp, sinh and cosh */
        f[1] = function == FUNCTION_EXP
                   ? f[0]
                   : value_of(function == FUNCTION_SINH ? FUNCTION_COSH : FUNCTION_SINH, 0, x);
        for (int m = 2; m <= order; m++)
            f[m] = f[m - 2] * (1.0 / (m * (m - 1)));
    }
}
