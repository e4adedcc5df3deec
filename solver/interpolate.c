/* The solution and its gradient, between the nodes and at them. */
#include "kernels/grid/lagrange.h"
#include "kernels/support/error.h"
#include "solver/solver.h"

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

static void interpolate_values(const struct tracer *tracer, const double cells[], double *value,
                               double gradient[]) {
    const jb_solver *solver = tracer->solver;
    struct window w[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        w[axis] = window_at(solver, axis,
                            axis < solver->grid.dims ? solver->setup.scheme->info.order + 1 : 1,
                            cells[axis]);
    *value = 0;
    for (int k = 0; k < w[2].points; k++)
        for (int j = 0; j < w[1].points; j++) {
            const double *row = tracer_field(tracer)->origin + w[1].offset[j] + w[2].offset[k],
                         y = w[1].weights.value[j], z = w[2].weights.value[k];
            double along = 0, rate = 0;
            for (int i = 0; i < w[0].points; i++) {
                along += w[0].weights.value[i] * row[w[0].offset[i]];
                rate += w[0].weights.slope[i] * row[w[0].offset[i]];
            }
            *value += along * y * z;
            gradient[0] += rate * y * z;
            gradient[1] += along * w[1].weights.slope[j] * z;
            gradient[2] += along * y * w[2].weights.slope[k];
        }
}

jb_status tracer_evaluate(const struct tracer *tracer, const double *points, size_t count,
                          double *values, double *gradients, jb_error *error) {
    const jb_solver *solver = tracer->solver;
    const struct grid *grid = &solver->grid;
    const size_t dims = (size_t)grid->dims;
    for (size_t i = 0; i < count; i++) {
        double cells[JB_MAX_DIMS] = {0}, gradient[JB_MAX_DIMS] = {0};
        for (int axis = 0; axis < grid->dims; axis++) {
            const double x = points[i * dims + (size_t)axis];
            cells[axis] = (domain_wrap(&grid->domain, axis, x) - grid->domain.lower[axis]) /
                          grid->spacing[axis];
            if (!(cells[axis] > -1e-6 && cells[axis] < grid->cells[axis] + 1e-6))
                return FAILURE(error, JB_INVALID, "point %zu lies outside the domain, at %c = %g",
                               i, 'x' + axis, x);
        }
        if (solver->state->interpolate)
            solver->state->interpolate(solver->state, tracer->current, cells, &values[i],
                                       gradients ? gradient : NULL);
        else
            interpolate_values(tracer, cells, &values[i], gradient);
        for (size_t axis = 0; gradients && axis < dims; axis++)
            gradients[i * dims + axis] = gradient[axis] / grid->spacing[axis];
    }
    return JB_OK;
}

jb_status jb_solver_evaluate(const jb_solver *solver, const double *points, size_t count,
                             double *values, double *gradients, jb_error *error) {
    return tracer_evaluate(&solver->tracer, points, count, values, gradients, error);
}

static void slopes_of_interpolant(const struct tracer *tracer, const struct node_run *run, int axis,
                                  double slopes[]) {
    const jb_solver *solver = tracer->solver;
    for (int i = 0; i < run->count; i++) {
        double value, gradient[JB_MAX_DIMS] = {0};
        solver->state->interpolate(solver->state, tracer->current,
                                   (double[]){run->first[0] + i, run->first[1], run->first[2]},
                                   &value, gradient);
        slopes[i] = gradient[axis] / solver->grid.spacing[axis];
    }
}

void tracer_run_slopes(const struct tracer *tracer, const struct node_run *run, int axis,
                       double slopes[]) {
    const jb_solver *solver = tracer->solver;
    const struct field_layout *layout = &solver->layout;
    const double *phi =
        field_row(tracer_field(tracer), run->first[1], run->first[2]) + run->first[0];
    if (layout->shape.degree == 0 && solver->state->interpolate) {
        slopes_of_interpolant(tracer, run, axis, slopes);
        return;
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
}
