/* The kernels of atlas.h, specialised for each dimension and for jets with two or three terms along
 * an axis, which is their `side`. */
#include <math.h>

#include "kernels/simd/permute.h"
#include "kernels/trace/atlas.h"

enum { MOST_SIDE = 3, MOST_TAPS_OF_CELL = 2 * MOST_SIDE };

#define FOR_SHAPE_OF(atlas)                                                                        \
    UNROLLED (shape, 4)                                                                            \
        if ((atlas)->grid->dims == DIMS_OF_SHAPE &&                                                \
            (atlas)->layout.shape.degree + 1 == SIDE_OF_SHAPE)
#define DIMS_OF_SHAPE (2 + shape / 2)
#define SIDE_OF_SHAPE (2 + shape % 2)

/* ---- After a step ---- */

INLINE void write_row_of(const struct atlas *self, int which, int j, int k, int dims, int side) {
    const struct grid *grid = self->grid;
    const int nodes = grid->nodes[0], cells = grid->cells[0];
    for (int first = 0; first < side * side * (dims == 3 ? side : 1); first += side) {
        const double *from[JB_MAX_DIMS][MOST_SIDE];
        UNROLLED (axis, dims)
            UNROLLED (power, side)
                from[axis][power] = field_row(&self->jets[axis][which], j < grid->nodes[1] ? j : 0,
                                              k < grid->nodes[2] ? k : 0) +
                                    self->layout.line[first + power];
        double *restrict to = self->present[which] + atlas_place(self, 0, first, j, k);
        for (int i = 0; i <= cells; i++)
            UNROLLED (power, side)
                UNROLLED (axis, dims)
                    *to++ = from[axis][power][i < nodes ? i : 0];
    }
}

static void write_row(const struct atlas *self, int which, int j, int k) {
    FOR_SHAPE_OF(self) {
        write_row_of(self, which, j, k, DIMS_OF_SHAPE, SIDE_OF_SHAPE);
    }
}

/* As in slack.h: how far the interpolant of a cell twice as large misses the node in its middle. */
INLINE vec miss_at(const double *before, const double *own, const double *after,
                   const ptrdiff_t term[], int side) {
    static const double WEIGHTS[][MOST_SIDE] = {{1.0 / 2, 1.0 / 4}, {1.0 / 2, 5.0 / 16, 1.0 / 8}};
    vec miss = -load(own);
    UNROLLED (m, side)
        miss += WEIGHTS[side - 2][m] *
                (load(before + term[m]) + (m % 2 ? -1.0 : 1.0) * load(after + term[m]));
    return miss;
}

INLINE struct wear survey_line(const struct atlas *self, const struct field *jets, const int node[],
                               int by, int side) {
    const struct grid *grid = self->grid;
    const int count = grid->nodes[0];
    const bool has_ends = is_bounded(&grid->domain, by);
    const double *own = field_row(jets, node[1], node[2]), *beside[2] = {own - 1, own + 1};
    for (int end = 0; by > 0 && end < 2; end++) {
        int next[] = {0, node[1], node[2]};
        next[by] = wrap(next[by] + 2 * end - 1, grid->nodes[by]);
        beside[end] = field_row(jets, next[1], next[2]);
    }
    ptrdiff_t term[MOST_SIDE];
    UNROLLED (m, side)
        term[m] = self->layout.line[(ptrdiff_t)m * shape_stride(self->layout.shape, by)];
    const double ends = has_ends && by == 0;
    vec miss = splat(0), strain = miss, sum = miss; /* which keeps a NaN */
    for (int i = 0; i < count; i += LANES) {
        const vec place = (double)i + lane_numbers(),
                  its = miss_at(beside[0] + i, own + i, beside[1] + i, term, side);
        miss = larger_size(miss,
                           choose(less(vec_abs(2 * place - (count - 1.0)), splat(count - 2 * ends)),
                                  its, splat(0)));
        strain = larger_size(strain,
                             choose(less(place, splat(count)), load(own + term[1] + i), splat(0)));
        sum += choose(less(place, splat(count)), load(own + i), splat(0));
    }
    UNROLLED (lane, LANES)
        if (!isfinite(sum[lane]))
            return (struct wear){.error = NAN};
    const bool is_on_side = has_ends && by > 0 && node[by] % grid->cells[by] == 0;
    return (struct wear){.error = is_on_side ? 0 : largest_lane(miss) / (1 << 2 * side),
                         .strain = largest_lane(strain)};
}

