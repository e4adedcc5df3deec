/* A flow given by gridded data. */
#include <string.h>

#include "kernels/gridded/spline_rows.h"
#include "kernels/support/error.h"
#include "kernels/taylor/flops.h"

/* Whole layers are blended in time unless the data have this many points for each node, and then
 * most of that would be wasted. */
static const double MOST_POINTS_A_NODE = 16;

static void set_clock(const struct sampler *sampler, int thread, int clock, double t) {
    const struct spline_sampler *self = spline_sampler_of(sampler);
    spline_clock_set(&self->workspaces[thread]->clock[clock], spline_window(self->spline, t, 0));
}

static void evaluate_vector(const struct spline_sampler *self, int thread,
                            const struct spline_query *query, double *const result[]) {
    const struct block_kernels *kernels = self->request.kernels;
    double *expansion[MAX_COMPONENTS];
    for (int c = 0; c < MAX_COMPONENTS; c++)
        expansion[c] =
            self->workspaces[thread]->expansion + (ptrdiff_t)c * SPLINE_PATCH * MAX_LANES;
    self->kernels->expand(query, self->powers == 1 ? result : expansion, 1);
    for (int c = 0; self->powers > 1 && c < self->components; c++)
        kernels->substitute(result[c], expansion[c], query->position);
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

static void want_coefficients(const struct spline *spline) {
    atomic_bool *is_wanted = spline->at_nodes ? spline->at_nodes->is_wanted : NULL;
    if (is_wanted && !atomic_load_explicit(is_wanted, memory_order_relaxed))
        atomic_store_explicit(is_wanted, true, memory_order_relaxed);
}

static void at_points(const struct sampler *sampler, int thread, int clock,
                      double *const position[], int vectors, struct flow_values *values) {
    const struct spline_sampler *self = spline_sampler_of(sampler);
    want_coefficients(self->spline);
    const size_t step = block_doubles(self->request.kernels, 1);
    struct spline_clock *now = &self->workspaces[thread]->clock[clock];
    struct spline_query query = {.spline = self->spline,
                                 .first_component = self->first_component,
                                 .components = self->components,
                                 .powers = self->powers,
                                 .position = {position[0],
                                              self->spline->dims > 1 ? position[1] : NULL,
                                              self->spline->dims > 2 ? position[2] : NULL},
                                 .window = &now->window,
                                 .blended = now->blended[0].storage ? now->blended : NULL};
    for (int c = 0; c < self->components; c++) {
        values->block[c] = values->space[c];
        values->gain[c] = 1;
    }
    if (self->powers == 1 && !self->request.time_is_input) {
        self->kernels->expand(&query, values->space, vectors);
        return;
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

void spline_sample_nodes(const struct spline_sampler *self, int thread, int clock,
                         const struct node_run *run, struct flow_values *values) {
    const struct spline_workspace *work = self->workspaces[thread];
    if (!self->rows) {
        block_set_nodes(self->request.kernels, self->request.grid, run, work->position);
        at_points(&self->base, thread, clock, work->position,
                  block_vectors(self->request.kernels, run->count), values);
        return;
    }
    want_coefficients(self->spline);
    for (int c = 0; c < self->components; c++) {
        spline_rows_sample(&self->rows[c], &work->clock[clock].window,
                           &work->clock[clock].at_nodes[c], work->scratch, run, values->space[c]);
        values->block[c] = values->space[c];
        values->gain[c] = 1;
    }
}

static void at_nodes(const struct sampler *sampler, int thread, int clock,
                     const struct node_run *run, struct flow_values *values) {
    const struct spline_sampler *self = spline_sampler_of(sampler);
    if (self->room)
        spline_table_sample(self, thread, clock, run, values);
    else
        spline_sample_nodes(self, thread, clock, run, values);
}

static struct spline_workspace *make_workspace(const struct spline_sampler *self, bool blends,
                                               struct arena *arena) {
    const struct sampler_request *request = &self->request;
    const struct spline *spline = self->spline;
    struct spline_workspace *work = arena_take(arena, 1, sizeof *work);
    struct spline_clock *clocks = arena_take(arena, (size_t)request->clocks, sizeof *clocks);
    if (arena->failed)
        return NULL;
    work->clock = clocks;
    for (int axis = 0; request->grid && !self->rows && axis < spline->dims; axis++)
        work->position[axis] = arena_take(
            arena, block_doubles(request->kernels, max_int(request->capacity, MAX_LANES)),
            sizeof(double));
    if (self->rows)
        work->scratch = arena_take(arena, spline_rows_scratch(self->rows), sizeof(double));
    for (int clock = 0; clock < request->clocks; clock++)
        for (int c = 0; c < self->components; c++) {
            /* A traced step starts at the nodes, and its other stages lie between them. */
            if (self->rows && (clock == 0 || (request->stays_at_nodes && !self->room)))
                clocks[clock].at_nodes[c] = spline_rows_ring(&self->rows[c], arena);
            if (blends && !request->stays_at_nodes && clock > 0)
                clocks[clock].blended[c] =
                    layer_ring_make(spline->dims == 3 ? LONGEST_RING / 2 : LONGEST_RING,
                                    SPLINE_SIDE - 1, spline->stride[spline->dims - 1], arena);
        }
    return work;
}

/* Judged on the whole grid: each way of evaluating rounds differently, and a split must not change
 * that. */
static double points_a_node(const struct spline *spline, const struct grid *grid) {
    double ratio = 1;
    for (int axis = 0; axis < spline->dims; axis++)
        ratio *= (double)spline->axes[0][axis].points / grid->nodes[axis];
    return ratio;
}

/* A point gathers the coefficients around it along so many axes, and waits as long for each as for
 * several operations. Nodes share their sums along all axes but one, and a host's arrays need none
 * there. */
static struct flops estimate_flops(const struct flow *flow, struct shape shape, int axes) {
    enum { FOR_A_COEFFICIENT = 5, FOR_A_TERM = 20 };
    return (struct flops){.count = flow->components * (FOR_A_COEFFICIENT * pow(SPLINE_SIDE, axes) +
                                                       FOR_A_TERM * axes * shape_kept_terms(shape)),
                          .is_estimate = true};
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = &spline_kernels_##isa,

static jb_status open_spline(const struct flow *flow, const struct sampler_request *request,
                             struct arena *arena, const struct sampler **sampler, jb_error *error) {
    static const struct spline_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    const struct spline *spline = flow->spline;
    const struct shape shape = request->kernels->shape;
    struct spline_sampler *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct spline_sampler){
        .base = {.set_clock = set_clock,
                 .at_points = at_points,
                 .at_nodes = at_nodes,
                 .point_flops = estimate_flops(flow, shape, shape.dims),
                 .node_flops = estimate_flops(flow, shape,
                                              spline->at_nodes && request->stays_at_nodes ? 0 : 1)},
        .request = *request,
        .spline = spline,
        .first_component = flow->first_component,
        .components = flow->components,
        .powers =
            min_int(SPLINE_SIDE, 1 + shape.degree * (shape.cut == CUT_TOTAL ? 1 : shape.dims)),
        .kernels = KERNELS[request->kernels->isa],
        .arena = arena,
        .workspaces =
            arena_take(arena, (size_t)request->threads, sizeof(struct spline_workspace *))};
    const double fineness = request->grid ? points_a_node(spline, request->grid) : INFINITY;
    const bool goes_by_layers = shape.dims > 1 && fineness <= MOST_POINTS_A_NODE;
    if (request->grid && shape.degree == 0 && flow->is_recurring && !arena->failed)
        spline_table_open(self, goes_by_layers ? fineness : INFINITY);
    if (goes_by_layers && !(self->room && spline->at_nodes))
        self->rows = spline_rows_make(self, arena);
    for (int thread = 0; thread < request->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, goes_by_layers && !flow->is_steady, arena);
    if (arena->failed)
        return error_no_memory(error);
    self->base.techniques = self->room   ? TECHNIQUE_NODE_TABLES
                            : self->rows ? TECHNIQUE_AXIS_TABLES
                                         : 0;
    self->base.as_sum = self->room ? spline_table_sum : NULL;
    *sampler = &self->base;
    return self->table ? spline_table_join(self, error) : JB_OK;
}

struct flow spline_flow(const struct spline *spline, int first_component, int components) {
    return (struct flow){.open = open_spline,
                         .components = components,
                         .is_steady = spline->snapshots == 1 && !spline->at_nodes,
                         .spline = spline,
                         .first_component = first_component};
}
