/* What a solver keeps for a scheme that defers phi, and what it refuses. */
#include "solver/deferred/deferred.h"

#include <omp.h>

#include "kernels/support/error.h"
#include "kernels/trace/atlas.h"

/* Several threads may read one solver at once, and the first of them sets its nodes. */
struct deferred_nodes {
    omp_lock_t lock;
    bool are_stale;
};

jb_status deferred_check(const jb_problem *problem, const struct scheme_setup *setup,
                         jb_error *error) {
    const struct transport *transport = &setup->transport;
    const bool traces = setup->scheme->map_degree == 0;
    const char *refused = NULL;
    if (transport->source.open)
        refused = "a source";
    else if (domain_has(transport->domain, JB_NEUMANN))
        refused = "a Neumann side";
    else if (transport->inflow_value.open && problem->is_hosted[JB_INFLOW_VALUE])
        refused = "inflow that is pushed, or an array or a function; give one formula";
    else if (transport->inflow_value.open && !transport->inflow_value.is_steady)
        refused = "inflow that changes in time";
    else if (traces && !transport->velocity.open)
        refused = "a pushed velocity or a function, as it needs the whole past";
    else if (traces && problem_is_streamed(problem))
        refused = "a velocity that is too large to hold at once";
    return setup->scheme->family->defers_phi && refused
               ? FAILURE(error, JB_INVALID, "%s cannot take %s", setup->scheme->info.name, refused)
               : JB_OK;
}

jb_status deferred_refuse_change(const jb_solver *solver, jb_error *error) {
    return defers_phi(solver)
               ? FAILURE(error, JB_INVALID,
                         "%s holds no phi that could be changed; start a new solver from the field",
                         solver->setup.scheme->info.name)
               : JB_OK;
}

static void release_atlas(void *atlas) {
    arena_release(&((struct atlas *)atlas)->arena);
}

static void release_lock(void *nodes) {
    omp_destroy_lock(&((struct deferred_nodes *)nodes)->lock);
}

jb_status deferred_open(jb_solver *solver, jb_error *error) {
    struct scheme_setup *setup = &solver->setup;
    setup->atlas = solver->first->setup.atlas;
    if (!defers_phi(solver))
        return JB_OK;
    struct deferred_nodes *nodes = solver->tracer.deferred_nodes =
        arena_take_with_cleanup(&solver->arena, sizeof *nodes, release_lock);
    if (!nodes)
        return error_no_memory(error);
    omp_init_lock(&nodes->lock);
    const struct flow *inflow = &setup->transport.inflow_value;
    if (inflow->graph && inflow->graph->nodes[inflow->roots[0]].depends)
        warnings_add(&solver->warnings, WARNING_ENTRY,
                     "%s finds where a path came in to second order in the step, so if the inflow "
                     "varies along a side, its error is far above a jet's unless steps are short",
                     setup->scheme->info.name);
    if (setup->atlas || setup->scheme->map_degree == 0)
        return JB_OK;
    setup->atlas = arena_take_with_cleanup(&solver->arena, sizeof *setup->atlas, release_atlas);
    return setup->atlas ? atlas_open(setup->atlas, &solver->grid, setup->scheme->map_degree,
                                     setup->isa, error)
                        : error_no_memory(error);
}

static bool has_itinerary(const jb_solver *solver) {
    return defers_phi(solver) && !solver->setup.atlas && solver == solver->first;
}

static jb_status make_room(jb_solver *solver, size_t numbers, jb_error *error) {
    struct itinerary *self = &solver->itinerary;
    if (numbers <= self->room)
        return JB_OK;
    double *larger = arena_take(&solver->arena, 2 * numbers, sizeof *larger);
    solver->arena.failed = false;
    if (!larger)
        return error_no_memory(error);
    for (size_t i = 0; i < self->used; i++)
        larger[i] = self->numbers[i];
    self->numbers = larger;
    self->room = 2 * numbers;
    return JB_OK;
}

jb_status deferred_prepare_step(jb_solver *first, jb_error *error) {
    struct atlas *atlas = first->setup.atlas;
    if (has_itinerary(first))
        return make_room(first, first->itinerary.used + 2, error);
    return atlas && atlas_is_worn(atlas, first->tracer.current)
               ? atlas_turn_page(atlas, first->tracer.current, error)
               : JB_OK;
}

static void note_steps(struct itinerary *self, double dt, long steps) {
    /* A checkpoint fills its last part with zeros. */
    while (self->used % 2 || (self->used > 0 && !(self->numbers[self->used - 1] > 0)))
        self->used--;
    if (steps == 0)
        return;
    if (self->used == 0 || self->numbers[self->used - 2] != dt) {
        self->numbers[self->used++] = dt;
        self->numbers[self->used++] = 0;
    }
    self->numbers[self->used - 1] += (double)steps;
}

