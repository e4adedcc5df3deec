/* The range of a field that the host wrote. A smooth peak lies between the nodes, and to cut it off
 * at the highest node would cost a scheme its order. But beside a jump the interpolant rings, and
 * that is not the host's data. So a peak counts as far as the nodes around it agree on its bend. */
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

/* The scheme's interpolant as a terrain; upside down, if the sign is -1. */
struct interpolant {
    struct terrain base;
    const struct tracer *tracer;
    double sign;
};

static int highest_value(const struct terrain *terrain, int points, struct range *heights) {
    const struct interpolant *self = (const struct interpolant *)terrain;
    double *const *at = terrain->position, values[SURVEY_BLOCK];
    for (int i = 0; i < points; i++)
        values[i] = tracer_evaluate(self->tracer, (double[]){at[0][i], at[1][i], at[2][i]}, 1,
                                    &values[i], NULL, NULL) == JB_OK
                        ? self->sign * values[i]
                        : NAN;
    return highest_of(values, points, heights);
}

/* The top of the interpolant, less than a cell from the node: further would pass a team's halo. */
static double top_near(const struct tracer *tracer, const int node[], double sign, double height,
                       double known) {
    const struct grid *grid = &tracer->solver->grid;
    double at[VARIABLE_COUNT][SURVEY_BLOCK];
    struct peak peak = {.height = height};
    struct box box = {.along[VARIABLE_T] = {0}};
    grid_place_node(grid, node, peak.at);
    for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
        const double reach = 0.999 * grid->spacing[axis];
        box.along[axis] = range_between(peak.at[axis] - reach, peak.at[axis] + reach);
        peak.spacing[axis] = grid->spacing[axis] / 2;
    }
    const struct interpolant interpolant = {
        .base = {.position = (double *[]){at[0], at[1], at[2], at[3]}, .highest = highest_value},
        .tracer = tracer,
        .sign = sign};
    return terrain_climb(&interpolant.base, &box, peak, known);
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
                if (height < highest_node[end] - range_width(nodes) / 4)
                    continue;
                const double most = height + room_above(tracer, run.first, sign);
                if (most > highest_node[end])
                    top[end] = fmax(top[end], fmin(most, top_near(tracer, run.first, sign, height,
                                                                  highest_node[end])));
            }
    grid_reduce(grid, top, 0, 2);
    /* Data of one sign, such as a concentration, keep it. */
    return (struct range){.least = nodes.least >= 0 ? fmax(0, -top[0]) : -top[0],
                          .greatest = nodes.greatest <= 0 ? fmin(0, top[1]) : top[1]};
}

/* The old bounds, stretched and shifted as the host's change did phi, with room for the rest of the
 * change, which may be larger between the nodes than at them. They cap the new range: a stirred
 * field's peaks rise a little above its bounds, so a change at every step would ratchet those up.
 */
static struct range carried_bounds(const struct tracer *tracer, struct range bounds,
                                   struct range before, double scale, bool gave_values) {
    const struct grid *grid = &tracer->solver->grid;
    const struct range now = tracer->limits.nodes;
    double rest[2] = {0};
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++) {
            const double gap = field_row_at(tracer_field(tracer), row)[i] - now.least -
                               scale * (field_row_at(tracer_spare(tracer), row)[i] - before.least);
            rest[gap > 0] = fmax(rest[gap > 0], fabs(gap));
        }
    grid_reduce(grid, rest, 0, 2);
    const double room = (rest[0] + rest[1]) / 2, round_off = 1e-12 * range_magnitude(now);
    if (gave_values && room > round_off) /* phi then stays among the values that were ever given */
        return range_union(now, bounds);
    return range_union(
        now, (struct range){.least = now.least - scale * (before.least - bounds.least) - room,
                            .greatest =
                                now.greatest + scale * (bounds.greatest - before.greatest) + room});
}

struct range bounds_after_change(const struct tracer *tracer, struct range bounds,
                                 struct range before, double scale, bool gave_values) {
    const struct range carried = carried_bounds(tracer, bounds, before, scale, gave_values),
                       written = written_range(tracer);
    return (struct range){.least = fmax(carried.least, written.least),
                          .greatest = fmin(carried.greatest, written.greatest)};
}