/* Feet that lie further inside have not passed those of the side's own nodes. */
static double depth_beyond(const struct atlas *self, const struct field *jets, const int node[],
                           int axis) {
    const struct grid *grid = self->grid;
    const double *row = field_row(jets, node[1], node[2]);
    double depth = 0;
    for (int end = 0; end < 2; end++) {
        if (!is_open(grid->domain.side[axis][end]) ||
            (axis > 0 && node[axis] != end * grid->cells[axis]))
            continue;
        const int first = axis == 0 ? end * grid->cells[0] : 0;
        for (int i = first; i <= (axis == 0 ? first : grid->nodes[0] - 1); i++)
            depth = fmax(depth, end ? row[i] : -row[i]);
    }
    return depth;
}

static struct wear survey_row(const struct atlas *self, int which, int j, int k) {
    const int node[] = {0, j, k};
    struct wear most = {.error = 0};
    for (int axis = 0; axis < self->grid->dims && axis < JB_MAX_DIMS; axis++) {
        const struct field *jets = &self->jets[axis][which];
        most.beyond = fmax(most.beyond, depth_beyond(self, jets, node, axis));
        for (int by = 0; by < self->grid->dims && by < JB_MAX_DIMS; by++) {
            const struct wear its = self->layout.shape.degree == 1
                                        ? survey_line(self, jets, node, by, 2)
                                        : survey_line(self, jets, node, by, 3);
            most.error = worst(most.error, its.error);
            most.strain = worst(most.strain, its.strain);
        }
    }
    return most;
}

/* ---- Reading ---- */

struct sloped {
    vec value, slope;
};

INLINE struct sloped times(struct sloped a, struct sloped b) {
    return (struct sloped){.value = a.value * b.value,
                           .slope = a.slope * b.value + a.value * b.slope};
}

/* With m terms at each end of [0, 1], Taylor coefficient k at 0 weighs s^k (1 - s)^m times the
 * series of (1 - s)^-m, cut before s^(m - k). Those at 1 are its mirror images. */
INLINE void weigh(vec place, int side, struct sloped weight[MOST_TAPS_OF_CELL]) {
    UNROLLED (end, 2) {
        const double sign = end ? -1 : 1;
        const struct sloped s = {.value = end ? 1 - place : place, .slope = splat(sign)},
                            rest = {.value = 1 - s.value, .slope = -s.slope},
                            signed_s = {.value = sign * s.value, .slope = splat(1)};
        struct sloped factor = times(rest, rest);
        factor = side == 3 ? times(factor, rest) : factor;
        UNROLLED (k, side) {
            const double second = side - k > 1 ? side : 0, third = side - k > 2 ? 6 : 0;
            const vec inner = third ? second + third * s.value : splat(second);
            const struct sloped series = {.value = 1 + s.value * inner,
                                          .slope = sign * (second + 2 * third * s.value)};
            weight[end * side + k] = second ? times(factor, series) : factor;
            factor = times(factor, signed_s);
        }
    }
}

enum { MOST_STRETCH = (MOST_TAPS_OF_CELL * JB_MAX_DIMS + LANES - 1) / LANES };

/* The sums along y and z for one point, on the stretch of x that it needs: for the map, and then
 * for its slopes along those axes. */
