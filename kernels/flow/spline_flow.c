/* A flow given by gridded data. */
#include <string.h>

#include "kernels/flow/flow.h"
#include "kernels/flow/spline.h"
#include "kernels/support/error.h"

/* Plain values at the nodes are tabulated for every snapshot, if that takes no more than this. */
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
    const double *table; /* [snapshot][component][node], or NULL */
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
    return (((ptrdiff_t)snapshot * self->components + component) *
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

static void tabulate(struct spline_sampler *self, struct arena *arena) {
    const struct grid *grid = self->request.grid;
    const long halo = grid_halo_rows(grid),
               arrays = (long)self->components * self->spline->snapshots;
    const double count = (double)(grid_rows(grid) + 2 * halo) * grid->nodes[0] * (double)arrays;
    /* Judged on the whole grid: the table rounds differently, and a split must not change that. */
    if (self->spline->snapshots > 1 &&
        (double)grid->nodes[0] * grid->nodes[1] * grid->nodes[2] * (double)arrays * sizeof(double) >
            MOST_TABLE_BYTES)
        return;
    double *table = arena_take(arena, (size_t)count + MAX_LANES, sizeof *table);
    for (int s = 0; table && s < self->spline->snapshots; s++) {
        self->workspaces[0]->clock[0] = (struct time_window){s, 1, {1}};
        for (long row = -halo; row < grid_rows(grid) + halo; row++)
            for (int column = 0; column < grid->nodes[0]; column += MAX_LANES) {
                const struct node_run run = grid_run(grid, row, column, MAX_LANES);
                double space[MAX_COMPONENTS][MAX_LANES];
                struct flow_values values = {.space = {space[0], space[1], space[2]}};
                at_nodes(&self->base, 0, 0, &run, &values);
                for (int c = 0; c < self->components; c++)
                    memcpy(table + table_index(self, s, c, &run), space[c],
                           (size_t)run.count * sizeof *table);
            }
    }
    self->table = table;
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
        {set_clock, at_points, NULL, at_nodes, 0, NAN, NAN},
        *request,
        flow->spline,
        flow->first_component,
        flow->components,
        min_int(SPLINE_SIDE, 1 + shape.degree * (shape.cut == CUT_TOTAL ? 1 : shape.dims)),
        KERNELS[request->kernels->isa],
        NULL,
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
    if (request->grid && shape.degree == 0 && flow->spline->at_nodes)
        self->table = flow->spline->at_nodes;
    else if (request->grid && shape.degree == 0 && !arena->failed)
        tabulate(self, arena);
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
