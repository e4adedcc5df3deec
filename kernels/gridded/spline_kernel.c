/* Expands a spline about a vector of points, by turning B-spline coefficients into Taylor
 * coefficients one axis at a time. Each lane has its own cell.
 *
 * Where those lie side by side in one line, each coefficient is a permuted load. Elsewhere z and y
 * are summed lane by lane, on whole lines of a cell, and those are then turned to lie across the
 * lanes. Both ways give the same bits. */
#include "kernels/gridded/spline_blend.h"
#include "kernels/gridded/spline_sampler.h"
#include "kernels/gridded/uneven_axis.h"
#include "kernels/simd/panel.h"
#include "kernels/simd/permute.h"

enum { SIDE = SPLINE_SIDE, LINE_VECTORS = (SIDE + LANES - 1) / LANES, LINE = LINE_VECTORS * LANES };

/* ---- Places ---- */

/* BASIS[i][k] multiplies s^k in the B-spline of a cell's coefficient i, with s counted from the
 * cell's middle. The other three are their mirror images. */
static const double BASIS[SIDE / 2][SIDE] = {
    {1.0 / 3840, -1.0 / 384, 1.0 / 96, -1.0 / 48, 1.0 / 48, -1.0 / 120},
    {79.0 / 1280, -25.0 / 128, 7.0 / 32, -1.0 / 16, -1.0 / 16, 1.0 / 24},
    {841.0 / 1920, -77.0 / 192, -11.0 / 48, 7.0 / 24, 1.0 / 24, -1.0 / 12}};
static const double BINOMIAL[SIDE][SIDE] = {{1},          {1, 1},          {1, 2, 1},
                                            {1, 3, 3, 1}, {1, 4, 6, 4, 1}, {1, 5, 10, 10, 5, 1}};

/* Where the lanes are along one axis. */
struct place {
    _Alignas(sizeof(vec)) vec first; /* the first coefficient of each one's cell */
    vec per_length; /* cells; 0 so far beyond an end that the value stays as it is */
    vec weight[SIDE]
              [SIDE]; /* [m][i]: of coefficient i, in the Taylor coefficient m in cell units */
};

/* Every other term of Taylor coefficient m of a B-spline, from that in s^lowest on. */
INLINE vec half_of_terms(int i, int m, int lowest, vec square) {
    const int highest = SIDE - 1 - (SIDE - 1 - m - lowest) % 2;
    vec sum = splat(BINOMIAL[highest][m] * BASIS[i][highest]);
    UNROLLED (down, SIDE / 2 - 1) {
        const int k = highest - 2 * (down + 1);
        if (k >= m)
            sum = sum * square + BINOMIAL[k][m] * BASIS[i][k];
    }
    return sum;
}

/* Limits a place, counted from the middle of its cell, to the overhang. */
INLINE vec hold_place(const struct spline *spline, vec s, vec per_length, struct place *place) {
    /* A smoothed spline would leave the data's range beyond their ends. */
    const double furthest = 0.5 + (spline->series.is_smoothed ? 1e-9 : SPLINE_OVERHANG);
    const vec held = vec_min(splat(furthest), vec_max(splat(-furthest), s));
    place->per_length = choose(equal(held, s), per_length, splat(0));
    return held;
}

/* Beyond an end, the last cell is extended. */
INLINE void place_evenly(const struct spline *spline, const struct spline_axis *axis, vec x,
                         int powers, struct place *place) {
    const double points = axis->points, per_length = 1 / axis->spacing;
    vec cells = (x - axis->first) * per_length;
    if (axis->is_periodic)
        cells -= points * vec_floor(cells * (1 / points));
    const vec cell = vec_min(vec_max(vec_floor(cells), splat(0)),
                             splat(points - (axis->is_periodic ? 1 : 2))),
              s = hold_place(spline, cells - cell - 0.5, splat(per_length), place), square = s * s;
    place->first = cell;
    UNROLLED (m, powers)
        UNROLLED (i, SIDE / 2) {
            const vec even = half_of_terms(i, m, 0, square),
                      odd = m < SIDE - 1 ? half_of_terms(i, m, 1, square) : splat(0);
            place->weight[m][i] = even + s * odd;
            place->weight[m][SIDE - 1 - i] = m % 2 ? s * odd - even : even - s * odd;
        }
}

