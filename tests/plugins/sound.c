/* Plugins that use each part of the interface, and do what they state. */
#include <jetbench_plugin.h>
#include <math.h>

#define EACH_NODE(grid, at)                                                                        \
    for (int k = (grid)->first[2]; k <= (grid)->last[2]; k++)                                      \
        for (int j = (grid)->first[1]; j <= (grid)->last[1]; j++)                                  \
            for (ptrdiff_t start = j * (grid)->stride[1] + k * (grid)->stride[2],                  \
                           (at) = start + (grid)->first[0];                                        \
                 (at) <= start + (grid)->last[0]; (at)++)

/* The same formula as the built-in fd5. */
static void fifth_order_rate(const jb_plugin_grid *grid, const double *phi, const double *velocity,
                             double *result) {
    EACH_NODE(grid, at) {
        result[at] = 0;
        for (int axis = 0; axis < grid->dims; axis++) {
            const double v = velocity[axis * grid->size + at], *p = phi + at;
            const ptrdiff_t on = v > 0 ? grid->stride[axis] : -grid->stride[axis];
            result[at] -= fabs(v) / (60 * grid->spacing[axis]) *
                          (-2 * p[-3 * on] + 15 * p[-2 * on] - 60 * p[-on] + 20 * p[0] +
                           30 * p[on] - 3 * p[2 * on]);
        }
    }
}

/* Donor cells, with phi div(v) added to the fluxes. */
static void donor_step(const jb_plugin_grid *grid, const double *phi, const double *velocity,
                       double *result) {
    EACH_NODE(grid, at) {
        result[at] = phi[at];
        for (int axis = 0; axis < grid->dims; axis++) {
            const ptrdiff_t on = grid->stride[axis];
            const double *face = velocity + axis * grid->size + at;
            result[at] += grid->dt / grid->spacing[axis] *
                          (fmax(face[0], 0) * (phi[at - on] - phi[at]) -
                           fmin(face[on], 0) * (phi[at + on] - phi[at]));
        }
    }
}

/* Heun's method on second-order upwind differences, in 1-D: it needs both ends of the step. */
static double euler_at(const jb_plugin_grid *grid, const double *p, double v) {
    const ptrdiff_t back = v > 0 ? -1 : 1;
    return p[0] -
           fabs(v) * grid->dt / grid->spacing[0] * (3 * p[0] - 4 * p[back] + p[2 * back]) / 2;
}

static void heun_step(const jb_plugin_grid *grid, const double *phi, const double *velocity,
                      double *result) {
    double *stage = grid->scratch + grid->size;
    for (int i = grid->first[0] - 2; i <= grid->last[0] + 2; i++)
        stage[i] = euler_at(grid, phi + i, velocity[i]);
    for (int i = grid->first[0]; i <= grid->last[0]; i++)
        result[i] = (phi[i] + euler_at(grid, stage + i, velocity[grid->size + i])) / 2;
}

const jb_plugin_scheme *jb_plugin_scheme_at(int index) {
    enum { ANY = JB_IN_1D + JB_IN_2D + JB_IN_3D };
    static const jb_plugin_scheme SCHEMES[] = {{.version = JB_PLUGIN_VERSION,
                                                .name = "fifth",
                                                .order = 5,
                                                .reach = 3,
                                                .dimensions = ANY,
                                                .stability_limit = 1.4,
                                                .rate = fifth_order_rate,
                                                .rk = "shu-osher"},
                                               {.version = JB_PLUGIN_VERSION,
                                                .name = "donor",
                                                .order = 1,
                                                .reach = 1,
                                                .dimensions = ANY,
                                                .stability_limit = 0.95,
                                                .step = donor_step,
                                                .velocity_on_faces = true,
                                                .keeps_bounds = true,
                                                .keeps_mass = true},
                                               {.version = JB_PLUGIN_VERSION,
                                                .name = "two-stage",
                                                .order = 2,
                                                .reach = 4,
                                                .dimensions = JB_IN_1D,
                                                .stability_limit = 0.45,
                                                .step = heun_step,
                                                .velocity_times = 2,
                                                .scratch_arrays = 2}};
    return index < 3 ? &SCHEMES[index] : NULL;
}
