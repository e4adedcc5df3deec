/* Creates a solver, and advances it. */
#include "solver/solver.h"

#include <omp.h>
#include <stdio.h>

#include "kernels/support/error.h"
#include "solver/host/inputs.h"
#include "solver/registry.h"

enum { STEPS_BETWEEN_CHECKS = 128 };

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
    TRY(isa_find(options->isa, &setup->isa, error));
    if (info->is_basic && (problem->root[JB_SOURCE] != NO_NODE || problem->is_hosted[JB_SOURCE] ||
                           grid_make(&problem->domain, options->cells).has_edges))
        return FAILURE(error, JB_INVALID, "%s takes neither boundaries nor a source", info->name);
    if (setup->scheme->family->lacks_edges && grid_make(&problem->domain, options->cells).has_edges)
        return FAILURE(error, JB_INVALID, "%s needs every axis to be periodic", info->name);
    TRY(problem_transport(problem, &setup->transport, error));

    *grid = grid_make(&problem->domain, options->cells);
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
static jb_status make_plan(const jb_problem *problem, const jb_team *team, struct grid *grid,
                           const struct scheme_setup *setup, struct scheme_plan *plan,
                           jb_error *error) {
    const jb_scheme_info *info = &setup->scheme->info;
    const bool splits = team && team->size > 1;
    if (splits && (grid->dims == 1 || info->is_basic || problem_needs_host(problem)))
        return FAILURE(error, JB_INVALID,
                       "processes cannot share a 1-D grid, a basic scheme or data from the host");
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
    TRY(make_plan(problem, options->team, &grid, &setup, &plan, error));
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
    TRY(make_plan(problem, NULL, &grid, &setup, &plan, error));
    *unknowns =
        plan.unknowns > 0 ? plan.unknowns : grid_node_count(&grid) * field_lines(&plan.layout);
    return JB_OK;
}

bool solver_try_to_settle(const jb_solver *solver, bool publishes) {
    const int threads = solver->setup.threads;
    bool complete = true;
#pragma omp parallel num_threads(threads) reduction(&& : complete)
    if ((complete = omp_get_num_threads() == threads)) {
        if (solver->stepper->settle)
            solver->stepper->settle(solver->stepper, omp_get_thread_num(), solver->current);
        field_complete(solver_field(solver), omp_get_thread_num(), threads);
        if (publishes && solver->stepper->publish)
            solver->stepper->publish(solver->stepper, omp_get_thread_num(), solver->current);
    }
    return complete;
}

jb_status solver_settle(jb_solver *solver, jb_error *error) {
    while (!solver_try_to_settle(solver, true))
        TRY(solver_shed_threads(solver, error));
    solver->limits.nodes = field_range(solver_field(solver), &solver->grid, solver->setup.threads);
    solver->scale = worst(solver->scale, range_magnitude(solver->limits.nodes));
    return JB_OK;
}

/* The initial jet is the exact derivatives of the initial condition. */
static jb_status start_from_problem(jb_solver *solver, jb_error *error) {
    struct flow initial;
    TRY(problem_scalar(solver->problem, JB_INITIAL, &initial, error));
    TRY(solver_fill(solver, &initial, FILL_REPLACE, "the initial condition", error));
    return limits_open(solver, true, error);
}

