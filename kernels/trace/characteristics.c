#include "kernels/trace/characteristics.h"

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

jb_status characteristics_open(struct characteristics *paths, const struct transport *transport,
                               const struct tableau *tableau, const struct block_kernels *kernels,
                               struct arena *arena, jb_error *error) {
    *paths = (struct characteristics){.kernels = kernels, .tableau = tableau};
    const size_t doubles = block_doubles(kernels, PATH_BATCH);
    for (int b = 0; b < PATH_BLOCKS; b++) {
        if (!path_uses(paths, b))
            continue;
        paths->from[b] = arena_take(arena, doubles, sizeof(double));
        paths->to[b] = arena_take(arena, doubles, sizeof(double));
        for (int stage = 0; stage < tableau->stages; stage++)
            paths->increment[stage][b] = arena_take(arena, doubles, sizeof(double));
    }
    double **const others[] = {&paths->duration,        &paths->scratch[0],
                               &paths->scratch[1],      &paths->scratch[2],
                               &paths->scalar.space[0], &paths->flow.space[0],
                               &paths->flow.space[1],   &paths->flow.space[2]};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        *others[i] = arena_take(arena, doubles, sizeof(double));

    const struct sampler_request request = {.kernels = kernels,
                                            .capacity = PATH_BATCH,
                                            .threads = 1,
                                            .clocks = 1,
                                            .time_is_input = true};
    TRY(flow_open(&transport->source, &request, arena, &paths->source, error));
    TRY(flow_open(&transport->inflow_value, &request, arena, &paths->inflow_value, error));
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        TRY(flow_open(&transport->inflow_slope[axis], &request, arena, &paths->inflow_slope[axis],
                      error));
    return flow_open(&transport->velocity, &request, arena, &paths->velocity, error);
}

void path_set_point(const struct characteristics *paths, double *block, int point, double value) {
    for (int term = 0; term < paths->kernels->terms; term++)
        *path_term(paths, block, point, term) = term ? 0 : value;
}

void characteristics_sample_velocity(struct characteristics *paths, double *const state[],
                                     int count) {
    paths->velocity->at_points(paths->velocity, 0, 0, state, block_vectors(paths->kernels, count),
                               &paths->flow);
}

/* result += weight * block */
static void accumulate(const struct characteristics *paths, double *result, bool is_first,
                       double weight, const double *block, int vectors) {
    struct block_sum sum;
    sum_start_at_constant(&sum, 0);
    if (!is_first)
        sum_add(&sum, 1, result);
    if (block)
        sum_add(&sum, weight, block);
    paths->kernels->sum(result, &sum, vectors);
}

/* For the points that slide along a side of `axis`, motion across it turns into a source. */
static void slide(struct characteristics *paths, double *const state[], int axis, int count,
                  const unsigned sliding[], double *const increment[]) {
    const int vectors = block_vectors(paths->kernels, count);
    double *term = paths->scratch[0];
    paths->inflow_slope[axis]->at_points(paths->inflow_slope[axis], 0, 0, state, vectors,
                                         &paths->scalar);
    paths->kernels->multiply(term, increment[axis], 0, paths->scalar.block[0], 0, vectors);
    for (int point = 0; point < count; point++)
        path_set_point(paths, sliding[point] >> axis & 1 ? increment[axis] : term, point, 0);
    accumulate(paths, increment[PATH_GAIN], false, paths->scalar.gain[0], term, vectors);
}

/* The duration times the rate at which a state changes on the way back. */
static void find_increment(struct characteristics *paths, double *const state[], int count,
                           const unsigned sliding[], double *const increment[]) {
    const struct block_kernels *kernels = paths->kernels;
    const int vectors = block_vectors(kernels, count);
    unsigned any_sliding = 0;
    for (int first = 0; first < count; first += kernels->lanes) {
        double *t = path_term(paths, state[PATH_TIME], first, 0);
        const double *duration = path_term(paths, paths->duration, first, 0);
        for (int lane = 0; lane < min_int(kernels->lanes, count - first); lane++) {
            t[lane] = snap_to_start(t[lane], duration[lane]);
            any_sliding |= sliding[first + lane];
        }
    }

    if (paths->wrapped_into)
        block_wrap_points(kernels, paths->wrapped_into, state, count);

    accumulate(paths, increment[PATH_TIME], true, -1, paths->duration, vectors);
    if (paths->source) {
        paths->source->at_points(paths->source, 0, 0, state, vectors, &paths->scalar);
        kernels->multiply(paths->scratch[0], paths->scalar.block[0], 0, paths->duration, 0,
                          vectors);
    }
    accumulate(paths, increment[PATH_GAIN], true, paths->scalar.gain[0],
               paths->source ? paths->scratch[0] : NULL, vectors);
    characteristics_sample_velocity(paths, state, count);
    for (int axis = 0; axis < kernels->shape.dims; axis++) {
        kernels->multiply(paths->scratch[0], paths->flow.block[axis], 0, paths->duration, 0,
                          vectors);
        accumulate(paths, increment[axis], true, -paths->flow.gain[axis], paths->scratch[0],
                   vectors);
        if (any_sliding >> axis & 1)
            slide(paths, state, axis, count, sliding, increment);
    }
}

void characteristics_step(struct characteristics *paths, int count, const unsigned sliding[]) {
    paths->steps_taken += count;
    for (int stage = 0; stage < paths->tableau->stages; stage++) {
        find_increment(paths, stage ? paths->to : paths->from, count, sliding,
                       paths->increment[stage]);
        const double *a = paths->tableau->a[stage + 1];
        for (int b = 0; b < PATH_BLOCKS; b++) {
            if (!path_uses(paths, b))
                continue;
            struct block_sum sum;
            sum_start_at_constant(&sum, 0);
            sum_add(&sum, 1, paths->from[b]);
            for (int earlier = 0; earlier <= stage; earlier++)
                if (a[earlier] != 0)
                    sum_add(&sum, a[earlier], paths->increment[earlier][b]);
            paths->kernels->sum(paths->to[b], &sum, block_vectors(paths->kernels, count));
        }
    }
}

/* Beside the flow, each stage sums the earlier ones for every term, and its caller judges it. */
double characteristics_operations(const struct characteristics *paths) {
    enum { FOR_A_TERM = 100, FOR_JUDGING = 300 };
    return (double)paths->steps_taken * paths->tableau->stages *
           (paths->velocity->point_flops.count +
            (paths->source ? paths->source->point_flops.count : 0) +
            FOR_A_TERM * paths->kernels->terms + FOR_JUDGING);
}
