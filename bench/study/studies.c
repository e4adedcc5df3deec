/* The runs that each kind of study makes. */
#include "bench/study/studies.h"

#include <math.h>

#include "bench/rank/search.h"
#include "bench/run/timing.h"
#include "bench/study/leaderboard.h"
#include "bench/study/mixing.h"
#include "bench/study/shapes.h"

static const double WORK_PRECISION_GROWTH = 1.4142135623730951;

static int order_of(const struct method *method) {
    const jb_scheme_info *info;
    return jb_scheme_find(method->settings.options.scheme, &info, NULL) == JB_OK ? info->order : 1;
}

static jobs listed_jobs(struct runner *runner, bool is_timed) {
    jobs all = {0};
    EACH (grid, runner->study->grids)
        EACH (method, runner->study->methods)
            PUSH(all, runner_job(runner, method, method_on_grid(method, grid), is_timed));
    return all;
}

static jobs published_jobs(struct runner *runner) {
    jobs all = {0};
    EACH (method, runner->study->methods) {
        const struct published *figure =
            sweep_published(runner->sweep, runner->study->name, method->name);
        if (figure && figure->n <= runner->study->max_n)
            PUSH(all,
                 runner_job(runner, method, settings_at(method->settings, (int)figure->n), true));
    }
    return all;
}

static void run_table(struct runner *runner) {
    runner_time(runner, listed_jobs(runner, true), ROLE_ROW);
}

/* On 1, 2, 4, .. threads, up to the study's `threads` or else all cores. */
static void run_scaling(struct runner *runner) {
    jobs all = {0};
    EACH (method, runner->study->methods) {
        struct settings settings = method_on_grid(method, runner->study->grids.at);
        const int most = (int)runner_job(runner, method, settings, false).run->threads;
        for (int threads = 1; threads < 2 * most; threads *= 2) {
            settings.options.threads = threads < most ? threads : most;
            PUSH(all, runner_job(runner, method, settings, true));
            LAST(all).run->method = format("%s/%d", method->name, settings.options.threads);
        }
    }
    runner_time(runner, all, ROLE_ROW);
}

static void run_convergence(struct runner *runner) {
    const jobs all = listed_jobs(runner, false);
    EACH (job, all)
        runner_run(runner, job, ROLE_ROW, NULL);
}

/* The coarsest N that meets the target; 0 if none does. */
static long find_coarsest(struct runner *runner, const struct method *method) {
    const struct study *study = runner->study;
    struct search search = {.target = study->target,
                            .min_n = study->min_n,
                            .max_n = study->max_n,
                            .order = order_of(method)};
    const struct published *figure = sweep_published(runner->sweep, study->name, method->name);
    const struct run *seed =
        figure ? results_find(&runner->results, study->name, method->name, figure->n) : NULL;
    if (seed)
        PUSH(search.probes, probe_of(seed, study->measure, study->target));
    for (long n; (n = search_next(&search));) {
        struct job job;
        const char *wrong =
            runner_try_job(runner, method, settings_at(method->settings, (int)n), false, &job);
        if (wrong) {
            inform("%s: the search stops: %s", study->name, wrong);
            break;
        }
        const struct run *run = runner_run(runner, &job, ROLE_PROBE, NULL);
        PUSH(search.probes, probe_of(run, study->measure, study->target));
    }
    return search_best(&search) ? search_best(&search)->n : 0;
}

static void run_search(struct runner *runner) {
    /* Published grids come first, as they give each search a start. */
    jobs rows = published_jobs(runner);
    EACH (job, rows)
        runner_warm_up(runner, job, ROLE_ROW);
    runs found = {0};
    EACH (method, runner->study->methods) {
        const long n = find_coarsest(runner, method);
        const runs tried = results_series(&runner->results, runner->study->name, method->name);
        struct run *last = n ? results_find(&runner->results, runner->study->name, method->name, n)
                           : tried.count ? LAST(tried)
                                         : NULL;
        if (last && run_is_ok(last))
            PUSH(rows,
                 runner_job(runner, method, settings_at(method->settings, (int)last->n), true));
        if (n)
            PUSH(found, last);
    }
    runner_time(runner, rows, ROLE_ROW);
    EACH (run, found)
        (*run)->role = ROLE_COARSEST;
}

static void run_work_precision(struct runner *runner) {
    const struct study *study = runner->study;
    jobs all = {0};
    EACH (method, study->methods) {
        const struct run *last = NULL;
        for (int i = 0; !last || !run_meets(last, study->measure, study->target); i++) {
            const long n = lround((double)study->min_n * pow(WORK_PRECISION_GROWTH, i));
            struct job job;
            if (n > study->max_n ||
                runner_try_job(runner, method, settings_at(method->settings, (int)n), true, &job) ||
                (last &&
                 (!run_is_ok(last) ||
                  last->wall_seconds * run_work(job.run) / run_work(last) > study->max_seconds)))
                break;
            last = runner_warm_up(runner, &job, ROLE_PROBE);
            PUSH(all, job);
        }
    }
    runner_time(runner, all, ROLE_PROBE);
}

