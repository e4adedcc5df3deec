#include "kernels/grid/grid.h"

#include "kernels/simd/isa.h"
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
