/* Asks the scenario's reference for what the job wants to know, and fills in the run. */
#include "bench/run/error_meter.h"

#include <math.h>

#include "bench/support/mpi_team.h"

/* Phi is far outside its data's range once it leaves that by this share of its width. A linear
 * scheme overshoots a jump by less than half of this. */
static const double FAR_OUTSIDE = 0.5;

static jb_reference *reference_of(const struct job *job) {
    jb_reference *reference = scenario_reference(
        job->scenario, job->wants.on_all_cores ? team_default_threads() : job->options.threads);
    jb_reference_set_brief(reference, job->wants.is_brief);
    return reference;
}

static bool wants(const struct job *job, enum measure measure) {
    return job->wants.only_target == 0 || job->wants.measure == measure;
}

/* Returns whether there is a result. */
static bool note_outcome(const struct job *job, const char *what, jb_status status,
                         const jb_error *error) {
    if (status == JB_INCOMPLETE)
        run_warn(job->run, format("%s leaves some points out: %s", what, error->message));
    else if (status != JB_OK && (status == JB_UNKNOWN || !mpi_team()))
        run_warn(job->run, format("%s is unknown: %s", what, error->message));
    else if (status != JB_OK) /* the other ranks would wait for ever */
        fatal("%s: %s", job->scenario->problem_case.source.path, error->message);
    return status == JB_OK || status == JB_INCOMPLETE;
}

double error_meter_next_step(const struct error_meter *meter) {
    const bool wants_samples =
        meter->job->wants.only_target == 0 ||
        measure_needs_samples(meter->job->wants.measure, meter->job->run->scheme);
    if (!meter->is_on || !wants_samples || meter->has_lost_samples ||
        meter->next_sample == JB_SAMPLE_TIMES)
        return INFINITY;
    const struct run *run = meter->job->run;
    const double t = jb_reference_sample_time(reference_of(meter->job), meter->next_sample);
    return t >= run->t_final ? (double)run->steps : floor(t / run->dt);
}

struct error_meter error_meter_start(const struct job *job, double steps_taken) {
    struct error_meter meter = {.job = job, .is_on = !job->wants.nothing && !run_is_ok(job->run)};
    /* A checkpoint has the samples of its own step, if it has any. */
    while (error_meter_next_step(&meter) < steps_taken + !isnan(job->run->error_sampled))
        meter.next_sample++;
    if (meter.next_sample > 0 && isnan(job->run->error_sampled)) {
        meter.has_lost_samples = true;
        run_warn(job->run, "the sampled error is unknown: the checkpoint lacks its earlier times");
    }
    return meter;
}

void error_meter_sample(struct error_meter *meter, jb_solver *solver, double steps_taken) {
    struct run *run = meter->job->run;
    while (error_meter_next_step(meter) <= steps_taken) {
        jb_error error;
        double largest = isnan(run->error_sampled) ? 0 : run->error_sampled;
        const jb_status status = jb_reference_sample(reference_of(meter->job), solver,
                                                     meter->next_sample++, &largest, &error);
        meter->has_lost_samples = !note_outcome(meter->job, "the sampled error", status, &error);
        run->error_sampled = meter->has_lost_samples ? NAN : largest;
        run->error_sampled_l1 =
            (meter->next_sample == 1 ? 0 : run->error_sampled_l1) +
            jb_reference_sampled_mean(reference_of(meter->job)) / JB_SAMPLE_TIMES;
    }
}

/* The round-off that a long run or trace may gather, in the units of phi. */
static double round_off_of(const jb_solver *solver) {
    const jb_limits limits = jb_solver_limits(solver);
    return 1e-12 * fmax(fabs(limits.range[0]), fabs(limits.range[1]));
}

static void measure_nodes(const struct job *job, const jb_solver *solver) {
    struct run *run = job->run;
    jb_errors errors;
    jb_error error;
    const jb_status status = jb_reference_measure(reference_of(job), solver, &errors, &error);
    if (!note_outcome(job, "the error at the nodes", status, &error))
        return;
    run->error_linf = errors.linf;
    run->error_l2 = errors.l2;
    run->error_l1 = errors.l1;
    run->error_gradient = errors.gradient;
    run->mass_drift = errors.mass_drift;
    run->overshoot = errors.overshoot;
    run->reference_error = errors.reference;
    if (errors.reference > 0.01 * errors.linf && errors.reference > round_off_of(solver))
        run_warn(run, format("the reference limits the error: two traces of it differ by %.1e, and "
                             "the error is %.1e",
                             errors.reference, errors.linf));
}

