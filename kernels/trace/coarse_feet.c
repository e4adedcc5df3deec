/* Tiles are boxes of leaves, the smallest of them. A thread holds those of one band of layers. */
#include "kernels/trace/coarse_feet.h"

#include <string.h>

#include "kernels/formula/enclosure.h"
#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"
#include "kernels/trace/patch.h"
#include "kernels/trace/timeline.h"

enum { POINTS_AT_ONCE = 64 };

/* The tolerance of a tile is this share of the mean error that the Runge-Kutta step itself makes
 * there, but at least the round-off of its longest move. */
static const double SHARE_OF_ERROR = 0.01, ROUND_OFF = 3e-14;

/* From `begin` to before `end` along each axis. */
struct leaves {
    int begin[JB_MAX_DIMS], end[JB_MAX_DIMS];
};

struct tile {
    double middle[JB_MAX_DIMS], radius[JB_MAX_DIMS]; /* in cells, from the grid's first node */
    int used[JB_MAX_DIMS];
    double tolerance; /* of its feet */
    double *patches;  /* one for each block of the feet */
    double *planes;   /* in 3-D: their Taylor coefficients in z, at `plane_at` */
    double plane_at;
};

struct coarse_feet {
    const struct grid *grid;
    const struct block_kernels *kernels;
    const struct spline *data; /* of the velocity, or NULL */
    struct traced_feet traced; /* of plain values */
    struct enclosure features;
    struct patch_rule rule;
    double t, dt;
    bool guards_saddles;
    int blocks, block[FOOT_BLOCKS];                    /* those that the feet have */
    int leaves_in_tile;                                /* of the widest, along an axis */
    int leaves[JB_MAX_DIMS], *first_node[JB_MAX_DIMS]; /* of each leaf, and then the end */
    int *leaf_of[JB_MAX_DIMS];                         /* each node */
    struct leaves band;                                /* empty until one is fitted for this step */
    struct tile **cover; /* of each leaf of the band; NULL if it is traced */
    struct tile *tiles;
    int tile_count;
    long tiles_tried;
    double *scratch;
    /* The last row that was expanded, as polynomials in x. */
    const struct tile *row_tile;
    double row_at[JB_MAX_DIMS], row[MOST_PATCH_LINES][PATCH_SIDE];
};

/* ---- Leaves ---- */

/* They are about equal, and along x they hold whole vectors. */
static void make_leaves(struct coarse_feet *self, int axis, struct arena *arena) {
    const int nodes = self->grid->nodes[axis],
              leaves = self->leaves[axis] = divide_up(nodes, WIDEST_TILE / self->leaves_in_tile);
    int *first = self->first_node[axis] = arena_take(arena, (size_t)leaves + 1, sizeof(int));
    self->leaf_of[axis] = arena_take(arena, (size_t)nodes, sizeof(int));
    for (int leaf = 0; !arena->failed && leaf < leaves; leaf++) {
        first[leaf + 1] =
            min_int(nodes, round_up((int)((leaf + 1L) * nodes / leaves), axis ? 1 : MAX_LANES));
        for (int node = first[leaf]; node < first[leaf + 1]; node++)
            self->leaf_of[axis][node] = leaf;
    }
}

static int band_axis(const struct coarse_feet *self) {
    return self->grid->dims == 3 ? 2 : 1;
}

static struct tile **cover_of(const struct coarse_feet *self, int i, int j, int k) {
    const int *first = self->band.begin;
    return self->cover +
           ((ptrdiff_t)(k - first[2]) * self->leaves[1] + j - first[1]) * self->leaves[0] + i;
}

/* ---- Fitting ---- */

/* Samples can miss a narrow jet or an island. So the points must be close enough to see all that
 * the data can hold, */
static bool sees_data(const struct coarse_feet *self, const struct tile *tile) {
    const double widest_gap = self->rule.point[PATCH_SIDE / 2] * 2, spline_support = 3;
    for (int axis = 0; self->data && axis < self->grid->dims && axis < JB_MAX_DIMS; axis++)
        if (widest_gap * tile->radius[axis] * self->grid->spacing[axis] >
            spline_support * spline_spacing(self->data, axis))
            return false;
    return true;
}

