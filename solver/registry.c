#include "solver/registry.h"

#include <string.h>

#include "kernels/support/error.h"
#include "schemes/jet.h"
#include "weno/lines.h"

#define JET(name, order, dimensions, rk, summary, ...)                                             \
    {                                                                                              \
        {name, summary, rk, order, dimensions, 1, true, false, false}, &JET_FAMILY,                \
            &(const struct jet_method) {                                                           \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }
#define LINES(name, order, cfl, rk, summary, stencil)                                              \
    {                                                                                              \
        {name, summary, rk, order, IN_ANY_D, cfl, false, false, (stencil) >= STENCIL_WENO3},       \
            &LINES_FAMILY, &(const struct lines_method) {                                          \
            stencil                                                                                \
        }                                                                                          \
    }

/* clang-format off */
static const struct scheme SCHEMES[] = {
        JET("jet1", 1, IN_ANY_D, "euler", "linear interpolation at the foot", .degree = 0),

    JET("jet3", 3, IN_ANY_D, "shu-osher", "cubic Hermite cells, partial 1-jet", .degree = 1),
    JET("jet3-fd", 3, IN_2D | IN_3D, "shu-osher", "total 1-jet, the rest by differences in a cell",
        .degree = 1, .update = UPDATE_CELL_DIFFERENCES),
    JET("jet3-avg", 3, IN_2D | IN_3D, "shu-osher", "those differences, averaged at each node",
        .degree = 1, .update = UPDATE_AVERAGED_DIFFERENCES),
    JET("jet3-eps", 3, IN_2D, "shu-osher", "derivatives from four nearby characteristics",
        .degree = 1, .update = UPDATE_EPSILON),
    JET("jet3-lite", 3, IN_ANY_D, "shu-osher", "derivatives advanced at order 2",
        .degree = 1, .update = UPDATE_LOWER_ORDER, .derivative_rk = "heun"),

    JET("jet5", 5, IN_ANY_D, "cash-karp", "quintic Hermite cells, partial 2-jet", .degree = 2),
    JET("jet5-fd", 5, IN_2D, "cash-karp", "total 2-jet, differences in a cell; mildly unstable",
        .degree = 2, .update = UPDATE_CELL_DIFFERENCES),
    JET("jet5-avg", 5, IN_2D, "cash-karp", "those differences, averaged at each node",
        .degree = 2, .update = UPDATE_AVERAGED_DIFFERENCES),
    JET("jet5-eps", 5, IN_2D, "cash-karp", "mixed derivatives from three nearby total 2-jets",
        .degree = 2, .update = UPDATE_EPSILON),
    JET("jet5-lite", 5, IN_ANY_D, "cash-karp", "derivatives advanced at order 4",
        .degree = 2, .update = UPDATE_LOWER_ORDER, .derivative_rk = "rk4"),

    JET("jet7", 7, IN_1D | IN_2D, "cooper-verner", "Hermite cells of degree 7, partial 3-jet",
        .degree = 3),

LINES("upwind", 1, 0.70710678118654752, "euler", "first-order upwind", STENCIL_UPWIND),
    LINES("fd3", 3, 1, "shu-osher", "linear upwind-biased differences", STENCIL_FD3),
    LINES("fd5", 5, 1, "cash-karp", "linear upwind-biased differences", STENCIL_FD5),
    LINES("weno3", 3, 1, "shu-osher", "WENO with the weights of Jiang and Shu", STENCIL_WENO3),
    LINES("weno5", 5, 1, "cash-karp", "WENO with the weights of Jiang and Shu", STENCIL_WENO5),
    LINES("weno5-z", 5, 1, "cash-karp", "WENO with the weights of Borges et al.", STENCIL_WENO5_Z),
};
/* clang-format on */

/* Schemes in files of their own, named by the Meson option `schemes`. */
#ifndef EXTRA_SCHEME_LIST
#define EXTRA_SCHEME_LIST CONFIGURED_SCHEME_LIST
#endif
#define DECLARE(name) extern const struct scheme name##_scheme;
#define ADDRESS(name) &name##_scheme,
EXTRA_SCHEME_LIST(DECLARE)
static const struct scheme *const EXTRA[] = {EXTRA_SCHEME_LIST(ADDRESS) NULL};

enum { SCHEME_COUNT = COUNT_OF(SCHEMES) + COUNT_OF(EXTRA) - 1 };

static const struct scheme *scheme_at(size_t index) {
    return index < COUNT_OF(SCHEMES) ? &SCHEMES[index] : EXTRA[index - COUNT_OF(SCHEMES)];
}

const char *jb_version(void) {
    return JETBENCH_VERSION;
}

const jb_scheme_info *jb_scheme_at(size_t index) {
    return index < SCHEME_COUNT ? &scheme_at(index)->info : NULL;
}

jb_status registry_find(const char *name, const struct scheme **scheme, jb_error *error) {
    const char *names[SCHEME_COUNT];
    for (size_t i = 0; i < SCHEME_COUNT; i++) {
        names[i] = scheme_at(i)->info.name;
        if (name && strcmp(name, names[i]) == 0) {
            *scheme = scheme_at(i);
            return JB_OK;
        }
    }
    error_unknown(error, "scheme", name ? name : "", names, SCHEME_COUNT);
    return JB_INVALID;
}

bool jb_scheme_has_limiter(const char *name) {
    const struct scheme *scheme;
    return registry_find(name, &scheme, NULL) == JB_OK && scheme->family->can_limit;
}

jb_status jb_scheme_find(const char *name, const jb_scheme_info **info, jb_error *error) {
    const struct scheme *scheme;
    TRY(registry_find(name, &scheme, error));
    *info = &scheme->info;
    return JB_OK;
}
