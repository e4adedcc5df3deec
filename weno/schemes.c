/* The descriptors of the linear and the WENO stencils. */
#include "weno/step.h"

extern const struct scheme_family LINEAR_FAMILY, WENO_FAMILY;

#define METHOD(...)                                                                                \
    &(const struct stencil_method) {                                                               \
        __VA_ARGS__                                                                                \
    }

/* clang-format off */
static const struct scheme LINEAR[] = {
    {.info = {.name = "upwind", .summary = "first-order upwind",
              .order = 1, .rk = "euler", .cfl = 0.70710678118654752, .dimensions = IN_ANY_D},
     .is_monotone = true, .family = &LINEAR_FAMILY, .method = METHOD(.stencil = STENCIL_UPWIND)},
    {.info = {.name = "fd3", .summary = "linear upwind-biased differences",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_ANY_D},
     .family = &LINEAR_FAMILY, .method = METHOD(.stencil = STENCIL_FD3)},
    {.info = {.name = "fd5", .summary = "linear upwind-biased differences",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D},
     .family = &LINEAR_FAMILY, .method = METHOD(.stencil = STENCIL_FD5)},
    {.info = {.name = "fd7", .summary = "linear upwind-biased differences",
              .order = 7, .rk = "cooper-verner", .cfl = 1, .dimensions = IN_ANY_D}, .edge_order = 5,
     .family = &LINEAR_FAMILY, .method = METHOD(.stencil = STENCIL_FD7,
              .open = FITTED_OPEN, .closed = FITTED_CLOSED_7)},
    {.info = {.name = "fd9", .summary = "linear upwind-biased differences",
              .order = 9, .rk = "cooper-verner", .cfl = 1, .dimensions = IN_ANY_D}, .edge_order = 5,
     .family = &LINEAR_FAMILY, .method = METHOD(.stencil = STENCIL_FD9,
              .open = FITTED_OPEN, .closed = FITTED_CLOSED_9)},
};

static const struct scheme WEIGHTED[] = {
    {.info = {.name = "weno3", .summary = "WENO with the weights of Jiang and Shu",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_ANY_D, .has_weights = true},
     .family = &WENO_FAMILY, .method = METHOD(.stencil = STENCIL_WENO3)},
    {.info = {.name = "weno5", .summary = "WENO with the weights of Jiang and Shu",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D, .has_weights = true},
     .family = &WENO_FAMILY, .method = METHOD(.stencil = STENCIL_WENO5)},
    {.info = {.name = "weno5-z", .summary = "WENO with the weights of Borges et al.",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D, .has_weights = true},
     .family = &WENO_FAMILY, .method = METHOD(.stencil = STENCIL_WENO5_Z)},
};
/* clang-format on */

const struct scheme_family LINEAR_FAMILY = {.name = "fd",
                                            .members = LINEAR,
                                            .count = COUNT_OF(LINEAR),
                                            .plan = stencil_plan,
                                            .open = stencil_open};
const struct scheme_family WENO_FAMILY = {.name = "weno",
                                          .members = WEIGHTED,
                                          .count = COUNT_OF(WEIGHTED),
                                          .plan = stencil_plan,
                                          .open = stencil_open};
