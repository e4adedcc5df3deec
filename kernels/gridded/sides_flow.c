/* Inflow data that are a spline on each side. Sides share nothing, so they may disagree at a
 * corner. */
#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"

enum { SIDES = 2 * JB_MAX_DIMS };

struct sides_sampler {
    struct sampler base;
    const struct domain *domain;
    const struct block_kernels *kernels;
    bool time_is_input;
    const struct sampler *side[SIDES]; /* or NULL */
    double *scratch;                   /* for each thread, a vector of results */
};

static void set_clock(const struct sampler *sampler, int thread, int clock, double t) {
    const struct sides_sampler *self = (const struct sides_sampler *)sampler;
    for (int side = 0; side < SIDES; side++)
        if (self->side[side])
            self->side[side]->set_clock(self->side[side], thread, clock, t);
}

/* A path that ended on a side has all its neighbours there too, which settles it at a corner. */
static int nearest_side(const struct sides_sampler *self, double *const position[], int point) {
    const struct domain *domain = self->domain;
    int nearest = 0;
    double least = INFINITY;
    for (int axis = 0; axis < domain->dims; axis++)
        for (int side = 2 * axis; side < 2 * axis + 2; side++) {
            if (!self->side[side])
                continue;
            double distance = 0;
            for (int term = 0; term < self->kernels->terms; term++)
                distance += fabs(position[axis][block_index(self->kernels, point, term)] -
                                 (term ? 0 : domain_end(domain, axis, side % 2)));
            distance /= domain->upper[axis] - domain->lower[axis];
            /* A spare lane may be nowhere, and still needs a side that has data. */
            if (distance < least || !self->side[nearest]) {
                least = distance;
                nearest = side;
            }
        }
    return nearest;
}

static void sample_vector(const struct sides_sampler *self, int thread, int clock,
                          double *const position[], double *result) {
    const struct block_kernels *kernels = self->kernels;
    int side_of[MAX_LANES];
    unsigned wanted = 0;
    for (int lane = 0; lane < kernels->lanes; lane++) {
        side_of[lane] = nearest_side(self, position, lane);
        wanted |= 1U << side_of[lane];
    }
    for (int side = 0; side < SIDES; side++) {
        if (!(wanted >> side & 1))
            continue;
        struct flow_values values = {
            .space = {self->scratch + (size_t)thread * block_doubles(kernels, MAX_LANES)}};
        self->side[side]->at_points(self->side[side], thread, clock, position, 1, &values);
        for (int lane = 0; lane < kernels->lanes; lane++)
            for (int term = 0; side_of[lane] == side && term < kernels->terms; term++)
                result[block_index(kernels, lane, term)] =
                    values.gain[0] * values.block[0][block_index(kernels, lane, term)];
    }
}

static void at_points(const struct sampler *sampler, int thread, int clock,
                      double *const position[], int vectors, struct flow_values *values) {
    const struct sides_sampler *self = (const struct sides_sampler *)sampler;
    const size_t step = block_doubles(self->kernels, 1);
    for (size_t at = 0; at < (size_t)vectors * step; at += step) {
        double *vector[VARIABLE_COUNT] = {NULL};
        for (int axis = 0; axis < self->domain->dims; axis++)
            vector[axis] = position[axis] + at;
        if (self->time_is_input)
            vector[VARIABLE_T] = position[VARIABLE_T] + at;
        sample_vector(self, thread, clock, vector, values->space[0] + at);
    }
    values->block[0] = values->space[0];
    values->gain[0] = 1;
}

static jb_status open_sides(const struct flow *flow, const struct sampler_request *request,
                            struct arena *arena, const struct sampler **sampler, jb_error *error) {
    struct sides_sampler *self = arena_take(arena, 1, sizeof *self);
    double *scratch = arena_take(arena, (size_t)request->threads,
                                 block_doubles(request->kernels, MAX_LANES) * sizeof *scratch);
    if (arena->failed)
        return error_no_memory(error);
    *self = (struct sides_sampler){.base = {.set_clock = set_clock,
                                            .at_points = at_points,
                                            .point_flops.is_estimate = true,
                                            .node_flops.is_estimate = true},
                                   .domain = flow->domain,
                                   .kernels = request->kernels,
                                   .time_is_input = request->time_is_input,
                                   .scratch = scratch};
    for (int side = 0; side < SIDES; side++)
        if (flow->sides[side]) {
            const struct flow on_side = spline_flow(flow->sides[side], 0, 1);
            TRY(on_side.open(&on_side, request, arena, &self->side[side], error));
        }
    *sampler = &self->base;
    return JB_OK;
}

struct flow sides_flow(const struct domain *domain) {
    return (struct flow){.open = open_sides, .components = 1, .domain = domain};
}