static void run_velocity(struct runner *runner) {
    const jb_problem *problem =
        runner_scenario(runner, &runner->study->settings)->problem_case.problem;
    double *box = take(4, sizeof *box);
    jb_problem_extent(problem, 0, &box[0], &box[1]);
    jb_problem_extent(problem, 1, &box[2], &box[3]);
    runner_add_curve(runner, CURVE_DOMAIN, 0, (numbers){box, 4, 4});
    runner_add_curve(runner, CURVE_ARROWS, 0, velocity_arrows(problem));
    if (runner->study->kind == STUDY_VELOCITY)
        runner_add_curve(runner, CURVE_STREAMLINES, 0, velocity_streamlines(problem));
}

struct contour_watch {
    struct runner *runner;
    const struct job *job;
    const double *times;
};

static void keep_contour(void *context, const jb_solver *solver, size_t index) {
    const struct contour_watch *watch = context;
    runner_add_curve(watch->runner, watch->job->run->method, watch->times[index],
                     solution_contour(watch->job->scenario, solver));
}

static void run_contour(struct runner *runner) {
    const struct scenario *scenario = runner_scenario(runner, &runner->study->settings);
    double times[] = {0, scenario->t_final / 2, scenario->t_final};
    run_velocity(runner);
    for (size_t i = 0; i < COUNT_OF(times); i++)
        runner_add_curve(runner, CURVE_TRUTH, times[i], true_contour(scenario, times[i]));
    const jobs all = listed_jobs(runner, false);
    EACH (job, all) {
        struct contour_watch watch = {runner, job, times};
        runner_run(runner, job, ROLE_ROW,
                   &(struct observer){.times = {times, COUNT_OF(times), 0},
                                      .look = keep_contour,
                                      .context = &watch});
    }
}

struct mixing_watch {
    struct runner *runner;
    const struct job *job;
    numbers areas; /* at the start */
};

static void keep_mixing(void *context, const jb_solver *solver, size_t index) {
    struct mixing_watch *watch = context;
    const char *method = watch->job->run->method;
    const struct pairs pairs = pairs_of(watch->job, solver);
    if (index == 0) {
        watch->areas = filament_areas(&pairs);
    } else {
        runner_add_curve(watch->runner, method, 0, scatter_of(&pairs));
        runner_add_curve(watch->runner, format(CURVE_FILAMENTS, method), 0,
                         filaments_kept(watch->areas, filament_areas(&pairs)));
        runner_add_curve(watch->runner, format(CURVE_MIXING, method), 0, mixing_of(&pairs));
    }
    pairs_release(&pairs);
}

static void run_mixing(struct runner *runner) {
    double times[] = {0, runner_scenario(runner, &runner->study->settings)->t_final};
    EACH (method, runner->study->methods) {
        struct settings settings = method_on_grid(method, runner->study->grids.at);
        settings.is_unsplit = true;
        const struct job job = runner_job(runner, method, settings, false);
        struct mixing_watch watch = {.runner = runner, .job = &job};
        runner_run(runner, &job, ROLE_ROW,
                   &(struct observer){.times = {.at = times, .count = COUNT_OF(times)},
                                      .look = keep_mixing,
                                      .context = &watch});
    }
}

void studies_run(struct runner *runner, numbers seconds) {
    static void (*const RUN[STUDY_KIND_COUNT])(struct runner *) = {
        [STUDY_TABLE] = run_table,
        [STUDY_SEARCH] = run_search,
        [STUDY_CONVERGENCE] = run_convergence,
        [STUDY_WORK_PRECISION] = run_work_precision,
        [STUDY_SCALING] = run_scaling,
        [STUDY_VELOCITY] = run_velocity,
        [STUDY_CONTOUR] = run_contour,
        [STUDY_LEADERBOARD] = leaderboard_run,
        [STUDY_MIXING] = run_mixing};
    runner->started = wall_clock();
    for (size_t i = 0; i < seconds.count; i++) {
        runner->study = &runner->sweep->studies.at[i];
        runner->study_started = wall_clock();
        runner->study_seconds = seconds.at[i];
        runner->later_seconds = 0;
        for (size_t later = i + 1; later < seconds.count; later++)
            runner->later_seconds += seconds.at[later];
        RUN[runner->study->kind](runner);
        runner->earlier_seconds += seconds.at[i];
    }
    clear_status();
}
