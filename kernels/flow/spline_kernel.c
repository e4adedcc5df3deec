/* Expands a spline about a vector of points: gathers each lane's coefficients, blended in time,
 * and turns them into Taylor coefficients one axis at a time. */
#include "kernels/flow/spline.h"
#include "kernels/simd/vector.h"

enum { SIDE = SPLINE_SIDE };

/* BASIS[i][m] / 120 multiplies x^m in the B-spline of a cell's coefficient i. */
static const double BASIS[SIDE][SIDE] = {{1, -5, 10, -10, 5, -1},  {26, -50, 20, 20, -20, 5},
                                         {66, 0, -60, 0, 30, -10}, {26, 50, 20, -20, -20, 10},
                                         {1, 5, 10, 10, 5, -5},    {0, 0, 0, 0, 0, 1}};

/* The cell of each lane, and its place there. Beyond an end, the last cell is extended. */
static vec find_cell(const struct spline *spline, int axis, vec x, vec *cell) {
    const double points = spline->points[axis];
    vec cells = (x - spline->first[axis]) / spline->spacing[axis];
    if (spline->is_periodic[axis])
        cells -= points * vec_floor(cells / points);
    *cell = vec_min(vec_max(vec_floor(cells), splat(0)),
                    splat(points - (spline->is_periodic[axis] ? 1 : 2)));
    return cells - *cell;
}

static void gather(const struct spline_query *query, int lane, ptrdiff_t start, vec *patch) {
    const struct spline *spline = query->spline;
    const struct time_window *window = query->window + (ptrdiff_t)lane * query->window_step;
    const ptrdiff_t snapshot = spline->size * spline->components;
    const double *corner =
        spline->coefficients + window->first * snapshot + query->component * spline->size + start;
    for (int k = 0; k < (spline->dims > 2 ? SIDE : 1); k++)
        for (int j = 0; j < (spline->dims > 1 ? SIDE : 1); j++) {
            const double *line = corner + j * spline->stride[1] + k * spline->stride[2];
            double sum[SIDE] = {0};
            for (int s = 0; s < window->count; s++, line += snapshot)
                UNROLLED (i, SIDE)
                    sum[i] += window->weight[s] * line[i];
            UNROLLED (i, SIDE)
                patch[(k * SIDE + j) * SIDE + i][lane] = sum[i];
        }
}

/* weight[m][i]: of coefficient i, in the Taylor coefficient m at x, in the domain's units. */
static void find_weights(vec x, int powers, double spacing, vec weight[SIDE][SIDE]) {
    UNROLLED (i, SIDE) {
        vec c[SIDE];
        UNROLLED (m, SIDE)
            c[m] = splat(BASIS[i][m]);
        double scale = 1.0 / 120;
        UNROLLED (pass, SIDE) {
            if (pass >= powers)
                continue;
            UNROLLED (down, SIDE - 1)
                if (SIDE - 2 - down >= pass)
                    c[SIDE - 2 - down] += x * c[SIDE - 1 - down];
            weight[pass][i] = c[pass] * scale;
            scale *= 1 / spacing;
        }
    }
}

void PER_ISA(spline_expand)(const struct spline_query *query, double *expansion) {
    static const int STRIDE[] = {1, SIDE, SIDE * SIDE};
    const struct spline *spline = query->spline;
    vec *patch = (vec *)expansion, place[JB_MAX_DIMS], start = splat(0);
    int extent[JB_MAX_DIMS] = {1, 1, 1};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < spline->dims; axis++) {
        vec cell;
        place[axis] = find_cell(spline, axis, load(query->position[axis]), &cell);
        start += cell * (double)spline->stride[axis];
        extent[axis] = SIDE;
    }
    for (int lane = 0; lane < LANES; lane++)
        gather(query, lane, (ptrdiff_t)start[lane], patch);

    for (int axis = 0; axis < JB_MAX_DIMS && axis < spline->dims; axis++) {
        vec weight[SIDE][SIDE];
        find_weights(place[axis], query->powers, spline->spacing[axis], weight);
        const int a = (axis + 1) % JB_MAX_DIMS, b = (axis + 2) % JB_MAX_DIMS;
        for (int p = 0; p < extent[a]; p++)
            for (int q = 0; q < extent[b]; q++) {
                vec *line = patch + (ptrdiff_t)p * STRIDE[a] + (ptrdiff_t)q * STRIDE[b], c[SIDE];
                UNROLLED (i, SIDE)
                    c[i] = line[(ptrdiff_t)i * STRIDE[axis]];
                for (int m = 0; m < query->powers; m++) {
                    vec sum = empty_sum();
                    UNROLLED (i, SIDE)
                        sum += weight[m][i] * c[i];
                    line[(ptrdiff_t)m * STRIDE[axis]] = sum;
                }
            }
        extent[axis] = query->powers;
    }
}