static jb_status check_map(jb_solver *solver, jb_error *error) {
    const double unresolved = 0.1; /* in cells, and far above any tolerance */
    const struct wear wear = atlas_wear(solver->setup.atlas, solver->tracer.current);
    if (!isfinite(wear.error + wear.strain))
        return FAILURE(error, JB_DIVERGED,
                       "the map is no longer a number by t = %g; is the velocity defined all over, "
                       "and a little beyond any side?",
                       solver_time(solver));
    if (wear.error > unresolved && wear.error > 2 * solver->setup.atlas->tolerance)
        warnings_add(
            &solver->warnings, WARNING_MAP,
            "at t = %g the grid cannot hold the map, which in places is off by %.2g cells, "
            "although phi stays in its range; take shorter steps or a finer grid",
            solver_time(solver), wear.error);
    return JB_OK;
}

jb_status deferred_follow_clock(jb_solver *solver, long steps, jb_error *error) {
    if (defers_phi(solver))
        solver->tracer.deferred_nodes->are_stale = solver_time(solver) > 0;
    if (has_itinerary(solver))
        note_steps(&solver->itinerary, solver->clock.dt, steps);
    return solver->setup.atlas && solver == solver->first ? check_map(solver, error) : JB_OK;
}

static jb_status compose_nodes(const struct tracer *tracer, jb_error *error) {
    const struct grid *grid = &tracer->solver->grid;
    const int *nodes = grid->nodes;
    const struct lattice lattice = {.spacing = {1, 1, 1}, .count = {nodes[0], nodes[1], nodes[2]}};
    struct arena arena = {0};
    double *phi = arena_take(&arena, (size_t)grid_node_count(grid), sizeof *phi);
    const jb_status status =
        phi ? tracer_compose(tracer, (struct reading){.lattice = &lattice, .values = phi}, error)
            : error_no_memory(error);
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < nodes[0]; i++)
            field_row_at(tracer_field(tracer), row)[i] =
                phi && status == JB_OK ? phi[row * nodes[0] + i] : NAN;
    arena_release(&arena);
    return status;
}

jb_status tracer_fill_nodes(const struct tracer *tracer, jb_error *error) {
    struct deferred_nodes *nodes = tracer->deferred_nodes;
    if (!nodes)
        return JB_OK;
    omp_set_lock(&nodes->lock);
    const jb_status status = nodes->are_stale ? compose_nodes(tracer, error) : JB_OK;
    nodes->are_stale = status != JB_OK;
    omp_unset_lock(&nodes->lock);
    return status;
}

long jb_solver_maps(const jb_solver *solver) {
    return solver->setup.atlas ? solver->setup.atlas->kept + 1 : 0;
}

jb_status jb_solver_limit_maps(jb_solver *solver, double bytes, jb_error *error) {
    if (!(bytes > 0))
        return FAILURE(error, JB_INVALID, "maps need a positive number of bytes, not %g", bytes);
    if (solver->setup.atlas)
        solver->setup.atlas->most_bytes = bytes;
    return JB_OK;
}

/* ---- Checkpoints ---- */

static size_t part_size(const jb_solver *solver) {
    return (size_t)grid_node_count(&solver->grid);
}

/* The first tracer has the maps, or the itinerary in as many parts as that fills. */
int deferred_parts(const jb_solver *solver) {
    const struct atlas *atlas = solver == solver->first ? solver->setup.atlas : NULL;
    return atlas ? (atlas->kept + 1) * atlas_parts_of_map(atlas)
                 : (int)((solver->itinerary.used + part_size(solver) - 1) / part_size(solver));
}

void deferred_save_part(const jb_solver *solver, int part, double *values) {
    const struct itinerary *itinerary = &solver->itinerary;
    if (solver->setup.atlas)
        atlas_save_part(solver->setup.atlas, solver->tracer.current, part, values);
    else
        for (size_t i = 0, at = (size_t)part * part_size(solver); i < part_size(solver); i++, at++)
            values[i] = at < itinerary->used ? itinerary->numbers[at] : 0;
}

void deferred_restore_part(jb_solver *solver, int part, const double *values) {
    const struct atlas *atlas = solver->setup.atlas;
    if (!atlas) {
        for (size_t i = 0, at = (size_t)part * part_size(solver);
             i < part_size(solver) && at < solver->itinerary.used; i++)
            solver->itinerary.numbers[at++] = values[i];
        return;
    }
    atlas_restore_part(atlas, solver->tracer.current, part, values);
    if (part / atlas_parts_of_map(atlas) == atlas->kept)
        atlas_finish_rows(atlas, solver->tracer.current, share_of(grid_rows(&solver->grid), 0, 1));
}

jb_status jb_solver_expect_parts(jb_solver *solver, int parts, jb_error *error) {
    struct atlas *atlas = solver == solver->first ? solver->setup.atlas : NULL;
    const int more = parts - jb_solver_parts(solver);
    if (more >= 0 && has_itinerary(solver)) {
        const size_t numbers = (size_t)(deferred_parts(solver) + more) * part_size(solver);
        TRY(make_room(solver, numbers, error));
        solver->itinerary.used = numbers;
        return JB_OK;
    }
    if (more < 0 || (atlas ? more % atlas_parts_of_map(atlas) : more) != 0)
        return FAILURE(error, JB_INVALID, "this solver of %s has %d parts, and cannot have %d",
                       solver->setup.scheme->info.name, jb_solver_parts(solver), parts);
    while (atlas && jb_solver_parts(solver) < parts)
        TRY(atlas_turn_page(atlas, solver->tracer.current, error));
    return JB_OK;
}
