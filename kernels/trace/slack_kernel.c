/* The test of slack.h, specialised for each interpolant. */
#include <float.h>

#include "kernels/simd/vector.h"
#include "kernels/trace/slack.h"

static const double SHARE_OF_LOSS = 0.1;
/* In cells. A flat row has room for any error, but the estimate of a large one means little. */
static const double MOST_ERROR = 1e-3;

/* An interpolant in the middle of a cell from -1 to 1. Hermite's of degree 2 k + 1 weighs the
 * Taylor coefficients at the ends, the odd ones with the sign of the lower end. */
static const double OF_JETS[][4] = {{1.0 / 2},
                                    {1.0 / 2, 1.0 / 4},
                                    {1.0 / 2, 5.0 / 16, 1.0 / 8},
                                    {1.0 / 2, 11.0 / 32, 3.0 / 16, 1.0 / 16}};
/* For a spline, the polynomial through the nearest values stands in. */
static const double OF_VALUES[][MOST_SLACK_REACH] = {
    {1.0 / 2},
    {4.0 / 6, -1.0 / 6},
    {15.0 / 20, -6.0 / 20, 1.0 / 20},
    {56.0 / 70, -28.0 / 70, 8.0 / 70, -1.0 / 70},
    {210.0 / 252, -120.0 / 252, 45.0 / 252, -10.0 / 252, 1.0 / 252}};
/* That polynomial's miss, over the error of the spline in the middle of a true cell. */
static const double MISS_OF_VALUES[] = {4, 384.0 / 6, 15360.0 / 20, 607172.7 / 70,
                                        23973489.0 / 252};

/* The largest of each along the row. */
struct detail {
    vec miss, change, size;
};

INLINE void look_along(const struct slack_job *job, int axis, int degree, int reach,
                       struct detail *detail) {
    const struct grid *grid = job->grid;
    const struct field_layout *layout = job->phi->layout;
    const int nodes = grid->nodes[axis], margin = axis == 0 ? reach : 0;
    const bool has_ends = axis == 0 || is_bounded(&grid->domain, axis);
    if (has_ends && nodes <= 2 * reach)
        return;
    const double *line[2 * MOST_SLACK_REACH + 1];
    int node[] = {0, job->node[1], job->node[2]};
    const int middle =
        has_ends ? max_int(reach, min_int(node[axis], nodes - 1 - reach)) : node[axis];
    UNROLLED (j, 2 * reach + 1) {
        node[axis] = wrap(middle + j - reach, nodes);
        line[j] = field_row(job->phi, node[1], node[2]) + node[0];
    }
    ptrdiff_t term[4];
    UNROLLED (m, degree + 1)
        term[m] = layout->line[(ptrdiff_t)m * shape_stride(layout->shape, axis)];
    for (int i = 0, count = grid->nodes[0] - 2 * margin; i < count; i += LANES) {
        const vec value = load(line[reach] + i);
        vec miss = -value, change = load(line[reach + 1] + i) - load(line[reach - 1] + i);
        UNROLLED (j, reach)
            UNROLLED (m, degree + 1) {
                const vec before = load(line[reach - 1 - j] + term[m] + i),
                          after = load(line[reach + 1 + j] + term[m] + i);
                miss += (degree ? OF_JETS[degree][m] : OF_VALUES[reach - 1][j]) *
                        (m % 2 ? before - after : before + after);
            }
        if (count - i >= LANES) {
            detail->size = larger_size(detail->size, value);
        } else {
            const mask is_node = less(lane_numbers(), splat(count - i));
            miss = choose(is_node, miss, splat(0));
            change = choose(is_node, change, splat(0));
        }
        detail->miss = larger_size(detail->miss, miss);
        detail->change = larger_size(detail->change, change);
    }
}

INLINE vec error_at(const struct series_error *error, int i) {
    return load(error->of_differences + i) + error->ratio * load(error->last_term + i);
}

bool PER_ISA(slack_doubt)(const struct slack_job *job) {
    const int degree = job->phi->layout->shape.degree, half = job->order / 2;
    struct detail detail = {.miss = splat(0), .change = splat(0), .size = splat(0)};
    for (int axis = 0; axis < job->grid->dims; axis++)
        UNROLLED (each, MOST_SLACK_REACH) {
            if (half == each && degree == 0)
                look_along(job, axis, 0, each + 1, &detail);
            else if (half == each && each > 0 && each < 4)
                look_along(job, axis, each, 1, &detail);
        }
    const double loss = largest_lane(detail.miss) / (degree ? 4 << 2 * half : MISS_OF_VALUES[half]),
                 allowed = SHARE_OF_LOSS * (loss < job->loss_of_map ? job->loss_of_map : loss) +
                           DBL_EPSILON * largest_lane(detail.size) + DBL_MIN,
                 slope = fmax(largest_lane(detail.change) / 2 + (job->loss_of_map > 0),
                              allowed / MOST_ERROR);
    const int count = job->grid->nodes[0];
    const struct feet_errors errors = job->errors;
    bool any = false;
    for (int first = 0; first < count; first += MAX_LANES) {
        unsigned fine = 0;
        UNROLLED (v, MAX_LANES / LANES) {
            const int i = first + v * LANES;
            const vec error = slope * error_at(&errors.of_feet, i) +
                              (errors.of_gain.last_term ? error_at(&errors.of_gain, i) : splat(0));
            fine |= lanes_of(less(error, splat(allowed))) << v * LANES;
        }
        const unsigned nodes = (1U << min_int(MAX_LANES, count - first)) - 1;
        any |= job->is_doubtful[first / MAX_LANES] = (fine & nodes) != nodes;
    }
    return any;
}
