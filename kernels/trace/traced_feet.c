/* The stages of the Runge-Kutta step that traces feet. Each is a sum of blocks, at which the flow
 * is sampled. */
#include "kernels/trace/traced_feet.h"

#include "kernels/support/error.h"
#include "kernels/taylor/flops.h"

struct traced_feet_workspace {
    double dt;
    double *position[JB_MAX_DIMS];
    struct flow_values slope[MAX_STAGES], source[MAX_STAGES];
};

jb_status traced_feet_open(struct traced_feet *self, const struct transport *transport,
                           const struct tableau *tableau, struct sampler_request request,
                           struct arena *arena, jb_error *error) {
    request.clocks = tableau->stages;
    *self = (struct traced_feet){.request = request,
                                 .tableau = tableau,
                                 .workspaces = arena_take(arena, (size_t)request.threads,
                                                          sizeof(struct traced_feet_workspace *))};
    const size_t doubles = block_doubles(request.kernels, request.capacity);
    const int dims = request.kernels->shape.dims;
    for (int thread = 0; thread < request.threads; thread++) {
        struct traced_feet_workspace *work = arena_take(arena, 1, sizeof *work);
        double *next =
            arena_take(arena, (size_t)(dims * (tableau->stages + 1)) * doubles, sizeof *next);
        if (arena->failed)
            return error_no_memory(error);
        self->workspaces[thread] = work;
        for (int axis = 0; axis < dims; axis++, next += doubles) {
            for (int stage = 0; stage < tableau->stages; stage++, next += doubles)
                work->slope[stage].space[axis] = next;
            work->position[axis] = next;
        }
        for (int stage = 0; transport->source.open && stage < tableau->stages; stage++)
            work->source[stage].space[0] = arena_take(arena, doubles, sizeof(double));
    }
    TRY(flow_open(&transport->source, &request, arena, &self->source, error));
    return flow_open(&transport->velocity, &request, arena, &self->velocity, error);
}

void traced_feet_set_step(const struct traced_feet *self, int thread, double t, double dt) {
    self->workspaces[thread]->dt = dt;
    for (int stage = 0; stage < self->tableau->stages; stage++) {
        const double now = snap_to_start(t + tableau_node(self->tableau, stage) * dt, dt);
        self->velocity->set_clock(self->velocity, thread, stage, now);
        if (self->source)
            self->source->set_clock(self->source, thread, stage, now);
    }
}

/* Adds scale * (one component of the slopes, weighed by a row of the tableau) to a sum. */
static inline void add_slopes(const struct traced_feet *self, const struct flow_values slope[],
                              int component, int row, double scale, struct block_sum *sum) {
    const double *a = self->tableau->a[row];
    int count = sum->count;
    for (int stage = 0; stage < row; stage++)
        if (a[stage] != 0) {
            sum->weight[count] = scale * a[stage] * slope[stage].gain[component];
            sum->block[count++] = slope[stage].block[component];
        }
    sum->count = count;
}

/* Each sum comes in as the start of the step, and is left so. */
static inline void take_stage(const struct traced_feet *self, int thread, int stage,
                              struct block_sum sums[], int vectors) {
    const struct sampler *velocity = self->velocity, *source = self->source;
    const struct block_kernels *kernels = self->request.kernels;
    struct traced_feet_workspace *work = self->workspaces[thread];
    const int dims = min_int(kernels->shape.dims, JB_MAX_DIMS), start = sums[0].count;
    for (int axis = 0; axis < dims; axis++)
        add_slopes(self, work->slope, axis, stage, work->dt, &sums[axis]);
    if (velocity->at_sums && !source) {
        velocity->at_sums(velocity, thread, stage, sums, work->position, vectors,
                          &work->slope[stage]);
    } else {
        for (int axis = 0; axis < dims; axis++)
            kernels->sum(work->position[axis], &sums[axis], vectors);
        velocity->at_points(velocity, thread, stage, work->position, vectors, &work->slope[stage]);
        if (source && self->tableau->a[self->tableau->stages][stage] != 0)
            source->at_points(source, thread, stage, work->position, vectors, &work->source[stage]);
    }
    for (int axis = 0; axis < dims; axis++)
        sums[axis].count = start;
}

