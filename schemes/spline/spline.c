/* Semi-Lagrangian schemes that interpolate with a B-spline, as plasma and weather codes do
 * (Sonnendruecker, Roche, Bertrand and Ghizzo, 1999). The price of its accuracy is a filter along
 * every line of the grid at each step, so the grid is not split over processes. */
#include "kernels/support/error.h"
#include "schemes/spline/state.h"

struct filtered_state {
    struct spline_state shared;
    struct interpolant interpolant;
    struct bspline_fitter fitter;
};

/* From values to coefficients. Each thread starts on the rows that it wrote. */
static void settle(const struct scheme_state *state, int thread, int which) {
    const struct filtered_state *self = (const struct filtered_state *)state;
    const struct field *field = &state->field[which];
    for (int axis = 0; axis < self->fitter.grid->dims; axis++) {
        if (axis > 0)
            threads_wait(self->fitter.threads);
        bspline_fit_axis(&self->fitter, thread, axis, field->origin, field->layout->stride[1],
                         &self->shared.coefficients[which]);
    }
}

/* Under that limiter the solver has yet to change the values, and settles them itself. */
static void end(const struct tracer_step *step) {
    if (spline_of(step->state)->workspaces[step->thread]->limiter != JB_LIMITER_CONSERVATIVE)
        settle(step->state, step->thread, 1 - step->from);
}

static double flops_of_filter(const struct scheme_setup *setup) {
    const struct spline_method *method = setup->scheme->method;
    const int poles = method->degree / 2;
    return setup->grid->dims * (4 * poles + 2);
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    return spline_plan(setup, 2, flops_of_filter(setup));
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    static const struct departure_rules RULES = {
        .arrive = spline_arrive, .enter = spline_enter, .end = end};
    const struct spline_method *method = setup->scheme->method;
    const struct grid *grid = setup->grid;
    struct filtered_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->shared = (struct spline_state){.base = {.field = {field[0], field[1]},
                                                  .settle = settle,
                                                  .interpolant = &self->interpolant},
                                         .basis = bspline_basis_of(method->degree)};
    self->fitter = (struct bspline_fitter){.grid = grid, .threads = setup->threads};
    const struct bspline_filter *filter = self->fitter.filter;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        self->fitter.filter[axis] = bspline_filter_of(
            method->degree, grid->nodes[axis], !is_bounded(&grid->domain, axis),
            (struct end_rule[]){end_rule_of(setup, axis, 0), end_rule_of(setup, axis, 1)});
    bspline_fitter_open(&self->fitter, setup->isa, arena);
    for (int i = 0; i < 2; i++)
        self->shared.coefficients[i] =
            spline_allocate(grid, self->fitter.row, bspline_line_length(&filter[1]),
                            bspline_line_length(&filter[grid->slab.axis]), arena);
    interpolant_of_nodes(&self->interpolant, grid, field, 1);
    bspline_describe(&self->shared.basis, self->shared.coefficients, &self->interpolant);
    *state = &self->shared.base;
    return spline_open(&self->shared, setup, &RULES, flops_of_filter(setup), arena, error);
}

extern const struct scheme_family SPLINE_FAMILY;

#define METHOD(...)                                                                                \
    .family = &SPLINE_FAMILY, .method = &(const struct spline_method) {                            \
        __VA_ARGS__                                                                                \
    }

/* Interpolation through the last nodes is of full order, but unstable where the flow enters. A fit
 * to more coefficients than it has terms is stable there up to order 6, by the eigenvalues of a
 * step at cfl 0.02 to 4.3. At other sides a small margin keeps rough data from ringing. */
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