static void place_unevenly(const struct spline *spline, const struct uneven_axis *axis,
                           const vec *x, int powers, struct place *place) {
    _Alignas(sizeof(vec)) double c_of_lane[SIDE][SIDE][LANES];
    vec(*c)[SIDE] = (vec(*)[SIDE])c_of_lane, start = splat(0), width = splat(1);
    for (int lane = 0; lane < LANES; lane++) {
        const int cell = uneven_cell(axis, (*x)[lane]);
        place->first[lane] = uneven_first_coefficient(axis, cell);
        start[lane] = axis->at[cell];
        width[lane] = axis->at[cell + 1] - axis->at[cell];
        for (int i = 0; i < SIDE; i++)
            UNROLLED (m, SIDE)
                c_of_lane[i][m][lane] = axis->basis[cell][i][m];
    }
    const vec per_length = 1 / width,
              within = hold_place(spline, (*x - start) * per_length - 0.5, per_length, place) + 0.5;
    UNROLLED (pass, SIDE)
        for (int i = 0; pass < powers && i < SIDE; i++) {
            UNROLLED (down, SIDE - 1 - pass)
                c[i][SIDE - 2 - down] += within * c[i][SIDE - 1 - down];
            place->weight[pass][i] = c[i][pass];
        }
}

INLINE void find_place(const struct spline *spline, int component, int axis, vec x, int powers,
                       struct place *place) {
    const struct spline_axis *along = &spline->axes[component][axis];
    const double period = spline->period[axis];
    if (period > 0 && !along->is_periodic)
        x -= period * vec_floor((x - spline->period_start[axis]) / period);
    if (along->uneven)
        place_unevenly(spline, along->uneven, (vec[]){x}, powers, place);
    else
        place_evenly(spline, along, x, powers, place);
}

static void weigh(const struct spline *spline, int component, int axis, const double *x,
                  struct spline_weights weights[]) {
    struct place place;
    find_place(spline, component, axis, load(x), SIDE, &place);
    for (int lane = 0; lane < LANES; lane++) {
        double scale = 1;
        weights[lane].first = (int)place.first[lane];
        for (int m = 0; m < SIDE; m++) {
            for (int i = 0; i < SIDE; i++)
                weights[lane].weight[m][i] = scale * place.weight[m][i][lane];
            scale *= place.per_length[lane];
        }
    }
}

/* ---- Cells ---- */

/* The coefficients of each lane's cell at its time. */
struct cells {
    const double *corner[LANES];
    ptrdiff_t stride[JB_MAX_DIMS];
};

/* The first slots are repeated after the last, so that a cell's layers always follow each other. */
static void blend_layers(const struct spline_query *query, int c, int first, int last) {
    const struct spline *spline = query->spline;
    struct layer_ring *ring = &query->blended[c];
    ring->latest = first;
    for (int layer = first; layer <= last; layer++) {
        if (!layer_ring_claim(ring, layer))
            continue;
        const int slot = layer_ring_slot(ring, layer);
        double *result = ring->storage + slot * ring->size;
        blend_snapshots(result,
                        spline_window_start(spline, query->first_component + c, query->window) +
                            layer * ring->size,
                        spline->size * spline->components, query->window, ring->size);
        if (slot < SIDE - 1)
            memcpy(result + ring->length * ring->size, result, (size_t)ring->size * sizeof *result);
    }
}

static void blend_cell(const struct spline *spline, const double *corner,
                       const struct time_window *window, double *cell) {
    const int planes = spline->dims > 2 ? SIDE : 1, lines = spline->dims > 1 ? SIDE : 1;
    UNROLLED (less_one, SIDE)
        for (int k = 0; window->count == less_one + 1 && k < planes; k++)
            for (int j = 0; j < lines; j++, cell += LINE)
                blend_so_many(cell, corner + k * spline->stride[2] + j * spline->stride[1],
                              spline->size * spline->components, window->weight, less_one + 1,
                              LINE);
}

/* Where the cells start: the layer along the last axis, and the place within it. */
struct starts {
    int layer[LANES], lowest, highest;
    ptrdiff_t within[LANES];
};

