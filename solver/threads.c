/* Fits the scheme to the threads that OpenMP grants, which can change from one call to the next:
 * inside a host's parallel region, or under OMP_DYNAMIC. A scheme's state shares its work among a
 * fixed number, so it is opened anew on the same fields. No result depends on that number. */
#include <omp.h>

#include "kernels/support/error.h"
#include "kernels/trace/departure.h"
#include "solver/solver.h"

int threads_granted(int wanted) {
    int granted = 1;
#pragma omp parallel num_threads(wanted)
#pragma omp single
    granted = omp_get_num_threads();
    return granted;
}

static jb_status open_in(jb_solver *solver, struct arena *arena, const struct scheme_state **state,
                         jb_error *error) {
    TRY(solver->setup.scheme->family->open(&solver->setup, solver->tracer.field, arena, state,
                                           error));
    return (*state)->departures
               ? departures_set_feet((*state)->departures, solver->feet.feet, arena, error)
               : JB_OK;
}

/* The parts that a scheme keeps outside the fields would be lost with its old state. */
static void hand_over_parts(const jb_solver *solver, const struct scheme_state *to) {
    const int which = solver->tracer.current;
    for (int part = 0; part < to->parts; part++)
        for (long row = 0; row < grid_rows(&solver->grid); row++)
            memmove(scheme_part_row(to, which, part, row),
                    scheme_part_row(solver->state, which, part, row),
                    (size_t)solver->grid.nodes[0] * sizeof(double));
}

jb_status solver_open_state(jb_solver *solver, int threads, jb_error *error) {
    struct arena first = {0}, *arena = arena_take(&first, 1, sizeof *arena);
    if (!arena)
        return error_no_memory(error);
    *arena = first;
    const int threads_before = solver->setup.threads;
    const struct scheme_state *state;
    solver->setup.threads = threads;
    /* The tables of a gridded velocity belong to the state, and go with it. */
    const struct spline *data = solver->problem->velocity_data;
    struct tabulation none = {.first = NULL}, *tabulation = data ? data->tabulation : &none;
    struct spline_sampler *tables_before = tabulation->first;
    tabulation->first = NULL;
    const jb_status status = open_in(solver, arena, &state, error);
    if (status != JB_OK) {
        solver->setup.threads = threads_before;
        tabulation->first = tables_before;
        arena_release(arena);
        return status;
    }
    if (solver->state) {
        hand_over_parts(solver, state);
        solver->feet = jb_solver_feet(solver);
        arena_release(solver->state_arena);
    }
    solver->state = state;
    solver->state_arena = arena;
    return JB_OK;
}

static jb_status regroup(jb_solver *solver, int threads, jb_error *error) {
    TRY(solver_open_state(solver, threads, error));
    /* A new state lacks what the old derived from the field, such as a spline's coefficients.
     * Schemes that can be split keep nothing, and settling would make every process take part. */
    const bool is_ready = !solver->state->settle || solver->grid.slab.team ||
                          tracer_try_to_settle(&solver->tracer, false);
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