INLINE void sum_across(const double *corner, const ptrdiff_t stride[],
                       struct sloped weight[][MOST_TAPS_OF_CELL], int lane, int dims, int side,
                       bool with_slopes, vec sums[JB_MAX_DIMS][MOST_STRETCH]) {
    const int vectors = (2 * side * dims + LANES - 1) / LANES, kinds = with_slopes ? dims : 1;
    vec total[JB_MAX_DIMS][MOST_STRETCH];
    UNROLLED (v, vectors)
        total[0][v] = total[1][v] = total[2][v] = empty_sum();
    for (int k = 0; k < (dims == 3 ? 2 * side : 1); k++) {
        const double *line = corner + k * stride[2];
        struct sloped plane[MOST_STRETCH];
        UNROLLED (v, vectors)
            plane[v] = (struct sloped){.value = empty_sum(), .slope = empty_sum()};
        UNROLLED (j, 2 * side) {
            /* Or the compiler keeps an address for every load, and runs out of registers. */
            __asm__("" : "+r"(line));
            UNROLLED (v, vectors) {
                const vec taps = load(line + (ptrdiff_t)v * LANES);
                plane[v].value += in_lane(&weight[1][j].value, lane) * taps;
                if (with_slopes)
                    plane[v].slope += in_lane(&weight[1][j].slope, lane) * taps;
            }
            line += stride[1];
        }
        const double along_z = dims == 3 ? in_lane(&weight[2][k].value, lane) : 1;
        UNROLLED (v, vectors) {
            total[0][v] += along_z * plane[v].value;
            total[1][v] += along_z * plane[v].slope;
            if (dims == 3 && with_slopes)
                total[2][v] += in_lane(&weight[2][k].slope, lane) * plane[v].value;
        }
    }
    UNROLLED (kind, kinds)
        UNROLLED (v, vectors)
            sums[kind][v] = total[kind][v];
}

/* An axis of a page. */
struct ruler {
    double lower, spacing, per_length, last_cell, cell_stride;
};

/* A vector of points, between the stages of following a page. */
struct lookup {
    struct sloped weight[JB_MAX_DIMS][MOST_TAPS_OF_CELL];
    vec corner; /* of each one's cell, in the page */
    vec sums[LANES][JB_MAX_DIMS][MOST_STRETCH];
};

INLINE void locate(const struct ruler ruler[], vec *const point[], int dims, int side,
                   bool with_slopes, struct lookup *found) {
    vec corner = empty_sum();
    UNROLLED (axis, dims) {
        const vec x = (point[axis][0] - ruler[axis].lower) * ruler[axis].per_length;
        /* So written, a NaN has a cell too. */
        const vec cell = vec_min(choose(less(splat(0), x), vec_floor(x), splat(0)),
                                 splat(ruler[axis].last_cell));
        struct sloped weight[MOST_TAPS_OF_CELL];
        corner += cell * ruler[axis].cell_stride;
        weigh(x - cell, side, weight);
        UNROLLED (tap, 2 * side) {
            found->weight[axis][tap].value = weight[tap].value;
            if (with_slopes)
                found->weight[axis][tap].slope = weight[tap].slope;
        }
    }
    found->corner = corner;
}

/* Sums along x, and moves the points. Their slopes follow by the chain rule. */
INLINE void move(const struct ruler ruler[], const struct lookup *found, int dims, int side,
                 bool with_slopes, vec *const point[]) {
    const int kinds = with_slopes ? dims : 1, variables = with_slopes ? dims : 0;
    vec slopes[JB_MAX_DIMS][JB_MAX_DIMS]; /* of the points so far, in cells */
    UNROLLED (axis, variables)
        UNROLLED (by, dims)
            slopes[axis][by] = point[axis][1 << by] * ruler[axis].per_length;
    UNROLLED (axis, dims)
        UNROLLED (kind, kinds) {
            struct sloped sum = {.value = empty_sum(), .slope = empty_sum()};
            UNROLLED (i, 2 * side) {
                vec taps = splat(0);
                UNROLLED (lane, LANES)
                    taps[lane] = in_lane(found->sums[lane][kind], i * dims + axis);
                sum.value += found->weight[0][i].value * taps;
                if (with_slopes)
                    sum.slope += found->weight[0][i].slope * taps;
            }
            if (kind == 0)
                point[axis][0] += ruler[axis].spacing * sum.value;
            UNROLLED (by, variables)
                point[axis][1 << by] +=
                    ruler[axis].spacing * (kind ? sum.value : sum.slope) * slopes[kind][by];
        }
}

