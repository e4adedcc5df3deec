/* The stream function is a sum of travelling waves with random phases. Their energy falls as k^-3,
 * as in 2-D turbulence, and the root mean square speed crosses the domain once in unit time. */
#include "bench/data/seeded.h"

#include <complex.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "bench/support/memory.h"

enum { POINTS_IN_WAVE = 6, SNAPSHOTS_IN_UNIT_TIME = 20 };
static const double TURN = 6.283185307179586, MOST_FREQUENCY = 4;

/* In [0, 1): the top bits of Knuth's generator of MMIX. */
static double next_random(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(*state >> 11), -53);
}

/* Adds one wave at unit rates to both components, and returns its mean square speed. */
static double add_wave(const jb_data *data, double *const values[2], const int k[2],
                       uint64_t *state) {
    const int n = data->points[0];
    const double size = 1 / pow(hypot(k[0], k[1]), 3), phase = TURN * next_random(state),
                 frequency = MOST_FREQUENCY * (2 * next_random(state) - 1);
    double complex *along_x = allocate((size_t)n, sizeof *along_x);
    for (int i = 0; i < n; i++)
        along_x[i] = cexp(I * (TURN * k[0] * i / n));
    for (ptrdiff_t row = 0; row < (ptrdiff_t)data->snapshots * n; row++) {
        const double complex start = size * cexp(I * (phase + frequency * data->times[row / n] +
                                                      TURN * k[1] * (double)(row % n) / n));
        for (int i = 0; i < n; i++) {
            const double wave = creal(start) * creal(along_x[i]) - cimag(start) * cimag(along_x[i]);
            values[0][row * n + i] += k[1] * wave;
            values[1][row * n + i] -= k[0] * wave;
        }
    }
    free(along_x);
    return size * size * (k[0] * k[0] + k[1] * k[1]) / 2;
}

jb_status seeded_flow(jb_problem *problem, long seed, int waves, double t_final, jb_error *error) {
    const int n = POINTS_IN_WAVE * waves,
              snapshots = (int)fmin(ceil(t_final * SNAPSHOTS_IN_UNIT_TIME), 1e6) + 6;
    const size_t count = (size_t)snapshots * (size_t)n * (size_t)n;
    double *times = take((size_t)snapshots, sizeof *times), length[2], squares = 0;
    double *const values[] = {allocate(count, sizeof(double)), allocate(count, sizeof(double))};
    jb_data data = {
        .points = {n, n}, .snapshots = snapshots, .times = times, .values = {values[0], values[1]}};
    for (int s = 0; s < snapshots; s++)
        times[s] = (s - 2.0) / SNAPSHOTS_IN_UNIT_TIME;
    for (int axis = 0; axis < 2; axis++) {
        jb_problem_extent(problem, axis, &data.first[axis], &length[axis]);
        length[axis] -= data.first[axis];
        data.spacing[axis] = length[axis] / n;
    }
    uint64_t state = (uint64_t)seed;
    for (int k[2] = {0}; k[1] <= waves; k[1]++)
        for (k[0] = k[1] > 0 ? -waves : 1; k[0] <= waves; k[0]++)
            squares += hypot(k[0], k[1]) <= waves ? add_wave(&data, values, k, &state) : 0;
    for (int axis = 0; axis < 2; axis++)
        for (size_t i = 0; i < count; i++)
            values[axis][i] *= length[axis] / sqrt(squares);
    const jb_status status = jb_problem_set_data(problem, JB_VELOCITY_X, &data, error);
    free(values[0]);
    free(values[1]);
    return status;
}