static jb_status build(jb_solver *solver, const jb_problem *problem, jb_options options,
                       const double *phi, jb_error *error) {
    struct scheme_setup *setup = &solver->setup;
    TRY(problem_copy(problem, &solver->problem, error));
    TRY(resolve(solver->problem, &options, &solver->grid, setup, error));
    struct scheme_plan plan;
    TRY(make_plan(solver->problem, options.team, &solver->grid, setup, &plan, error));
    solver->threads_allowed = setup->threads;
    solver->threads_planned = plan.threads;
    setup->threads = threads_granted(plan.threads);
    solver->layout = plan.layout;

    struct field field[2];
    for (int i = 0; i < 2; i++)
        field[i] = (struct field){&solver->layout, field_allocate(&solver->layout, &solver->arena)};
    if (!solver->arena.failed)
        grid_place_nodes(&solver->grid, &solver->arena);
    if (solver->arena.failed)
        return FAILURE(error, JB_NO_MEMORY, "out of memory: the grid needs %.3g GB",
                       plan.fields * plan.layout.doubles * sizeof(double) / 1e9);
    TRY(inputs_open(solver, error));
    TRY(solver_hold_velocity(solver, 0, error));
    TRY(solver_open_stepper(solver, field, setup->threads, error));
    return phi ? solver_start_from_array(solver, phi, error) : start_from_problem(solver, error);
}

static jb_status create(const jb_problem *problem, const jb_options *options, const double *phi,
                        jb_solver **solver, jb_error *error) {
    struct arena arena = {0};
    *solver = arena_take(&arena, 1, sizeof **solver);
    if (!*solver)
        return error_no_memory(error);
    (*solver)->arena = arena;
    const jb_status status = build(*solver, problem, *options, phi, error);
    if (status != JB_OK) {
        jb_solver_destroy(*solver);
        *solver = NULL;
    }
    return status;
}

jb_status jb_solver_create(const jb_problem *problem, const jb_options *options, jb_solver **solver,
                           jb_error *error) {
    return create(problem, options, NULL, solver, error);
}

jb_status jb_solver_create_from_array(const jb_problem *problem, const jb_options *options,
                                      const double *phi, jb_solver **solver, jb_error *error) {
    *solver = NULL;
    if (!phi)
        return FAILURE(error, JB_INVALID, "the initial array is missing");
    if (options->team && options->team->size > 1)
        return FAILURE(error, JB_INVALID,
                       "processes cannot share an initial array; use jb_problem_set_data");
    return create(problem, options, phi, solver, error);
}

void jb_solver_destroy(jb_solver *solver) {
    if (!solver)
        return;
    if (solver->stepper_arena)
        arena_release(solver->stepper_arena);
    inputs_release(solver);
    jb_problem_destroy(solver->problem);
    arena_release(&solver->arena);
}

/* From the solver's present field and time, without moving its clock. Returns how many values were
 * limited, or -1 if the threads came up short, in which case nothing was done. */
static long take_steps(const jb_solver *solver, double dt, long steps,
                       const struct step_conditions conditions[]) {
    const struct stepper *stepper = solver->stepper;
    const int threads = solver->setup.threads;
    bool complete = true;
    long limited = 0;
#pragma omp parallel num_threads(threads) reduction(&& : complete) reduction(+ : limited)
    {
        const unsigned host_mode = flush_denormals();
        const int thread = omp_get_thread_num();
        complete = omp_get_num_threads() == threads;
        for (long step = 0; complete && step < steps; step++) {
            const double t = time_of_step(solver, solver->steps + step);
            const int from = (int)((solver->current + step) % 2);
            if (stepper->prepare)
                stepper->prepare(stepper, thread, &conditions[step]);
            stepper->step(stepper, thread, from, t, dt);
            limited += stepper->count_limited ? stepper->count_limited(stepper, thread) : 0;
            field_complete(&stepper->field[1 - from], thread, threads);
        }
        if (complete && stepper->publish)
            stepper->publish(stepper, thread, (int)((solver->current + steps) % 2));
        restore_denormals(host_mode);
    }
    return complete ? limited : -1;
}

static void set_step(jb_solver *solver, double dt) {
    if (dt == solver->dt)
        return;
    solver->epoch = solver_time(solver);
    solver->steps = 0;
    solver->dt = dt;
    limits_restart_clock(&solver->limits);
}

