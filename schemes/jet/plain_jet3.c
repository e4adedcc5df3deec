/* The new jet at a node is that of H(foot(x, y)): H is the Hermite interpolant of the old jets, and
 * the foot is where the node's characteristic was a step ago (paper, section 3.2). */
#include "schemes/jet/plain_jet3.h"

#include <math.h>

/* The jet of f(p(x, y), q(x, y)), by the chain rule (section 3.3.1). */
static struct jet compose(struct expansion f, struct jet p, struct jet q) {
    return (struct jet){.value = f.value,
                        .x = f.x * p.x + f.y * q.x,
                        .y = f.x * p.y + f.y * q.y,
                        .xy = f.x * p.xy + f.y * q.xy + f.xx * p.x * p.y + f.yy * q.x * q.y +
                              f.xy * (p.x * q.y + p.y * q.x)};
}

/* The jet of a p + b q. */
static struct jet combine(double a, struct jet p, double b, struct jet q) {
    return (struct jet){.value = a * p.value + b * q.value,
                        .x = a * p.x + b * q.x,
                        .y = a * p.y + b * q.y,
                        .xy = a * p.xy + b * q.xy};
}

/* The Shu-Osher step back from t + dt to t (sections 3.1 and 3.3.1). Each stage is an Euler step,
 * averaged with the start. It acts on jets, so the foot's derivatives are exactly those of the
 * step. */
static void find_foot(plain_velocity *velocity, double t, double dt, struct jet point[2]) {
    const double time[3] = {t + dt, t, t + dt / 2}, weight[3] = {1, 1.0 / 4, 2.0 / 3};
    const struct jet start[2] = {point[0], point[1]};
    for (int stage = 0; stage < 3; stage++) {
        struct expansion v[2];
        velocity(point[0].value, point[1].value, time[stage], v);
        const struct jet slope[2] = {compose(v[0], point[0], point[1]),
                                     compose(v[1], point[0], point[1])};
        for (int axis = 0; axis < 2; axis++)
            point[axis] = combine(1 - weight[stage], start[axis], weight[stage],
                                  combine(1, point[axis], -dt, slope[axis]));
    }
}

/* Derivative m, at s in [0, 1] across a cell of width h, of the cubic that has the given value and
 * slope at one end of the cell, and neither at the other (section 2.1). */
static double cubic(int end, double value, double slope, double s, double h, int m) {
    const double r = end ? 1 - s : s, direction = end ? -1 : 1;
    const double of_value[3] = {1 - 3 * r * r + 2 * r * r * r, 6 * r * (r - 1), 12 * r - 6},
                 of_slope[3] = {r * (1 - r) * (1 - r), 1 - 4 * r + 3 * r * r, 6 * r - 4};
    return (value * of_value[m] + direction * h * slope * of_slope[m]) * pow(direction / h, m);
}

/* The interpolant at (x, y), differentiated so often by each: a sum over the corners of the cell.
 */
static double hermite(int n, const struct jet phi[], double x, double y, int by_x, int by_y) {
    const int i = (int)floor(x * n), j = (int)floor(y * n);
    const double h = 1.0 / n, across = x * n - i, up = y * n - j;
    double sum = 0;
    for (int b = 0; b < 2; b++)
        for (int a = 0; a < 2; a++) {
            const struct jet corner = phi[((j + b) % n + n) % n * n + ((i + a) % n + n) % n];
            sum += cubic(b, cubic(a, corner.value, corner.x, across, h, by_x),
                         cubic(a, corner.y, corner.xy, across, h, by_x), up, h, by_y);
        }
    return sum;
}

void plain_jet3_step(int n, const struct jet phi[], struct jet next[], plain_velocity *velocity,
                     double t, double dt) {
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            struct jet foot[2] = {{.value = (double)i / n, .x = 1},
                                  {.value = (double)j / n, .y = 1}};
            find_foot(velocity, t, dt, foot);
            const double x = foot[0].value, y = foot[1].value;
            const struct expansion at_foot = {.value = hermite(n, phi, x, y, 0, 0),
                                              .x = hermite(n, phi, x, y, 1, 0),
                                              .y = hermite(n, phi, x, y, 0, 1),
                                              .xx = hermite(n, phi, x, y, 2, 0),
                                              .xy = hermite(n, phi, x, y, 1, 1),
                                              .yy = hermite(n, phi, x, y, 0, 2)};
            next[j * n + i] = compose(at_foot, foot[0], foot[1]);
        }
}
