/* The descriptors of the finite-volume schemes. */
#include "schemes/volume/volume.h"

extern const struct scheme_family VOLUME_FAMILY;

#define METHOD(...)                                                                                \
    .edge_order = 1, .is_conservative = true, .family = &VOLUME_FAMILY,                            \
    .method = &(const struct volume_method) {                                                      \
        __VA_ARGS__                                                                                \
    }

/* By von Neumann's analysis, basic MPDATA is stable in 3-D while the Courant numbers of the axes
 * add up to 0.52. The corrected scheme is held by its limiter. Up to a cfl of 1, the remap of lines
 * is the flux-limited scheme of Lax and Wendroff. */
/* clang-format off */
static const struct scheme MEMBERS[] = {
    {.info = {.name = "tvd", .summary = "flux-limited Lax-Wendroff, MC limiter",
              .order = 2, .rk = "euler", .cfl = 1, .dimensions = IN_ANY_D},
     .is_monotone = true, METHOD(.rules = &REMAP_RULES)},
    {.info = {.name = "ppm", .summary = "monotone flux-form semi-Lagrangian parabolas",
              .order = 2, .rk = "euler", .cfl = 1, .dimensions = IN_ANY_D},
     .is_monotone = true, METHOD(.rules = &REMAP_RULES, .is_parabolic = true)},
    {.info = {.name = "mpdata", .summary = "MPDATA in two passes, for data of one sign",
              .order = 2, .rk = "euler", .cfl = 0.35, .dimensions = IN_ANY_D},
     .stability_limit = 0.52, .for_either_sign = "mpdata-fct", METHOD(.rules = &MPDATA_RULES)},
    {.info = {.name = "mpdata-fct", .summary = "MPDATA, infinite gauge, third-order terms, FCT",
              .order = 2, .rk = "euler", .cfl = 0.5, .dimensions = IN_ANY_D},
     .is_monotone = true, METHOD(.rules = &MPDATA_RULES, .is_corrected = true)},
};
/* clang-format on */

const struct scheme_family VOLUME_FAMILY = {.name = "volume",
                                            .members = MEMBERS,
                                            .count = COUNT_OF(MEMBERS),
                                            .plan = volume_plan,
                                            .open = volume_open,
                                            .any_cfl = true,
                                            .holds_means = true,
                                            .has_own_step = true};
