/* Expands a spline about a vector of points, by turning B-spline coefficients into Taylor
 * coefficients one axis at a time. Each lane has its own cell. So the snapshots and the last axis
 * are summed lane by lane, on whole lines of a cell, and only what is left moves into the lanes. */
#include "kernels/flow/uneven_axis.h"
#include "kernels/simd/vector.h"

enum { SIDE = SPLINE_SIDE, LINE_VECTORS = (SIDE + LANES - 1) / LANES };
static const ptrdiff_t STRIDE[] = {1, SIDE, (ptrdiff_t)SIDE *SIDE};

/* BASIS[i][m] / 120 multiplies x^m in the B-spline of a cell's coefficient i. */
static const double BASIS[SIDE][SIDE] = {{1, -5, 10, -10, 5, -1},  {26, -50, 20, 20, -20, 5},
                                         {66, 0, -60, 0, 30, -10}, {26, 50, 20, -20, -20, 10},
                                         {1, 5, 10, 10, 5, -5},    {0, 0, 0, 0, 0, 1}};

/* Where the lanes are along one axis. */
struct place {
    double overhang;        /* in cells: further out, the value stays as it is there */
    vec first;              /* the first coefficient of each one's cell */
    vec weight[SIDE][SIDE]; /* [m][i]: of coefficient i, in the Taylor coefficient m */
};

/* The weights of coefficient i, whose B-spline has these powers of the place x in the cell. */
INLINE void weigh_coefficient(vec c[SIDE], vec scale, vec x, vec per_length, int powers, int i,
                              struct place *place) {
    const vec held = vec_min(splat(1 + place->overhang), vec_max(splat(-place->overhang), x));
    per_length = choose(equal(held, x), per_length, splat(0));
    UNROLLED (pass, powers) {
        UNROLLED (down, SIDE - 1)
            if (SIDE - 2 - down >= pass)
                c[SIDE - 2 - down] += held * c[SIDE - 1 - down];
        place->weight[pass][i] = c[pass] * scale;
        scale *= per_length;
    }
}

/* Beyond an end, the last cell is extended. */
INLINE void place_evenly(const struct spline_axis *axis, vec x, int powers, struct place *place) {
    const double points = axis->points;
    vec cells = (x - axis->first) / axis->spacing;
    if (axis->is_periodic)
        cells -= points * vec_floor(cells / points);
    const vec cell = vec_min(vec_max(vec_floor(cells), splat(0)),
                             splat(points - (axis->is_periodic ? 1 : 2))),
              per_length = splat(1 / axis->spacing);
    place->first = cell;
    UNROLLED (i, SIDE) {
        vec c[SIDE];
        UNROLLED (m, SIDE)
            c[m] = splat(BASIS[i][m]);
        weigh_coefficient(c, splat(1.0 / 120), cells - cell, per_length, powers, i, place);
    }
}

INLINE void place_unevenly(const struct uneven_axis *axis, vec x, int powers, struct place *place) {
    vec c[SIDE][SIDE], start = splat(0), width = splat(1);
    for (int lane = 0; lane < LANES; lane++) {
        const int cell = uneven_cell(axis, x[lane]);
        place->first[lane] = uneven_first_coefficient(axis, cell);
        start[lane] = axis->at[cell];
        width[lane] = axis->at[cell + 1] - axis->at[cell];
        for (int i = 0; i < SIDE; i++)
            UNROLLED (m, SIDE)
                c[i][m][lane] = axis->basis[cell][i][m];
    }
    const vec per_length = 1 / width;
    for (int i = 0; i < SIDE; i++)
        weigh_coefficient(c[i], splat(1), (x - start) * per_length, per_length, powers, i, place);
}

/* Returns where each lane's first coefficient is, in a block of the component. */
INLINE vec find_places(const struct spline_query *query, int component, int dims, int powers,
                       struct place places[JB_MAX_DIMS]) {
    const struct spline *spline = query->spline;
    vec start = splat(0);
    for (int axis = 0; axis < dims; axis++) {
        const struct spline_axis *along = &spline->axes[component][axis];
        const double period = spline->period[axis];
        vec x = load(query->position[axis]);
        if (period > 0 && !along->is_periodic)
            x -= period * vec_floor((x - spline->period_start[axis]) / period);
        /* A smoothed spline would leave the data's range beyond their ends. */
        places[axis].overhang = spline->series.is_smoothed ? 1e-9 : SPLINE_OVERHANG;
        if (along->uneven)
            place_unevenly(along->uneven, x, powers, &places[axis]);
        else
            place_evenly(along, x, powers, &places[axis]);
        vec row = places[axis].first;
        if (axis == dims - 1 && spline->series.is_streamed) { /* only some rows may be held */
            row -= spline->held.first_row[component];
            row += choose(less(row, splat(0)), splat(along->is_periodic * along->points), splat(0));
            row = vec_min(vec_max(row, splat(0)), splat(spline->held.rows - SIDE));
        }
        start += row * (double)spline->stride[axis];
    }
    return start;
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
    const struct stretch held = spline->held.snapshots; /* a spare lane may be at any time */
    corner +=
        max_int(0, min_int(window->first - held.first, held.count - window->count)) * snapshot;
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
    struct place places[JB_MAX_DIMS];
    vec start = splat(0);
    for (int c = 0; c < query->components; c++, patch += SPLINE_PATCH) {
        if (c == 0 || spline->is_staggered)
            start = find_places(query, query->first_component + c, dims, powers, places);
        const double *coefficients =
            spline->coefficients + (query->first_component + c) * spline->size;
        for (int lane = 0; lane < LANES; lane++)
            gather(spline, coefficients + (ptrdiff_t)start[lane],
                   query->window + (ptrdiff_t)lane * query->window_step, lane, powers,
                   places[dims - 1].weight, patch);
        for (int k = 0; dims > 2 && k < powers; k++)
            for (int i = 0; i < SIDE; i++)
                expand_line(patch + k * STRIDE[2] + i, STRIDE[1], powers, places[1].weight);
        for (int k = 0; k < (dims > 2 ? powers : 1); k++)
            for (int j = 0; j < (dims > 1 ? powers : 1); j++)
                expand_line(patch + k * STRIDE[2] + j * STRIDE[1], 1, powers, places[0].weight);
    }
}

void PER_ISA(spline_expand)(const struct spline_query *query, double *expansion) {
    UNROLLED (less_one, SIDE) /* a copy for each count, so that its sums stay in registers */
        if (query->powers == less_one + 1)
            expand(query, less_one + 1, (vec *)expansion);
}
