#include "kernels/trace/tracer.h"

#include "kernels/support/error.h"
#include "kernels/trace/lattice.h"

struct tracer_workspace {
    double dt;
    double *position[JB_MAX_DIMS];
    struct flow_values slope[MAX_STAGES], source[MAX_STAGES];
    struct lattice *lattice; /* NULL until feet are coarse for the first time */
    bool is_coarse;
    struct feet_count count;
};

jb_status tracer_open(struct tracer *tracer, const struct transport *transport,
                      const struct tableau *tableau, struct sampler_request request,
                      struct arena *arena, jb_error *error) {
    request.clocks = tableau->stages;
    *tracer = (struct tracer){.request = request,
                              .tableau = tableau,
                              .workspaces = arena_take(arena, (size_t)request.threads,
                                                       sizeof(struct tracer_workspace *))};
    const size_t doubles = block_doubles(request.kernels, request.capacity);
    const int dims = request.kernels->shape.dims;
    for (int thread = 0; thread < request.threads; thread++) {
        struct tracer_workspace *work = arena_take(arena, 1, sizeof *work);
        double *next =
            arena_take(arena, (size_t)(dims * (tableau->stages + 1)) * doubles, sizeof *next);
        if (arena->failed)
            return error_no_memory(error);
        tracer->workspaces[thread] = work;
        for (int axis = 0; axis < dims; axis++, next += doubles) {
            for (int stage = 0; stage < tableau->stages; stage++, next += doubles)
                work->slope[stage].space[axis] = next;
            work->position[axis] = next;
        }
        for (int stage = 0; transport->source.open && stage < tableau->stages; stage++)
            work->source[stage].space[0] = arena_take(arena, doubles, sizeof(double));
    }
    TRY(flow_open(&transport->source, &request, arena, &tracer->source, error));
    return flow_open(&transport->velocity, &request, arena, &tracer->velocity, error);
}

jb_status tracer_coarsen(const struct tracer *tracer, const struct transport *transport,
                         bool is_coarse, struct arena *arena, jb_error *error) {
    const int threads = tracer->request.threads;
    for (int thread = 0; is_coarse && thread < threads; thread++)
        if (!tracer->workspaces[thread]->lattice)
            TRY(lattice_open(tracer, transport, arena, &tracer->workspaces[thread]->lattice,
                             error));
    for (int thread = 0; thread < threads; thread++)
        tracer->workspaces[thread]->is_coarse = is_coarse;
    return JB_OK;
}

struct feet_count tracer_count_feet(const struct tracer *tracer) {
    struct feet_count total = {.all = 0};
    for (int thread = 0; thread < tracer->request.threads; thread++) {
        total.all += tracer->workspaces[thread]->count.all;
        total.expanded += tracer->workspaces[thread]->count.expanded;
    }
    return total;
}

void tracer_set_step(const struct tracer *tracer, int thread, double t, double dt) {
    tracer->workspaces[thread]->dt = dt;
    if (tracer->workspaces[thread]->is_coarse)
        lattice_set_step(tracer->workspaces[thread]->lattice, t, dt);
    for (int stage = 0; stage < tracer->tableau->stages; stage++) {
        const double now = snap_to_start(t + tableau_node(tracer->tableau, stage) * dt, dt);
        tracer->velocity->set_clock(tracer->velocity, thread, stage, now);
        if (tracer->source)
            tracer->source->set_clock(tracer->source, thread, stage, now);
    }
}

/* Adds scale * (one component of the slopes, weighed by a row of the tableau) to a sum. */
static inline void add_slopes(const struct tracer *tracer, const struct flow_values slope[],
                              int component, int row, double scale, struct block_sum *sum) {
    const double *a = tracer->tableau->a[row];
    int count = sum->count;
    for (int stage = 0; stage < row; stage++)
        if (a[stage] != 0) {
            sum->weight[count] = scale * a[stage] * slope[stage].gain[component];
            sum->block[count++] = slope[stage].block[component];
        }
    sum->count = count;
}

/* Each sum comes in as the start of the step, and is left so. */
static inline void take_stage(const struct tracer *tracer, int thread, int stage,
                              struct block_sum sums[], int vectors) {
    const struct sampler *velocity = tracer->velocity, *source = tracer->source;
    const struct block_kernels *kernels = tracer->request.kernels;
    struct tracer_workspace *work = tracer->workspaces[thread];
    const int dims = min_int(kernels->shape.dims, JB_MAX_DIMS), start = sums[0].count;
    for (int axis = 0; axis < dims; axis++)
        add_slopes(tracer, work->slope, axis, stage, work->dt, &sums[axis]);
    if (velocity->at_sums && !source) {
        velocity->at_sums(velocity, thread, stage, sums, work->position, vectors,
                          &work->slope[stage]);
    } else {
        for (int axis = 0; axis < dims; axis++)
            kernels->sum(work->position[axis], &sums[axis], vectors);
        velocity->at_points(velocity, thread, stage, work->position, vectors, &work->slope[stage]);
        if (source && tracer->tableau->a[tracer->tableau->stages][stage] != 0)
            source->at_points(source, thread, stage, work->position, vectors, &work->source[stage]);
    }
    for (int axis = 0; axis < dims; axis++)
        sums[axis].count = start;
}

