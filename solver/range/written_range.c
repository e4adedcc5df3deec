/* The range of a field that the host wrote. A smooth peak lies between the nodes, and to cut it off
 * at the highest node would cost a scheme its order. But beside a jump the interpolant rings, and
 * that is not the host's data. So a peak gets room as far as the nodes around it agree on its bend.
 */
#include "solver/solver.h"

static double signed_value(const struct tracer *tracer, const int node[], int axis, int shift,
                           double sign) {
    int at[] = {node[0], node[1], node[2]};
    at[axis] = wrap(at[axis] + shift, tracer->solver->grid.nodes[axis]);
    return sign * field_row(tracer_field(tracer), at[1], at[2])[at[0]];
}

/* Twice what a parabola with the least of three neighbouring bends rises within half a cell. */
static double room_above(const struct tracer *tracer, const int node[], double sign) {
    const struct grid *grid = &tracer->solver->grid;
    double room = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
        double bend = INFINITY;
        for (int shift = -1; shift <= 1; shift++) {
            const int centre = node[axis] + shift;
            if (is_bounded(&grid->domain, axis) && (centre < 1 || centre >= grid->cells[axis]))
                continue;
            bend = fmin(bend, 2 * signed_value(tracer, node, axis, shift, sign) -
                                  signed_value(tracer, node, axis, shift - 1, sign) -
                                  signed_value(tracer, node, axis, shift + 1, sign));
        }
        room += bend > 0 && isfinite(bend) ? bend / 4 : 0;
    }
    return room;
}

struct range written_range(const struct tracer *tracer) {
    const struct grid *grid = &tracer->solver->grid;
    const struct range nodes = tracer->limits.nodes;
    const double highest_node[] = {-nodes.least, nodes.greatest};
    double top[] = {highest_node[0], highest_node[1]};
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++)
            for (int end = 0; end < 2; end++) {
                const struct node_run run = grid_run(grid, row, i, 1);
                const double sign = end ? 1 : -1,
                             height = sign * field_row_at(tracer_field(tracer), row)[i];
                if (height >= highest_node[end] - range_width(nodes) / 4)
                    top[end] = fmax(top[end], height + room_above(tracer, run.first, sign));
            }
    grid_reduce(grid, top, 0, 2);
    /* Data of one sign, such as a concentration, keep it. */
    return (struct range){.least = nodes.least >= 0 ? fmax(0, -top[0]) : -top[0],
                          .greatest = nodes.greatest <= 0 ? fmin(0, top[1]) : top[1]};
}

struct range bounds_after_write(const struct tracer *tracer, struct range before, double scale) {
    const struct grid *grid = &tracer->solver->grid;
    const struct range now = tracer->limits.nodes, bounds = tracer->limits.held;
    double rest = 0; /* of the change, beyond a stretch and a shift */
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++)
            rest = fmax(rest,
                        fabs(field_row_at(tracer_field(tracer), row)[i] - now.least -
                             scale * (field_row_at(tracer_spare(tracer), row)[i] - before.least)));
    grid_reduce(grid, &rest, 0, 1);
    if (rest > 1e-12 * range_magnitude(now))
        return bounds;
    return (struct range){.least = now.least - scale * (before.least - bounds.least),
                          .greatest = now.greatest + scale * (bounds.greatest - before.greatest)};
}
