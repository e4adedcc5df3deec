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

int solver_threads_for(const jb_solver *solver, double shares) {
    return omp_in_parallel() ? 1 : (int)fmax(1, fmin(solver->threads_allowed, shares));
}

/* The first of the tracers before it whose feet it can share, in their spare states or else their
 * own. */
static const struct departures *lender_for(const jb_solver *solver) {
    for (const jb_solver *each = solver->first; each != solver; each = each->next) {
        const struct departures *its =
            (each->spare.state ? each->spare.state : each->state)->departures;
        if (its && departures_can_lend(its) && !solver->setup.transport.source.open)
            return its;
    }
    return NULL;
}

static jb_status open_spare(jb_solver *solver, jb_error *error) {
    struct opened_state *spare = &solver->spare;
    struct arena first = {0};
    if (!(spare->arena = arena_take(&first, 1, sizeof *spare->arena)))
        return error_no_memory(error);
    *spare->arena = first;
    solver->setup.lender = lender_for(solver);
    TRY(solver->setup.scheme->family->open(&solver->setup, solver->tracer.field, spare->arena,
                                           &spare->state, error));
    return spare->state->departures && !solver->setup.lender
               ? feet_set_kind(spare->state->departures->feet, solver->feet.feet, spare->arena,
                               error)
               : JB_OK;
}

/* The tables of a gridded velocity belong to a state, and go with it. */
void solver_close_state(jb_solver *solver, struct arena *arena) {
    if (!arena)
        return;
    spline_forget_tables(solver->problem->velocity_data, arena);
    arena_release(arena);
}

/* Exchanges the state for the spare one if that is to be kept, and releases the other. */
static void close_spare(jb_solver *solver, bool is_kept) {
    solver_close_state(solver, is_kept ? solver->state_arena : solver->spare.arena);
    if (is_kept) {
        solver->state = solver->spare.state;
        solver->state_arena = solver->spare.arena;
    }
    solver->spare = (struct opened_state){.state = NULL};
}

jb_status solver_open_state(jb_solver *solver, jb_error *error) {
    const jb_status status = open_spare(solver, error);
    close_spare(solver, status == JB_OK);
    return status;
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

/* Replaces the state of every tracer, or else of none. */
static jb_status reopen(jb_solver *first, int threads, jb_error *error) {
    const int before = first->setup.threads;
    jb_status status = JB_OK;
    for (jb_solver *each = first; each && status == JB_OK; each = each->next) {
        each->setup.threads = threads;
        status = open_spare(each, error);
    }
    for (jb_solver *each = first; each && status == JB_OK; each = each->next) {
        hand_over_parts(each, each->spare.state);
        each->feet = jb_solver_feet(each);
    }
    for (jb_solver *each = first; each; each = each->next) {
        each->setup.threads = status == JB_OK ? threads : before;
        close_spare(each, status == JB_OK);
    }
    return status;
}

static jb_status regroup(jb_solver *solver, int threads, jb_error *error) {
    TRY(reopen(solver->first, threads, error));
    /* A new state lacks what the old derived from the field, such as a spline's coefficients.
     * Schemes that can be split keep nothing, and settling would make every process take part. */
    for (jb_solver *each = solver->first; each; each = each->next)
        if (each->state->settle && !each->grid.slab.team &&
            !tracer_try_to_settle(&each->tracer, false))
            return solver_shed_threads(solver, error);
    return JB_OK;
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
