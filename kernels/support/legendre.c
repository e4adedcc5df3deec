/* Newton's method on the recurrence of Legendre's polynomials. */
#include "kernels/support/legendre.h"

#include "kernels/support/numbers.h"

enum { ROUNDS = 50 };

/* The polynomial of some degree at a point, and the one before it. */
struct legendre {
    long double value, before;
};

static struct legendre legendre_at(int degree, long double x) {
    struct legendre p = {.value = x, .before = 1};
    for (int n = 2; n <= degree; n++)
        p = (struct legendre){.value = ((2 * n - 1) * x * p.value - (n - 1) * p.before) / n,
                              .before = p.value};
    return p;
}

double gauss_point(int degree, int index) {
    long double x = -cosl(PI * (index + 0.75) / (degree + 0.5));
    for (int round = 0; round < ROUNDS; round++) {
        const struct legendre p = legendre_at(degree, x);
        x -= p.value * (x * x - 1) / (degree * (x * p.value - p.before));
    }
    return (double)x;
}

double lobatto_point(int degree, int index) {
    long double x = -cosl(PI * index / degree);
    for (int round = 0; round < ROUNDS; round++) {
        const struct legendre p = legendre_at(degree, x);
        x -= (x * p.value - p.before) / ((degree + 1) * p.value);
    }
    return (double)x;
}

double lobatto_weight(int degree, double point) {
    const long double value = legendre_at(degree, point).value;
    return (double)(1 / (degree * (degree + 1) * value * value));
}
