/* Carries out a job: steps it, lets its observer look, and records what it cost and achieved. */
#include <math.h>

#include "bench/run/activity.h"
#include "bench/run/error_meter.h"
#include "bench/run/host.h"
#include "bench/run/machine.h"
#include "bench/run/tracers.h"
#include "bench/support/mpi_team.h"

/* Each call of the solver ends with a check of the field, as does every 128th step. So calls of 128
 * steps add nothing, and a large grid gets fewer only where the check is nothing beside them. The
 * count depends on the run alone. */
static long steps_between_reports(const struct run *run, const jb_solver *solver) {
    const double enough_flops = 2e10, usual_flops = 500, counted = jb_solver_describe(solver).flops,
                 flops = run_work(run) / (double)run->steps * (counted > 0 ? counted : usual_flops);
    long steps = 128;
    while (steps > 1 && (double)steps * flops > 2 * enough_flops)
        steps /= 2;
    return steps;
}

/* Goes from one point of the run to a later one, both counted in steps. A point between two steps
 * splits that step, and leaves the others as they are. */
static jb_status advance_between(struct host *host, double from, double to, long stride,
                                 jb_error *error) {
    jb_solver *solver = host->solver;
    const struct run *run = host->job->run;
    const double dt = run->dt, first_whole = fmin(ceil(from), to),
                 last_whole = fmax(floor(to), first_whole);
    jb_status status = JB_OK;
    if (first_whole > from)
        status = jb_solver_advance(solver, (first_whole - from) * dt, 1, error);
    if (status == JB_OK && first_whole > from && first_whole == ceil(from))
        status = host_serve(host, (long)first_whole, error);
    for (double done = first_whole; status == JB_OK && done < last_whole;) {
        const double next =
            fmin(fmin(last_whole, done + (double)stride), host_next_step(run, done));
        status = jb_solver_advance(solver, dt, (long)(next - done), error);
        if (status == JB_OK)
            status = host_serve(host, (long)next, error);
        activity_reach(done = next);
    }
    if (status == JB_OK && to > last_whole)
        status = jb_solver_advance(solver, (to - last_whole) * dt, 1, error);
    return status;
}

/* A run in progress. */
struct progress {
    const struct job *job;
    const struct observer *observer;
    jb_solver *solver;
    struct stopwatch watch;
    struct host host;
    LIST(struct error_meter) meters; /* of the first tracer, or of each */
    double done;                     /* steps */
    size_t next_index;
    bool is_interrupted;
};

/* The next whole step at which to pause. Pauses are some tenths of a second of work apart, and at
 * the same steps on every rank. */
static double next_pause(const struct progress *progress) {
    const struct run *run = progress->job->run;
    const double every = (double)progress->observer->pause_every,
                 nodes = run_work(run) / (double)run->steps;
    const double often = floor(progress->done) + ceil(2e6 * (double)run->ranks / nodes);
    return every > 0 ? fmin(often, (floor(progress->done / every) + 1) * every) : often;
}

static void observe(struct progress *progress) {
    const struct observer *observer = progress->observer;
    stopwatch_stop(&progress->watch);
    activity_set_aside("measuring");
    for (size_t i = 0; i < progress->meters.count; i++)
        error_meter_sample(&progress->meters.at[i], jb_solver_tracer(progress->solver, i),
                           progress->done);
    activity_set_aside(NULL);
    while (progress->next_index < observer->times.count &&
           run_steps_until(progress->job->run, observer->times.at[progress->next_index]) <=
               progress->done)
        observer->look(observer->context, progress->solver, progress->next_index++);
    if (observer->pause && progress->done == floor(progress->done))
        progress->is_interrupted =
            observer->pause(observer->context, progress->solver, (long)progress->done);
    stopwatch_start(&progress->watch);
}

/* Reading a streamed velocity is no part of a scheme's time. Lowers `next` to the step that it
 * covers. */
