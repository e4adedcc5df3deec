/* Keeps the part of a gridded velocity in memory that a solver's next steps need. */
#include "kernels/support/error.h"
#include "kernels/trace/coarse_feet.h"
#include "kernels/trace/displacement.h"
#include "solver/host/inputs.h"

/* Nodes in the halo are worked on too, and their feet lie up to a halo further out. A tile of
 * coarse feet is traced whole, whoever shares it. */
static struct range reach_of_slab(const jb_solver *solver) {
    const struct grid *grid = &solver->grid;
    const struct slab *slab = &grid->slab;
    const double lower = grid->domain.lower[slab->axis], spacing = grid->spacing[slab->axis];
    const int margin = 2 * slab->halo + 2 +
                       (solver->feet.feet == JB_FEET_COARSE ? WIDEST_TILE
                        : solver->feet.feet == JB_FEET_GRID ? displacement_reach(&solver->setup)
                                                            : 0);
    return slab->team ? range_between(lower + (slab->first - margin) * spacing,
                                      lower + (slab->first + slab->count + margin) * spacing)
                      : WHOLE_AXIS;
}

jb_status solver_hold_velocity(jb_solver *solver, double duration, jb_error *error) {
    const double now = solver_time(solver);
    return spline_hold(solver->problem->velocity_data, range_between(now, now + duration),
                       reach_of_slab(solver), error);
}

jb_status solver_prepare_data(jb_solver *solver, double dt, long steps, jb_error *error) {
    const struct spline *data = solver->problem->velocity_data;
    const double now = solver_time(solver), duration = (double)steps * dt;
    TRY(inputs_call_back(solver, dt, error));
    if (!data || data->at_nodes)
        return JB_OK;
    TRY(problem_check_times(solver->problem, now, now + duration, error));
    TRY(solver_hold_velocity(solver, duration, error));
    return spline_tabulate(data, range_between(now, now + duration), error);
}

long solver_steps_in_reach(const jb_solver *solver, double dt, long steps) {
    const double now = solver_time(solver),
                 reach = spline_reach(solver->problem->velocity_data, now, 1);
    return (long)fmin((double)steps, fmax(1, floor((reach - now) / dt)));
}

jb_status jb_solver_read_ahead(jb_solver *solver, double dt, long *steps, jb_error *error) {
    const struct spline *data = solver->problem->velocity_data;
    if (!(dt > 0) || isinf(dt) || *steps < 0)
        return FAILURE(error, JB_INVALID, "cannot take %ld steps of length %g", *steps, dt);
    if (!data || !data->series.is_streamed)
        return JB_OK;
    *steps = solver_steps_in_reach(solver, dt, *steps);
    return solver_hold_velocity(solver, (double)*steps * dt, error);
}
