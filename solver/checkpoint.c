/* What a checkpoint keeps of a solver, to the bit: its clock, and the parts that its scheme names.
 */
#include "kernels/support/error.h"
#include "solver/deferred/deferred.h"
#include "solver/means.h"

jb_clock jb_solver_clock(const jb_solver *solver) {
    const struct clock *clock = &solver->clock;
    return (jb_clock){.epoch = clock->epoch,
                      .dt = clock->dt,
                      .steps = clock->steps,
                      .scale = solver->tracer.scale};
}

int jb_solver_parts(const jb_solver *solver) {
    return scheme_parts(solver->state) + deferred_parts(solver);
}

/* How many rows a part of the scheme's state has; none if there is no such part. */
static long rows_of(const jb_solver *solver, int part) {
    return part >= 0 && part < scheme_parts(solver->state) ? grid_rows(&solver->grid) : 0;
}

static bool is_deferred(const jb_solver *solver, int part) {
    return part >= scheme_parts(solver->state) && part < jb_solver_parts(solver);
}

void jb_solver_save_part(const jb_solver *solver, int part, double *values) {
    const int length = solver->grid.nodes[0];
    tracer_fill_nodes(&solver->tracer, NULL);
    if (is_deferred(solver, part))
        deferred_save_part(solver, part - scheme_parts(solver->state), values);
    for (long row = 0; row < rows_of(solver, part); row++)
        memcpy(values + row * length,
               scheme_part_row(solver->state, solver->tracer.current, part, row),
               (size_t)length * sizeof *values);
}

void jb_solver_restore_part(jb_solver *solver, int part, const double *values) {
    const int length = solver->grid.nodes[0];
    if (is_deferred(solver, part))
        deferred_restore_part(solver, part - scheme_parts(solver->state), values);
    for (long row = 0; row < rows_of(solver, part); row++)
        memcpy(scheme_part_row(solver->state, solver->tracer.current, part, row),
               values + row * length, (size_t)length * sizeof *values);
}

jb_status jb_solver_restore_clock(jb_solver *solver, jb_clock clock, jb_error *error) {
    const jb_status status = tracer_settle(&solver->tracer, error);
    solver->clock = (struct clock){.epoch = clock.epoch, .dt = clock.dt, .steps = clock.steps};
    solver->tracer.scale = clock.scale;
    limits_replay(&solver->tracer);
    TRY(status);
    TRY(deferred_follow_clock(solver, 0, error));
    return means_follow_range(&solver->tracer, error);
}
