#include "kernels/grid/grid.h"

#include "kernels/simd/isa.h"
#include "kernels/support/numbers.h"

struct grid grid_make(const struct domain *domain, const int cells[]) {
    struct grid grid = {.domain = *domain, .dims = domain->dims};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        grid.cells[axis] = grid.nodes[axis] = axis < grid.dims ? cells[axis] : 1;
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
        grid->coordinate[axis] = coordinate;
    }
}
