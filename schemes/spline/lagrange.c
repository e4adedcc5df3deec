/* Semi-Lagrangian schemes that interpolate with Lagrange's polynomial through the nearest nodes, as
 * most weather models do (Staniforth and Cote, 1991). That is local, so the grid can be split over
 * processes. Clipped to the corners of the foot's cell, it makes no new extrema (Bermejo and
 * Staniforth, 1992).
 *
 * The coefficients are phi itself, copied at the start of a step to an array with ghosts. */
#include "kernels/grid/lagrange.h"

#include "kernels/support/error.h"
#include "schemes/spline/state.h"

enum { MOST_GHOSTS = 2 };

/* Ghosts beyond one side, each from so many nodes inside. */
struct closure {
    int points;
    double weight[MOST_GHOSTS][MAX_END_POINTS];
};

struct lagrange_state {
    struct spline_state shared;
    const struct block_kernels *kernels;
    int behind;                                  /* a cell's nodes start so far before it */
    int first[JB_MAX_DIMS], length[JB_MAX_DIMS]; /* of the array, in nodes */
    struct closure closure[JB_MAX_DIMS][2];
};

/* The nodes along an axis that a place in the array is made of; their number, or 0 beyond a halo.
 */
static int parts_of(const struct lagrange_state *self, int axis, int place, int node[],
                    double weight[]) {
    const struct grid *grid = self->shared.setup->grid;
    const int at = self->first[axis] + place, last = grid->nodes[axis] - 1, side = at > last,
              ghost = side ? at - last : -at;
    if (grid->slab.team && axis == grid->slab.axis &&
        (place == 0 || place == self->length[axis] - 1))
        return 0;
    if (axis >= grid->dims || !is_bounded(&grid->domain, axis) || ghost <= 0) {
        node[0] = wrap(at, last + 1);
        weight[0] = 1;
        return 1;
    }
    const struct closure *closure = &self->closure[axis][side];
    for (int i = 0; ghost <= self->behind && i < closure->points; i++) {
        node[i] = side ? last - i : i;
        weight[i] = closure->weight[ghost - 1][i];
    }
    return ghost <= self->behind ? closure->points : 0;
}

static void fill_row(const struct lagrange_state *self, const struct field *field, int j, int k) {
    const struct bspline_field *array = self->shared.coefficients;
    const int nodes = field->layout->nodes;
    double *row = array->origin + j * array->stride[1] + k * array->stride[2],
           *phi = row + self->behind, weight[JB_MAX_DIMS][MAX_END_POINTS];
    int node[JB_MAX_DIMS][MAX_END_POINTS];
    const int along_y = parts_of(self, 1, j, node[1], weight[1]),
              parts = along_y * parts_of(self, 2, k, node[2], weight[2]);
    for (int i = 0; parts == 0 && i < nodes; i++)
        phi[i] = NAN;
    for (int part = 0; part < parts; part++) {
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        sum_add(&sum, weight[1][part % along_y] * weight[2][part / along_y],
                field_row(field, node[1][part % along_y], node[2][part / along_y]));
        if (part > 0)
            sum_add(&sum, 1, phi);
        self->kernels->sum(phi, &sum, block_vectors(self->kernels, nodes));
    }
    for (int i = 0; i < self->length[0]; i = i + 1 == self->behind ? i + 1 + nodes : i + 1) {
        row[i] = 0;
        for (int part = parts_of(self, 0, i, node[0], weight[0]); part-- > 0;)
            row[i] += weight[0][part] * phi[node[0][part]];
    }
}

static void begin(const struct tracer_step *step) {
    const struct lagrange_state *self = (const struct lagrange_state *)step->state;
    const int threads = self->shared.setup->threads;
    const struct share rows =
        share_of((long)self->length[1] * self->length[2], step->thread, threads);
    for (long row = rows.begin; row < rows.end; row++)
        fill_row(self, &step->state->field[step->from], (int)(row % self->length[1]),
                 (int)(row / self->length[1]));
    threads_wait(threads);
}

