#include "bench/study/runner.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/timing.h"

const struct scenario *runner_scenario(struct runner *runner, const struct settings *settings) {
    struct source source;
    if (!source_find(runner->study->case_name, runner->results.sweep_files.at, CASE_FOLDER, "case",
                     runner->study->where, &source))
        give_up();
    /* A case that is edited during the sweep must not change it halfway. */
    EACH (known, runner->results.case_files)
        if (same(known->path, source.path))
            return scenario_for(known, settings);
    PUSH(runner->results.case_files, source);
    return scenario_for(&source, settings);
}

const char *runner_try_job(struct runner *runner, const struct method *method,
                           struct settings settings, bool is_timed, struct job *job) {
    if (is_timed && !settings.options.threads)
        settings.options.threads = 1;
    /* A contour needs the whole field, and a search must be free to try grids too small to split.
     */
    settings.is_unsplit |= runner->study->kind == STUDY_CONTOUR;
    const char *wrong = job_prepare(runner_scenario(runner, &settings), &settings, job);
    if (wrong && job->options.team && runner->study->grids.count == 0) {
        settings.is_unsplit = true;
        wrong = job_prepare(job->scenario, &settings, job);
    }
    if (!listed(runner->data, job->scenario->data_fingerprint))
        PUSH(runner->data, job->scenario->data_fingerprint);
    job->wants = (struct wants){.measure = runner->study->measure, .on_all_cores = true};
    job->run->study = runner->study->name;
    job->run->method = method->name;
    return wrong;
}

struct job runner_job(struct runner *runner, const struct method *method, struct settings settings,
                      bool is_timed) {
    struct job job;
    const char *wrong = runner_try_job(runner, method, settings, is_timed, &job);
    if (wrong)
        fatal("%s%s", runner->study->where, wrong);
    return job;
}

const char *runner_progress(const struct runner *runner) {
    const double now = wall_clock(), spent = now - runner->started;
    /* If the studies so far took longer than planned, so will the rest. A short one says little. */
    const double inertia = 10,
                 pace = fmax(1, (runner->study_started - runner->started + inertia) /
                                    (runner->earlier_seconds + inertia)),
                 present = pace * runner->study_seconds,
                 left = pace * runner->later_seconds +
                        fmax(present - (now - runner->study_started), 0.1 * present);
    return format("[%2.0f%%] about %s left; ", 100 * spent / (spent + left),
                  duration_text(fmax(left, 1)));
}

static void execute(struct runner *runner, const struct job *job, const struct observer *observer) {
    show_status(format("%s%s: %s, N = %s", runner_progress(runner), runner->study->name,
                       job->run->method, run_grid_text(job->run)));
    const char *which = format("%s: %s at N = %s: ", runner->study->name, job->run->method,
                               run_grid_text(job->run));
    run_tell_warnings(job->run, which);
    const char *trouble = job_execute(job, observer);
    if (trouble)
        inform("%s: %s", runner->study->name, trouble);
    run_tell_warnings(job->run, which);
}

/* Once the file is long, runs that took less time than storing it does
 * wait for the next: they are made again faster than they could be kept. */
void runner_keep(struct runner *runner, bool at_once) {
    const double now = wall_clock();
    if (!runner->partial_path || (!at_once && runner->results.runs.count > 100 &&
                                  now - runner->kept_at < 3 * runner->keeping_seconds))
        return;
    results_write(&runner->results, runner->partial_path);
    runner->kept_at = wall_clock();
    runner->keeping_seconds = runner->kept_at - now;
}

void runner_require_measure(const struct runner *runner, const struct scenario *scenario) {
    if (runner->study->measure == MEASURE_SHAPE && isnan(scenario->problem_case.contour))
        fatal("%sthe measure 'shape' needs a 'contour' level under [solution] in %s",
              runner->study->where, scenario->problem_case.name);
}

static struct run *known_run(const struct runner *runner, const struct job *job) {
    return results_find(&runner->results, job->run->study, job->run->method, job->run->n);
}

struct run *runner_run(struct runner *runner, const struct job *job, const char *role,
                       const struct observer *observer) {
    if (known_run(runner, job))
        return known_run(runner, job);
    job->run->role = role;
    execute(runner, job, observer);
    PUSH(runner->results.runs, job->run);
    runner_keep(runner, false);
    return job->run;
}

struct run *runner_warm_up(struct runner *runner, struct job *job, const char *role) {
    struct run *known = known_run(runner, job);
    if (!known || !known->timed) {
        execute(runner, job, NULL);
        timing_end_warm_up(job->run);
        if (known)
            *known = *job->run;
        else
            PUSH(runner->results.runs, job->run);
        job->run->role = role;
        runner_keep(runner, false);
    }
    job->run = known ? known : job->run;
    job->run->role = role;
    return job->run;
}

void runner_time(struct runner *runner, jobs batch, const char *role) {
    EACH (job, batch)
        runner_warm_up(runner, job, role);
    for (bool again = true; again;) {
        again = false;
        EACH (job, batch)
            if (timing_wants_more(job->run, runner->study->timing)) {
                execute(runner, job, NULL);
                again = true;
            }
        if (again)
            runner_keep(runner, false);
    }
}

void runner_add_curve(struct runner *runner, const char *name, double time, numbers values) {
    if (!results_curve(&runner->results, runner->study->name, name, time))
        PUSH(runner->results.curves, (struct curve){runner->study->name, name, time, values});
}
