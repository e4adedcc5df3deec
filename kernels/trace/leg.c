#include "kernels/trace/leg.h"

#include "kernels/support/error.h"

jb_status leg_open(struct leg *leg, const struct transport *transport,
                   const struct tableau *tableau, const struct block_kernels *kernels,
                   struct arena *arena, jb_error *error) {
    *leg = (struct leg){.kernels = kernels, .tableau = tableau};
    const size_t doubles = block_doubles(kernels, PATH_BATCH);
    for (int b = 0; b < PATH_BLOCKS; b++) {
        if (!leg_uses(leg, b))
            continue;
        leg->from[b] = arena_take(arena, doubles, sizeof(double));
        leg->to[b] = arena_take(arena, doubles, sizeof(double));
        for (int stage = 0; stage < tableau->stages; stage++)
            leg->increment[stage][b] = arena_take(arena, doubles, sizeof(double));
    }
    double **const others[] = {&leg->duration,      &leg->scratch[0],      &leg->scratch[1],
                               &leg->scratch[2],    &leg->scalar.space[0], &leg->flow.space[0],
                               &leg->flow.space[1], &leg->flow.space[2]};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        *others[i] = arena_take(arena, doubles, sizeof(double));

    const struct sampler_request request = {.kernels = kernels,
                                            .capacity = PATH_BATCH,
                                            .threads = 1,
                                            .clocks = 1,
                                            .time_is_input = true};
    TRY(flow_open(&transport->source, &request, arena, &leg->source, error));
    TRY(flow_open(&transport->inflow_value, &request, arena, &leg->inflow_value, error));
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        TRY(flow_open(&transport->inflow_slope[axis], &request, arena, &leg->inflow_slope[axis],
                      error));
    return flow_open(&transport->velocity, &request, arena, &leg->velocity, error);
}

void leg_set_point(const struct leg *leg, double *block, int point, double value) {
    for (int term = 0; term < leg->kernels->terms; term++)
        *leg_term(leg, block, point, term) = term ? 0 : value;
}

void leg_sample_velocity(struct leg *leg, double *const state[], int count) {
    leg->velocity->at_points(leg->velocity, 0, 0, state, block_vectors(leg->kernels, count),
                             &leg->flow);
}

/* result += weight * block */
static void accumulate(const struct leg *leg, double *result, bool is_first, double weight,
                       const double *block, int vectors) {
    struct block_sum sum;
    sum_start_at_constant(&sum, 0);
    if (!is_first)
        sum_add(&sum, 1, result);
    if (block)
        sum_add(&sum, weight, block);
    leg->kernels->sum(result, &sum, vectors);
}

/* For the points that slide along a side of `axis`, motion across it turns into a source. */
static void slide(struct leg *leg, double *const state[], int axis, int count,
                  const unsigned sliding[], double *const increment[]) {
    const int vectors = block_vectors(leg->kernels, count);
    double *term = leg->scratch[0];
    leg->inflow_slope[axis]->at_points(leg->inflow_slope[axis], 0, 0, state, vectors, &leg->scalar);
    leg->kernels->multiply(term, increment[axis], 0, leg->scalar.block[0], 0, vectors);
    for (int point = 0; point < count; point++)
        leg_set_point(leg, sliding[point] >> axis & 1 ? increment[axis] : term, point, 0);
    accumulate(leg, increment[PATH_GAIN], false, leg->scalar.gain[0], term, vectors);
}

/* The duration times the rate at which a state changes on the way back. */
static void find_increment(struct leg *leg, double *const state[], int count,
                           const unsigned sliding[], double *const increment[]) {
    const struct block_kernels *kernels = leg->kernels;
    const int vectors = block_vectors(kernels, count);
    unsigned any_sliding = 0;
    for (int point = 0; point < count; point++) {
        double *t = leg_term(leg, state[PATH_TIME], point, 0);
        *t = snap_to_start(*t, *leg_term(leg, leg->duration, point, 0));
        any_sliding |= sliding[point];
    }

    if (leg->wrapped_into)
        block_wrap_points(kernels, leg->wrapped_into, state, count);

    accumulate(leg, increment[PATH_TIME], true, -1, leg->duration, vectors);
    if (leg->source) {
        leg->source->at_points(leg->source, 0, 0, state, vectors, &leg->scalar);
        kernels->multiply(leg->scratch[0], leg->scalar.block[0], 0, leg->duration, 0, vectors);
    }
    accumulate(leg, increment[PATH_GAIN], true, leg->scalar.gain[0],
               leg->source ? leg->scratch[0] : NULL, vectors);
    leg_sample_velocity(leg, state, count);
    for (int axis = 0; axis < kernels->shape.dims; axis++) {
        kernels->multiply(leg->scratch[0], leg->flow.block[axis], 0, leg->duration, 0, vectors);
        accumulate(leg, increment[axis], true, -leg->flow.gain[axis], leg->scratch[0], vectors);
        if (any_sliding >> axis & 1)
            slide(leg, state, axis, count, sliding, increment);
    }
}

void leg_take(struct leg *leg, int count, const unsigned sliding[]) {
    for (int stage = 0; stage < leg->tableau->stages; stage++) {
        find_increment(leg, stage ? leg->to : leg->from, count, sliding, leg->increment[stage]);
        const double *a = leg->tableau->a[stage + 1];
        for (int b = 0; b < PATH_BLOCKS; b++) {
            if (!leg_uses(leg, b))
                continue;
            struct block_sum sum;
            sum_start_at_constant(&sum, 0);
            sum_add(&sum, 1, leg->from[b]);
            for (int earlier = 0; earlier <= stage; earlier++)
                if (a[earlier] != 0)
                    sum_add(&sum, a[earlier], leg->increment[earlier][b]);
            leg->kernels->sum(leg->to[b], &sum, block_vectors(leg->kernels, count));
        }
    }
}
