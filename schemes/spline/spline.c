/* Semi-Lagrangian schemes that interpolate with a B-spline, as plasma and weather codes do
 * (Sonnendruecker, Roche, Bertrand and Ghizzo, 1999):
 *
 *     phi_new(x) = (the spline through phi)(the foot of x) + what the source adds on the way.
 *
 * They store one number a node. The price is a filter along every line of the grid at each step, so
 * the grid is not split over processes. */
#include "kernels/support/error.h"
#include "kernels/trace/departure.h"
#include "schemes/spline/bspline.h"

/* Interpolation through the last nodes is of full order, but unstable where the flow enters. A fit
 * to more coefficients than it has terms is stable there up to order 6, by the eigenvalues of a
 * step at cfl 0.02 to 4.3. At other sides a small margin keeps rough data from ringing. */
struct spline_method {
    int degree;
    struct end_rule open, closed;
};

struct spline_workspace {
    const struct range *bounds; /* NULL unless they are kept */
    struct range held;
    long limited;
};

struct spline_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct departures departures;
    bspline_kernel *evaluate;
    struct bspline_basis basis;
    struct interpolant interpolant;
    struct bspline_fitter fitter;
    struct bspline_field coefficients[2]; /* of each field */
    struct spline_workspace **workspaces;
};

static const struct spline_state *spline_of(const struct scheme_state *state) {
    return (const struct spline_state *)state;
}

/* From values to coefficients. Each thread starts on the rows that it wrote. */
static void settle(const struct scheme_state *state, int thread, int which) {
    const struct spline_state *self = spline_of(state);
    const struct field *field = &state->field[which];
    for (int axis = 0; axis < self->setup->grid->dims; axis++) {
        if (axis > 0)
            threads_wait(self->setup->threads);
        bspline_fit_axis(&self->fitter, thread, axis, field->origin, field->layout->stride[1],
                         &self->coefficients[which]);
    }
}

/* ---- The step ---- */

static void prepare(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions) {
    struct spline_workspace *work = spline_of(state)->workspaces[thread];
    departures_prepare(&spline_of(state)->departures, thread, conditions);
    work->held = conditions->bounds;
    work->bounds = conditions->limiter == JB_LIMITER_BOUNDS ? &work->held : NULL;
    work->limited = 0;
}

static long count_limited(const struct scheme_state *state, int thread) {
    return spline_of(state)->workspaces[thread]->limited;
}

static double *new_value(const struct tracer_step *step, const int node[]) {
    return field_row(&step->state->field[1 - step->from], node[1], node[2]) + node[0];
}

static node_groups arrive(const struct tracer_step steps[], int tracers, const struct node_run *run,
                          double *const foot[]) {
    enum { AT_ONCE = 8 }; /* each is a few streams for the prefetcher */
    const struct spline_state *self = spline_of(steps->state);
    struct bspline_tracer some[AT_ONCE];
    struct bspline_job job = {.grid = self->setup->grid,
                              .basis = &self->basis,
                              .stride = self->coefficients->stride,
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
                                    .bounds = work->bounds,
                                    .result = new_value(step, run->first),
                                    .limited = &work->limited};
        if (job.count == AT_ONCE || step + 1 == steps + tracers) {
            near_edge = self->evaluate(&job);
            job.count = 0;
        }
    }
    return near_edge;
}

static void enter(const struct tracer_step *step, const struct path_batch *batch, int point,
                  const int node[]) {
    const struct spline_state *self = spline_of(step->state);
    const struct grid *grid = self->setup->grid;
    struct spline_workspace *work = self->workspaces[step->thread];
    double phi = 0, cells[JB_MAX_DIMS] = {0};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        cells[axis] = (batch->state[axis][point] - grid->domain.lower[axis]) / grid->spacing[axis];
    if (!batch->has_ended[point])
        phi = bspline_at_point(grid, &self->basis, &self->coefficients[step->from], cells);
    phi += batch->state[PATH_GAIN][point];
    if (work->bounds && (phi < work->held.least || phi > work->held.greatest)) {
        phi = phi < work->held.least ? work->held.least : work->held.greatest;
        work->limited++;
    }
    *new_value(step, node) = phi;
}

static void end(const struct tracer_step *step) {
    settle(step->state, step->thread, 1 - step->from);
}

/* ---- Setting up ---- */

static struct departure_plan departure_plan_of(const struct scheme_setup *setup) {
    const struct shape values = {.dims = setup->grid->dims};
    return (struct departure_plan){
        .traced = values, .stored = values, .tableau = setup->tableau, .may_store_feet = true};
}

