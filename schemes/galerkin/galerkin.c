/* Discontinuous Galerkin schemes, as a method of lines on the cells of element.h.
 *
 * At an edge a cell has no jump. Where the flow enters, its points there take the data after each
 * step, as the nodes of a stencil do. That costs one order there. A flux from the data at the
 * stages would keep it, but would lower the order in time to 2. */
#include "kernels/grid/lagrange.h"
#include "kernels/rk/inflow.h"
#include "kernels/rk/lines.h"
#include "kernels/support/error.h"
#include "schemes/galerkin/cells.h"

struct galerkin_workspace {
    struct element_row row;
    struct flow_values velocity[MAX_POINT_ROWS], source[MAX_POINT_ROWS];
};

struct galerkin_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct cells cells;
    struct interpolant interpolant;
    struct lines lines;
    struct inflow *inflow; /* NULL if no side is open */
    element_kernel *kernel;
    int point_rows; /* in a row of cells */
    struct galerkin_workspace **workspaces;
};

static const struct galerkin_state *galerkin_of(const struct scheme_state *state) {
    return (const struct galerkin_state *)state;
}

static void sample_flow(const struct galerkin_state *self, int thread,
                        const struct lines_stage *stage, const int cell[]) {
    const struct sampler *velocity = self->lines.velocity, *source = self->lines.source;
    const struct grid *grid = self->setup->grid;
    const int points = self->cells.element.points;
    struct galerkin_workspace *work = self->workspaces[thread];
    const double courant[] = {stage->scale / grid->spacing[0], stage->scale / grid->spacing[1],
                              stage->scale / grid->spacing[2]};
    for (int r = 0; r < self->point_rows; r++) {
        const struct node_run run = {
            .first = {0, cell[1] * points + r % points, cell[2] * points + r / points},
            .count = self->cells.samples.nodes[0]};
        velocity->at_nodes(velocity, thread, stage->index, &run, &work->velocity[r]);
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
            work->row.velocity[r][axis] = work->velocity[r].block[axis];
            work->row.gain[r][axis] = work->velocity[r].gain[axis] * courant[axis];
        }
        if (!source)
            continue;
        source->at_nodes(source, thread, stage->index, &run, &work->source[r]);
        work->row.source[r] = work->source[r].block[0];
        work->row.source_gain[r] = work->source[r].gain[0] * stage->scale;
    }
}

/* `phi` is the table of layers, from the cell's own on. */
static void find_neighbours(const struct galerkin_state *self, double *const *phi, const int cell[],
                            struct element_row *row) {
    const struct grid *grid = self->setup->grid;
    const struct field_layout *layout = self->base.field[0].layout;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        for (int side = 0; side < 2; side++) {
            const int shift = side ? 1 : -1, next = cell[axis] + shift;
            const double *neighbour =
                axis == 0 ? row->phi + shift
                : axis == grid->slab.axis
                    ? phi[shift] + (row->phi - phi[0])
                    : row->phi + (wrap(next, grid->nodes[1]) - cell[1]) * layout->stride[1];
            const bool is_at_edge = axis > 0 && is_bounded(&grid->domain, axis) &&
                                    (next < 0 || next == grid->cells[axis]);
            row->beyond[axis][side] =
                is_at_edge ? row->phi
                           : neighbour - cells_step(&self->cells, layout, axis) * shift *
                                             (self->cells.element.points - 1);
        }
}

static void advance_layer(const struct scheme_state *state, int thread,
                          const struct lines_stage *stage, int layer) {
    const struct galerkin_state *self = galerkin_of(state);
    const struct grid *grid = self->setup->grid;
    const struct field_layout *layout = state->field[0].layout;
    struct element_row *row = &self->workspaces[thread]->row;
    const int outer = grid->dims == 3 ? 2 : 1;
    int cell[JB_MAX_DIMS] = {0};
    cell[outer] = wrap(grid->slab.first + layer, grid->slab.total);
    row->own_weight = stage->own_weight;
    row->summands = stage->summands;
    row->weight = stage->weight;
    for (int j = 0; cell[outer] < grid->cells[outer] && j < (outer == 2 ? grid->cells[1] : 1);
         j++) {
        const ptrdiff_t start = j * layout->stride[1] + layout->pitch;
        cell[1] = outer == 2 ? j : cell[1];
        row->phi = stage->phi[layer] + start;
        row->result = stage->result[layer] + start;
        for (int i = 0; i < stage->summands; i++)
            row->summand[i] = stage->earlier[i][layer] + start;
        find_neighbours(self, stage->phi + layer, cell, row);
        sample_flow(self, thread, stage, cell);
        self->kernel(row);
        cells_finish_row(&self->cells, layout, row->result - layout->pitch);
    }
}

static void take_entry(const void *context, const struct field *field, const struct entry *entry) {
    const struct cells *cells = context;
    const int points = cells->element.points;
    double *phi = cells_point(cells, field, entry->node);
    *phi = entry->is_slope ? lagrange_first_value(cells->element.derivative[0], points, phi,
                                                  (entry->side ? -1 : 1) *
                                                      cells_step(cells, field->layout, entry->axis),
                                                  entry->given)
                           : entry->given;
    if (entry->node[0] == 0 || entry->node[0] == cells->points.nodes[0] - 1)
        cells_finish_row(cells, field->layout,
                         field_row(field, entry->node[1] / points, entry->node[2] / points));
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    const struct galerkin_state *self = galerkin_of(state);
    lines_step(&self->lines, thread, from, t, dt);
    if (self->inflow) {
        threads_wait(self->setup->threads);
        if (thread == 0)
            inflow_impose(self->inflow, t + dt, take_entry, &self->cells, &state->field[1 - from]);
    }
}

