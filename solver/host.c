/* A velocity that the host program supplies as it goes. Arrays and callbacks alike end up as
 * snapshots at the solver's nodes, and a spline through those gives the derivatives. */
#include "kernels/support/error.h"
#include "solver/solver.h"

jb_status solver_open_host_velocity(jb_solver *solver, jb_error *error) {
    TRY(spline_on_grid(&solver->grid, solver->grid.dims, SPLINE_SIDE, solver->setup.isa,
                       solver->setup.threads, &solver->problem->velocity_data, error));
    return problem_velocity(solver->problem, &solver->setup.transport.velocity, error);
}

static jb_status find_host_spline(const jb_solver *solver, struct spline **spline,
                                  jb_error *error) {
    *spline = solver->problem->velocity_data;
    if (!*spline || !(*spline)->at_nodes)
        return FAILURE(error, JB_INVALID, "the problem has a velocity of its own");
    return JB_OK;
}

static void take_snapshots(const jb_solver *solver, struct spline *spline, int snapshots) {
    spline_set_snapshots(spline, snapshots);
    if (!solver->stepper->stays_at_nodes || domain_is_open(&solver->grid.domain))
        spline_refit(spline);
}

jb_status jb_solver_set_velocity(jb_solver *solver, int snapshots, const double *times,
                                 const double *const components[], jb_error *error) {
    struct spline *spline;
    TRY(find_host_spline(solver, &spline, error));
    if (snapshots > SPLINE_SIDE)
        return FAILURE(error, JB_INVALID, "give at most %d snapshots, not %d", SPLINE_SIDE,
                       snapshots);
    const int dims = solver->grid.dims;
    jb_data data = {.snapshots = snapshots, .times = times};
    memcpy(data.values, components, (size_t)dims * sizeof *components);
    TRY(spline_check_data(&data, dims, solver->grid.nodes, error));

    const size_t nodes = (size_t)grid_node_count(&solver->grid);
    for (int s = 0; s < snapshots; s++) {
        spline->times[s] = times ? times[s] : 0;
        for (int c = 0; c < dims; c++)
            memcpy(spline->at_nodes + (size_t)(s * dims + c) * nodes,
                   components[c] + (size_t)s * nodes, nodes * sizeof(double));
    }
    take_snapshots(solver, spline, snapshots);
    solver->callback = NULL;
    return JB_OK;
}

jb_status jb_solver_set_velocity_callback(jb_solver *solver, jb_velocity_callback *callback,
                                          void *context, jb_error *error) {
    struct spline *spline;
    TRY(find_host_spline(solver, &spline, error));
    spline->snapshots = 0;
    solver->callback = callback;
    solver->callback_context = context;
    return JB_OK;
}

static jb_status sample_callback(const jb_solver *solver, double t, double *values,
                                 jb_error *error) {
    const struct grid *grid = &solver->grid;
    const ptrdiff_t nodes = (ptrdiff_t)grid_node_count(grid);
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++, values++) {
            double point[JB_MAX_DIMS], velocity[JB_MAX_DIMS] = {NAN, NAN, NAN};
            grid_place_node(grid, grid_run(grid, row, i, 1).first, point);
            solver->callback(solver->callback_context, t, point, velocity);
            for (int c = 0; c < grid->dims; c++) {
                if (!isfinite(velocity[c]))
                    return FAILURE(error, JB_INVALID,
                                   "the callback gave no finite velocity at %s, t = %g",
                                   point_text(grid->dims, point).text, t);
                values[c * nodes] = velocity[c];
            }
        }
    return JB_OK;
}

jb_status solver_prepare_velocity(jb_solver *solver, double dt, long steps, jb_error *error) {
    struct spline *spline = solver->problem->velocity_data;
    const double now = solver_time(solver);
    if (solver->callback) {
        const int snapshots = max_int(2, min_int(solver->setup.scheme->info.order, SPLINE_SIDE));
        for (int s = 0; s < snapshots; s++) {
            spline->times[s] = now + dt * s / (snapshots - 1);
            TRY(sample_callback(solver, spline->times[s],
                                spline->at_nodes + (ptrdiff_t)grid_node_count(&solver->grid) * s *
                                                       spline->components,
                                error));
        }
        take_snapshots(solver, spline, snapshots);
    }
    if (spline && spline->snapshots == 0)
        return FAILURE(error, JB_INVALID,
                       "the problem has no velocity, and the host has not set one");
    TRY(problem_check_times(solver->problem, now, now + (double)steps * dt, error));
    if (!spline || spline->at_nodes)
        return JB_OK;
    TRY(solver_hold_velocity(solver, (double)steps * dt, error));
    return spline_tabulate(spline, range_between(now, now + (double)steps * dt), error);
}