static jb_status advance_and_check(jb_solver *solver, long steps, jb_error *error) {
    struct step_conditions conditions[STEPS_BETWEEN_CHECKS];
    const struct limits before = solver->limits;
    limits_plan(solver, steps, conditions);
    double limited;
    while ((limited = (double)take_steps(solver, solver->dt, steps, conditions)) < 0) {
        const jb_status status = solver_shed_threads(solver, error);
        if (status != JB_OK) {
            solver->limits = before;
            return status;
        }
    }
    solver->current = (int)((solver->current + steps) % 2);
    solver->steps += steps;
    grid_reduce(&solver->grid, &limited, 1, 1);
    solver->limits.limited += limited;
    return limits_check(solver, error);
}

jb_status jb_solver_advance(jb_solver *solver, double dt, long steps, jb_error *error) {
    if (!(dt > 0) || isinf(dt) || steps < 0)
        return FAILURE(error, JB_INVALID, "cannot take %ld steps of length %g", steps, dt);
    TRY(solver_regain_threads(solver, error));
    set_step(solver, dt);
    const long between_checks =
        inputs_have_callback(solver) || limits_watch_every_step(solver) ? 1 : STEPS_BETWEEN_CHECKS;
    if (steps > 0)
        TRY(inputs_check_times(solver, dt, steps, error)); /* rather than fail half way */
    TRY(problem_check_times(solver->problem, solver_time(solver),
                            solver_time(solver) + (double)steps * dt, error));
    if (steps > 0)
        inputs_thin_out(solver, dt);
    for (long left = steps, taken = 0; left > 0; left -= taken) {
        taken = solver_steps_in_reach(solver, dt, left < between_checks ? left : between_checks);
        TRY(solver_prepare_data(solver, dt, taken, error));
        TRY(advance_and_check(solver, taken, error));
    }
    return JB_OK;
}

jb_status solver_step_aside(jb_solver *solver, double dt, jb_error *error) {
    TRY(inputs_check_times(solver, dt, 1, error));
    TRY(solver_prepare_data(solver, dt, 1, error));
    jb_solver aside = *solver; /* with a clock and ranges of its own */
    struct step_conditions conditions;
    set_step(&aside, dt);
    limits_plan(&aside, 1, &conditions);
    conditions.is_aside = true;
    while (take_steps(&aside, dt, 1, &conditions) < 0) {
        TRY(solver_shed_threads(solver, error));
        aside.stepper = solver->stepper;
        aside.setup = solver->setup;
    }
    solver->current = 1 - solver->current;
    return JB_OK;
}

void solver_step_back(jb_solver *solver) {
    solver->current = 1 - solver->current;
}

jb_solver_info jb_solver_describe(const jb_solver *solver) {
    jb_solver_info info = {.time = solver_time(solver),
                           .threads = solver->setup.threads,
                           .bytes = solver->arena.bytes + solver->stepper_arena->bytes};
    if (solver->problem->velocity_data)
        info.bytes += solver->problem->velocity_data->held.arena.bytes;
    static const char *const NAMES[] = TECHNIQUE_NAMES;
    for (size_t i = 0, used = 0; i < COUNT_OF(NAMES); i++)
        if (solver->stepper->techniques >> i & 1)
            used += (size_t)snprintf(info.techniques + used, sizeof info.techniques - used, "%s%s",
                                     used ? " " : "", NAMES[i]);
    const bool is_counted =
        solver->stepper->flops > 0 &&
        (solver->feet == JB_FEET_TRACED || solver->stepper->techniques & TECHNIQUE_STORED_FEET);
    info.flops = is_counted ? solver->stepper->flops : NAN;
    info.first_layer = solver->grid.slab.first;
    info.layers = solver->grid.dims == 1 ? solver->grid.nodes[0] : solver->grid.slab.count;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        info.nodes[axis] = solver->grid.nodes[axis];
        info.lower[axis] = solver->grid.domain.lower[axis];
        info.spacing[axis] = solver->grid.spacing[axis];
    }
    return info;
}
