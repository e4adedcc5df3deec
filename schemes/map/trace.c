/* Plain tracing, the control for characteristic maps. It stores no field and its steps do nothing:
 * when phi is read, the solver follows each point back to the start, in the same steps. */
#include "kernels/scheme.h"
#include "kernels/support/error.h"
#include "kernels/trace/traced_feet.h"

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    (void)state, (void)thread, (void)from, (void)t, (void)dt;
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    return (struct scheme_plan){
        .layout = field_layout_of_lines(setup->grid, 1, 0), .fields = 2, .threads = 1};
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    const struct sampler_request request = {
        .kernels = block_kernels_find((struct shape){.dims = setup->grid->dims}, setup->isa),
        .capacity = MAX_LANES,
        .threads = 1};
    struct traced_feet counted;
    struct scheme_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    TRY(traced_feet_open(&counted, &setup->transport, setup->tableau, request, arena, error));
    *self = (struct scheme_state){.field = {field[0], field[1]},
                                  .step = step,
                                  .operations = traced_feet_operations(&counted)};
    /* Its paths do not start at nodes. */
    self->operations.feet +=
        counted.velocity->point_flops.count - counted.velocity->node_flops.count;
    *state = self;
    return JB_OK;
}

extern const struct scheme_family TRACE_FAMILY;

/* clang-format off */
static const struct scheme TRACE = {
    .info = {.name = "trace", .summary = "follows each point that is read back to the start",
             .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D},
    .family = &TRACE_FAMILY, .edge_order = 2, .is_monotone = true};
/* clang-format on */

const struct scheme_family TRACE_FAMILY = {.name = "trace",
                                           .members = &TRACE,
                                           .count = 1,
                                           .plan = plan,
                                           .open = open,
                                           .any_cfl = true,
                                           .defers_phi = true,
                                           .lacks_team = true};
