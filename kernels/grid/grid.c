#include "kernels/grid/grid.h"

#include <string.h>

#include "kernels/simd/isa.h"
#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

double domain_size(const struct domain *domain) {
    double size = INFINITY;
    for (int axis = 0; axis < domain->dims; axis++)
        size = fmin(size, domain->upper[axis] - domain->lower[axis]);
    return size;
}

bool domain_has(const struct domain *domain, jb_boundary kind) {
    for (int axis = 0; axis < domain->dims; axis++)
        if (domain->side[axis][0] == kind || domain->side[axis][1] == kind)
            return true;
    return false;
}

bool domain_is_same_box(const struct domain *one, const struct domain *other) {
    bool is_same = one->dims == other->dims;
    for (int axis = 0; axis < one->dims && axis < JB_MAX_DIMS; axis++)
        for (int side = 0; side < 2; side++)
            is_same &= domain_end(one, axis, side) == domain_end(other, axis, side) &&
                       (one->side[axis][side] == other->side[axis][side] ||
                        (is_open(one->side[axis][side]) && is_open(other->side[axis][side])));
    return is_same;
}

struct grid grid_make(const struct domain *domain, const int cells[]) {
    struct grid grid = {.domain = *domain, .dims = domain->dims};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        grid.cells[axis] = axis < grid.dims ? cells[axis] : 1;
        grid.nodes[axis] = grid.cells[axis] + is_bounded(domain, axis);
        grid.has_edges |= is_bounded(domain, axis);
        grid.spacing[axis] = (domain->upper[axis] - domain->lower[axis]) / grid.cells[axis];
    }
    const int axis = max_int(1, grid.dims - 1);
    grid.slab = (struct slab){.axis = axis,
                              .total = grid.nodes[axis],
                              .is_periodic = !is_bounded(domain, axis),
                              .count = grid.nodes[axis]};
    return grid;
}

void grid_split(struct grid *grid, const jb_team *team) {
    const struct share mine = share_of(grid->slab.total, team->rank, team->size);
    grid->slab.team = team;
    grid->slab.first = (int)mine.begin;
    grid->slab.count = (int)(mine.end - mine.begin);
}

void grid_reduce(const struct grid *grid, double values[], int sums, int count) {
    const jb_team *team = grid->slab.team;
    if (!team)
        return;
    team->gather(team->context, values, grid->slab.gathered, (size_t)count);
    for (int rank = 0; rank < team->size; rank++)
        for (int i = 0; i < count; i++) {
            const double theirs = grid->slab.gathered[rank * count + i];
            values[i] = rank == 0  ? theirs
                        : i < sums ? values[i] + theirs
                                   : worst(values[i], theirs);
        }
}

jb_status grid_agree(const struct grid *grid, jb_status status, jb_error *error) {
    double worst_status = status;
    grid_reduce(grid, &worst_status, 0, 1);
    return status == JB_OK && worst_status != JB_OK
               ? FAILURE(error, (jb_status)worst_status, "the same call failed on another process")
               : status;
}

/* Between the array and a message. Layers beyond a side are left out. */
static void copy_layers(const struct slab *slab, const struct shared_array *array, int first,
                        int count, double *message, bool to_array) {
    for (int layer = first; layer < first + count; layer++, message += array->layer)
        if (slab->is_periodic || (layer >= 0 && layer < array->total)) {
            double *stored = array->values + wrap(layer, array->total) * array->layer;
            memcpy(to_array ? stored : message, to_array ? message : stored,
                   (size_t)array->layer * sizeof *message);
        }
}

/* Each process passes on what it has just been given, so no message may exceed the least slab. */
void slab_share(const struct slab *slab, const struct shared_array *array, int width) {
    const jb_team *team = slab->team;
    if (!team)
        return;
    const int begin = slab->first, end = begin + slab_own_layers(slab, array->total),
              of_last = array->total - (int)share_of(slab->total, team->size - 1, team->size).begin,
              least = max_int(1, min_int(slab->total / team->size, of_last)),
              below = slab_neighbour(slab, -1), above = slab_neighbour(slab, 1);
    double *sent = array->buffer, *received = sent + LAYERS_IN_MESSAGE * array->layer;
    width = min_int(width, (array->total - least + slab->is_periodic) / (1 + slab->is_periodic));
    for (int done = 0, count; done < width; done += count) {
        count = min_int(min_int(least, LAYERS_IN_MESSAGE), width - done);
        const size_t length = (size_t)(count * array->layer);
        copy_layers(slab, array, end - done - count, count, sent, false);
        team->shift(team->context, sent, above, received, below, length);
        copy_layers(slab, array, begin - done - count, count, received, true);
        copy_layers(slab, array, begin + done, count, sent, false);
        team->shift(team->context, sent, below, received, above, length);
        copy_layers(slab, array, end + done, count, received, true);
    }
}

struct grid grid_whole(const struct grid *grid) {
    struct grid whole = *grid;
    whole.slab = grid_make(&grid->domain, grid->cells).slab;
    return whole;
}

void grid_place_nodes(struct grid *grid, struct arena *arena) {
    if (grid->slab.team)
        grid->slab.gathered =
            arena_take(arena, (size_t)grid->slab.team->size * MOST_REDUCED, sizeof(double));
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const int padded = round_up(grid->nodes[axis], MAX_LANES);
        const double lower = grid->domain.lower[axis], length = grid->domain.upper[axis] - lower;
        double *coordinate = arena_take(arena, (size_t)padded, sizeof *coordinate);
        for (int i = 0; coordinate && i < padded; i++)
            coordinate[i] = lower + length * min_int(i, grid->nodes[axis] - 1) / grid->cells[axis];
        /* The sum above may round to just outside the domain. */
        for (int i = grid->cells[axis]; coordinate && is_bounded(&grid->domain, axis) && i < padded;
             i++)
            coordinate[i] = grid->domain.upper[axis];
        grid->coordinate[axis] = coordinate;
    }
}