/* and all that the formulas can, wherever the step takes them. */
static bool sees_formulas(const struct coarse_feet *self, const struct tile *tile,
                          const double moves[]) {
    enum { PARTS = 4, MOST_PARTS = 12 };
    const struct grid *grid = self->grid;
    int parts[JB_MAX_DIMS] = {1, 1, 1};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        parts[axis] = (int)fmin(round(PARTS * (1 + moves[axis] / tile->radius[axis])), MOST_PARTS);
    struct box box = {.along[VARIABLE_T] = range_between(self->t, self->t + self->dt)};
    for (int i = 0; self->features.watched_count > 0 && i < parts[0] * parts[1] * parts[2]; i++) {
        for (int axis = 0, rest = i; axis < grid->dims && axis < JB_MAX_DIMS;
             rest /= parts[axis++]) {
            const double reach = tile->radius[axis] + moves[axis], h = grid->spacing[axis],
                         width = 2 * reach * h / parts[axis],
                         start = grid->domain.lower[axis] + (tile->middle[axis] - reach) * h +
                                 rest % parts[axis] * width;
            box.along[axis] = range_between(start, start + width);
        }
        if (enclosure_unresolved(&self->features, &box))
            return false;
    }
    return true;
}

static double coordinate_of(const struct coarse_feet *self, const struct tile *tile, int axis,
                            int point) {
    return self->grid->domain.lower[axis] +
           (tile->middle[axis] + tile->radius[axis] * self->rule.point[point]) *
               self->grid->spacing[axis];
}

static void trace_points(const struct coarse_feet *self, const struct tile *tile) {
    const int count = min_int(self->rule.size, POINTS_AT_ONCE);
    double line[JB_MAX_DIMS][PATCH_SIDE], position[JB_MAX_DIMS][POINTS_AT_ONCE];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        for (int i = 0; i < PATCH_SIDE; i++)
            line[axis][i] = coordinate_of(self, tile, axis, i);
    traced_feet_set_step(&self->traced, 0, self->t, self->dt);
    for (int first = 0; first < self->rule.size; first += count) {
        for (int i = 0, row = first / PATCH_SIDE; i < count; i += PATCH_SIDE, row++)
            for (int m = 0; m < PATCH_SIDE; m++) {
                position[0][i + m] = line[0][m];
                position[1][i + m] = line[1][row % PATCH_SIDE];
                position[2][i + m] = line[2][row / PATCH_SIDE];
            }
        double *foot[FOOT_BLOCKS] = {NULL};
        for (int b = 0; b < self->blocks; b++)
            foot[self->block[b]] = tile->patches + (ptrdiff_t)b * self->rule.size + first;
        traced_feet_of_points(&self->traced, 0,
                              (const double *[]){position[0], position[1], position[2]}, count,
                              self->grid->spacing, foot);
    }
}

/* The mean error of the traced values in each block, by two half steps from some scattered points.
 */
static void measure_step(const struct coarse_feet *self, const struct tile *tile,
                         double errors[FOOT_BLOCKS]) {
    static const int SCATTER[JB_MAX_DIMS] = {1, 7, 3};
    double position[JB_MAX_DIMS][PATCH_SIDE], half[FOOT_BLOCKS][PATCH_SIDE],
        gap[FOOT_BLOCKS][PATCH_SIDE];
    for (int i = 0; i < PATCH_SIDE; i++) {
        ptrdiff_t at = 0;
        for (int axis = self->grid->dims - 1; axis >= 0; axis--) {
            const int point = (SCATTER[axis] * i + 5 * axis) % PATCH_SIDE;
            position[axis][i] = coordinate_of(self, tile, axis, point);
            at = at * PATCH_SIDE + point;
        }
        for (ptrdiff_t b = 0; b < self->blocks; b++)
            gap[self->block[b]][i] = tile->patches[b * self->rule.size + at];
    }
    for (int part = 0; part < 2; part++) {
        traced_feet_set_step(&self->traced, 0, self->t + part * self->dt / 2, self->dt / 2);
        traced_feet_of_points(
            &self->traced, 0, (const double *[]){position[0], position[1], position[2]}, PATCH_SIDE,
            self->grid->spacing, (double *[]){half[0], half[1], half[2], half[3]});
        for (int b = 0; b < self->blocks; b++)
            for (int i = 0, block = self->block[b]; i < PATCH_SIDE; i++) {
                gap[block][i] -= half[block][i];
                if (block != FOOT_GAIN)
                    position[block][i] += half[block][i] * self->grid->spacing[block];
                errors[block] += part * fabs(gap[block][i]) / PATCH_SIDE;
            }
    }
}

static double largest_of(const double *values, int count) {
    double largest = 0;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < count; i++)
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    return largest;
}

