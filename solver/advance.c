/* Takes the steps of all tracers in a flow: plans their limits, runs the scheme on its threads, and
 * checks the results. */
#include <omp.h>

#include "kernels/support/error.h"
#include "kernels/trace/departure.h"
#include "solver/deferred/deferred.h"
#include "solver/fixer.h"
#include "solver/host/inputs.h"

/* Of the range's width. Ringing at an unresolved front stays under a third. */
static const double MOST_EXCESS = 0.5;

/* The tracers from `begin` to before `end`, each with the conditions in its batch. */
struct stepping {
    jb_solver *begin, *end;
    const struct clock *clock;
    long steps;
};

static void take_step(const struct stepping *all, int thread, long index) {
    const jb_solver *first = all->begin->first;
    struct tracer_step *sharing = first->steps + (size_t)thread * first->tracers;
    int sharers = 0;
    for (jb_solver *each = all->begin; each != all->end; each = each->next) {
        const struct scheme_state *state = each->state;
        const struct tracer_step step = {.state = state,
                                         .thread = thread,
                                         .from = (int)((each->tracer.current + index) % 2),
                                         .t = time_of_step(all->clock, all->clock->steps + index),
                                         .dt = all->clock->dt};
        if (state->prepare)
            state->prepare(state, thread, &each->batch.conditions[index]);
        if (state->step)
            state->step(state, thread, step.from, step.t, step.dt);
        else if (departures_can_lend(state->departures))
            sharing[sharers++] = step;
        else
            departures_step(&step, 1);
    }
    if (sharers > 0)
        departures_step(sharing, sharers);
    for (jb_solver *each = all->begin; each != all->end; each = each->next) {
        const struct scheme_state *state = each->state;
        const long limited = state->count_limited ? state->count_limited(state, thread) : 0;
        if (limited > 0) {
#pragma omp atomic
            each->batch.limited += limited;
        }
        const int to = (int)((each->tracer.current + index + 1) % 2);
        field_complete(&each->tracer.field[to], thread, first->setup.threads);
        if (each->batch.conditions[index].limiter == JB_LIMITER_CONSERVATIVE)
            fixer_restore_mass(&each->tracer, thread, to, each->batch.conditions[index].bounds);
    }
}

/* False if the threads came up short, in which case nothing was done. */
static bool try_steps(const struct stepping *all) {
    const int threads = all->begin->setup.threads;
    bool complete = true;
    for (jb_solver *each = all->begin; each != all->end; each = each->next)
        each->batch.limited = 0;
#pragma omp parallel num_threads(threads) reduction(&& : complete)
    if ((complete = omp_get_num_threads() == threads)) {
        const unsigned host_mode = flush_denormals();
        const int thread = omp_get_thread_num();
        for (long index = 0; index < all->steps; index++)
            take_step(all, thread, index);
        for (jb_solver *each = all->begin; each != all->end; each = each->next)
            tracer_publish(&each->tracer, thread, (int)((each->tracer.current + all->steps) % 2));
        restore_denormals(host_mode);
    }
    return complete;
}

/* From the present fields and the clock's time, without moving either on. Unless the host's splines
 * are fitted it must be a single step, which leaves the present fields to be tried again. */
static jb_status take_steps(const struct stepping *all, bool are_fitted, jb_error *error) {
    for (;; are_fitted = inputs_prepare(all->begin)) {
        while (!try_steps(all))
            TRY(solver_shed_threads(all->begin, error));
        if (!inputs_were_missed(all->begin, are_fitted))
            return JB_OK;
    }
}

static void set_step(struct clock *clock, struct tracer *tracer, double dt) {
    if (dt == clock->dt)
        return;
    *clock = (struct clock){.epoch = time_of_step(clock, clock->steps), .dt = dt};
    limits_restart_clock(&tracer->limits);
}

/* Moves a tracer on past the steps that were taken, and checks it. */
static jb_status accept_steps(jb_solver *solver, long steps, jb_error *error) {
    struct tracer *tracer = &solver->tracer;
    double limited = (double)solver->batch.limited;
    tracer->current = (int)((tracer->current + steps) % 2);
    solver->clock.steps += steps;
    solver->steps_taken += steps;
    grid_reduce(&solver->grid, &limited, 1, 1);
    tracer->limits.limited += limited;
    TRY(defers_phi(solver) ? deferred_follow_clock(solver, steps, error)
                           : limits_check(tracer, error));
    if (solver->problem->velocity_data && tracer->limits.worst_excess > MOST_EXCESS)
        warnings_add(
            &solver->warnings, WARNING_GROWTH,
            "by t = %g phi has left the range of its data by %.2g times its width: errors "
            "are growing, as they can beside a jump or noise in the velocity; smooth that, "
            "or try shorter steps or another scheme",
            solver_time(solver), tracer->limits.worst_excess);
    return solver_check_fronts(solver, solver->clock.dt, steps, error);
}

