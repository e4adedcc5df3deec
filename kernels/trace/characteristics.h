/* A batch of characteristics, or paths, and one Runge-Kutta step back along them. Each path has a
 * time of its own, and the length of its step is a Taylor polynomial. */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/rk/tableau.h"

enum { PATH_BATCH = 32 };
enum { PATH_TIME = VARIABLE_T, PATH_GAIN, PATH_BLOCKS };

/* For one thread and one shape. */
struct characteristics {
    const struct block_kernels *kernels;
    const struct tableau *tableau;
    const struct sampler *velocity, *source, *inflow_value, *inflow_slope[JB_MAX_DIMS];
    double *from[PATH_BLOCKS], *to[PATH_BLOCKS], *duration;
    double *increment[MAX_STAGES][PATH_BLOCKS], *scratch[3];
    struct flow_values flow, scalar;
    /* If not NULL, stages are wrapped into this domain: a long step may cross its seam by far. */
    const struct domain *wrapped_into;
    long steps_taken; /* by all paths, since this was last set to 0 */
};

jb_status characteristics_open(struct characteristics *paths, const struct transport *transport,
                               const struct tableau *tableau, const struct block_kernels *kernels,
                               struct arena *arena, jb_error *error);

/* From `from` back by `duration` to `to`. Bit `axis` of sliding[point] holds it to a Neumann side.
 */
void characteristics_step(struct characteristics *paths, int count, const unsigned sliding[]);

/* An estimate of the work of steps_taken. */
double characteristics_operations(const struct characteristics *paths);

/* Leaves the velocity at a state in paths->flow. */
void characteristics_sample_velocity(struct characteristics *paths, double *const state[],
                                     int count);

/* Sets one point of a block to a constant. */
void path_set_point(const struct characteristics *paths, double *block, int point, double value);

static inline double *path_term(const struct characteristics *paths, double *block, int point,
                                int term) {
    return &block[block_index(paths->kernels, point, term)];
}

static inline double path_velocity(const struct characteristics *paths, int axis, int point,
                                   int term) {
    return paths->flow.gain[axis] *
           paths->flow.block[axis][block_index(paths->kernels, point, term)];
}

static inline bool path_uses(const struct characteristics *paths, int block) {
    return block < paths->kernels->shape.dims || block >= PATH_TIME;
}

static inline void path_copy_point(const struct characteristics *paths, double *const to[],
                                   int to_point, double *const from[], int from_point) {
    for (int b = 0; b < PATH_BLOCKS; b++)
        for (int term = 0; path_uses(paths, b) && term < paths->kernels->terms; term++)
            *path_term(paths, to[b], to_point, term) = *path_term(paths, from[b], from_point, term);
}
