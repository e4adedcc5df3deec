/* What splines and Lagrange's schemes share: a step from their coefficients, and its set-up. */
#include "kernels/support/error.h"
#include "schemes/spline/state.h"

static void prepare(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions) {
    departures_prepare(&spline_of(state)->departures, thread, conditions);
    *spline_of(state)->workspaces[thread] =
        (struct spline_workspace){.limiter = conditions->limiter, .bounds = conditions->bounds};
}

static long count_limited(const struct scheme_state *state, int thread) {
    return spline_of(state)->workspaces[thread]->limited;
}

/* That flattens every smooth extremum, which JB_LIMITER_CONSERVATIVE promises not to. */
static bool keeps_to_corners(const struct spline_state *self, const struct spline_workspace *work) {
    return self->is_nodal && work->limiter == JB_LIMITER_BOUNDS;
}

static double *new_value(const struct tracer_step *step, const int node[]) {
    return field_row(&step->state->field[1 - step->from], node[1], node[2]) + node[0];
}

node_groups spline_arrive(const struct tracer_step steps[], int tracers, const struct node_run *run,
                          double *const foot[]) {
    enum { AT_ONCE = 8 }; /* each is a few streams for the prefetcher */
    const struct spline_state *self = spline_of(steps->state);
    struct bspline_tracer some[AT_ONCE];
    struct bspline_job job = {.grid = self->setup->grid,
                              .basis = &self->basis,
                              .layout = self->coefficients,
                              .run = run,
                              .foot = foot,
                              .gain = foot[FOOT_GAIN],
                              .tracers = some};
    node_groups near_edge = 0;
    for (const struct tracer_step *step = steps; step < steps + tracers; step++) {
        const struct spline_state *its = spline_of(step->state);
        struct spline_workspace *work = its->workspaces[step->thread];
        some[job.count++] =
            (struct bspline_tracer){.coefficients = its->coefficients[step->from].origin,
                                    .bounds = holds_bounds(work->limiter) ? &work->bounds : NULL,
                                    .keeps_to_corners = keeps_to_corners(its, work),
                                    .result = new_value(step, run->first),
                                    .limited = &work->limited};
        if (job.count == AT_ONCE || step + 1 == steps + tracers) {
            near_edge = self->evaluate(&job);
            job.count = 0;
        }
    }
    return near_edge;
}

void spline_enter(const struct tracer_step *step, const struct path_batch *batch, int point,
                  const int node[]) {
    const struct spline_state *self = spline_of(step->state);
    const struct grid *grid = self->setup->grid;
    struct spline_workspace *work = self->workspaces[step->thread];
    double phi = 0, cells[JB_MAX_DIMS] = {0};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        cells[axis] = (batch->state[axis][point] - grid->domain.lower[axis]) / grid->spacing[axis];
    if (!batch->has_ended[point])
        phi = bspline_at_point(grid, &self->basis, &self->coefficients[step->from], cells,
                               keeps_to_corners(self, work));
    phi += batch->state[PATH_GAIN][point];
    const double held = holds_bounds(work->limiter) ? range_clamp(work->bounds, phi) : phi;
    work->limited += held < phi || held > phi;
    *new_value(step, node) = held;
}

/* ---- Setting up ---- */

static struct departure_plan departure_plan_of(const struct scheme_setup *setup) {
    const struct shape values = {.dims = setup->grid->dims};
    return (struct departure_plan){
        .traced = values, .stored = values, .tableau = setup->tableau, .may_store_feet = true};
}

/* The weights, and the sum over a cell. */
static double flops_of_interpolation(const struct scheme_setup *setup) {
    const struct spline_method *method = setup->scheme->method;
    const int taps = method->degree + 1, dims = setup->grid->dims;
    return dims * taps * taps + 2 * (pow(taps, dims + 1) - taps) / (taps - 1);
}

struct scheme_plan spline_plan(const struct scheme_setup *setup, int arrays, double operations) {
    const struct spline_method *method = setup->scheme->method;
    const struct departure_plan departures = departure_plan_of(setup);
    const int dims = setup->grid->dims;
    const double cost =
        (25.0 * setup->tableau->stages + operations + flops_of_interpolation(setup)) / dims;
    double padding = 1;
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++)
        padding *= 1 + (double)method->degree / setup->grid->nodes[axis];
    return (struct scheme_plan){
        .layout = field_layout_make(setup->grid, departures.stored, 0, 0),
        .fields = 2 + arrays * padding + (feet_are_stored(setup, &departures) ? dims : 0),
        .threads = threads_worth_using(setup, cost, grid_rows(setup->grid))};
}

struct bspline_field spline_allocate(const struct grid *grid, ptrdiff_t row, int rows, int layers,
                                     struct arena *arena) {
    row += PANEL;
    if (row % 64 == 0) /* or the rows of a cell would compete for the same cache sets */
        row += PANEL;
    const ptrdiff_t layer = row * (grid->dims > 2 ? rows : 1),
                    all = layer * (grid->dims > 1 ? layers : 1);
    return (struct bspline_field){.origin = field_storage(arena, (double)all),
                                  .stride = {1, row, grid->dims > 2 ? layer : all}};
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = bspline_evaluate_##isa,

jb_status spline_open(struct spline_state *self, const struct scheme_setup *setup,
                      const struct departure_rules *rules, double operations, struct arena *arena,
                      jb_error *error) {
    static bspline_kernel *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    self->setup = setup;
    self->evaluate = KERNELS[setup->isa];
    self->workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct spline_workspace *));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = arena_take(arena, 1, sizeof(struct spline_workspace));
    const struct departure_plan departures = departure_plan_of(setup);
    TRY(departures_open(&self->departures, setup, &departures, rules, arena, error));
    self->base.prepare = prepare;
    self->base.count_limited = count_limited;
    self->base.departures = &self->departures;
    self->base.techniques = feet_techniques(self->departures.feet);
    self->base.operations = traced_feet_operations(&self->departures.feet->traced);
    self->base.operations.own = operations + flops_of_interpolation(setup);
    return arena->failed ? error_no_memory(error) : JB_OK;
}
