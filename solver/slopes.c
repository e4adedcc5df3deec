/* The gradient of the solution at the nodes. */
#include "kernels/grid/lagrange.h"
#include "solver/deferred/deferred.h"

/* The nodes around a point along one axis, and their weights. */
struct window {
    int points;
    ptrdiff_t offset[MAX_LAGRANGE_POINTS];
    struct lagrange weights;
};

/* Centred on the point, unless an edge is in the way. */
static struct window window_at(const jb_solver *solver, int axis, int points, double cells) {
    const int nodes = solver->grid.nodes[axis];
    int first = (int)floor(cells) - (points - 1) / 2;
    if (is_bounded(&solver->grid.domain, axis)) {
        points = min_int(points, nodes);
        first = max_int(0, min_int(first, nodes - points));
    }
    struct window window = {.points = points, .weights = lagrange_weights(points, cells - first)};
    for (int i = 0; i < points; i++)
        window.offset[i] = slab_slot(&solver->grid.slab, axis, wrap(first + i, nodes)) *
                           solver->layout.stride[axis];
    return window;
}

jb_status tracer_run_slopes(const struct tracer *tracer, const struct node_run *run, int axis,
                            double slopes[], jb_error *error) {
    const jb_solver *solver = tracer->solver;
    const struct field_layout *layout = &solver->layout;
    const double *phi =
        field_row(tracer_field(tracer), run->first[1], run->first[2]) + run->first[0];
    if (layout->holds_means || defers_phi(solver) ||
        (layout->shape.degree == 0 && solver->state->interpolant)) {
        const struct lattice nodes = {.first = {run->first[0], run->first[1], run->first[2]},
                                      .spacing = {1},
                                      .count = {run->count, 1, 1}};
        double *results[MOST_RESULTS] = {NULL};
        results[1 + axis] = slopes;
        return tracer_evaluate_lattice(tracer, &nodes, results, error);
    }
    /* Central, and one order above the scheme, so that the scheme's own error shows. */
    const int points = solver->setup.scheme->info.order + 2, reach = points / 2;
    const struct lagrange weights = lagrange_weights(layout->shape.degree > 0 ? 1 : points, reach);
    for (int i = 0; i < run->count; i++) {
        const int node = run->first[axis] + (axis == 0 ? i : 0);
        double slope = 0;
        if (layout->shape.degree > 0) {
            slope = phi[layout->line[shape_stride(layout->shape, axis)] + i];
        } else if (node >= reach && node + reach < solver->grid.nodes[axis]) {
            for (int m = 0; m < points; m++)
                slope += weights.slope[m] * phi[i + (m - reach) * layout->stride[axis]];
        } else {
            const struct window window = window_at(solver, axis, points, node);
            for (int m = 0; m < window.points; m++)
                slope += window.weights.slope[m] *
                         phi[i + window.offset[m] -
                             slab_slot(layout->slab, axis, node) * layout->stride[axis]];
        }
        slopes[i] = slope / solver->grid.spacing[axis];
    }
    return JB_OK;
}
