/* The survey of faces.h. */
#include "kernels/simd/vector.h"
#include "schemes/volume/faces.h"

INLINE void survey_with(const struct row_faces *row, const double *density, int dims, int count,
                        double least_area, struct demands *demands) {
    vec crossing[JB_MAX_DIMS] = {{0}}, outflow = splat(0), deformation = splat(0),
        divergence = splat(0), unevenness = splat(0);
    for (int i = 0; i < count; i += LANES) {
        const mask is_cell = less(lane_numbers(), splat(count - i));
        vec leaving = splat(0), change = splat(0), net = splat(0);
        UNROLLED (axis, dims) {
            const vec lower = choose(is_cell, load(row->lower[axis] + i), splat(0)),
                      upper = choose(is_cell, load(row->upper[axis] + i), splat(0));
            crossing[axis] = larger_size(larger_size(crossing[axis], lower), upper);
            leaving += vec_max(splat(0), upper) - vec_min(splat(0), lower);
            change += vec_abs(upper - lower);
            net += upper - lower;
        }
        outflow = vec_max(leaving, outflow);
        deformation = vec_max(change, deformation);
        divergence = larger_size(divergence, net);
        unevenness = larger_size(unevenness, choose(is_cell, load(density + i) - 1, splat(0)));
    }
    UNROLLED (axis, dims)
        demands->crossing[axis] =
            worst(demands->crossing[axis],
                  largest_lane(crossing[axis]) / (axis == 1 ? least_area : row->area));
    demands->outflow = worst(demands->outflow, largest_lane(outflow) / row->area);
    demands->deformation = worst(demands->deformation, largest_lane(deformation) / (2 * row->area));
    demands->divergence = worst(demands->divergence, largest_lane(divergence) / row->area);
    demands->unevenness = worst(demands->unevenness, largest_lane(unevenness));
}

void PER_ISA(demands_of_row)(const struct row_faces *row, const double *density, int dims,
                             int count, double least_area, struct demands *demands) {
    UNROLLED (axis, JB_MAX_DIMS)
        if (dims == axis + 1)
            survey_with(row, density, axis + 1, count, least_area, demands);
}
