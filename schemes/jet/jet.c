/* Sets a jet scheme up: which polynomials it stores and traces, and the kernels for those. */
#include "kernels/support/error.h"
#include "kernels/taylor/flops.h"
#include "schemes/jet/state.h"

static struct shape stored_shape(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    return (struct shape){.dims = setup->grid->dims,
                          .degree = method->degree,
                          .cut =
                              method->update == UPDATE_CELL_DIFFERENCES ? CUT_TOTAL : CUT_PARTIAL};
}

/* The polynomials that are carried along the characteristics. */
static struct shape traced_shape(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    struct shape shape = stored_shape(setup);
    if (method->update == UPDATE_AVERAGED_DIFFERENCES || method->update == UPDATE_EPSILON)
        shape.cut = CUT_TOTAL;
    if (method->update == UPDATE_EPSILON && method->degree == 1)
        shape.degree = 0;
    return shape;
}

static struct departure_plan departure_plan_of(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    return (struct departure_plan){.traced = traced_shape(setup),
                                   .stored = stored_shape(setup),
                                   .tableau = setup->tableau,
                                   .may_store_feet = method->update != UPDATE_EPSILON,
                                   .takes_shifts = method->update == UPDATE_EPSILON};
}

struct scheme_plan jet_plan(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    const struct departure_plan departures = departure_plan_of(setup);
    const double cost = 25.0 * shape_terms(departures.stored) * setup->tableau->stages;
    return (struct scheme_plan){
        .layout = field_layout_make(setup->grid, departures.stored,
                                    method->update == UPDATE_AVERAGED_DIFFERENCES, MAX_LANES),
        .fields = 2 + (feet_are_stored(setup, &departures) ? setup->grid->dims : 0),
        .threads = threads_worth_using(setup, cost, grid_rows(setup->grid)),
        /* A foot lies within the cfl of its node, give or take the error of the step; the far
         * corner of its cell may be one layer beyond. */
        .reach = (int)fmin(1.01 * setup->max_cfl, 1e8) + 1,
        .edge_layers = 2};
}

static struct jet_workspace *make_workspace(const struct jet_state *self, struct arena *arena) {
    const struct traced_feet *traced = &self->departures.feet->traced;
    const size_t doubles = block_doubles(traced->request.kernels, traced->request.capacity);
    const enum jet_update update = self->method->update;
    struct jet_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    work->limiter = limiter_for(self->limiter->shape);
    for (int b = 0; (update == UPDATE_EPSILON || update == UPDATE_LOWER_ORDER) && b < FOOT_BLOCKS;
         b++)
        if (b < self->setup->grid->dims || (b == FOOT_GAIN && traced->source))
            work->other_foot[b] = arena_take(arena, doubles, sizeof(double));
    for (int i = 0; update == UPDATE_EPSILON && i < MOST_EPSILON_FEET; i++)
        work->nearby[i] = arena_take(arena, doubles, sizeof(double));
    if (update == UPDATE_EPSILON)
        work->level = arena_take(arena, doubles, sizeof(double));
    for (int i = 0; update == UPDATE_EPSILON && self->method->degree == 1 && i < 4; i++)
        work->jacobian[i / 2][i % 2] = arena_take(arena, doubles, sizeof(double));
    return work;
}

static struct operations count_operations(const struct jet_state *self) {
    const struct shape traced = traced_shape(self->setup), stored = stored_shape(self->setup);
    const enum jet_update update = self->method->update;
    struct operations count = traced_feet_operations(&self->departures.feet->traced);
    count.own = hermite_flops(stored.degree, traced);
    if (update == UPDATE_LOWER_ORDER)
        count.feet += traced_feet_operations(&self->plain_feet).feet;
    if (update == UPDATE_EPSILON) { /* all but one foot start off the nodes */
        const int feet = stored.degree == 1 ? 4 : 3, off_nodes = stored.degree == 1 ? 4 : 2;
        count.own *= feet;
        count.source *= feet;
        count.feet = feet * count.feet +
                     off_nodes * self->departures.feet->traced.velocity->point_flops.count;
    }
    const int flops_of_an_estimate = stored.degree == 1 ? 6 : 14;
    if (update == UPDATE_CELL_DIFFERENCES || update == UPDATE_AVERAGED_DIFFERENCES)
        count.own += flops_of_an_estimate * (shape_terms(traced) - shape_kept_terms(traced)) *
                     (1 << traced.dims);
    return count;
}

