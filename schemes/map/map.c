/* Characteristic maps: a jet scheme carries the flow's backward map in place of phi, into an atlas.
 * With the feet F of a step, the displacement D of the map becomes F + D(node + F). It needs no
 * limiter, since a new map begins before its derivatives can grow far. */
#include "kernels/support/error.h"
#include "kernels/trace/atlas.h"
#include "kernels/trace/departure.h"
#include "schemes/jet/hermite.h"

/* Over a map's life, its interpolant loses about this share of the tolerance in a step. */
static const double USUAL_LOSS = 0.1;

struct component {
    struct scheme_state base;
    struct departures departures;
    const struct hermite_kernel *hermite;
    int axis;
};

/* Only the first tracer has components. */
struct map_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct scheme_setup borrowing; /* of the later components, from the first one's feet */
    struct component component[JB_MAX_DIMS];
    int components;
};

static node_groups arrive(const struct tracer_step steps[], int count, const struct node_run *run,
                          double *const foot[]) {
    for (const struct tracer_step *step = steps; step < steps + count; step++) {
        const struct component *self = (const struct component *)step->state;
        const struct field *to = &self->base.field[1 - step->from];
        double *result = field_row(to, run->first[1], run->first[2]) + run->first[0];
        self->hermite->evaluate(&(struct hermite_job){
            .grid = self->departures.setup->grid,
            .field = &self->base.field[step->from],
            .run = *run,
            .foot = foot,
            .anchor = foot,
            .gain = foot[self->axis],
            .result = result,
            .result_line = to->layout->line,
            .result_step = self->departures.feet->traced.request.kernels->lanes});
        /* The slope of a foot includes that of its node. */
        double *slope = result + to->layout->line[shape_stride(to->layout->shape, self->axis)];
        for (int i = 0, nodes = run->count; i < nodes; i++)
            slope[i] -= 1;
    }
    return 0;
}

static void prepare(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions) {
    const struct map_state *self = (const struct map_state *)state;
    for (int axis = 0; axis < self->components; axis++)
        departures_prepare(&self->component[axis].departures, thread, conditions);
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    const struct map_state *self = (const struct map_state *)state;
    const struct scheme_setup *setup = self->setup;
    struct tracer_step steps[JB_MAX_DIMS];
    if (self->components == 0)
        return;
    for (int axis = 0; axis < self->components && axis < JB_MAX_DIMS; axis++)
        steps[axis] = (struct tracer_step){
            .state = &self->component[axis].base, .thread = thread, .from = from, .t = t, .dt = dt};
    departures_step(steps, self->components);
    threads_wait(setup->threads);
    atlas_finish_rows(setup->atlas, 1 - from,
                      share_of(grid_rows(setup->grid), thread, setup->threads));
}

static struct departure_plan departure_plan_of(const struct scheme_setup *setup) {
    const struct shape shape = atlas_layout(setup->grid, setup->scheme->map_degree).shape;
    return (struct departure_plan){
        .traced = shape, .stored = shape, .tableau = setup->tableau, .may_store_feet = true};
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct grid *grid = setup->grid;
    const struct departure_plan departures = departure_plan_of(setup);
    const struct field_layout layout = field_layout_of_lines(grid, 1, 0);
    const double numbers = grid->dims * shape_terms(departures.stored),
                 cost = 25.0 * shape_terms(departures.stored) * setup->tableau->stages;
    return (struct scheme_plan){.layout = layout,
                                .fields = 2 + (4 + feet_are_stored(setup, &departures)) * numbers,
                                .threads = threads_worth_using(setup, cost, grid_rows(grid)),
                                .unknowns = numbers * grid_node_count(grid)};
}

static jb_status open_components(struct map_state *self, struct arena *arena, jb_error *error) {
    static const struct departure_rules RULES = {.arrive = arrive};
    const struct scheme_setup *setup = self->setup;
    struct departure_plan plan = departure_plan_of(setup);
    plan.loss_of_map = USUAL_LOSS * setup->atlas->tolerance;
    self->components = setup->grid->dims;
    self->borrowing = *setup;
    self->base.departures = self->borrowing.lender = &self->component[0].departures;
    for (int axis = 0; axis < self->components && axis < JB_MAX_DIMS; axis++) {
        struct component *each = &self->component[axis];
        const struct field *jets = setup->atlas->jets[axis];
        *each = (struct component){
            .base = {.field = {jets[0], jets[1]}, .departures = &each->departures},
            .hermite = hermite_kernel_find(plan.stored, plan.traced, setup->isa),
            .axis = axis};
        TRY(departures_open(&each->departures, axis ? &self->borrowing : setup, &plan, &RULES,
                            arena, error));
    }
    const struct feet *feet = self->base.departures->feet;
    self->base.techniques = feet_techniques(feet);
    self->base.operations = traced_feet_operations(&feet->traced);
    self->base.operations.own = self->components * (hermite_flops(plan.stored.degree, plan.traced) +
                                                    shape_terms(plan.stored));
    return JB_OK;
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    struct map_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->setup = setup;
    self->base = (struct scheme_state){.field = {field[0], field[1]},
                                       .step = step,
                                       .prepare = prepare,
                                       .departures = setup->lender};
    *state = &self->base;
    return setup->lender ? JB_OK : open_components(self, arena, error);
}

extern const struct scheme_family MAP_FAMILY;

/* clang-format off */
static const struct scheme MEMBERS[] = {
    {.info = {.name = "map3", .summary = "characteristic maps, carried by jet3",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_2D | IN_3D},
     .family = &MAP_FAMILY, .map_degree = 1, .edge_order = 2, .is_monotone = true},
    {.info = {.name = "map5", .summary = "characteristic maps, carried by jet5",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_2D | IN_3D},
     .family = &MAP_FAMILY, .map_degree = 2, .edge_order = 2, .is_monotone = true},
};
/* clang-format on */

const struct scheme_family MAP_FAMILY = {.name = "map",
                                         .members = MEMBERS,
                                         .count = COUNT_OF(MEMBERS),
                                         .plan = plan,
                                         .open = open,
                                         .any_cfl = true,
                                         .defers_phi = true,
                                         .has_choice_of_feet = true,
                                         .lacks_team = true};
