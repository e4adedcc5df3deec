/* The choice between traced and coarse feet, and their share in the work of a step. */
#include "kernels/support/error.h"
#include "kernels/trace/departure.h"
#include "solver/solver.h"

const char *jb_feet_at(size_t index) {
    static const char *const NAMES[] = {[JB_FEET_TRACED] = "traced", [JB_FEET_COARSE] = "coarse"};
    return index < COUNT_OF(NAMES) ? NAMES[index] : NULL;
}

jb_status jb_solver_set_feet(jb_solver *solver, jb_feet feet, jb_error *error) {
    if (!jb_feet_at((size_t)feet))
        return FAILURE(error, JB_INVALID, "there is no kind of feet %d", (int)feet);
    if (feet == solver->feet.feet)
        return JB_OK;
    if (!solver->state->departures)
        return FAILURE(error, JB_INVALID, "%s follows no characteristics, so it has no feet",
                       solver->setup.scheme->info.name);
    TRY(departures_set_feet(solver->state->departures, feet, solver->state_arena, error));
    solver->feet.feet = feet;
    return JB_OK;
}

jb_feet_info jb_solver_feet(const jb_solver *solver) {
    jb_feet_info info = solver->feet;
    if (solver->state->departures)
        departures_count_feet(solver->state->departures, &info);
    return info;
}

jb_status jb_solver_count_operations(const jb_solver *solver, jb_operations *operations,
                                     jb_error *error) {
    enum { USUAL_FOR_A_STAGE = 200 }; /* stands in for a scheme that counts none */
    if (operations->size != sizeof *operations)
        return FAILURE(error, JB_INVALID, "set the size of the operations by sizeof");
    const struct operations count = solver->state->operations;
    const bool has_feet = count.feet > 0;
    *operations = (jb_operations){
        .size = sizeof *operations,
        .step = count.own == 0 ? USUAL_FOR_A_STAGE * solver->setup.tableau->stages
                               : count.own + (has_feet ? 0 : count.source),
        .feet = has_feet ? count.feet + count.source : 0,
        .stores_feet = solver->state->techniques & TECHNIQUE_STORED_FEET,
        .irregular = solver->state->departures
                         ? departures_irregular_operations(solver->state->departures)
                         : 0};
    return JB_OK;
}
