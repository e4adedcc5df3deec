/* The descriptors of the jet schemes. */
#include "schemes/jet/jet.h"

extern const struct scheme_family JET_FAMILY;

#define METHOD(...)                                                                                \
    .family = &JET_FAMILY, .method = &(const struct jet_method) {                                  \
        __VA_ARGS__                                                                                \
    }

/* clang-format off */
static const struct scheme MEMBERS[] = {
    {.info = {.name = "jet1", .summary = "linear interpolation at the foot",
              .order = 1, .rk = "euler", .cfl = 1, .dimensions = IN_ANY_D, .is_jet = true},
     METHOD(.degree = 0)},
    {.info = {.name = "jet3", .summary = "cubic Hermite cells, partial 1-jet",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_ANY_D, .is_jet = true},
     METHOD(.degree = 1)},
    {.info = {.name = "jet3-fd", .summary = "total 1-jet, the rest by differences in a cell",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_2D | IN_3D, .is_jet = true},
     METHOD(.degree = 1, .update = UPDATE_CELL_DIFFERENCES)},
    {.info = {.name = "jet3-avg", .summary = "those differences, averaged at each node",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_2D | IN_3D, .is_jet = true},
     METHOD(.degree = 1, .update = UPDATE_AVERAGED_DIFFERENCES)},
    {.info = {.name = "jet3-eps", .summary = "derivatives from four nearby characteristics",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_2D, .is_jet = true},
     METHOD(.degree = 1, .update = UPDATE_EPSILON)},
    {.info = {.name = "jet3-lite", .summary = "derivatives advanced at order 2",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_ANY_D, .is_jet = true},
     METHOD(.degree = 1, .update = UPDATE_LOWER_ORDER, .derivative_rk = "heun")},
    {.info = {.name = "jet5", .summary = "quintic Hermite cells, partial 2-jet",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D, .is_jet = true},
     METHOD(.degree = 2)},
    {.info = {.name = "jet5-fd", .summary = "total 2-jet, differences in a cell; mildly unstable",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_2D, .is_jet = true},
     .has_growing_mode = true, METHOD(.degree = 2, .update = UPDATE_CELL_DIFFERENCES)},
    {.info = {.name = "jet5-avg", .summary = "those differences, averaged; mildly unstable",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_2D, .is_jet = true},
     .has_growing_mode = true, METHOD(.degree = 2, .update = UPDATE_AVERAGED_DIFFERENCES)},
    {.info = {.name = "jet5-eps", .summary = "mixed derivatives from three nearby total 2-jets",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_2D, .is_jet = true},
     METHOD(.degree = 2, .update = UPDATE_EPSILON)},
    {.info = {.name = "jet5-lite", .summary = "derivatives advanced at order 4",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D, .is_jet = true},
     METHOD(.degree = 2, .update = UPDATE_LOWER_ORDER, .derivative_rk = "rk4")},
    {.info = {.name = "jet7", .summary = "Hermite cells of degree 7, partial 3-jet",
              .order = 7, .rk = "cooper-verner", .cfl = 1, .dimensions = IN_1D | IN_2D, .is_jet = true},
     METHOD(.degree = 3)},
};
/* clang-format on */

const struct scheme_family JET_FAMILY = {.name = "jet",
                                         .members = MEMBERS,
                                         .count = COUNT_OF(MEMBERS),
                                         .plan = jet_plan,
                                         .open = jet_open,
                                         .any_cfl = true,
                                         .has_choice_of_feet = true,
                                         .limits_slopes = true,
                                         .limits_bounds = true};
