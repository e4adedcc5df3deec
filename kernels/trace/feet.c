/* Coarse and grid feet stand in for traced ones where they can, a part of a run at a time. */
#include "kernels/trace/feet.h"

#include "kernels/support/error.h"
#include "kernels/trace/coarse_feet.h"

static const double MOST_STORED_BYTES = 5e8;

struct feet_workspace {
    double *foot[FOOT_BLOCKS];
    double stored_dt;           /* for which the feet of the thread's rows are stored */
    struct coarse_feet *coarse; /* NULL until feet are coarse for the first time */
    jb_feet_info count;
    double on_grid; /* nodes, since their operations were last taken */
};

static bool would_store(const struct scheme_setup *setup, const struct departure_plan *plan,
                        double nodes) {
    const double doubles = nodes * setup->grid->dims * shape_terms(plan->traced);
    return plan->may_store_feet && setup->transport.velocity.is_steady &&
           !setup->transport.source.open && setup->tableau->stages > 1 &&
           doubles * sizeof(double) <= MOST_STORED_BYTES;
}

bool feet_are_stored(const struct scheme_setup *setup, const struct departure_plan *plan) {
    return would_store(setup, plan, grid_node_count(setup->grid));
}

static bool is_on_grid(const struct feet *self) {
    return self->kind == JB_FEET_GRID && self->grid;
}

struct feet_pass feet_begin_step(const struct feet *self, int thread, double t, double dt,
                                 long first_row, bool is_aside) {
    struct feet_workspace *work = self->workspaces[thread];
    struct feet_pass pass = {.uses_store = self->stored && !is_aside && !is_on_grid(self),
                             .is_on_grid = is_on_grid(self)};
    pass.is_stored = pass.uses_store && dt == work->stored_dt;
    pass.capacity = pass.is_stored || self->kind != JB_FEET_TRACED ? self->long_run
                                                                   : self->traced.request.capacity;
    work->stored_dt = pass.uses_store ? dt : work->stored_dt;
    traced_feet_set_step(&self->traced, thread, t + dt, -dt);
    if (self->kind == JB_FEET_COARSE)
        coarse_feet_set_step(work->coarse, t + dt, -dt);
    if (pass.is_on_grid) {
        grid_feet_set_step(self->grid, thread, t, dt, first_row);
        work->on_grid += grid_node_count(self->setup->grid) / self->setup->threads;
    }
    return pass;
}

void feet_place(const struct feet *self, int thread, const struct feet_pass *pass, long row,
                int column, double *foot[FOOT_BLOCKS]) {
    const int dims = self->setup->grid->dims;
    memcpy(foot, self->workspaces[thread]->foot, sizeof self->workspaces[thread]->foot);
    for (int axis = 0; pass->uses_store && axis < dims; axis++)
        foot[axis] = self->stored + (size_t)(row * dims + axis) * self->row_doubles +
                     block_index(self->traced.request.kernels, column, 0);
}

/* Like coarse_feet_of_nodes, for as much of the run as is all doubtful or all not. */
static bool grid_feet_unless_doubtful(const struct feet *self, int thread, struct node_run *run,
                                      const double shift[], const bool is_doubtful[],
                                      double *const foot[FOOT_BLOCKS]) {
    const bool *doubt = is_doubtful ? is_doubtful + run->first[0] / MAX_LANES : NULL;
    for (int group = 1; doubt && group * MAX_LANES < run->count; group++)
        if (doubt[group] != doubt[0])
            run->count = group * MAX_LANES;
    if (doubt && doubt[0])
        return false;
    grid_feet_of_nodes(self->grid, thread, run, shift, foot);
    return true;
}

void feet_of_nodes(const struct feet *self, int thread, const struct node_run *run,
                   const double shift[], const bool is_doubtful[],
                   double *const foot[FOOT_BLOCKS]) {
    struct feet_workspace *work = self->workspaces[thread];
    if (self->kind == JB_FEET_TRACED) {
        traced_feet_of_nodes(&self->traced, thread, run, shift, foot);
        return;
    }
    work->count.found += run->count;
    for (int done = 0; done < run->count;) {
        struct node_run part = {.first = {run->first[0] + done, run->first[1], run->first[2]},
                                .count = run->count - done};
        double *its[FOOT_BLOCKS];
        for (int b = 0; b < FOOT_BLOCKS; b++)
            its[b] =
                foot[b] ? foot[b] + (ptrdiff_t)done * self->traced.request.kernels->terms : NULL;
        if (self->kind == JB_FEET_COARSE
                ? coarse_feet_of_nodes(work->coarse, &part, shift, its)
                : self->grid &&
                      grid_feet_unless_doubtful(self, thread, &part, shift, is_doubtful, its)) {
            work->count.expanded += part.count;
        } else {
            part.count = min_int(part.count, self->traced.request.capacity);
            traced_feet_of_nodes(&self->traced, thread, &part, shift, its);
        }
        done += part.count;
    }
}

