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
    const char *refused =
        transport->source.open                      ? "a source"
        : domain_has(transport->domain, JB_NEUMANN) ? "a Neumann side"
        : transport->inflow_value.open &&
                (problem->is_hosted[JB_INFLOW_VALUE] || !transport->inflow_value.is_steady)
            ? "inflow that changes in time"
        : traces && !transport->velocity.open    ? "a pushed velocity, whose past it would need"
        : traces && problem_is_streamed(problem) ? "a velocity that is too large to hold at once"
                                                 : NULL;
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
    if (setup->atlas || setup->scheme->map_degree == 0)
        return JB_OK;
    setup->atlas = arena_take_with_cleanup(&solver->arena, sizeof *setup->atlas, release_atlas);
    return setup->atlas ? atlas_open(setup->atlas, &solver->grid, setup->scheme->map_degree,
                                     setup->isa, error)
                        : error_no_memory(error);
}

jb_status deferred_prepare_step(jb_solver *first, jb_error *error) {
    struct atlas *atlas = first->setup.atlas;
    return atlas && atlas_is_worn(atlas, first->tracer.current)
               ? atlas_turn_page(atlas, first->tracer.current, error)
               : JB_OK;
}

jb_status deferred_follow_clock(jb_solver *solver, jb_error *error) {
    if (defers_phi(solver))
        solver->tracer.deferred_nodes->are_stale = solver_time(solver) > 0;
    if (!solver->setup.atlas || solver != solver->first)
        return JB_OK;
    const struct wear wear = atlas_wear(solver->setup.atlas, solver->tracer.current);
    return isfinite(wear.error + wear.strain)
               ? JB_OK
               : FAILURE(error, JB_DIVERGED,
                         "the map is no longer a number by t = %g; is the velocity defined all "
                         "over, and a little beyond any side?",
                         solver_time(solver));
}

/* Returns whether that worked. */
static bool compose_nodes(const struct tracer *tracer) {
    const struct grid *grid = &tracer->solver->grid;
    const int *nodes = grid->nodes;
    const struct lattice lattice = {.spacing = {1, 1, 1}, .count = {nodes[0], nodes[1], nodes[2]}};
    struct arena arena = {0};
    double *phi = arena_take(&arena, (size_t)grid_node_count(grid), sizeof *phi);
    const bool is_known =
        phi &&
        tracer_compose(tracer, (struct reading){.lattice = &lattice, .values = phi}, NULL) == JB_OK;
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < nodes[0]; i++)
            field_row_at(tracer_field(tracer), row)[i] = is_known ? phi[row * nodes[0] + i] : NAN;
    arena_release(&arena);
    return is_known;
}

void tracer_fill_nodes(const struct tracer *tracer) {
    struct deferred_nodes *nodes = tracer->deferred_nodes;
    if (!nodes)
        return;
    omp_set_lock(&nodes->lock);
    nodes->are_stale = nodes->are_stale && !compose_nodes(tracer);
    omp_unset_lock(&nodes->lock);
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

/* The first tracer has the maps, or else one part that holds the number of steps at every node. */
int deferred_parts(const jb_solver *solver) {
    const struct atlas *atlas = solver->setup.atlas;
    return !defers_phi(solver) || solver != solver->first ? 0
           : atlas ? (atlas->kept + 1) * atlas_parts_of_map(atlas)
                   : 1;
}

void deferred_save_part(const jb_solver *solver, int part, double *values) {
    if (solver->setup.atlas)
        atlas_save_part(solver->setup.atlas, solver->tracer.current, part, values);
    else
        for (long i = 0; i < (long)grid_node_count(&solver->grid); i++)
            values[i] = (double)solver->steps_taken;
}

void deferred_restore_part(jb_solver *solver, int part, const double *values) {
    const struct atlas *atlas = solver->setup.atlas;
    if (!atlas) {
        solver->steps_taken = (long)fmin(fmax(*values, 0), 1e18);
        return;
    }
    atlas_restore_part(atlas, solver->tracer.current, part, values);
    if (part / atlas_parts_of_map(atlas) == atlas->kept)
        atlas_finish_rows(atlas, solver->tracer.current, share_of(grid_rows(&solver->grid), 0, 1));
}

jb_status jb_solver_expect_parts(jb_solver *solver, int parts, jb_error *error) {
    struct atlas *atlas = solver == solver->first ? solver->setup.atlas : NULL;
    const int more = parts - jb_solver_parts(solver);
    if (more < 0 || (atlas ? more % atlas_parts_of_map(atlas) : more) != 0)
        return FAILURE(error, JB_INVALID, "this solver of %s has %d parts, and cannot have %d",
                       solver->setup.scheme->info.name, jb_solver_parts(solver), parts);
    while (atlas && jb_solver_parts(solver) < parts)
        TRY(atlas_turn_page(atlas, solver->tracer.current, error));
    return JB_OK;
}
