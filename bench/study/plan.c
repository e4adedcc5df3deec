/* Checks a sweep before any long work, and estimates how long each study will take. */
#include <math.h>

#include "bench/run/timing.h"
#include "bench/study/leaderboard.h"
#include "bench/study/mixing.h"
#include "bench/study/studies.h"

/* Seconds per node and step on one thread, from a few steps on a small grid. The trial also shows
 * up an initial condition that cannot be evaluated. */
static double trial_rate(struct runner *runner, const struct method *method) {
    static const int CELLS[] = {0, 2000, 96, 24};
    const struct scenario *scenario = runner_scenario(runner, &method->settings);
    struct settings settings =
        settings_at(method->settings, CELLS[jb_problem_dims(scenario->problem_case.problem)]);
    settings = settings_at(settings, settings.options.cells[0] /
                                         scheme_points_in_cell(settings.options.scheme));
    settings.options.threads = 1;
    settings.is_unsplit = true;
    const struct job job = runner_job(runner, method, settings, true);
    return job_trial_seconds(&job, 12) / run_work(job.run);
}

static double seconds_for(const struct runner *runner, const struct job *job, double rate,
                          bool is_timed) {
    const double seconds = rate * run_work(job->run) / (double)job->run->threads;
    return is_timed ? timing_total_seconds(seconds, runner->study->timing) : seconds;
}

static double plan_method(struct runner *runner, const struct method *method) {
    const struct study *study = runner->study;
    const double rate = trial_rate(runner, method);
    runner_require_measure(runner, runner_scenario(runner, &method->settings));
    double seconds = 0;
    EACH (grid, study->grids) {
        const bool is_timed = study->kind == STUDY_TABLE || study->kind == STUDY_SCALING;
        const struct job job = runner_job(runner, method, method_on_grid(method, grid), is_timed);
        seconds +=
            seconds_for(runner, &job, rate, is_timed) * (study->kind == STUDY_SCALING ? 2 : 1);
    }
    if (study->kind == STUDY_SEARCH) {
        const struct published *figure = sweep_published(runner->sweep, study->name, method->name);
        const long n = (long)fmax((double)study->min_n,
                                  fmin((double)study->max_n, figure ? (double)figure->n : 100));
        const struct job timed =
            runner_job(runner, method, settings_at(method->settings, (int)n), true);
        const struct job probe =
            runner_job(runner, method, settings_at(method->settings, (int)n), false);
        const double usual_probes = 6;
        seconds += seconds_for(runner, &timed, rate, true);
        if (n < study->max_n)
            seconds += seconds + usual_probes * seconds_for(runner, &probe, rate, false);
    }
    if (study->kind == STUDY_WORK_PRECISION) {
        runner_job(runner, method, settings_at(method->settings, (int)study->min_n), true);
        seconds += timing_total_seconds(study->max_seconds * 0.8, study->timing) +
                   8 * study->timing.min_seconds;
    }
    return seconds;
}

static void check_drawable(struct runner *runner) {
    const struct study *study = runner->study;
    const struct scenario *scenario = runner_scenario(runner, &study->settings);
    if (jb_problem_dims(scenario->problem_case.problem) != 2)
        fatal("%sthis kind of study draws 2-D cases only", study->where);
    if (study->kind == STUDY_CONTOUR && isnan(scenario->problem_case.contour))
        fatal("%sthe case %s has no 'contour' level under [solution]", study->where,
              scenario->problem_case.name);
    if (study->kind == STUDY_MIXING && mixing_refusal(scenario))
        fatal("%s%s", study->where, mixing_refusal(scenario));
    EACH (method, study->methods)
        if (runner_scenario(runner, &method->settings) != scenario)
            fatal("%s'%s' changes the case's parameters or t_final, so it cannot share a figure",
                  study->where, method->name);
}

numbers studies_plan(struct runner *runner) {
    numbers seconds = {0};
    EACH (study, runner->sweep->studies) {
        runner->study = study;
        PUSH(seconds, study->kind == STUDY_LEADERBOARD ? leaderboard_plan(runner) : 0.1);
        if (study->kind == STUDY_VELOCITY || study->kind == STUDY_CONTOUR ||
            study->kind == STUDY_MIXING)
            check_drawable(runner);
        EACH (method, study->methods)
            LAST(seconds) += plan_method(runner, method);
    }
    return seconds;
}