/* The filter, the weights, and the sum over a cell. */
static double flops_of_interpolation(int degree, int dims) {
    const int taps = degree + 1, poles = degree / 2;
    return dims * (4 * poles + 2 + taps * taps) + 2 * (pow(taps, dims + 1) - taps) / (taps - 1);
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct spline_method *method = setup->scheme->method;
    const struct departure_plan departures = departure_plan_of(setup);
    const int dims = setup->grid->dims;
    const double cost =
        (25.0 * setup->tableau->stages + flops_of_interpolation(method->degree, dims)) / dims;
    double padding = 1;
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++)
        padding *= 1 + (double)method->degree / setup->grid->nodes[axis];
    return (struct scheme_plan){
        .layout = field_layout_make(setup->grid, departures.stored, 0, 0),
        .fields = 2 + 2 * padding + (feet_are_stored(setup, &departures) ? dims : 0),
        .threads = threads_worth_using(setup, cost, grid_rows(setup->grid))};
}

static void allocate(struct spline_state *self, struct arena *arena) {
    const int dims = self->setup->grid->dims;
    const struct bspline_filter *filter = self->fitter.filter;
    const ptrdiff_t pitch = self->fitter.row + PANEL;
    /* Or the rows of a cell would compete for the same cache sets. */
    const ptrdiff_t row = pitch % 64 == 0 ? pitch + PANEL : pitch,
                    plane = row * (dims > 1 ? bspline_line_length(&filter[1]) : 1);
    for (int i = 0; i < 2; i++)
        self->coefficients[i] = (struct bspline_field){
            .origin = field_storage(arena, (double)plane *
                                               (dims > 2 ? bspline_line_length(&filter[2]) : 1)),
            .stride = {1, row, plane}};
    for (int thread = 0; thread < self->setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = arena_take(arena, 1, sizeof(struct spline_workspace));
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = bspline_evaluate_##isa,

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    static bspline_kernel *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    static const struct departure_rules RULES = {.arrive = arrive, .enter = enter, .end = end};
    const struct spline_method *method = setup->scheme->method;
    const struct grid *grid = setup->grid;
    struct spline_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct spline_state){
        .base = {.field = {field[0], field[1]},
                 .prepare = prepare,
                 .count_limited = count_limited,
                 .settle = settle,
                 .departures = &self->departures,
                 .interpolant = &self->interpolant},
        .setup = setup,
        .evaluate = KERNELS[setup->isa],
        .fitter = {.grid = grid, .threads = setup->threads},
        .basis = bspline_basis_of(method->degree),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct spline_workspace *))};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        const jb_boundary *side = grid->domain.side[axis];
        const struct end_rule ends[] = {is_open(side[0]) ? method->open : method->closed,
                                        is_open(side[1]) ? method->open : method->closed};
        self->fitter.filter[axis] = bspline_filter_of(method->degree, grid->nodes[axis],
                                                      !is_bounded(&grid->domain, axis), ends);
    }
    const struct departure_plan departures = departure_plan_of(setup);
    TRY(departures_open(&self->departures, setup, &departures, &RULES, arena, error));
    bspline_fitter_open(&self->fitter, setup->isa, arena);
    allocate(self, arena);
    interpolant_of_nodes(&self->interpolant, grid, field, 1);
    bspline_describe(&self->basis, self->coefficients, &self->interpolant);
    self->base.techniques = feet_techniques(self->departures.feet);
    self->base.operations = traced_feet_operations(&self->departures.feet->traced);
    self->base.operations.own = flops_of_interpolation(method->degree, grid->dims);
    *state = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

extern const struct scheme_family SPLINE_FAMILY;

#define METHOD(...)                                                                                \
    .family = &SPLINE_FAMILY, .method = &(const struct spline_method) {                            \
        __VA_ARGS__                                                                                \
    }

/* clang-format off */
static const struct scheme MEMBERS[] = {
    {.info = {.name = "spline3", .summary = "semi-Lagrangian, cubic B-spline",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_ANY_D},
     METHOD(.degree = 3, .open = {.order = 4, .points = 5}, .closed = {.order = 4, .points = 4})},
    {.info = {.name = "spline5", .summary = "semi-Lagrangian, quintic B-spline",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D},
     METHOD(.degree = 5, .open = {.order = 6, .points = 10}, .closed = {.order = 6, .points = 7})},
    {.info = {.name = "spline7", .summary = "semi-Lagrangian, B-spline of degree 7",
              .order = 7, .rk = "cooper-verner", .cfl = 1, .dimensions = IN_ANY_D}, .edge_order = 5,
     METHOD(.degree = 7, .open = {.order = 6, .points = 11}, .closed = {.order = 8, .points = 11})},
    {.info = {.name = "spline9", .summary = "semi-Lagrangian, B-spline of degree 9",
              .order = 9, .rk = "cooper-verner", .cfl = 1, .dimensions = IN_ANY_D}, .edge_order = 5,
     METHOD(.degree = 9, .open = {.order = 6, .points = 11}, .closed = {.order = 10, .points = 15})},
};
/* clang-format on */

const struct scheme_family SPLINE_FAMILY = {.name = "spline",
                                            .members = MEMBERS,
                                            .count = COUNT_OF(MEMBERS),
                                            .plan = plan,
                                            .open = open,
                                            .any_cfl = true,
                                            .has_choice_of_feet = true,
                                            .limits_bounds = true,
                                            .lacks_team = true};
