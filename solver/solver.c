/* Checks the options, and creates and describes a solver. */
#include "solver/solver.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernels/support/error.h"
#include "kernels/trace/atlas.h"
#include "solver/deferred/deferred.h"
#include "solver/host/inputs.h"
#include "solver/means.h"
#include "solver/registry.h"

static jb_status check_numbers(const jb_options *options, jb_error *error) {
    if (options->threads < 0 || options->threads > MAX_THREADS)
        return FAILURE(error, JB_INVALID, "threads must number 1 to %d, not %d", MAX_THREADS,
                       options->threads);
    if (!(options->weno_eps >= 0 && options->weno_p >= 0) ||
        isinf(options->weno_eps + options->weno_p))
        return FAILURE(error, JB_INVALID, "the WENO eps and p must be positive and finite");
    return JB_OK;
}

/* Fills in the defaults of `options`, and everything of `setup` but its grid's coordinates. */
static jb_status resolve(const jb_problem *problem, jb_options *options, struct grid *grid,
                         struct scheme_setup *setup, jb_error *error) {
    const int dims = problem->domain.dims;
    TRY(registry_find(options->scheme, &setup->scheme, error));
    const jb_scheme_info *info = &setup->scheme->info;
    if (!(info->dimensions >> dims & 1))
        return FAILURE(error, JB_INVALID, "%s has no %d-D form", info->name, dims);
    TRY(problem_check_cells(problem, options->cells, error));
    TRY(check_numbers(options, error));
    TRY(tableau_find(options->rk ? options->rk : info->rk, &setup->tableau, error));
    if (setup->scheme->family->has_own_step && strcmp(setup->tableau->name, info->rk) != 0)
        return FAILURE(error, JB_INVALID,
                       "%s steps forward in time by itself, and takes no stepper such as %s",
                       info->name, setup->tableau->name);
    TRY(isa_find(options->isa, &setup->isa, error));
    if (info->is_basic && (problem->root[JB_SOURCE] != NO_NODE || problem->is_hosted[JB_SOURCE] ||
                           grid_make(&problem->domain, options->cells).has_edges))
        return FAILURE(error, JB_INVALID, "%s takes neither boundaries nor a source", info->name);
    if (setup->scheme->family->lacks_edges && grid_make(&problem->domain, options->cells).has_edges)
        return FAILURE(error, JB_INVALID, "%s needs every axis to be periodic", info->name);
    TRY(problem_transport(problem, &setup->transport, error));
    TRY(deferred_check(problem, setup, error));

    *grid = grid_make(&problem->domain, options->cells);
    for (int axis = 0; !setup->transport.velocity.open && axis < dims; axis++)
        if (is_bounded(&grid->domain, axis) && grid->nodes[axis] < SPLINE_SIDE)
            return FAILURE(error, JB_INVALID,
                           "a pushed velocity needs at least %d cells between the sides of %c, and "
                           "the grid has %d",
                           SPLINE_SIDE - 1, 'x' + axis, grid->cells[axis]);
    setup->grid = grid;
    setup->max_cfl = options->max_cfl > 0 ? options->max_cfl : 1;
    options->rk = setup->tableau->name;
    options->isa = isa_name(setup->isa);
    setup->threads = options->threads = options->threads ? options->threads : omp_get_max_threads();
    setup->eps_follows_data = options->weno_eps == 0;
    setup->weno_eps = options->weno_eps = options->weno_eps > 0 ? options->weno_eps : 1e-6;
    setup->weno_p = options->weno_p = options->weno_p > 0 ? options->weno_p : 2;
    return JB_OK;
}

/* Splits the grid if there is a team, and plans the scheme's storage on this process's part. */
static jb_status make_plan(const jb_team *team, struct grid *grid, const struct scheme_setup *setup,
                           struct scheme_plan *plan, jb_error *error) {
    const jb_scheme_info *info = &setup->scheme->info;
    const bool splits = team && team->size > 1;
    if (splits && (grid->dims == 1 || info->is_basic))
        return FAILURE(error, JB_INVALID, "processes cannot share a 1-D grid or a basic scheme");
    if (splits && setup->scheme->family->lacks_team)
        return FAILURE(error, JB_INVALID, "%s cannot be split over processes; use threads",
                       info->name);
    if (splits)
        grid_split(grid, team);
    *plan = setup->scheme->family->plan(setup);
    if (plan->refusal)
        return FAILURE(error, JB_INVALID, "%s %s", info->name, plan->refusal);
    if (!splits)
        return JB_OK;
    const int needed = max_int(plan->reach, grid->slab.is_periodic ? 1 : plan->edge_layers),
              least = grid->slab.total / team->size;
    if (least < needed)
        return FAILURE(error, JB_INVALID,
                       "the split is too fine: %d processes get as few as %d of the %d layers "
                       "along %c, and %s needs %d each%s",
                       team->size, least, grid->slab.total, 'x' + grid->slab.axis, info->name,
                       needed, setup->scheme->family->any_cfl ? " at this cfl" : "");
    grid->slab.halo = plan->reach;
    return JB_OK;
}