/* Nearby characteristics are traced as their values are taken. */
static void trace_later(const struct tracer_step *step, const struct node_run *run,
                        double *const foot[]) {
    (void)step, (void)run, (void)foot;
}

static jb_status open_feet(struct jet_state *self, struct arena *arena, jb_error *error) {
    static const struct departure_rules USUAL = {.arrive = jet_arrive,
                                                 .enter = jet_enter,
                                                 .end = jet_end},
                                        BY_EPSILON = {.trace = trace_later,
                                                      .arrive = jet_arrive,
                                                      .enter = jet_enter,
                                                      .end = jet_end},
                                        AT_LOWER_ORDER = {.begin = jet_begin_at_lower_order,
                                                          .trace = jet_trace_at_lower_order,
                                                          .arrive = jet_arrive,
                                                          .enter = jet_enter,
                                                          .end = jet_end};
    const struct scheme_setup *setup = self->setup;
    const bool is_lower = self->method->update == UPDATE_LOWER_ORDER;
    struct departure_plan plan = departure_plan_of(setup);
    if (is_lower)
        TRY(tableau_find(self->method->derivative_rk, &plan.tableau, error));
    TRY(departures_open(&self->departures, setup, &plan,
                        is_lower                                 ? &AT_LOWER_ORDER
                        : self->method->update == UPDATE_EPSILON ? &BY_EPSILON
                                                                 : &USUAL,
                        arena, error));
    struct sampler_request *request = &self->plain_feet.request;
    *request = self->departures.feet->traced.request;
    request->kernels = block_kernels_find((struct shape){.dims = setup->grid->dims}, setup->isa);
    return is_lower ? traced_feet_open(&self->plain_feet, &setup->transport, setup->tableau,
                                       *request, arena, error)
                    : JB_OK;
}

jb_status jet_open(const struct scheme_setup *setup, const struct field field[2],
                   struct arena *arena, const struct scheme_state **state, jb_error *error) {
    const struct jet_method *method = setup->scheme->method;
    const struct shape stored = stored_shape(setup);
    struct jet_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct jet_state){
        .base = {.field = {field[0], field[1]},
                 .prepare = jet_prepare,
                 .count_limited = jet_count_limited,
                 .settle = jet_settle,
                 .departures = &self->departures},
        .setup = setup,
        .method = method,
        .hermite = hermite_kernel_find(stored, traced_shape(setup), setup->isa),
        .average = method->update == UPDATE_AVERAGED_DIFFERENCES
                       ? average_kernel_find(stored, setup->isa)
                       : NULL,
        /* Averaged terms are made afterwards, from limited ones. */
        .limiter = limiter_kernel_find(
            method->update == UPDATE_AVERAGED_DIFFERENCES ? traced_shape(setup) : stored,
            setup->isa),
        .whole_kernels = block_kernels_find(stored, setup->isa),
        .whole_hermite = hermite_kernel_find(stored, stored, setup->isa),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct jet_workspace *))};
    if (!self->hermite || !self->whole_hermite)
        return FAILURE(error, JB_INVALID, "the kernels of %s in %d-D are not in this build",
                       setup->scheme->info.name, stored.dims);
    TRY(open_feet(self, arena, error));
    jet_choose_interpolant(self);
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, arena);
    self->base.techniques = feet_techniques(self->departures.feet);
    self->base.operations = count_operations(self);
    *state = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}
