/* Expands a spline about a vector of points, by turning B-spline coefficients into Taylor
 * coefficients one axis at a time. Each lane has its own cell. So the snapshots and the last axis
 * are summed lane by lane, on whole lines of a cell, and only what is left moves into the lanes. */
#include "kernels/flow/spline.h"
#include "kernels/simd/vector.h"

enum { SIDE = SPLINE_SIDE, LINE_VECTORS = (SIDE + LANES - 1) / LANES };
static const ptrdiff_t STRIDE[] = {1, SIDE, (ptrdiff_t)SIDE *SIDE};

/* BASIS[i][m] / 120 multiplies x^m in the B-spline of a cell's coefficient i. */
static const double BASIS[SIDE][SIDE] = {{1, -5, 10, -10, 5, -1},  {26, -50, 20, 20, -20, 5},
                                         {66, 0, -60, 0, 30, -10}, {26, 50, 20, -20, -20, 10},
                                         {1, 5, 10, 10, 5, -5},    {0, 0, 0, 0, 0, 1}};

/* The cell of each lane, and its place there. Beyond an end, the last cell is extended. */
INLINE vec find_cell(const struct spline *spline, int axis, vec x, vec *cell) {
    const double points = spline->points[axis], period = spline->period[axis];
    if (period > 0 && !spline->is_periodic[axis])
        x -= period * vec_floor((x - spline->period_start[axis]) / period);
    vec cells = (x - spline->first[axis]) / spline->spacing[axis];
    if (spline->is_periodic[axis])
        cells -= points * vec_floor(cells / points);
    *cell = vec_min(vec_max(vec_floor(cells), splat(0)),
                    splat(points - (spline->is_periodic[axis] ? 1 : 2)));
    return cells - *cell;
}

/* weight[m][i]: of coefficient i, in the Taylor coefficient m at x, in the domain's units. Further
 * out than SPLINE_OVERHANG the value stays as it is there. */
INLINE void find_weights(vec x, int powers, double spacing, vec weight[SIDE][SIDE]) {
    const vec held = vec_min(splat(1 + SPLINE_OVERHANG), vec_max(splat(-SPLINE_OVERHANG), x));
    const vec per_length = choose(equal(held, x), splat(1 / spacing), splat(0));
    UNROLLED (i, SIDE) {
        vec c[SIDE], scale = splat(1.0 / 120);
        UNROLLED (m, SIDE)
            c[m] = splat(BASIS[i][m]);
        UNROLLED (pass, powers) {
            UNROLLED (down, SIDE - 1)
                if (SIDE - 2 - down >= pass)
                    c[SIDE - 2 - down] += held * c[SIDE - 1 - down];
            weight[pass][i] = c[pass] * scale;
            scale *= per_length;
        }
    }
}

/* One line of a cell, blended in time. It reads on to the end of a vector. */
INLINE void blend_line(const double *line, ptrdiff_t snapshot, const struct time_window *window,
                       vec blended[LINE_VECTORS]) {
    UNROLLED (v, LINE_VECTORS)
        blended[v] = window->weight[0] * load(line + (ptrdiff_t)v * LANES);
    for (int s = 1; s < window->count; s++)
        UNROLLED (v, LINE_VECTORS)
            blended[v] += window->weight[s] * load(line + s * snapshot + (ptrdiff_t)v * LANES);
}

INLINE void move_to_lane(const vec line[LINE_VECTORS], int lane, vec *to) {
    UNROLLED (i, SIDE)
        to[i][lane] = line[i / LANES][i % LANES];
}

/* Fills one lane of a patch. Unless it is the only one, the last axis is expanded on the way. */
INLINE void gather(const struct spline *spline, const double *corner,
                   const struct time_window *window, int lane, int powers, vec weight[SIDE][SIDE],
                   vec *patch) {
    const ptrdiff_t snapshot = spline->size * spline->components;
    const int last = spline->dims - 1;
    vec line[LINE_VECTORS], sum[SIDE][LINE_VECTORS];
    corner += window->first * snapshot;
    if (last == 0) {
        blend_line(corner, snapshot, window, line);
        move_to_lane(line, lane, patch);
        return;
    }
    for (int j = 0; j < (last == 2 ? SIDE : 1); j++) {
        UNROLLED (k, SIDE) {
            blend_line(corner + j * spline->stride[1] + k * spline->stride[last], snapshot, window,
                       line);
            UNROLLED (m, powers)
                UNROLLED (v, LINE_VECTORS)
                    sum[m][v] = (k ? sum[m][v] : empty_sum()) + weight[m][k][lane] * line[v];
        }
        UNROLLED (m, powers)
            move_to_lane(sum[m], lane, patch + j * STRIDE[1] + m * STRIDE[last]);
    }
}

INLINE void expand_line(vec *line, ptrdiff_t stride, int powers, vec weight[SIDE][SIDE]) {
    vec c[SIDE];
    UNROLLED (i, SIDE)
        c[i] = line[i * stride];
    UNROLLED (m, powers) {
        vec sum = empty_sum();
        UNROLLED (i, SIDE)
            sum += weight[m][i] * c[i];
        line[m * stride] = sum;
    }
}

INLINE void expand(const struct spline_query *query, int powers, vec *patch) {
    const struct spline *spline = query->spline;
    const int dims = min_int(max_int(spline->dims, 1), JB_MAX_DIMS);
    vec weight[JB_MAX_DIMS][SIDE][SIDE], start = splat(0);
    for (int axis = 0; axis < dims; axis++) {
        vec cell;
        find_weights(find_cell(spline, axis, load(query->position[axis]), &cell), powers,
                     spline->spacing[axis], weight[axis]);
        start += cell * (double)spline->stride[axis];
    }
    for (int c = 0; c < query->components; c++, patch += SPLINE_PATCH) {
        const double *coefficients =
            spline->coefficients + (query->first_component + c) * spline->size;
        for (int lane = 0; lane < LANES; lane++)
            gather(spline, coefficients + (ptrdiff_t)start[lane],
                   query->window + (ptrdiff_t)lane * query->window_step, lane, powers,
                   weight[dims - 1], patch);
        for (int k = 0; dims > 2 && k < powers; k++)
            for (int i = 0; i < SIDE; i++)
                expand_line(patch + k * STRIDE[2] + i, STRIDE[1], powers, weight[1]);
        for (int k = 0; k < (dims > 2 ? powers : 1); k++)
            for (int j = 0; j < (dims > 1 ? powers : 1); j++)
                expand_line(patch + k * STRIDE[2] + j * STRIDE[1], 1, powers, weight[0]);
    }
}

void PER_ISA(spline_expand)(const struct spline_query *query, double *expansion) {
    UNROLLED (less_one, SIDE) /* a copy for each count, so that its sums stay in registers */
        if (query->powers == less_one + 1)
            expand(query, less_one + 1, (vec *)expansion);
}
