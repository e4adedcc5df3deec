/* The range of a field that the host wrote. A smooth peak lies between the nodes, and to cut it off
 * at the highest node would cost a scheme its order. But beside a jump the interpolant rings, and
 * that is not the host's data. So a peak counts as far as the nodes around it agree on its bend. */
#include "solver/solver.h"

static double signed_value(const jb_solver *solver, const int node[], int axis, int shift,
                           double sign) {
    int at[] = {node[0], node[1], node[2]};
    at[axis] = wrap(at[axis] + shift, solver->grid.nodes[axis]);
    return sign * field_row(solver_field(solver), at[1], at[2])[at[0]];
}

/* Twice what a parabola with the least of three neighbouring bends rises within half a cell. */
static double room_above(const jb_solver *solver, const int node[], double sign) {
    const struct grid *grid = &solver->grid;
    double room = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
        double bend = INFINITY;
        for (int shift = -1; shift <= 1; shift++) {
            const int centre = node[axis] + shift;
            if (is_bounded(&grid->domain, axis) && (centre < 1 || centre >= grid->cells[axis]))
                continue;
            bend = fmin(bend, 2 * signed_value(solver, node, axis, shift, sign) -
                                  signed_value(solver, node, axis, shift - 1, sign) -
                                  signed_value(solver, node, axis, shift + 1, sign));
        }
        room += bend > 0 && isfinite(bend) ? bend / 4 : 0;
    }
    return room;
}

/* A compass search on the interpolant, within a cell of the node. */
static double climb(const jb_solver *solver, const int node[], double sign, double height) {
    const struct grid *grid = &solver->grid;
    double start[JB_MAX_DIMS], best[JB_MAX_DIMS], step = 0.5;
    grid_place_node(grid, node, start);
    memcpy(best, start, sizeof best);
    for (int round = 0; round < 200 && step > 1e-8; round++) {
        const double before = height;
        for (int move = 0; move < 2 * min_int(grid->dims, JB_MAX_DIMS); move++) {
            const int axis = move / 2;
            double trial[] = {best[0], best[1], best[2]}, value;
            trial[axis] += (move % 2 ? step : -step) * grid->spacing[axis];
            if (fabs(trial[axis] - start[axis]) < grid->spacing[axis] &&
                jb_solver_evaluate(solver, trial, 1, &value, NULL, NULL) == JB_OK &&
                sign * value > height) {
                height = sign * value;
                best[axis] = trial[axis];
            }
        }
        step /= height > before ? 1 : 2;
    }
    return height;
}

struct range solver_summits(const jb_solver *solver) {
    const struct grid *grid = &solver->grid;
    const struct range nodes = solver->limits.nodes;
    const double highest_node[] = {-nodes.least, nodes.greatest};
    double summit[] = {highest_node[0], highest_node[1]};
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++)
            for (int end = 0; end < 2; end++) {
                const struct node_run run = grid_run(grid, row, i, 1);
                const double sign = end ? 1 : -1, height = sign * solver_row(solver, row)[i];
                if (height < highest_node[end] - range_width(nodes) / 4)
                    continue;
                const double most = height + room_above(solver, run.first, sign);
                if (most > highest_node[end])
                    summit[end] =
                        fmax(summit[end], fmin(most, climb(solver, run.first, sign, height)));
            }
    grid_reduce(grid, summit, 0, 2);
    /* Data of one sign, such as a concentration, keep it. */
    return (struct range){.least = nodes.least >= 0 ? fmax(0, -summit[0]) : -summit[0],
                          .greatest = nodes.greatest <= 0 ? fmin(0, summit[1]) : summit[1]};
}

/* A stirred field's own summits rise a little above its bounds, so a host that changed it at every
 * step would ratchet them up. But as far as the change stretches and shifts phi, it does the same
 * to the bounds. They get room for the rest, which may be larger between the nodes than at them. */
static struct range carried_bounds(const jb_solver *solver, struct range bounds,
                                   struct range before, double scale) {
    const struct grid *grid = &solver->grid;
    const struct range now = solver->limits.nodes;
    double rest[2] = {0};
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++) {
            const double gap = solver_row(solver, row)[i] - now.least -
                               scale * (solver_spare_row(solver, row)[i] - before.least);
            rest[gap > 0] = fmax(rest[gap > 0], fabs(gap));
        }
    grid_reduce(grid, rest, 0, 2);
    const double room = (rest[0] + rest[1]) / 2;
    return range_union(
        now, (struct range){.least = now.least - scale * (before.least - bounds.least) - room,
                            .greatest =
                                now.greatest + scale * (bounds.greatest - before.greatest) + room});
}

struct range solver_bounds_after_change(const jb_solver *solver, struct range bounds,
                                        struct range before, double scale) {
    const struct range carried = carried_bounds(solver, bounds, before, scale),
                       summits = solver_summits(solver);
    return (struct range){.least = fmax(carried.least, summits.least),
                          .greatest = fmin(carried.greatest, summits.greatest)};
}
