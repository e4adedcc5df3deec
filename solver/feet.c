/* The choice of a kind of feet, and their share in the work of a step. */
#include "kernels/support/error.h"
#include "kernels/trace/departure.h"
#include "solver/deferred/deferred.h"

const char *jb_feet_at(size_t index) {
    static const char *const NAMES[] = {
        [JB_FEET_TRACED] = "traced", [JB_FEET_COARSE] = "coarse", [JB_FEET_GRID] = "grid"};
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
    jb_status status = JB_OK;
    for (jb_solver *each = solver->first; each && status == JB_OK; each = each->next)
        if (!each->setup.lender)
            status = feet_set_kind(each->state->departures->feet, feet, each->state_arena, error);
    for (jb_solver *each = solver->first; each; each = each->next)
        if (status == JB_OK)
            each->feet.feet = feet;
        else /* it has had those before, so they need no memory */
            feet_set_kind(each->state->departures->feet, each->feet.feet, each->state_arena, NULL);
    return status;
}

jb_feet_info jb_solver_feet(const jb_solver *solver) {
    jb_feet_info info = solver->feet;
    if (solver->state->departures)
        feet_count(solver->state->departures->feet, &info);
    return info;
}

jb_status jb_solver_count_operations(const jb_solver *solver, jb_operations *operations,
                                     jb_error *error) {
    enum { USUAL_FOR_A_STAGE = 200 }; /* stands in for a scheme that counts none */
    if (operations->size != sizeof *operations)
        return FAILURE(error, JB_INVALID, "set the size of the operations by sizeof");
    if (defers_phi(solver) && solver != solver->first) {
        *operations = (jb_operations){.size = sizeof *operations};
        return JB_OK;
    }
    const struct operations count = solver->state->operations;
    const bool has_feet = count.feet > 0;
    *operations = (jb_operations){
        .size = sizeof *operations,
        .step = count.own == 0 && !defers_phi(solver)
                    ? USUAL_FOR_A_STAGE * solver->setup.tableau->stages
                    : count.own + (has_feet ? 0 : count.source),
        .feet = has_feet ? count.feet + count.source : 0,
        .stores_feet = solver->state->techniques & TECHNIQUE_STORED_FEET,
        .irregular =
            solver->state->departures
                ? departures_irregular_operations(solver->state->departures)
                : solver_more_substeps(solver) * count.own * grid_node_count(&solver->grid)};
    return JB_OK;
}