static void settle(const struct scheme_state *state, int thread, int which) {
    const struct galerkin_state *self = galerkin_of(state);
    const struct field *field = &state->field[which];
    const struct share rows = share_of(grid_rows(self->setup->grid), thread, self->setup->threads);
    for (long row = rows.begin; row < rows.end; row++)
        cells_finish_row(&self->cells, field->layout, field_row_at(field, row));
}

static void publish(const struct scheme_state *state, int thread, int which) {
    const struct galerkin_state *self = galerkin_of(state);
    const struct share rows = share_of(grid_rows(self->setup->grid), thread, self->setup->threads);
    for (long row = rows.begin; row < rows.end; row++)
        cells_average_row(&self->cells, &state->field[which], row);
}

/* ---- Setting up ---- */

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct grid *grid = setup->grid;
    const int points = setup->scheme->inner_points;
    const struct element element = element_of(points);
    const double in_cell = pow(points, grid->dims);
    return lines_plan(
        setup,
        (struct scheme_plan){.layout = field_layout_with_inner_points(grid, points, element.at),
                             .threads = threads_worth_using(setup, 30 * in_cell, grid->slab.count),
                             .reach = 1,
                             .edge_layers = 2,
                             .unknowns = in_cell * grid->cells[0] * grid->cells[1] * grid->cells[2],
                             .refusal = grid->cells[0] > 1 << 24 || grid->cells[1] > 1 << 24 ||
                                                grid->cells[2] > 1 << 24
                                            ? "takes at most 2^24 cells along an axis"
                                            : NULL});
}

static struct galerkin_workspace *make_workspace(const struct galerkin_state *self,
                                                 struct arena *arena) {
    const struct grid *samples = &self->cells.samples;
    const int dims = min_int(samples->dims, JB_MAX_DIMS),
              length = round_up(samples->nodes[0], MAX_LANES);
    struct galerkin_workspace *work = arena_take(arena, 1, sizeof *work);
    double *next =
        field_storage(arena, (double)length * self->point_rows * (dims + !!self->lines.source));
    if (!work || !next)
        return NULL;
    work->row = (struct element_row){.element = &self->cells.element,
                                     .cells = self->setup->grid->cells[0],
                                     .pitch = self->base.field[0].layout->pitch,
                                     .width = self->cells.width};
    for (int r = 0; r < self->point_rows; r++)
        for (int c = 0; c < dims + !!self->lines.source; c++, next += length)
            *(c < dims ? &work->velocity[r].space[c] : &work->source[r].space[0]) = next;
    return work;
}

/* Along one axis, for one point: the halved derivative, the jumps, and the velocity's share. */
static double flops_along_axis(int points) {
    const int half = points / 2;
    return (4.0 * half * (half + 1) + 2 * half - 1 + 8) / points + 3;
}

#define FINDER_ENTRY(isa) [ISA_##isa] = element_find_##isa,

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    static element_kernel *(*const FIND[ISA_COUNT])(int, int) = {ISA_LIST(FINDER_ENTRY)};
    static const struct lines_rules RULES = {.advance_layer = advance_layer};
    const int points = setup->scheme->inner_points, dims = setup->grid->dims;
    struct galerkin_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct galerkin_state){.base = {.field = {field[0], field[1]},
                                             .step = step,
                                             .settle = settle,
                                             .publish = publish,
                                             .interpolant = &self->interpolant},
                                    .setup = setup,
                                    .kernel = FIND[setup->isa](points, dims),
                                    .point_rows = (dims > 1 ? points : 1) * (dims > 2 ? points : 1),
                                    .workspaces = arena_take(arena, (size_t)setup->threads,
                                                             sizeof(struct galerkin_workspace *))};
    cells_open(&self->cells, setup->grid, points,
               block_kernels_find(field->layout->shape, setup->isa)->lanes, arena);
    if (arena->failed)
        return error_no_memory(error);
    cells_describe(&self->cells, field, &self->interpolant);
    TRY(lines_open(&self->lines, setup, &self->base, &RULES, 1, &self->cells.samples, arena,
                   error));
    TRY(inflow_open(setup, &self->cells.points, arena, &self->inflow, error));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, arena);
    self->base.techniques = lines_techniques(&self->lines);
    self->base.operations =
        lines_operations(&self->lines, points * self->point_rows, dims * flops_along_axis(points));
    *state = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

extern const struct scheme_family GALERKIN_FAMILY;

/* A scheme of order p has p points along each axis. Each cfl is stable for a diagonal flow in 3-D.
 */
/* clang-format off */
static const struct scheme MEMBERS[] = {
    {.info = {.name = "dg3", .summary = "discontinuous Galerkin, degree 2",
              .order = 3, .rk = "shu-osher", .cfl = 0.25, .dimensions = IN_ANY_D}, .edge_order = 2,
     .inner_points = 3, .family = &GALERKIN_FAMILY},
    {.info = {.name = "dg5", .summary = "discontinuous Galerkin, degree 4",
              .order = 5, .rk = "cash-karp", .cfl = 0.14, .dimensions = IN_ANY_D}, .edge_order = 4,
     .inner_points = 5, .family = &GALERKIN_FAMILY},
    {.info = {.name = "dg7", .summary = "discontinuous Galerkin, degree 6",
              .order = 7, .rk = "cooper-verner", .cfl = 0.07, .dimensions = IN_ANY_D}, .edge_order = 6,
     .inner_points = 7, .family = &GALERKIN_FAMILY},
};
/* clang-format on */

const struct scheme_family GALERKIN_FAMILY = {
    .name = "dg", .members = MEMBERS, .count = COUNT_OF(MEMBERS), .plan = plan, .open = open};
