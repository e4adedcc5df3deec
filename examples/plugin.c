/* A scheme of your own: Lax and Wendroff's, of order 2 in 2-D.
 *
 *     cc -O3 -shared -fPIC $(pkg-config --cflags jetbench) plugin.c -o plugin.so
 *     jetbench check --plugin plugin.so
 *
 * With D = v . grad at the middle of the step, phi becomes phi - dt D phi + dt^2 / 2 D D phi. */
#include <jetbench_plugin.h>

static void step(const jb_plugin_grid *grid, const double *restrict phi,
                 const double *restrict velocity, double *restrict result) {
    const double *u = velocity, *v = velocity + grid->size;
    const double to_a = grid->dt / grid->spacing[0], to_b = grid->dt / grid->spacing[1];
    const ptrdiff_t row = grid->stride[1];
    for (int j = grid->first[1]; j <= grid->last[1]; j++)
        for (ptrdiff_t at = j * row + grid->first[0]; at <= j * row + grid->last[0]; at++) {
            /* Courant numbers, and D applied to them. Derivatives are in units of a cell. */
            const double a = to_a * u[at], b = to_b * v[at];
            const double d_a =
                to_a * (a * (u[at + 1] - u[at - 1]) + b * (u[at + row] - u[at - row])) / 2;
            const double d_b =
                to_b * (a * (v[at + 1] - v[at - 1]) + b * (v[at + row] - v[at - row])) / 2;

            const double *p = phi + at;
            const double p_x = (p[1] - p[-1]) / 2, p_xx = p[1] - 2 * p[0] + p[-1];
            const double p_y = (p[row] - p[-row]) / 2, p_yy = p[row] - 2 * p[0] + p[-row];
            const double p_xy = (p[row + 1] - p[row - 1] - p[1 - row] + p[-1 - row]) / 4;
            result[at] = p[0] - (a - d_a / 2) * p_x - (b - d_b / 2) * p_y +
                         (a * a * p_xx + 2 * a * b * p_xy + b * b * p_yy) / 2;
        }
}

const jb_plugin_scheme *jb_plugin_scheme_at(int index) {
    /* It is stable while |a|^(2/3) + |b|^(2/3) <= 1. On a diagonal, that is a sum of 0.707. */
    static const jb_plugin_scheme SCHEME = {.version = JB_PLUGIN_VERSION,
                                            .name = "lax-wendroff",
                                            .summary = "Lax-Wendroff, with central differences",
                                            .order = 2,
                                            .reach = 1,
                                            .dimensions = JB_IN_2D,
                                            .stability_limit = 0.7,
                                            .step = step};
    return index == 0 ? &SCHEME : NULL;
}