/* As many nodes as keep so many blocks for each axis in 64 kB, in equal parts of a row. That is
 * more than L1 holds, but a stage uses only some of them, and shorter runs lose more to calls. */
static int block_capacity(const struct scheme_setup *setup, struct shape shape, int for_each_axis) {
    const int cached_doubles = 8192, blocks = setup->grid->dims * for_each_axis;
    const int nodes = setup->grid->nodes[0];
    const int most = max_int(2 * MAX_LANES, cached_doubles / (blocks * shape_terms(shape)) /
                                                MAX_LANES * MAX_LANES);
    return round_up(divide_up(nodes, divide_up(nodes, most)), MAX_LANES);
}

jb_status feet_open(const struct scheme_setup *setup, const struct departure_plan *plan,
                    struct arena *arena, struct feet **opened, jb_error *error) {
    const struct grid *grid = setup->grid;
    const struct sampler_request request = {
        .kernels = block_kernels_find(plan->traced, setup->isa),
        .grid = grid,
        .capacity = block_capacity(setup, plan->traced, setup->tableau->stages + 3),
        .threads = setup->threads};
    struct feet *self = *opened = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct feet){
        .setup = setup,
        .plan = *plan,
        .row_doubles = block_doubles(request.kernels, round_up(grid->nodes[0], MAX_LANES)),
        .long_run = max_int(request.capacity, block_capacity(setup, plan->traced, 3)),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct feet_workspace *))};
    TRY(traced_feet_open(&self->traced, &setup->transport, plan->tableau, request, arena, error));
    for (int thread = 0; thread < setup->threads; thread++) {
        struct feet_workspace *work = arena_take(arena, 1, sizeof *work);
        if (arena->failed)
            return error_no_memory(error);
        self->workspaces[thread] = work;
        for (int b = 0; b < FOOT_BLOCKS; b++)
            if (b < grid->dims || (b == FOOT_GAIN && self->traced.source))
                work->foot[b] = arena_take(arena, block_doubles(request.kernels, self->long_run),
                                           sizeof(double));
    }
    if (feet_are_stored(setup, plan))
        self->stored = arena_take(arena, (size_t)(grid_rows(grid) * grid->dims),
                                  self->row_doubles * sizeof(double));
    return arena->failed ? error_no_memory(error) : JB_OK;
}

/* A single stage is at the nodes anyway, and stored feet are traced but once. That is judged on the
 * whole grid, so that a split changes no bit. */
static bool gains_from_grid(const struct feet *self) {
    const int *nodes = self->setup->grid->nodes;
    return self->setup->tableau->stages > 1 &&
           !would_store(self->setup, &self->plan, (double)nodes[0] * nodes[1] * nodes[2]);
}

jb_status feet_set_kind(struct feet *self, jb_feet kind, struct arena *arena, jb_error *error) {
    const struct scheme_setup *setup = self->setup;
    for (int thread = 0; kind == JB_FEET_COARSE && thread < setup->threads; thread++)
        if (!self->workspaces[thread]->coarse)
            TRY(coarse_feet_open(&self->traced, &setup->transport, self->plan.takes_shifts, arena,
                                 &self->workspaces[thread]->coarse, error));
    if (kind == JB_FEET_GRID && !self->grid && gains_from_grid(self))
        TRY(grid_feet_open(setup, &self->traced, self->plan.stored.degree, arena, &self->grid,
                           error));
    for (int thread = 0; thread < setup->threads; thread++)
        self->workspaces[thread]->stored_dt = 0;
    self->kind = kind;
    return JB_OK;
}

void feet_count(const struct feet *self, jb_feet_info *total) {
    for (int thread = 0; thread < self->traced.request.threads; thread++) {
        total->found += self->workspaces[thread]->count.found;
        total->expanded += self->workspaces[thread]->count.expanded;
    }
}

double feet_take_operations(const struct feet *self, int thread) {
    struct feet_workspace *work = self->workspaces[thread];
    const double of_grid = self->grid ? work->on_grid * grid_feet_operations(self->grid) : 0;
    work->on_grid = 0;
    return of_grid + (work->coarse ? coarse_feet_take_operations(work->coarse) : 0);
}

unsigned feet_techniques(const struct feet *self) {
    const bool stays_at_nodes = self->setup->tableau->stages == 1;
    return (self->traced.velocity->techniques &
            (stays_at_nodes ? TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES : ~0U)) |
           (self->stored ? TECHNIQUE_STORED_FEET : 0);
}
