/* The solver's state, exactly as it is stored. */
#include "solver/solver.h"

jb_clock jb_solver_clock(const jb_solver *solver) {
    return (jb_clock){
        .epoch = solver->epoch, .dt = solver->dt, .steps = solver->steps, .scale = solver->scale};
}

int jb_solver_parts(const jb_solver *solver) {
    return field_lines(&solver->layout);
}

void jb_solver_save_part(const jb_solver *solver, int part, double *values) {
    const int length = solver->grid.nodes[0];
    for (long row = 0;
         part >= 0 && part < jb_solver_parts(solver) && row < grid_rows(&solver->grid); row++)
        memcpy(values + row * length, solver_row(solver, row) + part * solver->layout.pitch,
               (size_t)length * sizeof *values);
}

void jb_solver_restore_part(jb_solver *solver, int part, const double *values) {
    const int length = solver->grid.nodes[0];
    for (long row = 0;
         part >= 0 && part < jb_solver_parts(solver) && row < grid_rows(&solver->grid); row++)
        memcpy(solver_row(solver, row) + part * solver->layout.pitch, values + row * length,
               (size_t)length * sizeof *values);
}

jb_status jb_solver_restore_clock(jb_solver *solver, jb_clock clock, jb_error *error) {
    const jb_status status = solver_settle(solver, error);
    solver->epoch = clock.epoch;
    solver->dt = clock.dt;
    solver->steps = clock.steps;
    solver->scale = clock.scale;
    limits_replay(solver);
    return status;
}