static jb_status read_ahead(struct progress *progress, double *next, jb_error *error) {
    const double from = floor(progress->done);
    long steps = (long)(ceil(*next) - from);
    stopwatch_stop(&progress->watch);
    const jb_status status =
        jb_solver_read_ahead(progress->solver, progress->job->run->dt, &steps, error);
    stopwatch_start(&progress->watch);
    *next = fmin(*next, from + (double)steps);
    return status;
}

/* Bad input ends the program; so does a lack of memory on one rank, which would strand the others.
 */
static void require_usable(const struct job *job, jb_status status, const jb_error *error) {
    if ((status == JB_INVALID && !job->may_be_refused) || (status == JB_NO_MEMORY && mpi_team()))
        fatal("%s: %s", job->scenario->problem_case.source.path, error->message);
}

static void start_meters(struct progress *progress) {
    const struct job *job = progress->job;
    const bool measures_all = job->wants.every_tracer && !job->run->has_copies;
    PUSH(progress->meters, error_meter_start(job, progress->done));
    for (size_t i = 0; measures_all && i < job->tracers.count; i++) {
        job->tracers.at[i].wants = job->wants;
        PUSH(progress->meters, error_meter_start(&job->tracers.at[i], progress->done));
    }
}

static jb_status solve(struct progress *progress, jb_error *error) {
    const struct job *job = progress->job;
    const struct observer *observer = progress->observer;
    jb_status status = job_create_solver(job, &progress->solver, error);
    if (status == JB_OK)
        status = tracers_add(job, progress->solver, &progress->watch, error);
    require_usable(job, status, error);
    if (status == JB_OK && observer->resume)
        progress->done = (double)observer->resume(observer->context, progress->solver);
    progress->host =
        (struct host){.job = job, .solver = progress->solver, .watch = &progress->watch};
    if (status == JB_OK)
        status = host_open(&progress->host, (long)progress->done, error);
    stopwatch_stop(&progress->watch);
    activity_set_aside("measuring");
    start_meters(progress);
    activity_set_steps(progress->done, (double)job->run->steps);
    const long stride = status == JB_OK ? steps_between_reports(job->run, progress->solver) : 0;
    stopwatch_start(&progress->watch);
    double traffic[2] = {0};
    const double first = progress->done;
    while (status == JB_OK) {
        observe(progress);
        if (progress->is_interrupted || progress->done >= (double)job->run->steps)
            break;
        double next =
            fmin((double)job->run->steps, observer->pause ? next_pause(progress) : INFINITY);
        if (progress->next_index < observer->times.count)
            next = fmin(next, run_steps_until(job->run, observer->times.at[progress->next_index]));
        EACH (meter, progress->meters)
            next = fmin(next, error_meter_next_step(meter));
        if ((status = read_ahead(progress, &next, error)) != JB_OK)
            break;
        double sent[2];
        team_take_traffic(NULL);
        status = advance_between(&progress->host, progress->done, next, stride, error);
        team_take_traffic(sent);
        traffic[0] += sent[0];
        traffic[1] += sent[1];
        progress->done = next;
    }
    if (job->options.team && progress->done > first) {
        job->run->halo_bytes = team_greatest(traffic[0]) / (progress->done - first);
        job->run->halo_messages = team_greatest(traffic[1]) / (progress->done - first);
    }
    return status;
}

/* What each of them says of itself. Returns the bytes of all on this rank. */
static double record_tracers(const struct progress *progress) {
    const struct job *job = progress->job;
    const jb_solver *tracer;
    double bytes = 0;
    job->run->irregular_operations = 0;
    for (size_t index = 0; (tracer = jb_solver_tracer(progress->solver, index)); index++) {
        struct run *own = job_tracer(job, index)->run;
        own->limited = jb_solver_limits(tracer).limited;
        for (size_t i = 0; jb_solver_warning(tracer, i); i++)
            run_warn(own, format("%s", jb_solver_warning(tracer, i)));
        jb_operations operations = {.size = sizeof operations};
        jb_solver_count_operations(tracer, &operations, NULL);
        job->run->irregular_operations += operations.irregular;
        bytes += (double)jb_solver_describe(tracer).bytes;
    }
    return bytes;
}