INLINE void find_starts(const struct spline *spline, int component, int dims,
                        const struct place places[], struct starts *starts) {
    starts->lowest = INT32_MAX;
    starts->highest = 0;
    UNROLLED (lane, LANES) {
        const int layer = spline_held_row(spline, component, (int)places[dims - 1].first[lane]);
        starts->layer[lane] = layer;
        starts->lowest = min_int(starts->lowest, layer);
        starts->highest = max_int(starts->highest, layer);
        starts->within[lane] =
            (dims > 1 ? (ptrdiff_t)places[0].first[lane] : 0) +
            (dims > 2 ? (ptrdiff_t)places[1].first[lane] * spline->stride[1] : 0);
    }
}

/* A single snapshot serves as it is. Lanes that share a time and lie close share blended layers,
 * and any others get a blended copy of their cell. */
INLINE void find_cells(const struct spline_query *query, int c, int dims,
                       const struct starts *starts, double *copies, struct cells *cells) {
    const struct spline *spline = query->spline;
    const int component = query->first_component + c;
    const ptrdiff_t layer_size = spline->stride[dims - 1];
    const struct layer_ring *ring = query->blended ? &query->blended[c] : NULL;
    cells->stride[1] = spline->stride[1];
    cells->stride[2] = spline->stride[2];
    if (query->window->count == 1) {
        const double *origin = spline_window_start(spline, component, query->window);
        UNROLLED (lane, LANES)
            cells->corner[lane] = origin + starts->layer[lane] * layer_size + starts->within[lane];
    } else if (ring && starts->highest + SIDE - starts->lowest <= ring->length) {
        blend_layers(query, c, starts->lowest, starts->highest + SIDE - 1);
        UNROLLED (lane, LANES)
            cells->corner[lane] = ring->storage +
                                  layer_ring_slot(ring, starts->layer[lane]) * layer_size +
                                  starts->within[lane];
    } else {
        cells->stride[1] = LINE;
        cells->stride[2] = (ptrdiff_t)SIDE * LINE;
        for (ptrdiff_t lane = 0; lane < LANES; lane++) {
            const struct time_window *window = query->window + lane * query->window_step;
            double *copy = copies + lane * LINE * (dims > 1 ? SIDE : 1) * (dims > 2 ? SIDE : 1);
            blend_cell(spline,
                       spline_window_start(spline, component, window) +
                           starts->layer[lane] * layer_size + starts->within[lane],
                       window, copy);
            cells->corner[lane] = copy;
        }
    }
}

/* ---- Sums ---- */

/* The highest total power that is of use. */
INLINE int top_of(int powers) {
    return powers < SIDE ? powers - 1 : MAX_ORDER;
}

/* A line of a cell, and how to read it: along x for one lane, or one coefficient for all lanes. */
struct reading {
    const double *corner;
    const ptrdiff_t *stride;
    bool is_of_lane;
    int lane;
    lane_order order;
};

INLINE vec read_at(const struct reading *reading, int i, int j, int k) {
    const double *line = reading->corner + j * reading->stride[1] + k * reading->stride[2];
    return reading->is_of_lane ? load(line + (ptrdiff_t)i * LANES)
                               : load_in_order(line + i, reading->order);
}

INLINE vec weight_for(const struct reading *reading, const struct place *place, int m, int i) {
    return reading->is_of_lane ? splat(((const double *)&place->weight[m][i])[reading->lane])
                               : place->weight[m][i];
}

/* Sums so many neighbouring reads along z and y: sums[i][k][j] multiplies dz^k dy^j. Loads set the
 * pace, and these share those of the weights. */