/* ---- Setting up ---- */

/* Each ghost continues the same rule from the one before it. */
static struct closure closure_of(struct end_rule rule, int nodes) {
    struct closure closure = {.points = min_int(rule.points, nodes)};
    extrapolation_weights(min_int(rule.order, closure.points), closure.points, closure.weight[0]);
    const double *next = closure.weight[0];
    for (int i = 0; i < closure.points; i++)
        closure.weight[1][i] = next[0] * next[i] + (i + 1 < closure.points ? next[i + 1] : 0);
    return closure;
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct spline_method *method = setup->scheme->method;
    struct scheme_plan plan = spline_plan(setup, 1, 0);
    /* A foot lies within the cfl of its node, give or take the error of the step. */
    plan.reach = (int)fmin(1.01 * setup->max_cfl, 1e8) + (method->degree + 1) / 2;
    plan.edge_layers = max_int(method->open.points, method->closed.points);
    return plan;
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    static const struct departure_rules RULES = {
        .begin = begin, .arrive = spline_arrive, .enter = spline_enter};
    const struct spline_method *method = setup->scheme->method;
    const struct grid *grid = setup->grid;
    const struct slab *slab = &grid->slab;
    struct lagrange_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct lagrange_state){.shared = {.base.field = {field[0], field[1]},
                                               .basis = lagrange_basis_of(method->degree),
                                               .is_nodal = true},
                                    .kernels = block_kernels_find(field->layout->shape, setup->isa),
                                    .behind = method->degree / 2,
                                    .length = {1, 1, 1}};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        const bool is_split = slab->team && axis == slab->axis;
        self->first[axis] = is_split ? slab->first - slab->halo - 1 : -self->behind;
        self->length[axis] =
            is_split ? slab->count + 2 * slab->halo + 2 : grid->cells[axis] + method->degree;
        for (int side = 0; side < 2; side++)
            self->closure[axis][side] =
                closure_of(end_rule_of(setup, axis, side), grid->nodes[axis]);
    }
    self->shared.coefficients[0] = self->shared.coefficients[1] =
        spline_allocate(grid, round_up(self->length[0], MAX_LANES), self->length[1],
                        self->length[slab->axis], arena);
    *state = &self->shared.base;
    return spline_open(&self->shared, setup, &RULES, 0, arena, error);
}

extern const struct scheme_family LAGRANGE_FAMILY;

#define METHOD(...)                                                                                \
    .family = &LAGRANGE_FAMILY, .method = &(const struct spline_method) {                          \
        __VA_ARGS__                                                                                \
    }

/* As for splines, the ghosts of an open side are fitted to more nodes than they have terms. */
/* clang-format off */
static const struct scheme MEMBERS[] = {
    {.info = {.name = "lagrange3", .summary = "semi-Lagrangian, local cubic interpolation",
              .order = 3, .rk = "shu-osher", .cfl = 1, .dimensions = IN_ANY_D},
     METHOD(.degree = 3, .open = {.order = 4, .points = 5}, .closed = {.order = 4, .points = 4})},
    {.info = {.name = "lagrange5", .summary = "semi-Lagrangian, local quintic interpolation",
              .order = 5, .rk = "cash-karp", .cfl = 1, .dimensions = IN_ANY_D},
     METHOD(.degree = 5, .open = {.order = 6, .points = 8}, .closed = {.order = 6, .points = 6})},
};
/* clang-format on */

const struct scheme_family LAGRANGE_FAMILY = {.name = "lagrange",
                                              .members = MEMBERS,
                                              .count = COUNT_OF(MEMBERS),
                                              .plan = plan,
                                              .open = open,
                                              .any_cfl = true,
                                              .has_choice_of_feet = true,
                                              .limits_bounds = true};
