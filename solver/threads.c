/* Fits the stepper to the threads that OpenMP grants, which can change from one call to the next:
 * inside a host's parallel region, or under OMP_DYNAMIC. A stepper shares its work among a fixed
 * number, so it is opened anew on the same fields. No result depends on that number. */
#include <omp.h>

#include "kernels/support/error.h"
#include "solver/solver.h"

int threads_granted(int wanted) {
    int granted = 1;
#pragma omp parallel num_threads(wanted)
#pragma omp single
    granted = omp_get_num_threads();
    return granted;
}

static jb_status open_in(jb_solver *solver, const struct field field[2], struct arena *arena,
                         const struct stepper **stepper, jb_error *error) {
    TRY(solver->setup.scheme->family->open(&solver->setup, field, arena, stepper, error));
    return solver->feet == JB_FEET_COARSE ? (*stepper)->coarsen(*stepper, true, arena, error)
                                          : JB_OK;
}

jb_status solver_open_stepper(jb_solver *solver, const struct field field[2], int threads,
                              jb_error *error) {
    struct arena first = {0}, *arena = arena_take(&first, 1, sizeof *arena);
    if (!arena)
        return error_no_memory(error);
    *arena = first;
    const int threads_before = solver->setup.threads;
    const struct stepper *stepper;
    solver->setup.threads = threads;
    /* The tables of a gridded velocity belong to the stepper, and go with it. */
    const struct spline *data = solver->problem->velocity_data;
    struct tabulation none = {.first = NULL}, *tabulation = data ? data->tabulation : &none;
    struct spline_sampler *tables_before = tabulation->first;
    tabulation->first = NULL;
    const jb_status status = open_in(solver, field, arena, &stepper, error);
    if (status != JB_OK) {
        solver->setup.threads = threads_before;
        tabulation->first = tables_before;
        arena_release(arena);
        return status;
    }
    if (solver->stepper) {
        solver->earlier_feet = jb_solver_feet(solver);
        arena_release(solver->stepper_arena);
    }
    solver->stepper = stepper;
    solver->stepper_arena = arena;
    return JB_OK;
}

static jb_status regroup(jb_solver *solver, int threads, jb_error *error) {
    TRY(solver_open_stepper(solver, solver->stepper->field, threads, error));
    /* A new stepper lacks what the old kept beside the field, as a spline does its coefficients.
     * Schemes that can be split keep nothing, and settling would make every process take part. */
    const bool is_ready =
        !solver->stepper->settle || solver->grid.slab.team || solver_try_to_settle(solver, false);
    return is_ready ? JB_OK : solver_shed_threads(solver, error);
}

jb_status solver_shed_threads(jb_solver *solver, jb_error *error) {
    return regroup(solver, threads_granted(solver->setup.threads - 1), error);
}

jb_status solver_regain_threads(jb_solver *solver, jb_error *error) {
    if (solver->setup.threads == solver->threads_planned)
        return JB_OK;
    const int granted = threads_granted(solver->threads_planned);
    return granted > solver->setup.threads ? regroup(solver, granted, error) : JB_OK;
}
