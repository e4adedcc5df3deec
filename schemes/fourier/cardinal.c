/* A node at the distance d, in cells, weighs sin(pi d) / (n tan(pi d / n)); for an odd n, with a
 * sine in place of the tangent (Trefethen, Spectral Methods in MATLAB, chapter 3). */
#include "schemes/fourier/cardinal.h"

void cardinal_open(struct cardinal *cardinal, const struct grid *grid,
                   const struct derivative derivative[], const struct derivative_kernels *kernels,
                   struct arena *arena) {
    *cardinal = (struct cardinal){.grid = grid, .derivative = derivative, .kernels = kernels};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const int n = grid->nodes[axis];
        double(*turn)[2] = cardinal->turn[axis] = arena_take(arena, (size_t)n, sizeof *turn);
        for (int m = 0; turn && m < n; m++) {
            turn[m][0] = cos(PI * m / n);
            turn[m][1] = sin(PI * min_int(m, n - m) / n);
        }
    }
}

/* A point along one axis. Angles count from its nearest node, so that the largest weight is exact.
 */
struct place {
    int n, nearest;
    double (*turn)[2];
    double off, sine, cosine, small_sine, small_cosine; /* of pi off, and of that over n */
};

static struct place place_of(const struct cardinal *cardinal, int axis, double x) {
    const int n = cardinal->grid->nodes[axis];
    const double off = x - round(x);
    return (struct place){.n = n,
                          .nearest = wrap((int)round(x), n),
                          .turn = cardinal->turn[axis],
                          .off = off,
                          .sine = sin(PI * off),
                          .cosine = cos(PI * off),
                          .small_sine = sin(PI * off / n),
                          .small_cosine = cos(PI * off / n)};
}

/* Returns the weight of a node, and leaves that for the slope in *slope. */
static inline double weight_of(const struct place *place, int node, double *slope) {
    const int n = place->n,
              m = node < place->nearest ? node - place->nearest + n : node - place->nearest;
    if (m == 0 &&
        fabs(place->off) < 1e-4) { /* by its series, where the quotient would lose digits */
        const double bend = PI * PI / 3 * (1 + (n % 2 ? -1.0 : 2.0) / n / n);
        *slope = -bend * place->off;
        return 1 - bend / 2 * place->off * place->off;
    }
    const double *turn = place->turn[m], scale = (m % 2 ? -1.0 : 1.0) / n;
    const double over_sine = 1 / (place->small_sine * turn[0] - place->small_cosine * turn[1]),
                 cosine = place->small_cosine * turn[0] + place->small_sine * turn[1],
                 quotient = over_sine * (n % 2 ? 1 : cosine),
                 falling = over_sine * over_sine * (n % 2 ? cosine : 1);
    *slope = scale * PI * (place->cosine * quotient - place->sine * falling / n);
    return scale * place->sine * quotient;
}

static void at_node(const struct cardinal *cardinal, const struct field *field,
                    const struct place place[], double *value, double gradient[]) {
    const double *phi = field_row(field, place[1].nearest, place[2].nearest) + place[0].nearest;
    *value = *phi;
    for (int axis = 0; gradient && axis < cardinal->grid->dims && axis < JB_MAX_DIMS; axis++) {
        const int n = place[axis].n, node = place[axis].nearest;
        const ptrdiff_t stride = field->layout->stride[axis];
        gradient[axis] = 0;
        for (int m = 1; 2 * m < n; m++)
            gradient[axis] +=
                cardinal->derivative[axis].column[m] * (phi[(wrap(node + m, n) - node) * stride] -
                                                        phi[(wrap(node - m, n) - node) * stride]);
    }
}

void cardinal_interpolate(const struct cardinal *cardinal, const struct field *field,
                          const double cells[], double *value, double gradient[]) {
    const struct place place[] = {place_of(cardinal, 0, cells[0]), place_of(cardinal, 1, cells[1]),
                                  place_of(cardinal, 2, cells[2])};
    if (place[0].off == 0 && place[1].off == 0 && place[2].off == 0) {
        at_node(cardinal, field, place, value, gradient);
        return;
    }
    double along_x[2][LONGEST_LINE], sums[1 + JB_MAX_DIMS] = {0};
    for (int i = 0; i < place[0].n; i++)
        along_x[0][i] = weight_of(&place[0], i, &along_x[1][i]);
    for (int i = place[0].n; i % PANEL != 0; i++)
        along_x[0][i] = along_x[1][i] = 0;
    for (int k = 0; k < place[2].n; k++) {
        double z_slope, y_slope, row[2];
        const double z = weight_of(&place[2], k, &z_slope);
        for (int j = 0; j < place[1].n; j++) {
            const double y = weight_of(&place[1], j, &y_slope);
            cardinal->kernels->weigh(field_row(field, j, k), place[0].n, along_x[0],
                                     gradient ? along_x[1] : NULL, row);
            sums[0] += row[0] * y * z;
            sums[1] += row[1] * y * z;
            sums[2] += row[0] * y_slope * z;
            sums[3] += row[0] * y * z_slope;
        }
    }
    *value = sums[0];
    for (int axis = 0; gradient && axis < cardinal->grid->dims && axis < JB_MAX_DIMS; axis++)
        gradient[axis] = sums[1 + axis];
}
