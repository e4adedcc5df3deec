/* Takes a solver's steps: plans their limits, runs the scheme on its threads, and checks the
 * result. */
#include <omp.h>

#include "kernels/support/error.h"
#include "solver/host/inputs.h"

enum { STEPS_BETWEEN_CHECKS = 128 };
/* Of the range's width. Ringing at an unresolved front stays under a third. */
static const double MOST_EXCESS = 0.5;

/* From the present field and the clock's time, without moving either on. Returns how many values
 * were limited, or -1 if the threads came up short, in which case nothing was done. */
static long take_steps(const struct tracer *tracer, const struct clock *clock, long steps,
                       const struct step_conditions conditions[]) {
    const struct scheme_state *state = tracer->solver->state;
    const int threads = tracer->solver->setup.threads;
    bool complete = true;
    long limited = 0;
#pragma omp parallel num_threads(threads) reduction(&& : complete) reduction(+ : limited)
    {
        const unsigned host_mode = flush_denormals();
        const int thread = omp_get_thread_num();
        complete = omp_get_num_threads() == threads;
        for (long step = 0; complete && step < steps; step++) {
            const double t = time_of_step(clock, clock->steps + step);
            const int from = (int)((tracer->current + step) % 2);
            if (state->prepare)
                state->prepare(state, thread, &conditions[step]);
            state->step(state, thread, from, t, clock->dt);
            limited += state->count_limited ? state->count_limited(state, thread) : 0;
            field_complete(&tracer->field[1 - from], thread, threads);
        }
        if (complete && state->publish)
            state->publish(state, thread, (int)((tracer->current + steps) % 2));
        restore_denormals(host_mode);
    }
    return complete ? limited : -1;
}

static void set_step(struct clock *clock, struct tracer *tracer, double dt) {
    if (dt == clock->dt)
        return;
    *clock = (struct clock){.epoch = time_of_step(clock, clock->steps), .dt = dt};
    limits_restart_clock(&tracer->limits);
}

static jb_status advance_and_check(jb_solver *solver, long steps, jb_error *error) {
    struct tracer *tracer = &solver->tracer;
    struct step_conditions conditions[STEPS_BETWEEN_CHECKS];
    const struct limits before = tracer->limits;
    limits_plan(tracer, &solver->clock, steps, conditions);
    double limited;
    while ((limited = (double)take_steps(tracer, &solver->clock, steps, conditions)) < 0) {
        const jb_status status = solver_shed_threads(solver, error);
        if (status != JB_OK) {
            tracer->limits = before;
            return status;
        }
    }
    tracer->current = (int)((tracer->current + steps) % 2);
    solver->clock.steps += steps;
    solver->steps_taken += steps;
    grid_reduce(&solver->grid, &limited, 1, 1);
    tracer->limits.limited += limited;
    TRY(limits_check(tracer, error));
    if (solver->problem->velocity_data && tracer->limits.worst_excess > MOST_EXCESS)
        warnings_add(
            &solver->warnings, WARNING_GROWTH,
            "by t = %g phi has left the range of its data by %.2g times its width: errors "
            "are growing, as they can beside a jump or noise in the velocity; smooth that, "
            "or try shorter steps or another scheme",
            solver_time(solver), tracer->limits.worst_excess);
    return JB_OK;
}

jb_status jb_solver_advance(jb_solver *solver, double dt, long steps, jb_error *error) {
    if (!(dt > 0) || isinf(dt) || steps < 0)
        return FAILURE(error, JB_INVALID, "cannot take %ld steps of length %g", steps, dt);
    TRY(solver_regain_threads(solver, error));
    set_step(&solver->clock, &solver->tracer, dt);
    const long between_checks =
        inputs_have_callback(solver) || limits_watch_every_step(&solver->tracer)
            ? 1
            : STEPS_BETWEEN_CHECKS;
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
        TRY(advance_and_check(solver, taken, error));
        TRY(solver_check_fronts(solver, dt, taken, error));
    }
    return JB_OK;
}

jb_status solver_step_aside(jb_solver *solver, double dt, jb_error *error) {
    TRY(inputs_check_times(solver, dt, 1, error));
    TRY(solver_prepare_data(solver, dt, 1, error));
    struct clock clock = solver->clock;
    struct tracer aside = solver->tracer; /* with the same fields, but ranges of its own */
    struct step_conditions conditions;
    set_step(&clock, &aside, dt);
    limits_plan(&aside, &clock, 1, &conditions);
    conditions.is_aside = true;
    while (take_steps(&aside, &clock, 1, &conditions) < 0)
        TRY(solver_shed_threads(solver, error));
    solver->tracer.current = 1 - solver->tracer.current;
    return JB_OK;
}

void solver_step_back(jb_solver *solver) {
    solver->tracer.current = 1 - solver->tracer.current;
}