jb_status jb_options_resolve(const jb_problem *problem, jb_options *options, double *bytes,
                             jb_error *error) {
    struct grid grid;
    struct scheme_setup setup;
    struct scheme_plan plan;
    TRY(resolve(problem, options, &grid, &setup, error));
    TRY(make_plan(options->team, &grid, &setup, &plan, error));
    if (bytes)
        *bytes = plan.fields * plan.layout.doubles * sizeof(double);
    return JB_OK;
}

jb_status jb_options_count_unknowns(const jb_problem *problem, const jb_options *options,
                                    double *unknowns, jb_error *error) {
    jb_options whole = *options;
    struct grid grid;
    struct scheme_setup setup;
    struct scheme_plan plan;
    TRY(resolve(problem, &whole, &grid, &setup, error));
    TRY(make_plan(NULL, &grid, &setup, &plan, error));
    *unknowns =
        plan.unknowns > 0 ? plan.unknowns : grid_node_count(&grid) * field_lines(&plan.layout);
    return JB_OK;
}

/* The initial jet is the exact derivatives of the initial condition. */
static jb_status start_from_problem(struct tracer *tracer, jb_error *error) {
    struct flow initial;
    TRY(problem_scalar(tracer->solver->problem, JB_INITIAL, &initial, error));
    TRY(tracer_fill(tracer, &initial, FILL_REPLACE, "the initial condition", error));
    return limits_open(tracer, true, error);
}

/* From the solver's problem and options. */
static jb_status build(jb_solver *solver, const double *phi, jb_error *error) {
    const jb_solver *first = solver->first;
    struct scheme_setup *setup = &solver->setup;
    jb_options options = solver->options;
    TRY(resolve(solver->problem, &options, &solver->grid, setup, error));
    solver->options = options;
    solver->options.scheme = setup->scheme->info.name;
    solver->options.weno_eps = setup->eps_follows_data ? 0 : options.weno_eps;
    struct scheme_plan plan;
    TRY(make_plan(options.team, &solver->grid, setup, &plan, error));
    solver->threads_allowed = setup->threads;
    solver->threads_planned = plan.threads;
    solver->layout = plan.layout;
    setup->threads = solver == first ? threads_granted(plan.threads) : first->setup.threads;
    if (solver != first)
        setup->transport.velocity = first->setup.transport.velocity;
    solver->feet.feet =
        solver != first ? first->feet.feet
        : !setup->transport.velocity.open && setup->scheme->family->has_choice_of_feet
            ? JB_FEET_GRID
            : JB_FEET_TRACED;

    struct tracer *tracer = &solver->tracer;
    tracer->solver = solver;
    for (int i = 0; i < 2; i++)
        tracer->field[i] = (struct field){
            .layout = &solver->layout, .origin = field_allocate(&solver->layout, &solver->arena)};
    if (!solver->arena.failed)
        grid_place_nodes(&solver->grid, &solver->arena);
    if (solver->arena.failed)
        return FAILURE(error, JB_NO_MEMORY, "out of memory: the grid needs %.3g GB",
                       plan.fields * plan.layout.doubles * sizeof(double) / 1e9);
    interpolant_of_nodes(&solver->through_nodes, &solver->grid, tracer->field,
                         setup->scheme->info.order + 1);
    TRY(means_open(tracer, error));
    TRY(deferred_open(solver, error));
    TRY(inputs_open(solver, error));
    TRY(solver_hold_velocity(solver, 0, error));
    TRY(solver_open_state(solver, error));
    TRY(phi ? tracer_start_from_array(tracer, phi, error) : start_from_problem(tracer, error));
    TRY(limits_check_sign(tracer, tracer->limits.nodes, error));
    TRY(means_follow_range(tracer, error));
    tracer->initial_mass = tracer_mass(tracer);
    return JB_OK;
}

static void release(jb_solver *solver) {
    solver_close_state(solver, solver->state_arena);
    inputs_release(solver);
    jb_problem_destroy(solver->problem);
    free(solver->steps);
    arena_release(&solver->arena);
}

static jb_status make_room_for_steps(jb_solver *first, jb_error *error) {
    struct tracer_step *steps = realloc(
        first->steps, (first->tracers + 1) * (size_t)first->threads_planned * sizeof *steps);
    if (!steps)
        return error_no_memory(error);
    first->steps = steps;
    first->tracers++;
    return JB_OK;
}