/* Every rank ends with the same record, so that all go on to decide alike. */
static void record_cost(const struct progress *progress) {
    struct run *run = progress->job->run;
    struct sample sample = progress->watch.elapsed;
    double (*const total)(double) = progress->job->options.team ? team_sum : team_greatest;
    if (progress->solver) {
        const jb_solver_info info = jb_solver_describe(progress->solver);
        /* Idle threads spin for a while after earlier work; a run on one thread is not to pay for
         * it. */
        sample.cpu = total(info.threads == 1 ? progress->watch.own_cpu : sample.cpu);
        sample.wall = team_greatest(sample.wall);
        run->threads_used = (long)team_greatest(info.threads);
        run->flops = info.flops;
        run->maps = jb_solver_maps(progress->solver);
        const jb_feet_info feet = jb_solver_feet(progress->solver);
        if (feet.feet != JB_FEET_TRACED)
            run->feet_expanded = total(feet.expanded) / total(feet.found);
        run->techniques = format("%s", info.techniques);
        run->memory_bytes = total(record_tracers(progress));
    }
    run_add_sample(run, sample);
}

static void measure_at_the_end(struct error_meter *meter, const jb_solver *tracer) {
    const struct job *job = meter->job;
    activity_begin("measuring the error");
    error_meter_finish(meter, tracer);
    if (meter->is_on && scenario_unchecked_because(job->scenario))
        run_warn(job->run, format("whether `exact` solves the problem is unknown: %s",
                                  scenario_unchecked_because(job->scenario)));
}

const char *job_execute(const struct job *job, const struct observer *observer) {
    struct run *run = job->run;
    struct progress progress = {.job = job,
                                .observer = observer ? observer : &(struct observer){.look = NULL},
                                .watch.elapsed.yardstick = yardstick_seconds(),
                                .next_index = observer ? observer->first_index : 0};
    jb_error error;
    activity_begin("solving");
    team_sum(0); /* so that all start together */
    stopwatch_start(&progress.watch);
    jb_status status = solve(&progress, &error);
    stopwatch_stop(&progress.watch);
    host_close(&progress.host);
    require_usable(job, status, &error);
    record_cost(&progress);
    for (size_t i = 0; i < progress.meters.count; i++) {
        struct run *own = progress.meters.at[i].job->run;
        if (status == JB_OK && !progress.is_interrupted)
            measure_at_the_end(&progress.meters.at[i], jb_solver_tracer(progress.solver, i));
        else /* that of some times is not the run's */
            own->error_sampled = own->error_sampled_l1 = NAN;
    }
    tracers_gather_warnings(job);
    jb_solver_destroy(progress.solver);
    activity_end();
    if (progress.is_interrupted) {
        run->status = STATUS_INTERRUPTED;
        return format("interrupted after step %.0f of %ld", progress.done, run->steps);
    }
    if (status == JB_INVALID) {
        run->status = STATUS_EXCLUDED;
        return format("%s", error.message);
    }
    run->status = status == JB_OK         ? STATUS_OK
                  : status == JB_DIVERGED ? STATUS_DIVERGED
                                          : STATUS_FAILED;
    return status == JB_OK ? NULL
                           : format("%s at N = %s %s: %s", run->scheme, run_grid_text(run),
                                    run->status, error.message);
}

double job_trial_seconds(const struct job *job, long steps) {
    struct job trial = *job;
    struct run run = *job->run;
    trial.run = &run;
    trial.wants.nothing = true;
    run.steps = steps < run.steps ? steps : run.steps;
    run.outputs = run.output_cells = 0;
    job_execute(&trial, NULL); /* a blow-up is for the whole run to record */
    return run.wall_seconds * (double)job->run->steps / (double)run.steps;
}
