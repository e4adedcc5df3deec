/* Inputs that the host gives as functions. Each is sampled at the nodes, at as many times in a step
 * as keep the scheme's order. */
#include "kernels/support/error.h"
#include "solver/host/inputs.h"

jb_status jb_solver_set_callback(jb_solver *solver, jb_input which, jb_input_callback *callback,
                                 void *context, jb_error *error) {
    struct input *input;
    TRY(inputs_find(solver, which, &input, error));
    spline_set_snapshots(input->spline, 0, 0);
    input->callback = callback;
    input->context = context;
    return JB_OK;
}

jb_status jb_solver_set_velocity_callback(jb_solver *solver, jb_velocity_callback *callback,
                                          void *context, jb_error *error) {
    return jb_solver_set_callback(solver, JB_INPUT_VELOCITY, callback, context, error);
}

bool inputs_have_callback(const jb_solver *solver) {
    for (const struct input *input = solver->first->hosted.list; input; input = input->next)
        if (input->callback)
            return true;
    return false;
}

/* Where a component is kept. Beyond the last cell, that is the one before it again. */
static void place_value(const struct input *input, int component, const int node[],
                        double point[]) {
    const struct grid *grid = &input->grid;
    grid_place_node(grid, node, point);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        if (input->kept_at[component][axis] != 0)
            point[axis] =
                grid_inner_coordinate(grid, axis, min_int(node[axis], grid->cells[axis] - 1),
                                      input->kept_at[component][axis]);
}

static jb_status sample(const struct input *input, double t, double *values, jb_error *error) {
    const struct grid *grid = &input->grid;
    const ptrdiff_t nodes = input->spline->at_nodes->nodes;
    const bool is_staggered = input->kept_at[0][1] != input->kept_at[1][1];
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++, values++) {
            double point[JB_MAX_DIMS], given[JB_MAX_DIMS] = {NAN, NAN, NAN};
            for (int c = 0; c < input->spline->components && c < JB_MAX_DIMS; c++) {
                if (c == 0 || is_staggered) {
                    place_value(input, c, grid_run(grid, row, i, 1).first, point);
                    input->callback(input->context, t, point, given);
                }
                if (!isfinite(given[c]))
                    return FAILURE(error, JB_INVALID,
                                   "the callback gave no finite %s at %s, t = %g", input->name,
                                   point_text(grid->dims, point).text, t);
                values[c * nodes] = given[c];
            }
        }
    return JB_OK;
}

static jb_status call_back(const jb_solver *solver, struct input *input, double dt,
                           jb_error *error) {
    struct snapshots snapshots = {
        .count = max_int(2, min_int(solver->setup.scheme->info.order, SPLINE_SIDE))};
    spline_set_snapshots(input->spline, 0, 0); /* they are about to be overwritten */
    for (int s = 0; s < snapshots.count; s++) {
        snapshots.times[s] = solver_time(solver) + dt * s / (snapshots.count - 1);
        TRY(grid_agree(&input->grid,
                       sample(input, snapshots.times[s], input_values(input, s, 0), error), error));
        for (int c = 0; c < input->spline->components; c++)
            snapshots.values[s][c] = input_values(input, s, c);
        snapshots.range[s] =
            range_of_array(snapshots.values[s][0], (ptrdiff_t)grid_node_count(&input->grid));
    }
    return input_take(solver, input, (struct stretch){.count = 0}, &snapshots, error);
}

jb_status inputs_call_back(const jb_solver *solver, double dt, jb_error *error) {
    for (struct input *input = solver->first->hosted.list; input; input = input->next)
        if (input->callback)
            TRY(call_back(solver, input, dt, error));
    return JB_OK;
}
