/* Lagrange interpolation to the nodes, one axis at a time. Averaging the two nearest values would
 * be of order 2, and cut every scheme to that. */
#include "kernels/grid/placement.h"

#include <string.h>

#include "kernels/grid/lagrange.h"
#include "kernels/support/error.h"
#include "kernels/support/range.h"

/* A centred stencil is wide enough for any scheme. Beside a side it shrinks, because a wide
 * one-sided stencil amplifies noise a hundredfold. */
enum { WIDEST = 10, NARROWEST = 6, FURTHEST_OFFSET = 1000, MOST_POINTS = 1 << 27 };

jb_status placement_resolve(const struct grid *grid, jb_placement *placement, jb_error *error) {
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const int nodes = grid->nodes[axis];
        const bool has_sides = is_bounded(&grid->domain, axis);
        const double offset = placement->offset[axis] =
            axis < grid->dims ? placement->offset[axis] : 0;
        if (!(fabs(offset) <= FURTHEST_OFFSET))
            return FAILURE(error, JB_INVALID, "an array cannot start %g cells from the first node",
                           offset);
        if (placement->points[axis] == 0 || axis >= grid->dims)
            placement->points[axis] = has_sides ? (int)lround(nodes - 2 * offset) : nodes;
        const int points = placement->points[axis];
        if (points > MOST_POINTS ||
            (has_sides ? offset > 0.5 || offset + points < nodes - 0.5 : points < nodes))
            return FAILURE(error, JB_INVALID,
                           "%d values along %c, from %g cells after the first node, do not suit "
                           "the grid's %d cells",
                           points, 'x' + axis, offset, grid->cells[axis]);
        if (has_sides && points < NARROWEST && offset != floor(offset))
            return FAILURE(error, JB_INVALID,
                           "interpolation needs %d values along %c, and there are %d", NARROWEST,
                           'x' + axis, points);
    }
    return JB_OK;
}

/* What so many nodes take from the values along an axis, each one value further on. */
struct stencil {
    int nodes, width, index[WIDEST];
    double weight[WIDEST];
    /* If it is one-sided, the first of the WIDEST values nearest to the side, or of all there are,
     * and the node's place among the stencil's own. */
    bool is_one_sided;
    int first_near, near;
    double place;
};

static struct stencil stencil_at(const struct grid *grid, const jb_placement *placement, int axis,
                                 int node, const double kept_at[]) {
    const bool is_periodic = !is_bounded(&grid->domain, axis);
    const double shift = kept_at ? kept_at[axis] : 0, offset = placement->offset[axis] - shift;
    const int nodes = grid->nodes[axis];
    /* Of more than a period, the part inside the domain is used. */
    const int points = is_periodic ? nodes : placement->points[axis],
              skipped =
                  max_int(0, min_int((int)ceil(-0.5 - offset), placement->points[axis] - points));
    /* The last node has no cell of its own. */
    const double place =
        (shift > 0 ? min_int(node, grid->cells[axis] - 1) : node) - offset - skipped;
    const int cell = (int)floor(place),
              room = is_periodic ? WIDEST : 2 * min_int(cell + 1, points - 1 - cell),
              width = place == cell          ? 1
                      : kept_at && room >= 2 ? 2
                                             : max_int(NARROWEST, min_int(room, WIDEST)),
              centred = cell - (width - 1) / 2,
              first = is_periodic ? centred : max_int(0, min_int(centred, points - width));
    const struct lagrange weights = lagrange_weights(width, place - first);
    const bool is_inside = (width == WIDEST || width <= 2) && first >= 0 && first + width <= points;
    const int last = shift > 0 ? grid->cells[axis] : nodes;
    struct stencil stencil = {
        .nodes = is_inside && node < last ? min_int(last - node, points - (first + width) + 1) : 1,
        .width = width,
        .is_one_sided = first != centred,
        .first_near = first > 0 ? max_int(0, points - WIDEST) : 0,
        .near = min_int(points, WIDEST),
        .place = place - first};
    for (int i = 0; i < WIDEST; i++) {
        stencil.index[i] = skipped + wrap(first + min_int(i, width - 1), points);
        stencil.weight[i] = weights.value[i];
    }
    return stencil;
}

/* A one-sided quintic makes 3.6 of a unit jump, and up to 18 times any noise. So where its highest
 * differences rival the range of the values nearby, the result gives way to a straight line between
 * the two nearest values, or beyond them to the last one. A wave of 8 points is still smooth. */