/* After `last` in its flow, or with NULL in a flow of its own. */
static jb_status create(jb_solver *last, const jb_problem *problem, const jb_options *options,
                        const double *phi, jb_solver **made, jb_error *error) {
    struct arena arena = {0};
    jb_solver *solver = arena_take(&arena, 1, sizeof *solver);
    *made = NULL;
    if (!solver)
        return error_no_memory(error);
    solver->arena = arena;
    solver->options = *options;
    solver->first = last ? last->first : solver;
    solver->index = solver->first->tracers;
    if (last)
        last->next = solver;
    jb_status status = problem_copy(problem, &solver->problem, error);
    if (status == JB_OK && last)
        status = jb_problem_share_velocity(solver->problem, last->problem, error);
    if (status == JB_OK)
        status = build(solver, phi, error);
    if (status == JB_OK)
        status = make_room_for_steps(solver->first, error);
    if (status != JB_OK) {
        if (last)
            last->next = NULL;
        release(solver);
        return status;
    }
    inputs_enlist(solver->first);
    *made = solver;
    return JB_OK;
}

jb_status jb_solver_create(const jb_problem *problem, const jb_options *options, jb_solver **solver,
                           jb_error *error) {
    return create(NULL, problem, options, NULL, solver, error);
}

jb_status jb_solver_create_from_array(const jb_problem *problem, const jb_options *options,
                                      const double *phi, jb_solver **solver, jb_error *error) {
    *solver = NULL;
    if (!phi)
        return FAILURE(error, JB_INVALID, "the initial array is missing");
    return create(NULL, problem, options, phi, solver, error);
}

jb_status jb_solver_add_tracer(jb_solver *solver, const jb_problem *problem, const double *phi,
                               jb_solver **tracer, jb_error *error) {
    *tracer = NULL;
    if (solver_time(solver->first) != 0)
        return FAILURE(error, JB_INVALID, "tracers are added at t = 0%s",
                       defers_phi(solver) ? "" : "; to release one later, write it then");
    while (solver->next)
        solver = solver->next;
    return create(solver, problem, &solver->options, phi, tracer, error);
}

jb_solver *jb_solver_tracer(const jb_solver *solver, size_t index) {
    jb_solver *each = solver->first;
    while (each && each->index != index)
        each = each->next;
    return each;
}

jb_status solver_name_tracer(const jb_solver *solver, jb_status status, jb_error *error) {
    if (status == JB_OK || !error || solver->first->tracers == 1)
        return status;
    const jb_error cause = *error;
    return FAILURE(error, status, "tracer %zu: %s", solver->index, cause.message);
}

void jb_solver_remove_tracer(jb_solver *last) {
    if (!last || last->next || last == last->first)
        return;
    jb_solver_tracer(last, last->index - 1)->next = NULL;
    last->first->tracers--;
    inputs_enlist(last->first);
    release(last);
}

/* The later ones go first, as they use parts of the earlier. */
void jb_solver_destroy(jb_solver *solver) {
    if (!solver || solver != solver->first)
        return;
    for (size_t index = solver->tracers; index-- > 0;)
        release(jb_solver_tracer(solver, index));
}

jb_solver_info jb_solver_describe(const jb_solver *solver) {
    jb_solver_info info = {.time = solver_time(solver),
                           .threads = solver->setup.threads,
                           .bytes = solver->arena.bytes + solver->state_arena->bytes};
    if (solver->problem->velocity_data && solver == solver->first)
        info.bytes += solver->problem->velocity_data->held.arena.bytes;
    if (solver->setup.atlas && solver == solver->first)
        info.bytes += solver->setup.atlas->arena.bytes;
    static const char *const NAMES[] = TECHNIQUE_NAMES;
    const unsigned techniques =
        solver->state->techniques | (solver_more_substeps(solver) > 0 ? TECHNIQUE_SUBSTEPS : 0);
    for (size_t i = 0, used = 0; i < COUNT_OF(NAMES); i++)
        if (techniques >> i & 1)
            used += (size_t)snprintf(info.techniques + used, sizeof info.techniques - used, "%s%s",
                                     used ? " " : "", NAMES[i]);
    const struct operations count = solver->state->operations;
    info.flops = count.own == 0 || techniques & TECHNIQUE_SUBSTEPS   ? NAN
                 : solver->state->techniques & TECHNIQUE_STORED_FEET ? count.own
                 : count.is_estimate || solver->feet.feet != JB_FEET_TRACED
                     ? NAN
                     : count.own + count.feet;
    info.first_layer = solver->grid.slab.first;
    info.layers = solver->grid.dims == 1 ? solver->grid.nodes[0] : solver->grid.slab.count;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        info.nodes[axis] = solver->grid.nodes[axis];
        info.lower[axis] = solver->grid.domain.lower[axis];
        info.spacing[axis] = solver->grid.spacing[axis];
    }
    return info;
}
