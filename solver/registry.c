#include "solver/registry.h"

#include <string.h>

#include "kernels/support/error.h"
#include "schemes/jet.h"
#include "weno/lines.h"

#define JET(name, order, dimensions, rk, summary, ...) \
    {{name, summary, rk, order, dimensions, 1, true, false}, &JET_FAMILY, &(const struct jet_method){__VA_ARGS__}}
#define LINES(name, order, cfl, rk, summary, stencil) \
    {{name, summary, rk, order, IN_ANY_D, cfl, false, (stencil) >= STENCIL_WENO3}, &LINES_FAMILY, &(const struct lines_method){stencil}}

/* clang-format off */
static const struct scheme SCHEMES[] = {
    JET("jet1", 1, IN_ANY_D, "euler", "linear interpolation at the foot", .degree = 0),
    JET("jet3", 3, IN_ANY_D, "shu-osher", "cubic Hermite cells, partial 1-jet", .degree = 1),
    JET("jet3-fd", 3, IN_2D | IN_3D, "shu-osher", "total 1-jet, the rest by grid-based differences",
        .degree = 1, .cut = CUT_TOTAL),
    JET("jet5", 5, IN_ANY_D, "cash-karp", "quintic Hermite cells, partial 2-jet", .degree = 2),
    JET("jet5-fd", 5, IN_2D, "cash-karp", "total 2-jet, grid-based differences; mildly unstable",
        .degree = 2, .cut = CUT_TOTAL),

    LINES("upwind", 1, 0.70710678118654752, "euler", "first-order upwind", STENCIL_UPWIND),
    LINES("fd3", 3, 1, "shu-osher", "linear upwind-biased differences", STENCIL_FD3),
    LINES("fd5", 5, 1, "cash-karp", "linear upwind-biased differences", STENCIL_FD5),
    LINES("weno3", 3, 1, "shu-osher", "WENO with the weights of Jiang and Shu", STENCIL_WENO3),
    LINES("weno5", 5, 1, "cash-karp", "WENO with the weights of Jiang and Shu", STENCIL_WENO5),
};
/* clang-format on */

const char *jb_version(void) {
    return JETBENCH_VERSION;
}

const jb_scheme_info *jb_scheme_at(size_t index) {
    return index < COUNT_OF(SCHEMES) ? &SCHEMES[index].info : NULL;
}

jb_status registry_find(const char *name, const struct scheme **scheme, jb_error *error) {
    const char *names[COUNT_OF(SCHEMES)];
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        names[i] = SCHEMES[i].info.name;
        if (name && strcmp(name, names[i]) == 0) {
            *scheme = &SCHEMES[i];
            return JB_OK;
        }
    }
    error_unknown(error, "scheme", name ? name : "", names, COUNT_OF(SCHEMES));
    return JB_INVALID;
}

jb_status jb_scheme_find(const char *name, const jb_scheme_info **info, jb_error *error) {
    const struct scheme *scheme;
    TRY(registry_find(name, &scheme, error));
    *info = &scheme->info;
    return JB_OK;
}
