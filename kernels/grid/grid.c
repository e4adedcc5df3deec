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
    return grid;
}

void grid_place_nodes(struct grid *grid, struct arena *arena) {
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
