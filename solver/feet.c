/* The choice between traced and coarse feet. */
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