static bool fit(struct coarse_feet *self, struct tile *tile) {
    const int size = self->rule.size;
    trace_points(self, tile);
    self->tiles_tried++;
    double largest[FOOT_BLOCKS] = {0};
    for (int b = 0; b < self->blocks; b++)
        largest[self->block[b]] = largest_of(tile->patches + (ptrdiff_t)b * size, size);
    double errors[FOOT_BLOCKS] = {0};
    measure_step(self, tile, errors);
    tile->tolerance = fmax(SHARE_OF_ERROR * (errors[0] + errors[1] + errors[2]),
                           ROUND_OFF * fmax(largest[0], fmax(largest[1], largest[2])));
    for (int b = 0; b < self->blocks; b++) {
        double *patch = tile->patches + (ptrdiff_t)b * size;
        const double tolerance =
            self->block[b] == FOOT_GAIN
                ? fmax(SHARE_OF_ERROR * errors[FOOT_GAIN], ROUND_OFF * largest[FOOT_GAIN])
                : tile->tolerance;
        patch_from_values(&self->rule, patch, self->scratch);
        if (isinf(tolerance) || !patch_truncate(&self->rule, patch, tolerance, tile->used))
            return false;
    }
    if (!sees_formulas(self, tile, largest))
        return false;
    for (int b = 0; b < self->blocks; b++)
        patch_to_powers(&self->rule, tile->patches + (ptrdiff_t)b * size, tile->used, tile->radius,
                        self->scratch);
    return true;
}

/* NULL if the box has no polynomial, or too few nodes to gain from one. */
static struct tile *tile_for(struct coarse_feet *self, const struct leaves *box) {
    struct tile *tile = &self->tiles[self->tile_count];
    double traced = self->kernels->terms;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const int first = self->first_node[axis][box->begin[axis]],
                  last = self->first_node[axis][box->end[axis]] - 1;
        tile->middle[axis] = (first + last) / 2.0;
        tile->radius[axis] = max_int(1, last - first) / 2.0;
        tile->used[axis] = 1;
        traced *= last + 1 - first;
    }
    tile->plane_at = NAN;
    /* Snapshots are blended anew for each scattered point, but once for neighbouring nodes. */
    const double cost_of_a_point = self->data && self->data->snapshots > 1 ? 40 : 3;
    if (traced < cost_of_a_point * self->rule.size || !sees_data(self, tile) || !fit(self, tile))
        return NULL;
    self->tile_count++;
    return tile;
}

static void cover_box(struct coarse_feet *self, const struct leaves *box) {
    struct tile *tile = tile_for(self, box);
    int halved = 0;
    for (int axis = 0; !tile && axis < JB_MAX_DIMS; axis++)
        halved |= (box->end[axis] - box->begin[axis] > 1) << axis;
    for (int corner = 0; halved && corner < 1 << JB_MAX_DIMS; corner++) {
        struct leaves half = *box;
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            if (halved >> axis & 1)
                (corner >> axis & 1 ? half.begin : half.end)[axis] =
                    (box->begin[axis] + box->end[axis]) / 2;
        if (!(corner & ~halved))
            cover_box(self, &half);
    }
    for (int k = box->begin[2]; !halved && k < box->end[2]; k++)
        for (int j = box->begin[1]; j < box->end[1]; j++)
            for (int i = box->begin[0]; i < box->end[0]; i++)
                *cover_of(self, i, j, k) = tile;
}

/* Along an axis, the leaves of the widest tile that has this one. */
static void span_tile(const struct coarse_feet *self, int axis, int leaf, struct leaves *box) {
    const long leaves = self->leaves[axis], tiles = divide_up((int)leaves, self->leaves_in_tile),
               tile = ((leaf + 1) * tiles - 1) / leaves;
    box->begin[axis] = (int)(tile * leaves / tiles);
    box->end[axis] = (int)((tile + 1) * leaves / tiles);
}

static void cover_band(struct coarse_feet *self, int leaf) {
    self->band = (struct leaves){.end = {self->leaves[0], self->leaves[1], self->leaves[2]}};
    span_tile(self, band_axis(self), leaf, &self->band);
    self->tile_count = 0;
    self->row_tile = NULL;
    struct leaves box = self->band;
    for (int j = self->band.begin[1]; j < self->band.end[1]; j = box.end[1])
        for (int i = 0; i < self->leaves[0]; i = box.end[0]) {
            span_tile(self, 0, i, &box);
            span_tile(self, 1, j, &box);
            cover_box(self, &box);
        }
}