/* All move on together, even if one of them fails its check. */
static jb_status advance_and_check(jb_solver *first, long steps, bool are_fitted, jb_error *error) {
    for (jb_solver *each = first; each; each = each->next) {
        each->batch.before = each->tracer.limits;
        limits_plan(&each->tracer, &each->clock, steps, each->batch.conditions);
    }
    const jb_status taken =
        take_steps(&(struct stepping){.begin = first, .clock = &first->clock, .steps = steps},
                   are_fitted, error);
    jb_status status = taken;
    for (jb_solver *each = first; each; each = each->next)
        if (taken != JB_OK)
            each->tracer.limits = each->batch.before;
        else if (status == JB_OK)
            status = solver_name_tracer(each, accept_steps(each, steps, error), error);
        else
            accept_steps(each, steps, NULL);
    return status;
}

static jb_status check_clocks(const jb_solver *first, jb_error *error) {
    for (const jb_solver *each = first->next; each; each = each->next)
        if (solver_time(each) != solver_time(first))
            return FAILURE(error, JB_INVALID,
                           "tracer %zu is at t = %g, and the first at %g; restore every one",
                           each->index, solver_time(each), solver_time(first));
    return JB_OK;
}

jb_status jb_solver_advance(jb_solver *any, double dt, long steps, jb_error *error) {
    jb_solver *solver = any->first;
    if (!(dt > 0) || isinf(dt) || steps < 0)
        return FAILURE(error, JB_INVALID, "cannot take %ld steps of length %g", steps, dt);
    TRY(check_clocks(solver, error));
    TRY(solver_regain_threads(solver, error));
    long between_checks =
        inputs_have_callback(solver) || solver->setup.atlas ? 1 : STEPS_BETWEEN_CHECKS;
    jb_solver *each = solver;
    do {
        set_step(&each->clock, &each->tracer, dt);
        between_checks = limits_watch_every_step(&each->tracer) ? 1 : between_checks;
    } while ((each = each->next));
    if (steps > 0)
        TRY(inputs_check_times(solver, dt, steps, error)); /* rather than fail half way */
    TRY(problem_check_times(solver->problem, solver_time(solver),
                            solver_time(solver) + (double)steps * dt, error));
    if (steps > 0)
        inputs_thin_out(solver, dt);
    for (long left = steps, taken = 0; left > 0; left -= taken) {
        taken = solver_steps_in_reach(solver, dt, left < between_checks ? left : between_checks);
        TRY(solver_prepare_data(solver, dt, taken, error));
        TRY(solver_check_noise(solver, error));
        const bool are_fitted = inputs_prepare(solver);
        taken = are_fitted ? taken : 1;
        TRY(solver_check_divergence(solver, dt, taken, error));
        TRY(deferred_prepare_step(solver, error));
        TRY(advance_and_check(solver, taken, are_fitted, error));
    }
    return JB_OK;
}

/* Of all tracers, the first alone has the maps. */
static jb_solver *stepper_of(jb_solver *solver) {
    return defers_phi(solver) ? solver->first : solver;
}

jb_status solver_step_aside(jb_solver *solver, double dt, jb_error *error) {
    solver = stepper_of(solver);
    TRY(inputs_check_times(solver, dt, 1, error));
    TRY(solver_prepare_data(solver, dt, 1, error));
    struct clock clock = solver->clock;
    struct tracer aside = solver->tracer; /* with the same fields, but ranges of its own */
    set_step(&clock, &aside, dt);
    limits_plan(&aside, &clock, 1, solver->batch.conditions);
    solver->batch.conditions->is_aside = true;
    TRY(take_steps(
        &(struct stepping){.begin = solver, .end = solver->next, .clock = &clock, .steps = 1},
        inputs_prepare(solver), error));
    solver->tracer.current = 1 - solver->tracer.current;
    solver->first->aside = dt;
    return JB_OK;
}

void solver_step_back(jb_solver *solver) {
    solver = stepper_of(solver);
    solver->first->aside = 0;
    solver->tracer.current = 1 - solver->tracer.current;
}
