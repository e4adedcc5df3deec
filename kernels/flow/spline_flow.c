/* A flow given by gridded data. */
#include <string.h>

#include "kernels/flow/flow.h"
#include "kernels/flow/spline.h"
#include "kernels/support/error.h"

/* Plain values at the nodes are tabulated for the snapshots in use, if that takes no more than
 * this. */
static const double MOST_TABLE_BYTES = 5e8;

struct spline_workspace {
    struct time_window *clock;
    double *position[JB_MAX_DIMS];
    double expansion[MAX_COMPONENTS * SPLINE_PATCH * MAX_LANES];
};

struct spline_sampler {
    struct sampler base;
    struct sampler_request request;
    const struct spline *spline;
    int first_component, components, powers;
    spline_kernel *expand;
    double *table; /* [snapshot, modulo the room][component][node], or NULL */
    int room;
    struct stretch tabulated;
    struct arena *arena;
    struct spline_sampler *next; /* of those that tabulate the spline */
    struct spline_workspace **workspaces;
};

static const struct spline_sampler *spline_of(const struct sampler *sampler) {
    return (const struct spline_sampler *)sampler;
}

static void set_clock(const struct sampler *sampler, int thread, int clock, double t) {
    spline_of(sampler)->workspaces[thread]->clock[clock] =
        spline_window(spline_of(sampler)->spline, t, 0);
}

static void evaluate_vector(const struct spline_sampler *self, int thread,
                            const struct spline_query *query, double *const result[]) {
    const struct block_kernels *kernels = self->request.kernels;
    double *expansion = self->workspaces[thread]->expansion;
    self->expand(query, expansion);
    for (int c = 0; c < self->components; c++)
        kernels->substitute(result[c], expansion + (ptrdiff_t)c * SPLINE_PATCH * kernels->lanes,
                            query->position);
}

/* Whether neighbouring paths are at different times, as they are once one has met a side. */
static bool varies_in_space(const struct block_kernels *kernels, const double *time) {
    for (int i = kernels->lanes; i < kernels->terms * kernels->lanes; i++)
        if (time[i] != 0)
            return true;
    return false;
}

/* Horner's rule in the time less its value, around the spline's Taylor coefficients in time. */
static void evaluate_in_time(const struct spline_sampler *self, int thread,
                             struct spline_query query, const double *time,
                             double *const result[]) {
    const struct block_kernels *kernels = self->request.kernels;
    const int top =
        varies_in_space(kernels, time) ? min_int(self->powers, self->spline->snapshots) - 1 : 0;
    double elapsed[MAX_TERMS * MAX_LANES], product[MAX_COMPONENTS][MAX_TERMS * MAX_LANES];
    if (top > 0) {
        memcpy(elapsed, time, block_doubles(kernels, 1) * sizeof *time);
        memset(elapsed, 0, (size_t)kernels->lanes * sizeof *time);
    }
    struct time_window windows[MAX_LANES];
    query.window = windows;
    query.window_step = self->spline->snapshots > 1;
    for (int power = top; power >= 0; power--) {
        for (int c = 0; power < top && c < self->components; c++)
            kernels->multiply(product[c], result[c], 0, elapsed, 0, 1);
        for (int lane = 0; lane < (query.window_step ? kernels->lanes : 1); lane++)
            windows[lane] = spline_window(self->spline, time[lane], power);
        evaluate_vector(self, thread, &query, result);
        for (int c = 0; power < top && c < self->components; c++)
            kernels->sum(
                result[c],
                &(struct block_sum){.count = 2, .weight = {1, 1}, .block = {result[c], product[c]}},
                1);
    }
}

static void at_points(const struct sampler *sampler, int thread, int clock,
                      double *const position[], int vectors, struct flow_values *values) {
    const struct spline_sampler *self = spline_of(sampler);
    const size_t step = block_doubles(self->request.kernels, 1);
    struct spline_query query = {.spline = self->spline,
                                 .first_component = self->first_component,
                                 .components = self->components,
                                 .powers = self->powers,
                                 .window = &self->workspaces[thread]->clock[clock]};
    for (int c = 0; c < self->components; c++) {
        values->block[c] = values->space[c];
        values->gain[c] = 1;
    }
    for (size_t at = 0; at < (size_t)vectors * step; at += step) {
        double *result[MAX_COMPONENTS] = {NULL};
        for (int c = 0; c < self->components; c++)
            result[c] = values->space[c] + at;
        for (int axis = 0; axis < self->spline->dims; axis++)
            query.position[axis] = position[axis] + at;
        if (self->request.time_is_input)
            evaluate_in_time(self, thread, query, position[VARIABLE_T] + at, result);
        else
            evaluate_vector(self, thread, &query, result);
    }
}

static ptrdiff_t table_index(const struct spline_sampler *self, int snapshot, int component,
                             const struct node_run *run) {
    const struct grid *grid = self->request.grid;
    return (((ptrdiff_t)(snapshot % self->room) * self->components + component) *
                (grid_rows(grid) + 2 * grid_halo_rows(grid)) +
            grid_halo_rows(grid) + grid_row_of(grid, run)) *
               grid->nodes[0] +
           run->first[0];
}

static void at_nodes(const struct sampler *sampler, int thread, int clock,
                     const struct node_run *run, struct flow_values *values) {
    const struct spline_sampler *self = spline_of(sampler);
    const struct spline_workspace *work = self->workspaces[thread];
    const struct time_window *window = &work->clock[clock];
    const int vectors = block_vectors(self->request.kernels, run->count);
    if (!self->table) {
        block_set_nodes(self->request.kernels, self->request.grid, run, work->position);
        at_points(sampler, thread, clock, work->position, vectors, values);
        return;
    }
    for (int c = 0; c < self->components; c++) {
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        for (int s = 0; s < window->count; s++)
            sum_add(&sum, window->weight[s],
                    self->table + table_index(self, window->first + s, c, run));
        if (window->count > 1)
            self->request.kernels->sum(values->space[c], &sum, vectors);
        values->block[c] = window->count == 1 ? sum.block[0] : values->space[c];
        values->gain[c] = 1;
    }
}