/* ---- Expanding ---- */

/* Leaves the tile's polynomials in x in self->row, as [block][power of z][power of y]. */
static void reach_row(struct coarse_feet *self, struct tile *tile, double y, double z) {
    enum { PLANE = PATCH_SIDE * PATCH_SIDE };
    const struct patch_kernels *kernels = self->rule.kernels;
    const int dims = self->grid->dims, powers = self->kernels->shape.degree + 1;
    if (self->row_tile == tile && self->row_at[1] == y && self->row_at[2] == z)
        return;
    self->row_tile = tile;
    self->row_at[1] = y;
    self->row_at[2] = z;
    for (ptrdiff_t b = 0; dims == 3 && tile->plane_at != z && b < self->blocks; b++)
        kernels->shift(tile->planes + b * powers * PLANE, tile->patches + b * self->rule.size,
                       tile->used[2], PLANE, z, powers);
    tile->plane_at = z;
    for (ptrdiff_t p = 0; dims > 1 && p < (dims == 3 ? powers : 1) * (ptrdiff_t)self->blocks; p++)
        kernels->shift(self->row[p * powers],
                       (dims == 3 ? tile->planes : tile->patches) + p * PLANE, tile->used[1],
                       PATCH_SIDE, y, powers);
    if (dims == 1)
        memcpy(self->row, tile->patches, (size_t)self->blocks * sizeof self->row[0]);
}