static double tempered(const struct stencil *stencil, const double *values, ptrdiff_t stride,
                       double interpolated) {
    static const double SMOOTH = 0.25, ROUGH = 0.75;
    struct range near = EMPTY_RANGE;
    for (int i = 0; i < stencil->near; i++)
        near = range_with(near, values[(stencil->first_near + i) * stride]);
    double f[NARROWEST];
    for (int i = 0; i < NARROWEST; i++)
        f[i] = values[stencil->index[i] * stride];
    const double lower = f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4],
                 upper = f[1] - 4 * f[2] + 6 * f[3] - 4 * f[4] + f[5],
                 difference = fmax(fabs(upper - lower), fmax(fabs(lower), fabs(upper)));
    if (difference <= SMOOTH * range_width(near))
        return interpolated;
    const double share = fmin(1, (difference / range_width(near) - SMOOTH) / (ROUGH - SMOOTH)),
                 place = fmax(0, fmin(stencil->place, NARROWEST - 1));
    const int cell = min_int((int)place, NARROWEST - 2);
    const double straight = f[cell] + (place - cell) * (f[cell + 1] - f[cell]);
    return interpolated + share * (straight - interpolated);
}

/* Ringing beside a jump in a velocity makes sources and sinks a cell apart, in which jets and WENO
 * amplify round-off. So a result that is beyond the two nearest values gives way to `nearest`, if
 * the stencil's highest difference rivals its range: as at any jump, and in no wave of 6 points. */
static double without_ringing(const struct stencil *stencil, const double *values, ptrdiff_t stride,
                              double interpolated, double nearest) {
    static const double SMOOTH = 0.6, ROUGH = 1;
    struct range near = EMPTY_RANGE;
    double difference = 0, binomial = 1;
    for (int i = 0; i < stencil->width; i++) {
        near = range_with(near, values[stencil->index[i] * stride]);
        difference += binomial * values[stencil->index[i] * stride];
        binomial = binomial * (i + 1 - stencil->width) / (i + 1);
    }
    if (fabs(difference) <= SMOOTH * range_width(near))
        return interpolated;
    const double share =
        fmin(1, (fabs(difference) / range_width(near) - SMOOTH) / (ROUGH - SMOOTH));
    return interpolated + share * (nearest - interpolated);
}

/* For the results of one centred stencil along a line. */
static void remove_ringing(const struct stencil *stencil, const double *values, ptrdiff_t inner,
                           double *result) {
    const double *before = values + stencil->index[stencil->width / 2 - 1] * inner,
                 *after = values + stencil->index[stencil->width / 2] * inner, round_off = 1e-14;
    for (ptrdiff_t at = 0; at < stencil->nodes * inner; at++) {
        const double below = result[at] - before[at], above = result[at] - after[at];
        if (below * above > round_off * round_off * result[at] * result[at])
            result[at] = without_ringing(stencil, values + at, inner, result[at],
                                         fabs(below) < fabs(above) ? before[at] : after[at]);
    }
}

static inline __attribute__((always_inline)) void apply(const struct stencil *stencil, int width,
                                                        const double *values, ptrdiff_t inner,
                                                        double *result) {
#pragma omp simd
    for (ptrdiff_t at = 0; at < stencil->nodes * inner; at++) {
        double sum = 0;
#pragma GCC unroll 10
        for (int i = 0; i < width; i++)
            sum += stencil->weight[i] * values[stencil->index[i] * inner + at];
        result[at] = sum;
    }
}

/* From [outer][point][inner] to [outer][node][inner]. */
static void interpolate_axis(const struct grid *grid, const jb_placement *placement, int axis,
                             const double kept_at[], bool is_velocity, const double *from,
                             double *to) {
    ptrdiff_t inner = 1, outer = 1;
    for (int other = 0; other < JB_MAX_DIMS; other++) {
        inner *= other < axis ? grid->nodes[other] : 1;
        outer *= other > axis ? placement->points[other] : 1;
    }
    const bool is_split = axis == grid->slab.axis;
    const int begin = is_split ? grid->slab.first : 0,
              count = is_split ? grid->slab.count : grid->nodes[axis];
    for (int node = begin; node < begin + count;) {
        struct stencil stencil = stencil_at(grid, placement, axis, node, kept_at);
        stencil.nodes = min_int(stencil.nodes, begin + count - node);
        for (ptrdiff_t line = 0; line < outer; line++) {
            const double *values = from + line * placement->points[axis] * inner;
            double *result = to + (line * count + node - begin) * inner;
            if (stencil.width <= 2)
                apply(&stencil, 2, values, inner, result);
            else
                apply(&stencil, WIDEST, values, inner, result);
            for (ptrdiff_t at = 0; stencil.is_one_sided && at < inner; at++)
                result[at] = tempered(&stencil, values + at, inner, result[at]);
            if (is_velocity && !stencil.is_one_sided && stencil.width > 2)
                remove_ringing(&stencil, values, inner, result);
        }
        node += stencil.nodes;
    }
}