/* Once all stages are taken. */
static inline void sum_feet(const struct tracer *tracer, int thread, const double spacing[],
                            const double shift[], int vectors, double *const foot[FOOT_BLOCKS]) {
    const struct block_kernels *kernels = tracer->request.kernels;
    const struct tracer_workspace *work = tracer->workspaces[thread];
    const int stages = tracer->tableau->stages;
    struct block_sum sum;
    for (int axis = 0; axis < kernels->shape.dims; axis++) {
        sum_start_at_constant(&sum, shift ? shift[axis] : 0);
        sum.slope = 1;
        sum.axis = axis;
        add_slopes(tracer, work->slope, axis, stages, work->dt / spacing[axis], &sum);
        kernels->sum(foot[axis], &sum, vectors);
    }
    if (tracer->source) {
        sum_start_at_constant(&sum, 0);
        add_slopes(tracer, work->source, 0, stages, -work->dt, &sum);
        kernels->sum(foot[FOOT_GAIN], &sum, vectors);
    }
}

static void trace_nodes(const struct tracer *tracer, int thread, const struct node_run *run,
                        const double shift[], double *const foot[FOOT_BLOCKS]) {
    const struct grid *grid = tracer->request.grid;
    struct tracer_workspace *work = tracer->workspaces[thread];
    const int vectors = block_vectors(tracer->request.kernels, run->count);
    struct block_sum sums[JB_MAX_DIMS];
    sums[0].count = sums[1].count = sums[2].count = 0;
    for (int axis = 0; axis < grid->dims; axis++) {
        sum_start_at_nodes(&sums[axis], grid, run, axis);
        if (shift)
            sums[axis].constant += shift[axis] * grid->spacing[axis];
    }

    if (!shift)
        tracer->velocity->at_nodes(tracer->velocity, thread, 0, run, &work->slope[0]);
    if (!shift && tracer->source)
        tracer->source->at_nodes(tracer->source, thread, 0, run, &work->source[0]);
    for (int stage = shift ? 0 : 1; stage < tracer->tableau->stages; stage++)
        take_stage(tracer, thread, stage, sums, vectors);
    sum_feet(tracer, thread, grid->spacing, shift, vectors, foot);
}

void tracer_feet(const struct tracer *tracer, int thread, const struct node_run *run,
                 const double shift[], double *const foot[FOOT_BLOCKS]) {
    struct tracer_workspace *work = tracer->workspaces[thread];
    if (!work->is_coarse) {
        trace_nodes(tracer, thread, run, shift, foot);
        return;
    }
    work->count.all += run->count;
    for (int done = 0; done < run->count;) {
        struct node_run part = {.first = {run->first[0] + done, run->first[1], run->first[2]},
                                .count = run->count - done};
        double *its[FOOT_BLOCKS];
        for (int b = 0; b < FOOT_BLOCKS; b++)
            its[b] = foot[b] ? foot[b] + (ptrdiff_t)done * tracer->request.kernels->terms : NULL;
        if (lattice_feet(work->lattice, &part, shift, its)) {
            work->count.expanded += part.count;
        } else {
            part.count = min_int(part.count, tracer->request.capacity);
            trace_nodes(tracer, thread, &part, shift, its);
        }
        done += part.count;
    }
}

void tracer_moves(const struct tracer *tracer, int thread, const double *const position[],
                  int count, const double unit[], double *const foot[FOOT_BLOCKS]) {
    const int vectors = block_vectors(tracer->request.kernels, count);
    struct block_sum sums[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        sum_start_at_constant(&sums[axis], 0);
        sums[axis].values = position[axis];
    }
    for (int stage = 0; stage < tracer->tableau->stages; stage++)
        take_stage(tracer, thread, stage, sums, vectors);
    sum_feet(tracer, thread, unit, NULL, vectors, foot);
}

static void move(const struct tracer *tracer, int thread, double *const position[], int vectors) {
    const struct block_kernels *kernels = tracer->request.kernels;
    const struct tracer_workspace *work = tracer->workspaces[thread];
    struct block_sum sums[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        sum_start_at_constant(&sums[axis], 0);
        sum_add(&sums[axis], 1, axis < kernels->shape.dims ? position[axis] : NULL);
    }
    for (int stage = 0; stage < tracer->tableau->stages; stage++)
        take_stage(tracer, thread, stage, sums, vectors);
    for (int axis = 0; axis < JB_MAX_DIMS && axis < kernels->shape.dims; axis++) {
        add_slopes(tracer, work->slope, axis, tracer->tableau->stages, work->dt, &sums[axis]);
        kernels->sum(position[axis], &sums[axis], vectors);
    }
}

void tracer_travel(const struct tracer *tracer, int thread, const struct domain *domain,
                   double t_from, double t_to, long steps, double *const position[], int count) {
    const struct block_kernels *kernels = tracer->request.kernels;
    const double dt = (t_to - t_from) / (double)steps;
    for (long step = 0; step < steps; step++) {
        tracer_set_step(tracer, thread, t_from + (double)step * dt, dt);
        move(tracer, thread, position, block_vectors(kernels, count));
        block_wrap_points(kernels, domain, position, count);
    }
}