static void expand(struct coarse_feet *self, struct tile *tile, const struct node_run *run,
                   const double shift[], double *const foot[FOOT_BLOCKS]) {
    const struct block_kernels *kernels = self->kernels;
    double at[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        at[axis] = run->first[axis] - tile->middle[axis] + (shift ? shift[axis] : 0);
    reach_row(self, tile, at[1], at[2]);
    struct patch_row row; /* clearing its lines would show in the profile */
    row.powers = kernels->shape.degree + 1;
    row.used = tile->used[0];
    row.nodes = run->count;
    row.first = at[0];
    row.step = (ptrdiff_t)kernels->lanes * kernels->terms;
    row.lines = 0;
    for (int b = 0; b < self->blocks; b++) {
        /* A foot's coordinate has a slope of 1 along its own axis, besides that of its move. */
        const int axis = self->block[b],
                  own = axis == FOOT_GAIN ? -1 : shape_stride(kernels->shape, axis);
        for (int term = 0; term < kernels->terms; term += row.powers, row.lines++)
            row.line[row.lines] = (struct patch_line){
                .coefficients = self->row[row.lines],
                .offset = term == 0 && own > 0 && shift ? shift[axis] : term == own,
                .slope = term == 0 && axis == 0,
                .result = foot[axis] + (ptrdiff_t)term * kernels->lanes};
    }
    self->rule.kernels->expand(&row);
}

/* Whether the map stretches or squeezes at a node exponentially, rather than only shearing. */
static bool is_strained(const struct coarse_feet *self, double *const foot[], int point,
                        double doubt) {
    const struct shape shape = self->kernels->shape;
    double rate[JB_MAX_DIMS][JB_MAX_DIMS], size = 0, sum = 0, squares = 0; /* of eigenvalues */
    for (int a = 0; a < shape.dims; a++)
        for (int b = 0; b < shape.dims; b++) {
            rate[a][b] =
                foot[a][block_index(self->kernels, point, shape_stride(shape, b))] - (a == b);
            size += fabs(rate[a][b]);
        }
    for (int a = 0; a < shape.dims; a++) {
        sum += rate[a][a];
        for (int b = 0; b < shape.dims; b++)
            squares += rate[a][b] * rate[b][a];
    }
    return fabs(sum) > doubt || fabs(squares) > doubt * size;
}

/* Nothing damps the derivatives at a node that lies on a saddle, and the strain makes any error in
 * them grow without end. Traced feet make none there. Returns how many nodes come before the first
 * vector with such a node. */
static int nodes_before_saddle(const struct coarse_feet *self, const struct tile *tile, int count,
                               double *const foot[]) {
    const struct resting_search search = {.foot = foot,
                                          .dims = self->grid->dims,
                                          .nodes = count,
                                          .step =
                                              block_index(self->kernels, self->kernels->lanes, 0),
                                          .reach = 4 * tile->tolerance};
    for (int point = 0; (point = self->rule.kernels->next_resting(&search, point)) < count; point++)
        if (is_strained(self, foot, point, 100 * tile->tolerance))
            return point - point % MAX_LANES;
    return count;
}

bool coarse_feet_of_nodes(struct coarse_feet *self, struct node_run *run, const double shift[],
                          double *const foot[FOOT_BLOCKS]) {
    const int leaf[] = {self->leaf_of[0][run->first[0]], self->leaf_of[1][run->first[1]],
                        self->leaf_of[2][run->first[2]]},
              outer = band_axis(self);
    if (leaf[outer] < self->band.begin[outer] || leaf[outer] >= self->band.end[outer])
        cover_band(self, leaf[outer]);
    struct tile **cover = cover_of(self, 0, leaf[1], leaf[2]), *tile = cover[leaf[0]];
    int end = leaf[0] + 1;
    while (end < self->leaves[0] && end < leaf[0] + self->leaves_in_tile && cover[end] == tile)
        end++;
    run->count = min_int(run->count, self->first_node[0][end] - run->first[0]);
    if (!tile)
        return false;
    expand(self, tile, run, shift, foot);
    const int clear =
        self->guards_saddles ? nodes_before_saddle(self, tile, run->count, foot) : run->count;
    run->count = clear > 0 ? clear : min_int(run->count, MAX_LANES);
    return clear > 0;
}

void coarse_feet_set_step(struct coarse_feet *self, double t, double dt) {
    self->t = t;
    self->dt = dt;
    self->band.end[band_axis(self)] = 0;
}

/* ---- Setting up ---- */

static void allocate(struct coarse_feet *self, struct arena *arena) {
    const size_t size = (size_t)self->rule.size, blocks = (size_t)self->blocks,
                 planes = self->grid->dims == 3
                              ? (self->kernels->shape.degree + 1) * size / PATCH_SIDE
                              : 0;
    size_t count = 1;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        count *=
            (size_t)(axis == band_axis(self) ? min_int(self->leaves[axis], self->leaves_in_tile)
                                             : self->leaves[axis]);
    self->scratch = arena_take(arena, size, sizeof(double));
    self->cover = arena_take(arena, count, sizeof(struct tile *));
    self->tiles = arena_take(arena, count, sizeof *self->tiles);
    double *next = arena_take(arena, count, blocks * (size + planes) * sizeof *next);
    for (size_t i = 0; !arena->failed && i < count; i++, next += blocks * (size + planes))
        self->tiles[i] = (struct tile){.patches = next, .planes = next + blocks * size};
}

jb_status coarse_feet_open(const struct traced_feet *traced, const struct transport *transport,
                           bool takes_shifts, struct arena *arena, struct coarse_feet **opened,
                           jb_error *error) {
    const struct grid *grid = traced->request.grid;
    struct coarse_feet *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->grid = grid;
    self->kernels = traced->request.kernels;
    /* A leaf with as many nodes as a patch has points pays only if their jets are large. */
    self->leaves_in_tile = WIDEST_TILE / (self->kernels->terms >= 8 ? PATCH_SIDE : 2 * PATCH_SIDE);
    self->data = transport->velocity.spline;
    self->guards_saddles = self->kernels->shape.degree > 0 && !takes_shifts;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        make_leaves(self, axis, arena);
    for (int b = 0; b < FOOT_BLOCKS; b++)
        if (b < grid->dims || (b == FOOT_GAIN && traced->source))
            self->block[self->blocks++] = b;
    patch_rule_make(&self->rule, grid->dims, self->kernels->isa);
    allocate(self, arena);
    const struct graph *graph;
    int roots[MOST_TRANSPORT_ROOTS];
    const int count = transport_formulas(
        &(struct transport){.velocity = transport->velocity, .source = transport->source}, false,
        &graph, roots);
    if (graph)
        TRY(enclosure_open(&self->features, graph, roots, count, FOR_FEATURES_IN_SPACE, arena,
                           error));
    TRY(traced_feet_open(
        &self->traced, transport, traced->tableau,
        (struct sampler_request){
            .kernels = block_kernels_find((struct shape){.dims = grid->dims}, self->kernels->isa),
            .capacity = POINTS_AT_ONCE,
            .threads = 1},
        arena, error));
    *opened = arena->failed ? NULL : self;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

double coarse_feet_take_operations(struct coarse_feet *self) {
    enum { TO_FIT_A_POINT = 600 };
    const struct operations each = traced_feet_operations(&self->traced);
    const double points = (double)self->tiles_tried * self->rule.size;
    self->tiles_tried = 0;
    return points * (each.feet + each.source + TO_FIT_A_POINT);
}
