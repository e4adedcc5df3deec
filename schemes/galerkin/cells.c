/* Lays the points of the cells out as grids, and reads the polynomials. */
#include "schemes/galerkin/cells.h"

static double *coordinates(const struct cells *cells, int axis, int count, int width,
                           struct arena *arena) {
    const int padded = round_up(count, MAX_LANES), points = cells->element.points;
    double *coordinate = arena_take(arena, (size_t)padded, sizeof *coordinate);
    for (int i = 0; coordinate && i < padded; i++) {
        const int index = min_int(i, count - 1);
        coordinate[i] =
            grid_inner_coordinate(cells->grid, axis, width ? index % width : index / points,
                                  cells->element.at[width ? index / width : index % points]);
    }
    return coordinate;
}

void cells_open(struct cells *cells, const struct grid *grid, int points, int lanes,
                struct arena *arena) {
    *cells = (struct cells){.grid = grid,
                            .element = element_of(points),
                            .points = *grid,
                            .width = round_up(grid->cells[0], lanes)};
    struct grid *all = &cells->points;
    all->is_uneven = true;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        all->nodes[axis] = grid->cells[axis] * points;
        all->coordinate[axis] = coordinates(cells, axis, all->nodes[axis], 0, arena);
    }
    if (grid->dims > 1) {
        all->slab.total = all->nodes[grid->slab.axis];
        all->slab.first *= points;
        all->slab.count = min_int(grid->slab.count * points, all->slab.total - all->slab.first);
        all->slab.halo *= points;
    }
    cells->samples = *all;
    cells->samples.nodes[0] = cells->width * points;
    cells->samples.coordinate[0] =
        coordinates(cells, 0, cells->samples.nodes[0], cells->width, arena);
}

void cells_finish_row(const struct cells *cells, const struct field_layout *layout, double *row) {
    const int points = cells->element.points, last = cells->grid->cells[0] - 1;
    const bool has_edges = is_bounded(&cells->grid->domain, 0);
    for (double *lower = row + layout->pitch; lower < row + layout->stride[1];
         lower += points * layout->pitch) {
        double *upper = lower + (points - 1) * layout->pitch;
        upper[-1] = has_edges ? lower[0] : upper[last];
        lower[last + 1] = has_edges ? upper[last] : lower[0];
    }
}

double *cells_point(const struct cells *cells, const struct field *field, const int node[]) {
    const int points = cells->element.points;
    double *value = field_row(field, node[1] / points, node[2] / points) + field->layout->pitch +
                    node[0] / points;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        value += node[axis] % points * cells_step(cells, field->layout, axis);
    return value;
}

/* The last point of the cell below a node and the first of that above; at an edge, the one twice.
 */
static int point_beside(const struct cells *cells, int axis, int node, int side) {
    const int count = cells->points.nodes[axis], point = node * cells->element.points - 1 + side;
    return is_bounded(&cells->grid->domain, axis) ? max_int(0, min_int(point, count - 1))
                                                  : wrap(point, count);
}

void cells_average_row(const struct cells *cells, const struct field *field, long row) {
    const struct grid *grid = cells->grid;
    const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
    const int corners = grid->dims == 3 ? 4 : grid->dims;
    double *mean = field_row_at(field, row);
    for (int corner = 0; corner < corners; corner++) {
        int node[JB_MAX_DIMS] = {0};
        for (int axis = 1; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            node[axis] = point_beside(cells, axis, run.first[axis], corner >> (axis - 1) & 1);
        const double *above = cells_point(cells, field, node),
                     *below = above + (cells->element.points - 1) * field->layout->pitch - 1;
        for (int i = 0; i < run.count; i++)
            mean[i] = (corner ? mean[i] : 0) + (below[i] + above[i]) * (0.5 / corners);
    }
}

void cells_describe(const struct cells *cells, const struct field field[2],
                    struct interpolant *interpolant) {
    const struct field_layout *layout = field->layout;
    interpolant_of_nodes(interpolant, cells->grid, field, 1);
    for (int i = 0; i < 2; i++)
        interpolant->origin[i] += layout->pitch;
    for (int axis = 0; axis < cells->grid->dims && axis < JB_MAX_DIMS; axis++) {
        interpolant->basis[axis] = (struct basis){.sites = cells->grid->cells[axis],
                                                  .span = 1,
                                                  .depth = cells->element.points,
                                                  .site_stride = layout->stride[axis],
                                                  .depth_stride = cells_step(cells, layout, axis)};
        basis_set_lagrange(&interpolant->basis[axis], cells->element.at);
    }
}
