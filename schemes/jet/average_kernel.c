/* The averaged projection of hermite.h. */
#include "schemes/jet/hermite.h"
#include "schemes/jet/projection.h"

/* The cell of which the nodes of a row's first vector are the given corner. False if an edge along
 * y or z leaves no such cell. */
INLINE bool cell_around(const struct grid *grid, const struct field *field,
                        const struct node_run *run, int corner, struct cell *cell) {
    bool exists = true;
    cell->line = field->layout->line;
    UNROLLED (other, CORNERS) {
        int node[JB_MAX_DIMS] = {0};
        UNROLLED (axis, DIMS) {
            node[axis] = run->first[axis] + (other >> axis & 1) - (corner >> axis & 1);
            if (axis > 0) {
                exists &= !is_bounded(&grid->domain, axis) ||
                          (node[axis] >= 0 && node[axis] < grid->nodes[axis]);
                node[axis] = wrap(node[axis], grid->nodes[axis]);
            }
        }
        cell->corner[other] = field_row(field, node[1], node[2]) + node[0];
    }
    return exists;
}

INLINE void average(const struct grid *grid, const struct field *field, long row, bool has_edges) {
    const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
    /* Cells that differ along x alone share their rows, so half of them suffice to address all. */
    struct cell cells[CORNERS / 2];
    bool exists[CORNERS / 2];
    UNROLLED (i, CORNERS / 2)
        exists[i] = cell_around(grid, field, &run, 2 * i, &cells[i]);
    double *result = field_row(field, run.first[1], run.first[2]);

    for (int i = 0; i < run.count; i += LANES) {
        vec sum[JET_TERMS], count = splat(has_edges ? 0 : CORNERS);
        UNROLLED (term, JET_TERMS)
            sum[term] = empty_sum();
        UNROLLED (corner, CORNERS) {
            struct cell cell = {.line = field->layout->line};
            UNROLLED (other, CORNERS)
                cell.corner[other] =
                    cells[corner / 2].corner[other & ~1] + i + (other & 1) - (corner & 1);
            const double lacking = !is_bounded(&grid->domain, 0) ? -1
                                   : corner & 1                  ? 0
                                                                 : grid->cells[0];
            const mask is_missing = equal(
                exists[corner / 2] ? lane_numbers() + (double)i : splat(lacking), splat(lacking));
            if (has_edges)
                count += choose(is_missing, splat(0), splat(1));
            UNROLLED (term, JET_TERMS)
                if (shape_order(STORED_SHAPE, term) > CELL_DEGREE) {
                    const vec estimate = estimate_term(&cell, corner, term);
                    sum[term] += has_edges ? choose(is_missing, splat(0), estimate) : estimate;
                }
        }
        UNROLLED (term, JET_TERMS)
            if (shape_order(STORED_SHAPE, term) > CELL_DEGREE)
                store(result + field->layout->line[term] + i, sum[term] / count);
    }
}

static void average_row(const struct grid *grid, const struct field *field, long row) {
    if (grid->has_edges)
        average(grid, field, row, true);
    else
        average(grid, field, row, false);
}

const struct average_kernel KERNEL_NAME = {
    {DIMS, CELL_DEGREE, CELL_CUT}, PASTE(ISA, TARGET), average_row};
