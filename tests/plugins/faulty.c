/* Upwind differences in 1-D, with the fault that the variable FAULT names. */
#include <jetbench_plugin.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is(const char *fault) {
    const char *named = getenv("FAULT");
    return named && strcmp(named, fault) == 0;
}

static void step(const jb_plugin_grid *grid, const double *phi, const double *velocity,
                 double *result) {
    const bool is_flux = is("flux"), is_biased = is("biased"), is_leaky = is("leaky");
    const int far = is("overreach") ? 2 : 1;
    for (int i = grid->first[0]; i <= grid->last[0]; i++) {
        const double courant = velocity[i] * grid->dt / grid->spacing[0];
        const int from = courant > 0 ? i - far : i + far;
        result[i] = phi[i] + fabs(courant) * (phi[from] - phi[i]) / far;
        if (is_flux)
            result[i] -= phi[i] * (velocity[i + 1] - velocity[i - 1]) * grid->dt / grid->spacing[0];
        if (is_biased || is_leaky)
            result[i] += 1e-4 * (is_leaky ? fabs(phi[i + 1] - phi[i - 1]) : phi[i + 1] - phi[i]);
    }
}

const jb_plugin_scheme *jb_plugin_scheme_at(int index) {
    static jb_plugin_scheme scheme;
    scheme = (jb_plugin_scheme){.version = is("version") ? 99 : JB_PLUGIN_VERSION,
                                .name = is("taken")  ? "jet5"
                                        : is("name") ? "a b"
                                                     : "faulty",
                                .order = is("order") ? 2 : 1,
                                .reach = is("reach") ? 0 : 1,
                                .dimensions = is("dimensions") ? 1 : JB_IN_1D,
                                .stability_limit = is("limit")      ? NAN
                                                   : is("unstable") ? 1.01
                                                                    : 0.9,
                                .step = is("neither") || is("stepper") ? NULL : step,
                                .rate = is("both") || is("stepper") ? step : NULL,
                                .rk = is("stepper") ? "rk44" : NULL,
                                .keeps_bounds = true,
                                .keeps_mass = true};
    return (index == 0 && !is("empty")) || is("endless") ? &scheme : NULL;
}