INLINE void sum_across(const struct reading *reading, int reads, const struct place places[],
                       int dims, int powers, vec sums[SIDE][SIDE][SIDE]) {
    const int powers_z = dims > 2 ? powers : 1, lines_y = dims > 1 ? SIDE : 1,
              lines_z = dims > 2 ? SIDE : 0;
    UNROLLED (j, lines_y)
        UNROLLED (i, reads) {
            vec in_z[SIDE];
            in_z[0] = read_at(reading, i, j, 0);
            UNROLLED (k, lines_z) {
                const vec line = read_at(reading, i, j, k);
                UNROLLED (m, powers)
                    in_z[m] =
                        (k ? in_z[m] : splat(0)) + weight_for(reading, &places[2], m, k) * line;
            }
            UNROLLED (n, powers_z)
                UNROLLED (m, powers)
                    if (m + n <= top_of(powers))
                        sums[i][n][m] = dims == 1
                                            ? in_z[0]
                                            : (j ? sums[i][n][m] : splat(0)) +
                                                  weight_for(reading, &places[1], m, j) * in_z[n];
        }
}

/* For each term that is of use, of the powers i, j and k. */
#define EACH_POWER(i, j, k, dims, powers)                                                          \
    UNROLLED (k, 1 + ((dims) > 2) * ((powers)-1))                                                  \
        UNROLLED (j, 1 + ((dims) > 1) * ((powers)-1))                                              \
            UNROLLED (i, powers)                                                                   \
                if (i + j + k <= top_of(powers))

/* From cell units to lengths. */
INLINE void store_patch(vec terms[SIDE][SIDE][SIDE], const struct place places[], int dims,
                        int powers, vec *patch) {
    vec scale[JB_MAX_DIMS][SIDE];
    UNROLLED (axis, JB_MAX_DIMS)
        UNROLLED (m, powers)
            scale[axis][m] = m == 0 || axis >= dims
                                 ? splat(1)
                                 : scale[axis][m - (m > 0)] * places[axis].per_length;
    EACH_POWER (i, j, k, dims, powers)
        patch[(k * SIDE + j) * SIDE + i] =
            terms[k][j][i] * (scale[0][i] * (scale[1][j] * scale[2][k]));
}

INLINE void sum_side_by_side(struct reading reading, const struct place places[], int dims,
                             int powers, vec *patch) {
    vec terms[SIDE][SIDE][SIDE];
    EACH_POWER (i, j, k, dims, powers)
        terms[k][j][i] = splat(0);
    const int room = (LANES == 8 ? 20 : 10) / (dims > 2 ? powers * powers : powers),
              reads = dims < 3 && room >= SIDE ? SIDE
                      : room >= 3              ? 3
                      : room == 2              ? 2
                                               : 1;
    PRAGMA(GCC unroll 1)
    for (int column = 0; column < SIDE; column += reads, reading.corner += reads) {
        vec sums[SIDE][SIDE][SIDE];
        sum_across(&reading, reads, places, dims, powers, sums);
        UNROLLED (read, reads)
            EACH_POWER (i, j, k, dims, powers)
                terms[k][j][i] += places[0].weight[i][column + read] * sums[read][k][j];
    }
    store_patch(terms, places, dims, powers, patch);
}

INLINE void sum_lane_by_lane(const struct cells *cells, const struct place places[], int dims,
                             int powers, vec *patch) {
    _Alignas(sizeof(vec)) vec lines[SIDE][SIDE][LINE_VECTORS][LANES];
    PRAGMA(GCC unroll 1)
    for (int lane = 0; lane < LANES; lane++)
        for (int first = 0, reads = dims > 2 ? 1 : LINE_VECTORS; first < LINE_VECTORS;
             first += reads) {
            vec sums[SIDE][SIDE][SIDE];
            sum_across(&(struct reading){.corner = cells->corner[lane] + (ptrdiff_t)first * LANES,
                                         .stride = cells->stride,
                                         .is_of_lane = true,
                                         .lane = lane},
                       reads, places, dims, powers, sums);
            UNROLLED (v, reads)
                EACH_POWER (i, j, k, dims, powers)
                    if (i == 0)
                        lines[k][j][first + v][lane] = sums[v][k][j];
        }
    vec terms[SIDE][SIDE][SIDE];
    EACH_POWER (i, j, k, dims, powers) {
        UNROLLED (v, LINE_VECTORS)
            if (i == 0)
                transpose(lines[k][j][v]);
        terms[k][j][i] = splat(0);
        UNROLLED (column, SIDE)
            terms[k][j][i] +=
                places[0].weight[i][column] * lines[k][j][column / LANES][column % LANES];
    }
    store_patch(terms, places, dims, powers, patch);
}

