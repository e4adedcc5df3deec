#include "kernels/flow/tracer.h"

#include "kernels/support/error.h"

struct tracer_workspace {
    double dt;
    double *position[JB_MAX_DIMS];
    struct flow_values slope[MAX_STAGES], source[MAX_STAGES];
};

jb_status tracer_open(struct tracer *tracer, const struct transport *transport,
                      const struct tableau *tableau, struct sampler_request request,
                      struct arena *arena, jb_error *error) {
    request.clocks = tableau->stages;
    *tracer = (struct tracer){
        request, tableau, NULL, NULL,
        arena_take(arena, (size_t)request.threads, sizeof(struct tracer_workspace *))};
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

void tracer_set_step(const struct tracer *tracer, int thread, double t, double dt) {
    tracer->workspaces[thread]->dt = dt;
    for (int stage = 0; stage < tracer->tableau->stages; stage++) {
        const double now = t + tableau_node(tracer->tableau, stage) * dt;
        tracer->velocity->set_clock(tracer->velocity, thread, stage, now);
        if (tracer->source)
            tracer->source->set_clock(tracer->source, thread, stage, now);
    }
}

/* result = sum + scale * (one component of the slopes, weighed by a row of the tableau) */
static inline void add_slopes(const struct tracer *tracer, const struct flow_values slope[],
                              int component, struct block_sum *sum, int row, double scale,
                              double *result, int vectors) {
    const double *a = tracer->tableau->a[row];
    for (int stage = 0; stage < row; stage++)
        if (a[stage] != 0)
            sum_add(sum, scale * a[stage] * slope[stage].gain[component],
                    slope[stage].block[component]);
    tracer->request.kernels->sum(result, sum, vectors);
}

void tracer_feet(const struct tracer *tracer, int thread, const struct node_run *run,
                 const double shift[], double *const foot[FOOT_BLOCKS]) {
    const struct sampler *velocity = tracer->velocity, *source = tracer->source;
    const struct grid *grid = tracer->request.grid;
    struct tracer_workspace *work = tracer->workspaces[thread];
    const int vectors = block_vectors(tracer->request.kernels, run->count),
              stages = tracer->tableau->stages;
    struct block_sum sum;

    if (!shift)
        velocity->at_nodes(velocity, thread, 0, run, &work->slope[0]);
    if (!shift && source)
        source->at_nodes(source, thread, 0, run, &work->source[0]);
    for (int stage = shift ? 0 : 1; stage < stages; stage++) {
        for (int axis = 0; axis < grid->dims; axis++) {
            sum_start_at_nodes(&sum, grid, run, axis);
            if (shift)
                sum.constant += shift[axis] * grid->spacing[axis];
            add_slopes(tracer, work->slope, axis, &sum, stage, work->dt, work->position[axis],
                       vectors);
        }
        velocity->at_points(velocity, thread, stage, work->position, vectors, &work->slope[stage]);
        if (source && tracer->tableau->a[stages][stage] != 0)
            source->at_points(source, thread, stage, work->position, vectors, &work->source[stage]);
    }
    for (int axis = 0; axis < grid->dims; axis++) {
        sum_start_at_constant(&sum, shift ? shift[axis] : 0);
        sum.slope = 1;
        sum.axis = axis;
        add_slopes(tracer, work->slope, axis, &sum, stages, work->dt / grid->spacing[axis],
                   foot[axis], vectors);
    }
    if (source) {
        sum_start_at_constant(&sum, 0);
        add_slopes(tracer, work->source, 0, &sum, stages, -work->dt, foot[FOOT_GAIN], vectors);
    }
}

static void move(const struct tracer *tracer, int thread, double *const position[], int vectors) {
    const struct sampler *velocity = tracer->velocity;
    struct tracer_workspace *work = tracer->workspaces[thread];
    const int stages = tracer->tableau->stages;
    for (int stage = 0; stage < stages; stage++) {
        velocity->at_points(velocity, thread, stage, stage ? work->position : position, vectors,
                            &work->slope[stage]);
        for (int axis = 0; axis < tracer->request.kernels->shape.dims; axis++) {
            struct block_sum sum;
            sum_start_at_constant(&sum, 0);
            sum_add(&sum, 1, position[axis]);
            add_slopes(tracer, work->slope, axis, &sum, stage + 1, work->dt,
                       stage + 1 < stages ? work->position[axis] : position[axis], vectors);
        }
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
