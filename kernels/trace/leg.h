/* One Runge-Kutta step back along characteristics, whose length is a Taylor polynomial. */
#pragma once

#include "kernels/trace/path.h"

/* For one thread and one shape. */
struct leg {
    const struct block_kernels *kernels;
    const struct tableau *tableau;
    const struct sampler *velocity, *source, *inflow_value, *inflow_slope[JB_MAX_DIMS];
    double *from[PATH_BLOCKS], *to[PATH_BLOCKS], *duration;
    double *increment[MAX_STAGES][PATH_BLOCKS], *scratch[3];
    struct flow_values flow, scalar;
    /* If not NULL, stages are wrapped into this domain: a long step may cross its seam by far. */
    const struct domain *wrapped_into;
};

jb_status leg_open(struct leg *leg, const struct transport *transport,
                   const struct tableau *tableau, const struct block_kernels *kernels,
                   struct arena *arena, jb_error *error);

/* From `from` back by `duration` to `to`. Bit `axis` of sliding[point] holds it to a Neumann side.
 */
void leg_take(struct leg *leg, int count, const unsigned sliding[]);

/* Leaves the velocity at a state in leg->flow. */
void leg_sample_velocity(struct leg *leg, double *const state[], int count);

/* Sets one point of a block to a constant. */
void leg_set_point(const struct leg *leg, double *block, int point, double value);

static inline double *leg_term(const struct leg *leg, double *block, int point, int term) {
    return &block[block_index(leg->kernels, point, term)];
}

static inline double leg_velocity(const struct leg *leg, int axis, int point, int term) {
    return leg->flow.gain[axis] * leg->flow.block[axis][block_index(leg->kernels, point, term)];
}

static inline bool leg_uses(const struct leg *leg, int block) {
    return block < leg->kernels->shape.dims || block >= PATH_TIME;
}

static inline void leg_copy_point(const struct leg *leg, double *const to[], int to_point,
                                  double *const from[], int from_point) {
    for (int b = 0; b < PATH_BLOCKS; b++)
        for (int term = 0; leg_uses(leg, b) && term < leg->kernels->terms; term++)
            *leg_term(leg, to[b], to_point, term) = *leg_term(leg, from[b], from_point, term);
}