/* Each stage waits on the one before, so it is taken for several vectors at a time. */
INLINE void follow_with(const struct atlas *self, const double *page,
                        const struct travellers *points, int dims, int side, bool with_slopes) {
    enum { AT_A_TIME = 32 / LANES };
    const ptrdiff_t terms = with_slopes ? 1 << dims : 1, vectors = divide_up(points->count, LANES);
    struct ruler ruler[JB_MAX_DIMS];
    ptrdiff_t stride[JB_MAX_DIMS] = {0};
    UNROLLED (axis, dims) {
        stride[axis] = self->stride[axis];
        ruler[axis] = (struct ruler){.lower = self->grid->domain.lower[axis],
                                     .spacing = self->grid->spacing[axis],
                                     .per_length = 1 / self->grid->spacing[axis],
                                     .last_cell = self->grid->cells[axis] - 1,
                                     .cell_stride = (double)(side * stride[axis])};
    }
    for (ptrdiff_t first = 0; first < vectors; first += AT_A_TIME) {
        const int count = min_int(AT_A_TIME, (int)(vectors - first));
        struct lookup found[AT_A_TIME];
        vec *point[AT_A_TIME][JB_MAX_DIMS];
        for (int v = 0; v < count; v++) {
            UNROLLED (axis, dims)
                point[v][axis] = (vec *)points->position[axis] + (first + v) * terms;
            locate(ruler, point[v], dims, side, with_slopes, &found[v]);
        }
        for (int v = 0; v < count; v++)
            for (int lane = 0; lane < LANES; lane++)
                sum_across(page + (ptrdiff_t)in_lane(&found[v].corner, lane), stride,
                           found[v].weight, lane, dims, side, with_slopes, found[v].sums[lane]);
        for (int v = 0; v < count; v++)
            move(ruler, &found[v], dims, side, with_slopes, point[v]);
    }
}

static void follow(const struct atlas *self, const double *page, const struct travellers *points) {
    FOR_SHAPE_OF(self) {
        if (points->kernels->terms > 1)
            follow_with(self, page, points, DIMS_OF_SHAPE, SIDE_OF_SHAPE, true);
        else
            follow_with(self, page, points, DIMS_OF_SHAPE, SIDE_OF_SHAPE, false);
    }
}

static bool is_beyond(const struct domain *domain, const struct travellers *points) {
    const ptrdiff_t terms = points->kernels->terms, count = points->count;
    unsigned beyond = 0;
    for (int axis = 0; axis < domain->dims && axis < JB_MAX_DIMS; axis++)
        for (int side = 0; side < 2; side++) {
            const vec end = splat(domain_end(domain, axis, side));
            const double *x = points->position[axis];
            for (ptrdiff_t i = 0; is_open(domain->side[axis][side]) && i < count; i += LANES)
                beyond |= lanes_of(side ? less(end, load(x + i * terms))
                                        : less(load(x + i * terms), end));
        }
    return beyond;
}

static void keep_inside(const struct domain *domain, const struct travellers *points) {
    const ptrdiff_t terms = points->kernels->terms, count = points->count;
    for (int axis = 0; axis < domain->dims && axis < JB_MAX_DIMS; axis++) {
        const vec lower = splat(domain_end(domain, axis, 0)),
                  upper = splat(domain_end(domain, axis, 1)), per_length = 1 / (upper - lower);
        const bool wraps = !is_bounded(domain, axis);
        double *to = points->position[axis];
        for (ptrdiff_t i = 0; i < count; i += LANES, to += terms * LANES) {
            const vec x = load(to);
            store(to, wraps ? x - (upper - lower) * vec_floor((x - lower) * per_length)
                            : vec_clamp(x, lower, upper));
        }
    }
}

const struct atlas_kernels PER_ISA(atlas_kernels) = {.write_row = write_row,
                                                     .survey_row = survey_row,
                                                     .follow = follow,
                                                     .is_beyond = is_beyond,
                                                     .keep_inside = keep_inside};