static void tabulate(const struct spline_sampler *self, int snapshot) {
    const struct grid *grid = self->request.grid;
    const struct block_kernels *kernels = self->request.kernels;
    const struct spline_workspace *work = self->workspaces[0];
    const long halo = grid_halo_rows(grid);
    work->clock[0] = (struct time_window){.first = snapshot, .count = 1, .weight = {1}};
    for (long row = -halo; row < grid_rows(grid) + halo; row++)
        for (int column = 0; column < grid->nodes[0]; column += MAX_LANES) {
            const struct node_run run = grid_run(grid, row, column, MAX_LANES);
            double space[MAX_COMPONENTS][MAX_LANES];
            struct flow_values values = {.space = {space[0], space[1], space[2]}};
            block_set_nodes(kernels, grid, &run, work->position);
            at_points(&self->base, 0, 0, work->position, block_vectors(kernels, run.count),
                      &values);
            for (int c = 0; c < self->components; c++)
                memcpy(self->table + table_index(self, snapshot, c, &run), space[c],
                       (size_t)run.count * sizeof(double));
        }
}

static void make_table(struct spline_sampler *self, int room) {
    const struct grid *grid = self->request.grid;
    const size_t nodes = (size_t)(grid_rows(grid) + 2 * grid_halo_rows(grid)) * grid->nodes[0];
    self->table = arena_take(self->arena, nodes * (size_t)(room * self->components) + MAX_LANES,
                             sizeof(double));
    self->room = room;
    self->tabulated.count = 0;
}

jb_status spline_tabulate(const struct spline *spline, struct range times, jb_error *error) {
    const struct stretch wanted = spline_snapshots_for(spline, times);
    for (struct spline_sampler *self = *spline->tabulating; self; self = self->next) {
        if (wanted.count > self->room || !self->table)
            make_table(self, min_int(2 * wanted.count, spline->snapshots));
        if (!self->table)
            return error_no_memory(error);
        const struct stretch old = self->tabulated;
        if (stretch_has(old, wanted.first) && stretch_has(old, wanted.first + wanted.count - 1))
            continue;
        for (int s = wanted.first; s < wanted.first + wanted.count; s++)
            if (!stretch_has(old, s))
                tabulate(self, s);
        self->tabulated = wanted;
    }
    return JB_OK;
}

static void open_table(struct spline_sampler *self) {
    const struct spline *spline = self->spline;
    const struct grid *grid = self->request.grid;
    const int room = min_int(spline->snapshots, SNAPSHOTS_AT_A_TIME);
    /* Judged on the whole grid: the table rounds differently, and a split must not change that. */
    const double nodes = (double)grid->nodes[0] * grid->nodes[1] * grid->nodes[2];
    if (spline->at_nodes) {
        self->table = grid->is_uneven ? NULL : spline->at_nodes;
        self->room = SPLINE_SIDE;
    } else if (room == 1 || nodes * room * self->components * sizeof(double) <= MOST_TABLE_BYTES) {
        make_table(self, room);
        self->next = *spline->tabulating;
        *spline->tabulating = self;
    }
}

#define KERNEL_ENTRY(isa) [ISA_##isa] = spline_expand_##isa,

static jb_status open_spline(const struct flow *flow, const struct sampler_request *request,
                             struct arena *arena, const struct sampler **sampler, jb_error *error) {
    static spline_kernel *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNEL_ENTRY)};
    const struct shape shape = request->kernels->shape;
    struct spline_sampler *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct spline_sampler){
        .base = {.set_clock = set_clock,
                 .at_points = at_points,
                 .at_nodes = at_nodes,
                 .point_flops = NAN,
                 .node_flops = NAN},
        .request = *request,
        .spline = flow->spline,
        .first_component = flow->first_component,
        .components = flow->components,
        .powers =
            min_int(SPLINE_SIDE, 1 + shape.degree * (shape.cut == CUT_TOTAL ? 1 : shape.dims)),
        .expand = KERNELS[request->kernels->isa],
        .arena = arena,
        .workspaces =
            arena_take(arena, (size_t)request->threads, sizeof(struct spline_workspace *))};
    for (int thread = 0; thread < request->threads; thread++) {
        struct spline_workspace *work = arena_take(arena, 1, sizeof *work);
        if (arena->failed)
            return error_no_memory(error);
        self->workspaces[thread] = work;
        work->clock = arena_take(arena, (size_t)request->clocks, sizeof *work->clock);
        for (int axis = 0; request->grid && axis < shape.dims; axis++)
            work->position[axis] = arena_take(
                arena, block_doubles(request->kernels, max_int(request->capacity, MAX_LANES)),
                sizeof(double));
    }
    if (request->grid && shape.degree == 0 && flow->is_velocity && !arena->failed)
        open_table(self);
    if (self->table && !flow->spline->at_nodes) /* a steady flow may be asked for at once */
        TRY(spline_tabulate(flow->spline, range_between(0, 0), error));
    self->base.techniques = self->table ? TECHNIQUE_NODE_TABLES : 0;
    *sampler = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

struct flow spline_flow(const struct spline *spline, int first_component, int components) {
    return (struct flow){.open = open_spline,
                         .components = components,
                         .is_steady = spline->snapshots == 1 && !spline->at_nodes,
                         .spline = spline,
                         .first_component = first_component};
}