/* Whether the lanes' cells lie in one line, within a vector's length of the first lane's. */
INLINE bool lie_side_by_side(const struct place places[], int dims) {
    const vec distance = places[0].first - places[0].first[0];
    mask all = less(splat(-1), distance) & less(distance, splat(LANES));
    UNROLLED (axis, dims)
        if (axis > 0)
            all &= equal(places[axis].first, splat(places[axis].first[0]));
    return dims > 1 && lanes_of(all) == ALL_LANES;
}

/* The first lane's cell, if they do. */
INLINE const double *first_cell(const struct spline_query *query, int c, int dims,
                                const struct place places[]) {
    const struct spline *spline = query->spline;
    const int component = query->first_component + c,
              layer = spline_held_row(spline, component, (int)places[dims - 1].first[0]);
    const ptrdiff_t within = (ptrdiff_t)places[0].first[0] +
                             (dims > 2 ? (ptrdiff_t)places[1].first[0] * spline->stride[1] : 0);
    if (query->window->count == 1)
        return spline_window_start(spline, component, query->window) +
               layer * spline->stride[dims - 1] + within;
    const struct layer_ring *ring = &query->blended[c];
    if (ring->latest != layer)
        blend_layers(query, c, layer, layer + SIDE - 1);
    return ring->storage + layer_ring_slot(ring, layer) * ring->size + within;
}

INLINE void expand_with(const struct spline_query *query, int dims, int powers,
                        double *const result[], int vectors) {
    const struct spline *spline = query->spline;
    const bool shares_layers = query->blended || query->window->count == 1;
    _Alignas(sizeof(vec)) double copies[LANES * LINE * SIDE * SIDE];
    for (ptrdiff_t at = 0; at < (ptrdiff_t)vectors * LANES; at += LANES) {
        struct place places[JB_MAX_DIMS];
        struct starts starts;
        for (int c = 0, end = 0; c < query->components; c = end) {
            const int component = query->first_component + c;
            end = spline->is_staggered ? c + 1 : query->components;
            UNROLLED (axis, dims)
                find_place(spline, component, axis, load(query->position[axis] + at), powers,
                           &places[axis]);
            if (shares_layers && lie_side_by_side(places, dims)) {
                const lane_order order = lane_order_of(places[0].first - places[0].first[0]);
                for (int each = c; each < end; each++)
                    sum_side_by_side(
                        (struct reading){.corner = first_cell(query, each, dims, places),
                                         .stride = spline->stride,
                                         .order = order},
                        places, dims, powers, (vec *)(result[each] + at));
                continue;
            }
            find_starts(spline, component, dims, places, &starts);
            for (int each = c; each < end; each++) {
                struct cells cells;
                find_cells(query, each, dims, &starts, copies, &cells);
                sum_lane_by_lane(&cells, places, dims, powers, (vec *)(result[each] + at));
            }
        }
    }
}

/* A copy for each count, so that its sums stay in registers. */
#define DEFINE_EXPAND(dims, powers)                                                                \
    static void expand_##dims##_##powers(const struct spline_query *query, double *const result[], \
                                         int vectors) {                                            \
        expand_with(query, dims, powers, result, vectors);                                         \
    }
#define EXPAND_ENTRY(dims, powers) [(dims)-1][(powers)-1] = expand_##dims##_##powers,

/* Those of the shapes in meson.build. */
/* clang-format off */
#define EXPAND_LIST(X)                           \
    X(1, 1) X(1, 2) X(1, 3) X(1, 4)              \
    X(2, 1) X(2, 2) X(2, 3) X(2, 5) X(2, 6)      \
    X(3, 1) X(3, 2) X(3, 4) X(3, 6)
/* clang-format on */

EXPAND_LIST(DEFINE_EXPAND)

static void expand(const struct spline_query *query, double *const result[], int vectors) {
    static void (*const COPIES[JB_MAX_DIMS][SIDE])(const struct spline_query *, double *const[],
                                                   int) = {EXPAND_LIST(EXPAND_ENTRY)};
    COPIES[query->spline->dims - 1][query->powers - 1](query, result, vectors);
}

const struct spline_kernels PER_ISA(spline_kernels) = {.expand = expand, .weigh = weigh};