/* An unknown change is no fault of the run or its errors, so it draws no warning. */
static void measure_mass(const struct job *job, const jb_solver *solver) {
    jb_error error;
    const jb_status status =
        jb_reference_mass_change(reference_of(job), solver, &job->run->mass_change, &error);
    if (status == JB_UNKNOWN)
        job->run->why_no_mass = format("%s", error.message);
    else
        note_outcome(job, "the change of mass", status, &error);
}

static void measure_shape(const struct job *job, const jb_solver *solver) {
    jb_shape_errors shape;
    jb_error error;
    const jb_status status = jb_reference_measure_shape(
        reference_of(job), solver, job->scenario->problem_case.contour, &shape, &error);
    if (!note_outcome(job, "the error of the shape", status, &error))
        return;
    if (!(shape.true_size > 0)) {
        run_warn(job->run, "the error of the shape is unknown: the true shape is empty at the end");
        return;
    }
    job->run->volume_lost = 1 - shape.size / shape.true_size;
    job->run->symmetric_difference = shape.symmetric_difference / shape.true_size;
}

/* Warns if the reference met a faster flow than the survey, or contradicts `exact`. A formula that
 * is only nearly right, as for a flow that was sampled to a grid, is no fault until its own error
 * shows in the run's. */
static void check_reference(const struct job *job) {
    const struct scenario *scenario = job->scenario;
    const double missed =
        team_greatest(jb_reference_top_rate(reference_of(job))) / scenario->speeds.rate;
    if (missed > 1.1)
        run_warn(job->run,
                 format("paths of the reference met a flow %.3g times as fast as the survey "
                        "that chose the step had found; state max_speed",
                        missed));
    const jb_mismatch mismatch = scenario_mismatch(scenario);
    if (mismatch.gap == 0 ||
        mismatch.gap < 0.01 * fmin(job->run->error_linf, job->run->error_sampled))
        return;
    names place = {0};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < job->run->dims; axis++)
        PUSH(place, format("%c = %g", 'x' + axis, mismatch.point[axis]));
    run_warn(job->run,
             format("%s: `exact` does not solve the problem: at %s, t = %g it gives %.6g, "
                    "but the characteristic gives %.6g, %.2g away. Errors are measured against "
                    "`exact`; correct it or leave it out",
                    scenario->problem_case.source.path, joined(place, ", "), mismatch.t,
                    mismatch.given, mismatch.traced, mismatch.gap));
}

static void check_luck(const struct job *job, const jb_solver *solver) {
    struct run *run = job->run;
    if (!measure_takes_samples(job->wants.measure) && run->error_linf < 1e-3 * run->error_sampled &&
        run->error_sampled > 100 * round_off_of(solver))
        run_warn(run,
                 format("the errors at the nodes flatter this run, as after an exact shift or a "
                        "flow that undoes itself: between them, or earlier, the error is %.2g",
                        run->error_sampled));
}

static void check_range(const struct job *job, const jb_solver *solver) {
    const double excess = jb_solver_limits(solver).excess;
    job->run->is_far_outside = excess > FAR_OUTSIDE;
    if (job->run->is_far_outside && !strstr(job->run->warnings, "left the range of its data"))
        run_warn(
            job->run,
            format(
                "phi went far outside the range that its data allow, by %.3g times "
                "the width of that range: the scheme is unstable here, or the grid far too coarse",
                excess));
}

void error_meter_finish(struct error_meter *meter, const jb_solver *solver) {
    const struct job *job = meter->job;
    struct run *run = job->run;
    if (!run_is_ok(run))
        check_range(job, solver);
    if (!meter->is_on)
        return;
    if (wants(job, MEASURE_NODES) || wants(job, MEASURE_L2) || wants(job, MEASURE_L1) ||
        (wants(job, MEASURE_SAMPLED) && run->error_sampled < job->wants.only_target))
        measure_nodes(job, solver);
    if (!job->wants.is_brief || job->wants.mass_too)
        measure_mass(job, solver);
    if (!isnan(job->scenario->problem_case.contour) && wants(job, MEASURE_SHAPE) &&
        (job->wants.measure == MEASURE_SHAPE || !run_is_probe(run)))
        measure_shape(job, solver);
    check_reference(job);
    check_luck(job, solver);
}
