/* The step that all jet schemes share: trace the feet of a run of nodes, evaluate the interpolant
 * there, take data from open sides, and limit. */
#include "kernels/flops.h"
#include "kernels/support/error.h"
#include "schemes/jet_stepper.h"

/* A path counts as tangent to a side within about this many cells or steps of being so. */
static const double GRAZING_RATIO = 1;

/* Without the tracer's blocks, this many nodes fit in L1. */
enum { RUN_WITH_STORED_FEET = 16 * MAX_LANES };

static const struct jet_stepper *jet_of(const struct stepper *stepper) {
    return (const struct jet_stepper *)stepper;
}

static struct shape stored_shape(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    return (struct shape){setup->grid->dims, method->degree,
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

/* A steady flow has the same feet at every step. They take as much room as a field for each axis.
 */
static bool stores_feet(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    const double most_bytes = 5e8, doubles = grid_node_count(setup->grid) * setup->grid->dims *
                                             shape_terms(traced_shape(setup));
    return setup->transport.velocity.is_steady && !setup->transport.source.open &&
           setup->tableau->stages > 1 && method->update != UPDATE_EPSILON &&
           doubles * sizeof(double) <= most_bytes;
}

static bool advance_run(const struct jet_stepper *self, int thread, const struct hermite_job *job) {
    if (self->method->update == UPDATE_EPSILON)
        return jet_update_by_epsilon(self, thread, job);
    if (!self->workspaces[thread]->has_feet && self->method->update == UPDATE_LOWER_ORDER)
        jet_feet_at_lower_order(self, thread, job);
    else if (!self->workspaces[thread]->has_feet)
        tracer_feet(&self->tracer, thread, &job->run, NULL, job->foot);
    return self->hermite->evaluate(job);
}

static void average_rows(const struct jet_stepper *self, const struct field *field, int thread,
                         struct share rows) {
    field_complete(field, thread, self->setup->threads);
    for (long row = rows.begin; row < rows.end; row++) {
        self->average->average_row(self->setup->grid, field, row);
        field_wrap_row(field->layout, field->origin + row * field->layout->stride[1]);
    }
}

static void prepare(const struct stepper *stepper, int thread,
                    const struct step_conditions *conditions) {
    struct jet_workspace *work = jet_of(stepper)->workspaces[thread];
    limiter_prepare(&work->limiter, conditions);
    work->is_aside = conditions->is_aside;
    work->limited = 0;
}

static long count_limited(const struct stepper *stepper, int thread) {
    return jet_of(stepper)->workspaces[thread]->limited;
}

/* Where the feet of a run and their Jacobian are. */
static struct foot_map map_of(const struct jet_stepper *self, const struct jet_workspace *work,
                              double *const foot[]) {
    const struct block_kernels *kernels = self->tracer.request.kernels;
    struct foot_map map;
    map.step = block_index(kernels, kernels->lanes, 0);
    for (int axis = 0; axis < kernels->shape.dims; axis++) {
        map.move[axis] = foot[axis];
        for (int by = 0; by < kernels->shape.dims; by++)
            map.jacobian[axis][by] =
                kernels->terms == 1
                    ? work->jacobian[axis][by]
                    : foot[axis] + block_index(kernels, 0, shape_stride(kernels->shape, by));
    }
    return map;
}

/* Fills the halos of rows whose nodes all have their new jets. Returns `end`. */
static long finish_rows(const struct field *field, long begin, long end) {
    for (long row = begin; row < end; row++)
        field_wrap_row(field->layout, field->origin + row * field->layout->stride[1]);
    return end;
}

/* The first row that may still wait for data from an open side. */
static long first_waiting_row(const struct grid *grid, const struct jet_workspace *work,
                              long next) {
    const int *node = work->node[0];
    return work->waiting ? grid_row_of(grid, &(struct node_run){.first = {0, node[1], node[2]}})
                         : next;
}

static void step(const struct stepper *stepper, int thread, int from, double t, double dt) {
    const struct jet_stepper *self = jet_of(stepper);
    const struct grid *grid = self->setup->grid;
    const struct field *to = &stepper->field[1 - from];
    struct jet_workspace *work = self->workspaces[thread];
    double *foot[FOOT_BLOCKS];
    memcpy(foot, work->foot, sizeof foot);
    const bool uses_store = self->feet && !work->is_aside;
    work->has_feet = uses_store && dt == work->last_dt;
    work->last_dt = uses_store ? dt : work->last_dt;
    const int capacity = work->has_feet ? RUN_WITH_STORED_FEET : self->tracer.request.capacity;
    struct hermite_job job = {.grid = grid,
                              .field = &stepper->field[from],
                              .foot = foot,
                              .anchor = foot,
                              .gain = foot[FOOT_GAIN],
                              .result_line = to->layout->line,
                              .result_step = self->tracer.request.kernels->lanes};
    const struct inflow_step inflow = {self, thread, from, t, dt};

    tracer_set_step(&self->tracer, thread, t + dt, -dt);
    if (self->method->update == UPDATE_LOWER_ORDER)
        tracer_set_step(&self->value_tracer, thread, t + dt, -dt);
    const struct share rows = share_of(grid_rows(grid), thread, self->setup->threads);
    long finished = rows.begin;
    for (long row = rows.begin; row < rows.end; row++) {
        double *result = to->origin + row * to->layout->stride[1];
        for (int column = 0; column < grid->nodes[0]; column += capacity) {
            job.run = grid_run(grid, row, column, capacity);
            job.result = result + column;
            for (int axis = 0; uses_store && axis < grid->dims; axis++)
                foot[axis] = self->feet + (size_t)(row * grid->dims + axis) * self->row_doubles +
                             block_index(self->tracer.request.kernels, column, 0);
            const bool passes_edge = advance_run(self, thread, &job) && self->paths;
            if (work->limiter.is_on) {
                const struct foot_map map = map_of(self, work, foot);
                work->limited += self->limiter->limit(
                    &work->limiter, &(struct limiter_job){
                                        .advanced = &job, .map = &map, .passes_edge = passes_edge});
            }
            if (passes_edge)
                jet_inflow_collect(&inflow, &job);
        }
        finished = finish_rows(to, finished, first_waiting_row(grid, work, row + 1));
    }
    jet_inflow_flush(&inflow);
    finish_rows(to, finished, rows.end);
    if (self->average)
        average_rows(self, to, thread, rows);
}

static void settle(const struct stepper *stepper, int thread, int which) {
    const struct jet_stepper *self = jet_of(stepper);
    const struct field *field = &stepper->field[which];
    const struct share rows = share_of(grid_rows(self->setup->grid), thread, self->setup->threads);
    finish_rows(field, rows.begin, rows.end);
    if (self->average)
        average_rows(self, field, thread, rows);
}

/* The point stands in every lane, as the foot of the grid's first node. */
void jet_evaluate_point(const struct jet_stepper *self, int from, double foot[][MAX_TERMS],
                        double phi[MAX_TERMS]) {
    const struct block_kernels *kernels = self->whole_kernels;
    double blocks[JB_MAX_DIMS][MAX_TERMS * MAX_LANES], result[MAX_TERMS * MAX_LANES];
    double *const feet[] = {blocks[0], blocks[1], blocks[2]};
    ptrdiff_t line[MAX_TERMS];
    for (int term = 0; term < kernels->terms; term++) {
        line[term] = block_index(kernels, 0, term);
        result[line[term]] = 0;
        for (int axis = 0; axis < kernels->shape.dims; axis++)
            for (int lane = 0; lane < kernels->lanes; lane++)
                blocks[axis][line[term] + lane] = foot[axis][term];
    }
    self->whole_hermite->evaluate(&(struct hermite_job){self->setup->grid,
                                                        &self->base.field[from],
                                                        {.count = 1},
                                                        feet,
                                                        feet,
                                                        NULL,
                                                        result,
                                                        line,
                                                        0});
    for (int term = 0; term < kernels->terms; term++)
        phi[term] = result[line[term]];
}

static void interpolate(const struct stepper *stepper, int from, const double cells[],
                        double *value, double gradient[]) {
    const struct shape shape = stepper->field[0].layout->shape;
    double foot[JB_MAX_DIMS][MAX_TERMS] = {{0}}, phi[MAX_TERMS] = {0};
    for (int axis = 0; axis < shape.dims; axis++) {
        foot[axis][0] = cells[axis];
        foot[axis][shape_stride(shape, axis)] = 1;
    }
    jet_evaluate_point(jet_of(stepper), from, foot, phi);
    *value = phi[0];
    for (int axis = 0; axis < shape.dims; axis++)
        gradient[axis] = phi[shape_stride(shape, axis)];
}

/* As many nodes as keep a step's blocks in L1, in equal parts of a row. */
static int block_capacity(const struct scheme_setup *setup, struct shape shape) {
    const int l1_doubles = 5120, blocks = setup->grid->dims * (setup->tableau->stages + 3);
    const int nodes = setup->grid->nodes[0];
    const int most =
        max_int(2 * MAX_LANES, l1_doubles / (blocks * shape_terms(shape)) / MAX_LANES * MAX_LANES);
    return round_up(divide_up(nodes, divide_up(nodes, most)), MAX_LANES);
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    const struct shape shape = stored_shape(setup);
    const double cost = 25.0 * shape_terms(shape) * setup->tableau->stages;
    /* A foot lies within the cfl of its node, give or take the error of the step; the far corner of
     * its cell may be one layer beyond. */
    return (struct scheme_plan){field_layout_make(setup->grid, shape,
                                                  method->update == UPDATE_AVERAGED_DIFFERENCES,
                                                  MAX_LANES),
                                2 + (stores_feet(setup) ? shape.dims : 0),
                                threads_worth_using(setup, cost, grid_rows(setup->grid)),
                                (int)fmin(1.01 * setup->max_cfl, 1e8) + 1, 2};
}

static struct jet_workspace *make_workspace(const struct jet_stepper *self, struct arena *arena) {
    const size_t doubles =
        block_doubles(self->tracer.request.kernels, self->tracer.request.capacity);
    const enum jet_update update = self->method->update;
    struct jet_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    work->limiter = limiter_for(self->limiter->shape);
    for (int b = 0; b < FOOT_BLOCKS; b++)
        if (b < self->setup->grid->dims || (b == FOOT_GAIN && self->tracer.source)) {
            work->foot[b] = arena_take(arena, doubles, sizeof(double));
            if (update == UPDATE_EPSILON || update == UPDATE_LOWER_ORDER)
                work->other_foot[b] = arena_take(arena, doubles, sizeof(double));
        }
    for (int i = 0; update == UPDATE_EPSILON && i < MOST_EPSILON_FEET; i++)
        work->nearby[i] = arena_take(arena, doubles, sizeof(double));
    for (int i = 0; update == UPDATE_EPSILON && self->method->degree == 1 && i < 4; i++)
        work->jacobian[i / 2][i % 2] = arena_take(arena, doubles, sizeof(double));
    return work;
}

static double count_flops(const struct jet_stepper *self) {
    const struct shape traced = traced_shape(self->setup), stored = stored_shape(self->setup);
    const enum jet_update update = self->method->update;
    double flops = hermite_flops(stored.degree, traced);
    if (!self->feet)
        flops += tracer_flops(&self->tracer) +
                 (update == UPDATE_LOWER_ORDER ? tracer_flops(&self->value_tracer) : 0);
    if (update == UPDATE_EPSILON) /* all but one foot start off the nodes */
        return (stored.degree == 1 ? 4 : 3) * flops +
               (stored.degree == 1 ? 4 : 2) * self->tracer.velocity->point_flops;
    const int flops_of_an_estimate = stored.degree == 1 ? 6 : 14;
    if (update == UPDATE_CELL_DIFFERENCES || update == UPDATE_AVERAGED_DIFFERENCES)
        flops += flops_of_an_estimate * (shape_terms(traced) - shape_kept_terms(traced)) *
                 (1 << traced.dims);
    return flops;
}

static jb_status open_tracers(struct jet_stepper *self, struct arena *arena, jb_error *error) {
    const struct scheme_setup *setup = self->setup;
    const struct shape traced = traced_shape(setup);
    const struct sampler_request request = {block_kernels_find(traced, setup->isa),
                                            setup->grid,
                                            block_capacity(setup, traced),
                                            setup->threads,
                                            0,
                                            false};
    const struct tableau *for_derivatives = setup->tableau;
    self->value_tracer.request = request;
    self->value_tracer.request.kernels =
        block_kernels_find((struct shape){.dims = traced.dims}, setup->isa);
    if (self->method->update == UPDATE_LOWER_ORDER) {
        TRY(tableau_find(self->method->derivative_rk, &for_derivatives, error));
        TRY(tracer_open(&self->value_tracer, &setup->transport, setup->tableau,
                        self->value_tracer.request, arena, error));
    }
    if (domain_is_open(&setup->grid->domain))
        TRY(path_tracer_open(&setup->transport, setup->tableau, self->whole_kernels, setup->threads,
                             GRAZING_RATIO, arena, &self->paths, error));
    return tracer_open(&self->tracer, &setup->transport, for_derivatives, request, arena, error);
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct stepper **stepper, jb_error *error) {
    const struct jet_method *method = setup->scheme->method;
    const struct shape stored = stored_shape(setup);
    struct jet_stepper *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct jet_stepper){
        .base = {.field = {field[0], field[1]},
                 .step = step,
                 .prepare = prepare,
                 .count_limited = count_limited,
                 .settle = settle,
                 .interpolate = stored.degree > 0 ? interpolate : NULL},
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
    TRY(open_tracers(self, arena, error));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, arena);
    self->base.techniques = self->tracer.velocity->techniques;
    if (setup->tableau->stages == 1) /* a single stage never leaves the nodes */
        self->base.techniques &= TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES;
    if (stores_feet(setup)) {
        self->row_doubles =
            block_doubles(self->tracer.request.kernels, round_up(setup->grid->nodes[0], MAX_LANES));
        self->feet = arena_take(arena, (size_t)(grid_rows(setup->grid) * stored.dims),
                                self->row_doubles * sizeof(double));
        self->base.techniques |= TECHNIQUE_STORED_FEET;
    }
    self->base.flops = count_flops(self);
    *stepper = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

const struct scheme_family JET_FAMILY = {.plan = plan, .open = open, .can_limit = true};