/* Where the n-th value of one layer across an axis lies, in an array with these sizes. */
static ptrdiff_t in_layer(const int sizes[JB_MAX_DIMS], int axis, int layer, ptrdiff_t n) {
    const ptrdiff_t inner = (ptrdiff_t)(axis > 0 ? sizes[0] : 1) * (axis > 1 ? sizes[1] : 1);
    return (n / inner * sizes[axis] + layer) * inner + n % inner;
}

/* At the edge of a jet or of a boundary layer, interpolation undershoots. That must not turn the
 * flow inwards on a side that has no data for it. */
static void add_no_inflow(const struct grid *grid, const jb_placement *placement,
                          const jb_placement *own, int axis, int side, const double *values,
                          double *at_nodes) {
    const int node = side ? grid->cells[axis] : 0,
              layer = max_int(0, min_int((int)lround(node - placement->offset[axis]),
                                         placement->points[axis] - 1)),
              first = axis == grid->slab.axis ? grid->slab.first : 0;
    int nodes[] = {grid->nodes[0], grid->nodes[1], grid->nodes[2]};
    nodes[grid->slab.axis] = grid->slab.count;
    const double inwards = side ? -1 : 1;
    double given = 0;
    if (layer >= first && layer - first < own->points[axis])
        for (ptrdiff_t n = 0; n < placement_size(grid, placement) / own->points[axis]; n++)
            given = fmax(given, inwards * values[in_layer(own->points, axis, layer - first, n)]);
    grid_reduce(grid, &given, 0, 1);
    if (node < first || node - first >= nodes[axis])
        return;
    for (ptrdiff_t n = 0; n < (ptrdiff_t)grid_node_count(grid) / nodes[axis]; n++) {
        double *speed = &at_nodes[in_layer(nodes, axis, node - first, n)];
        *speed = inwards * fmin(inwards * *speed, given);
    }
}

/* The largest array on the way. */
static size_t largest_stage(const struct grid *grid, const jb_placement *placement) {
    size_t size = 1;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        size *= (size_t)max_int(grid->nodes[axis], placement->points[axis]);
    return size;
}

size_t placement_scratch(const struct grid *grid, const jb_placement *placement) {
    const size_t stage = largest_stage(grid, placement),
                 messages = slab_message_doubles(grid_layer_size(grid));
    return (size_t)(grid->dims - 1) * stage + (grid->slab.team ? stage + messages : 0);
}

/* This process's layers, at the nodes along all other axes, among those that its stencils reach. */
static const double *with_neighbours(const struct grid *grid, const jb_placement *placement,
                                     const double *own, double *room) {
    const struct slab *slab = &grid->slab;
    const int total = placement->points[slab->axis];
    const struct shared_array all = {.values = room,
                                     .layer = grid_layer_size(grid),
                                     .total = total,
                                     .buffer = room + largest_stage(grid, placement)};
    memcpy(room + slab->first * all.layer, own,
           (size_t)(slab_own_layers(slab, total) * all.layer) * sizeof *own);
    slab_share(slab, &all,
               WIDEST + (int)fabs(placement->offset[slab->axis]) + max_int(0, total - slab->total));
    return room;
}

void placement_interpolate(const struct grid *grid, const jb_placement *placement,
                           const double kept_at[], jb_role role, const double *values,
                           double *scratch, double *at_nodes) {
    const int last = grid->slab.axis, across = (int)role - JB_VELOCITY_X;
    const size_t stage = largest_stage(grid, placement);
    jb_placement own = *placement;
    own.points[last] = slab_own_layers(&grid->slab, placement->points[last]);
    int axes[JB_MAX_DIMS], count = 0;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        if (placement->offset[axis] != (kept_at ? kept_at[axis] : 0) ||
            placement->points[axis] != grid->nodes[axis])
            axes[count++] = axis;
    if (count == 0)
        memcpy(at_nodes, values, (size_t)placement_size(grid, placement) * sizeof *values);
    const double *from = values;
    for (int i = 0; i < count; i++) {
        double *to = i == count - 1 ? at_nodes : scratch + (size_t)i * stage;
        if (axes[i] == last && grid->slab.team)
            from = with_neighbours(grid, placement, from, scratch + (size_t)last * stage);
        interpolate_axis(grid, axes[i] == last ? placement : &own, axes[i], kept_at,
                         across >= 0 && across < JB_MAX_DIMS, from, to);
        from = to;
    }
    for (int side = 0; across >= 0 && across < grid->dims && side < 2; side++)
        if (grid->domain.side[across][side] == JB_OUTFLOW)
            add_no_inflow(grid, placement, &own, across, side, values, at_nodes);
}
