#include "kernels/flow/singular.h"

/* Trial points come in opposite pairs: three for the limit at each of two distances, then one for
 * the derivatives at each of two more. No direction lies along an axis or a diagonal. */
enum { LIMIT_POINTS = 6, FIRST_FOR_DERIVATIVES = 2 * LIMIT_POINTS };
static const double DIRECTIONS[][JB_MAX_DIMS] = {
    {1, 0.36, 0.23}, {-0.47, 1, 0.31}, {2, -1.3, -2.4}};
static const double NEAR = 1e-5, FAR = 16e-5; /* of the domain */
static const double CELLS_AWAY = 0.6;

struct singular_scratch singular_scratch_make(const struct block_kernels *kernels,
                                              struct arena *arena) {
    struct singular_scratch scratch;
    for (int v = 0; v < VARIABLE_COUNT; v++)
        scratch.position[v] =
            arena_take(arena, block_doubles(kernels, SINGULAR_POINTS), sizeof(double));
    for (int c = 0; c < MAX_COMPONENTS; c++)
        scratch.space[c] =
            arena_take(arena, block_doubles(kernels, SINGULAR_POINTS), sizeof(double));
    return scratch;
}

static double displacement(int trial, int axis, double length, double cell) {
    const double sign = trial % 2 ? -1 : 1;
    if (trial < FIRST_FOR_DERIVATIVES)
        return sign * DIRECTIONS[trial % LIMIT_POINTS / 2][axis] *
               (trial < LIMIT_POINTS ? NEAR : FAR) * length;
    return sign * DIRECTIONS[0][axis] * (trial < FIRST_FOR_DERIVATIVES + 2 ? 1 : 2) * CELLS_AWAY *
           cell;
}

static void place_trials(const struct singular_flow *flow, const struct singular_scratch *scratch,
                         double *const position[], int point) {
    const struct block_kernels *kernels = flow->request->kernels;
    for (int v = 0; v < VARIABLE_COUNT; v++) {
        if (v == VARIABLE_T ? !flow->request->time_is_input : v >= kernels->shape.dims)
            continue;
        double cell = 0;
        for (int axis = 0; kernels->terms > 1 && axis < kernels->shape.dims; axis++)
            cell +=
                fabs(position[v][block_index(kernels, point, shape_stride(kernels->shape, axis))]);
        for (int trial = 0; trial < SINGULAR_POINTS; trial++) {
            for (int term = 0; term < kernels->terms; term++)
                scratch->position[v][block_index(kernels, trial, term)] =
                    position[v][block_index(kernels, point, term)];
            if (v != VARIABLE_T)
                scratch->position[v][block_index(kernels, trial, 0)] +=
                    displacement(trial, v, flow->length, cell);
        }
    }
}

/* Of those that are finite among consecutive trials. */
struct summary {
    int count;
    double mean, spread;
};

static struct summary summarise(const struct block_kernels *kernels, const double *trials, int term,
                                int first, int count) {
    double sum = 0, least = INFINITY, greatest = -INFINITY;
    int finite = 0;
    for (int trial = first; trial < first + count; trial++) {
        const double value = trials[block_index(kernels, trial, term)];
        if (isfinite(value)) {
            finite++;
            sum += value;
            least = fmin(least, value);
            greatest = fmax(greatest, value);
        }
    }
    return (struct summary){finite, finite ? sum / finite : NAN, greatest - least};
}

static double limit_of_value(const struct block_kernels *kernels, const double *trials) {
    const struct summary near = summarise(kernels, trials, 0, 0, LIMIT_POINTS),
                         far = summarise(kernels, trials, 0, LIMIT_POINTS, LIMIT_POINTS);
    const bool settles = near.spread <= far.spread / 2 || near.spread <= 1e-4 * fabs(near.mean);
    return near.count >= 2 && settles ? near.mean : NAN;
}

/* The means of the pairs are second order in their distance; Richardson's step makes that fourth.
 */
static double extrapolated_term(const struct block_kernels *kernels, const double *trials,
                                int term) {
    const struct summary near = summarise(kernels, trials, term, FIRST_FOR_DERIVATIVES, 2),
                         far = summarise(kernels, trials, term, FIRST_FOR_DERIVATIVES + 2, 2);
    if (near.count == 2 && far.count == 2)
        return (4 * near.mean - far.mean) / 3;
    return near.count > 0 ? near.mean : 0;
}

static bool is_sound(const struct block_kernels *kernels, const double *block, int point) {
    for (int term = 0; term < kernels->terms; term++)
        if (shape_keeps(kernels->shape, term) &&
            !isfinite(block[block_index(kernels, point, term)]))
            return false;
    return true;
}

void singular_repair(const struct singular_flow *flow, const struct singular_scratch *scratch,
                     double *const position[], int vectors, struct flow_values *values) {
    const struct block_kernels *kernels = flow->request->kernels;
    struct flow_values trials = {
        .space = {scratch->space[0], scratch->space[1], scratch->space[2]}};
    for (int point = 0; point < vectors * kernels->lanes; point++) {
        bool has_trials = false;
        for (int c = 0; c < flow->components; c++) {
            if (is_sound(kernels, values->space[c], point))
                continue;
            if (!has_trials) {
                place_trials(flow, scratch, position, point);
                flow->evaluate(flow->context, scratch->position, 0,
                               block_vectors(kernels, SINGULAR_POINTS), &trials);
                has_trials = true;
            }
            double *value = &values->space[c][block_index(kernels, point, 0)];
            if (!isfinite(*value))
                *value = limit_of_value(kernels, trials.block[c]);
            for (int term = 1; term < kernels->terms; term++)
                values->space[c][block_index(kernels, point, term)] =
                    extrapolated_term(kernels, trials.block[c], term);
        }
    }
}