/* Once all stages are taken. */
static inline void sum_feet(const struct traced_feet *self, int thread, const double spacing[],
                            const double shift[], int vectors, double *const foot[FOOT_BLOCKS]) {
    const struct block_kernels *kernels = self->request.kernels;
    const struct traced_feet_workspace *work = self->workspaces[thread];
    const int stages = self->tableau->stages;
    struct block_sum sum;
    for (int axis = 0; axis < kernels->shape.dims; axis++) {
        sum_start_at_constant(&sum, shift ? shift[axis] : 0);
        sum.slope = 1;
        sum.axis = axis;
        add_slopes(self, work->slope, axis, stages, work->dt / spacing[axis], &sum);
        kernels->sum(foot[axis], &sum, vectors);
    }
    if (self->source) {
        sum_start_at_constant(&sum, 0);
        add_slopes(self, work->source, 0, stages, -work->dt, &sum);
        kernels->sum(foot[FOOT_GAIN], &sum, vectors);
    }
}

void traced_feet_of_nodes(const struct traced_feet *self, int thread, const struct node_run *run,
                          const double shift[], double *const foot[FOOT_BLOCKS]) {
    const struct grid *grid = self->request.grid;
    struct traced_feet_workspace *work = self->workspaces[thread];
    const int vectors = block_vectors(self->request.kernels, run->count);
    struct block_sum sums[JB_MAX_DIMS];
    sums[0].count = sums[1].count = sums[2].count = 0;
    for (int axis = 0; axis < grid->dims; axis++) {
        sum_start_at_nodes(&sums[axis], grid, run, axis);
        if (shift)
            sums[axis].constant += shift[axis] * grid->spacing[axis];
    }

    if (!shift)
        self->velocity->at_nodes(self->velocity, thread, 0, run, &work->slope[0]);
    if (!shift && self->source)
        self->source->at_nodes(self->source, thread, 0, run, &work->source[0]);
    for (int stage = shift ? 0 : 1; stage < self->tableau->stages; stage++)
        take_stage(self, thread, stage, sums, vectors);
    sum_feet(self, thread, grid->spacing, shift, vectors, foot);
}

void traced_feet_of_points(const struct traced_feet *self, int thread,
                           const double *const position[], int count, const double unit[],
                           double *const foot[FOOT_BLOCKS]) {
    const int vectors = block_vectors(self->request.kernels, count);
    struct block_sum sums[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        sum_start_at_constant(&sums[axis], 0);
        sums[axis].values = position[axis];
    }
    for (int stage = 0; stage < self->tableau->stages; stage++)
        take_stage(self, thread, stage, sums, vectors);
    sum_feet(self, thread, unit, NULL, vectors, foot);
}

void traced_feet_move(const struct traced_feet *self, int thread, double *const position[],
                      int vectors) {
    const struct block_kernels *kernels = self->request.kernels;
    const struct traced_feet_workspace *work = self->workspaces[thread];
    struct block_sum sums[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        sum_start_at_constant(&sums[axis], 0);
        sum_add(&sums[axis], 1, axis < kernels->shape.dims ? position[axis] : NULL);
    }
    for (int stage = 0; stage < self->tableau->stages; stage++)
        take_stage(self, thread, stage, sums, vectors);
    for (int axis = 0; axis < JB_MAX_DIMS && axis < kernels->shape.dims; axis++) {
        add_slopes(self, work->slope, axis, self->tableau->stages, work->dt, &sums[axis]);
        kernels->sum(position[axis], &sums[axis], vectors);
    }
}

void traced_feet_travel(const struct traced_feet *self, int thread, const struct domain *domain,
                        double t_from, double t_to, long steps, double *const position[],
                        int count) {
    const struct block_kernels *kernels = self->request.kernels;
    const double dt = (t_to - t_from) / (double)steps;
    for (long step = 0; step < steps; step++) {
        traced_feet_set_step(self, thread, t_from + (double)step * dt, dt);
        traced_feet_move(self, thread, position, block_vectors(kernels, count));
        block_wrap_points(kernels, domain, position, count);
    }
}

struct operations traced_feet_operations(const struct traced_feet *self) {
    const struct shape shape = self->request.kernels->shape;
    const struct flops at_node = self->velocity->node_flops, at_point = self->velocity->point_flops;
    double flops = at_node.count + (self->tableau->stages - 1) * at_point.count;
    for (int row = 1; row <= self->tableau->stages; row++)
        for (int stage = 0; stage < row; stage++)
            flops +=
                self->tableau->a[row][stage] != 0 ? 2 * shape.dims * shape_kept_terms(shape) : 0;
    return (struct operations){
        .feet = flops,
        .source = self->source ? self->tableau->stages * self->source->point_flops.count : 0,
        .is_estimate = at_node.is_estimate || at_point.is_estimate};
}
