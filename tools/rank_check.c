/* Holds the winner of `rank --tune` against the cheapest run that brute force finds, by the clock.
 * Usage: rank_check CASE T_FINAL MEASURE TARGET [KEY=VALUE]...
 *
 * For every scheme of the leaderboard, stepper, kind of feet and cfl, a quarter octave apart, it
 * starts on a grid that takes longer than the winner, and goes down one N at a time. */
#include <math.h>
#include <stdio.h>

#include "bench/config/sweep.h"
#include "bench/config/values.h"
#include "bench/rank/rank.h"
#include "bench/run/statistics.h"
#include "bench/run/timing.h"

enum { SHORTEST_RUNG = -6, LONGEST_RUNG = 36, ROUNDS = 41 };

typedef LIST(struct job) jobs;

static void require_fine(const char *wrong) {
    if (wrong)
        fatal("%s", wrong);
}

static bool prepare(const struct rank_request *request, struct settings settings, long n,
                    struct job *job) {
    settings = settings_at(settings, (int)n);
    const bool is_fine = !job_prepare(request->scenario, &settings, job);
    job->wants = (struct wants){
        .is_brief = true, .measure = request->measure, .only_target = request->target};
    return is_fine;
}

static double least_seconds(struct job job, int repeats) {
    struct run copy = *job.run;
    job.run = &copy;
    job.wants.nothing = true;
    copy.samples.count = copy.samples.capacity = 0;
    double least = INFINITY;
    for (int i = 0; i < repeats; i++) {
        job_execute(&job, NULL);
        least = fmin(least, LAST(copy.samples).cpu);
    }
    return least;
}

/* `n` starts as a guess at the grid that takes so long, and is left as that. */
static void descend(const struct rank_request *request, struct settings settings, double seconds,
                    long *n, jobs *found) {
    const long least = (8 + scheme_points_in_cell(settings.options.scheme) - 1) /
                       scheme_points_in_cell(settings.options.scheme);
    struct job job;
    while (prepare(request, settings, *n, &job) && least_seconds(job, 1) < seconds)
        *n += 1 + *n / 8;
    const size_t before = found->count;
    for (long each = *n; each >= least && prepare(request, settings, each, &job); each--) {
        job_execute(&job, NULL);
        if (!run_meets(job.run, request->measure, request->target))
            break;
        found->count = before; /* the coarser replaces the finer */
        PUSH(*found, job);
    }
}

static void try_every_step(const struct rank_request *request, struct settings settings,
                           double seconds, jobs *found) {
    const jb_scheme_info *scheme;
    require_ok(jb_scheme_find(settings.options.scheme, &scheme, NULL), NULL);
    long n = 8 / scheme_points_in_cell(scheme->name) + 1, steps_before = 0;
    settings.keeps_stable = true;
    for (int rung = SHORTEST_RUNG; rung <= LONGEST_RUNG; rung++) {
        struct job job;
        settings.courant = scheme->cfl * exp2(rung / 4.0);
        if (!prepare(request, settings, n, &job) || job.run->steps == steps_before)
            continue;
        descend(request, settings, seconds, &n, found);
        steps_before = prepare(request, settings, n, &job) ? job.run->steps : 0;
    }
}

static jobs brute_force(const struct rank_request *request, double seconds) {
    jobs found = {0};
    struct settings settings = request->settings;
    EACH (scheme, request->schemes)
        for (size_t rk = 0; jb_rk_at(rk) && !defers_phi(*scheme); rk++) /* no output is asked */
            for (size_t feet = 0; jb_feet_at(feet) &&
                                  (!feet || jb_scheme_has_quality(*scheme, JB_HAS_CHOICE_OF_FEET));
                 feet++) {
                settings.options.scheme = *scheme;
                settings.options.rk = jb_rk_at(rk);
                settings.feet = jb_feet_at(feet);
                try_every_step(request, settings, seconds, &found);
            }
    return found;
}

/* The median of its time over the winner's, with the two taking turns. */
static double time_ratio(const struct job *job, const struct job *winner, int rounds) {
    numbers ratios = {0};
    for (int round = 0; round < rounds; round++)
        PUSH(ratios, least_seconds(*job, 2) / least_seconds(*winner, 2));
    return median(ratios);
}

static const char *run_text(const struct run *run) {
    return format("%s, N = %ld, %ld steps, %s, %s", run->scheme, run->n, run->steps, run->rk,
                  run->feet);
}

static struct rank_request request_of(int argc, char **argv) {
    struct rank_request request = {.case_name = argv[1],
                                   .settings.options.threads = 1,
                                   .study = "check",
                                   .budget = 15,
                                   .tuning = TUNE_STEP_AND_STEPPER,
                                   .wants_measure_alone = true};
    require_fine(settings_apply(&request.settings, "t_final", "T_FINAL", argv[2]));
    require_fine(measure_parse(argv[3], &request.measure));
    require_fine(parse_positive("TARGET", argv[4], &request.target));
    for (int i = 5; i < argc; i++) {
        const names pair = split(argv[i], "=");
        if (pair.count != 2 || !listed(settings_keys(), pair.at[0]))
            fatal("'%s' is no KEY=VALUE of a sweep", argv[i]);
        require_fine(settings_apply(&request.settings, pair.at[0], pair.at[0], pair.at[1]));
    }
    struct source source;
    sources files = {0};
    struct sweep board;
    if (!source_find(argv[1], NULL, CASE_FOLDER, "case", "", &source) ||
        !sweep_gather("leaderboard", &files) || !sweep_parse(files, &board))
        give_up();
    request.scenario = scenario_for(&source, &request.settings);
    request.schemes = schemes_that_can_run(request.scenario->problem_case.problem, board.schemes);
    return request;
}

int main(int argc, char **argv) {
    if (argc < 5)
        fatal("usage: rank_check CASE T_FINAL MEASURE TARGET [KEY=VALUE]...");
    const struct rank_request request = request_of(argc, argv);
    runs made = {0};
    const struct rank_row first = rank_schemes(&request, &made).rows.at[0];
    if (!first.place)
        fatal("the ranking has no winner");
    struct settings settings = request.settings;
    settings.options.scheme = first.run->scheme;
    settings.options.rk = first.run->rk;
    settings.feet = first.run->feet;
    settings.steps = first.run->steps;
    struct job winner;
    prepare(&request, settings, first.run->n, &winner);

    jobs found = brute_force(&request, least_seconds(winner, 9));
    const size_t passing = found.count;
    const struct job *best = &winner;
    double least = 1;
    EACH (job, found) {
        if (time_ratio(job, &winner, 1) > 1.2 * least || time_ratio(job, &winner, 5) > least)
            continue;
        const double ratio = time_ratio(job, &winner, ROUNDS);
        best = ratio < least ? job : best;
        least = fmin(least, ratio);
    }
    printf("%s %s %s: %s in %s; the best of %zu by brute force: %s; ratio %.2f\n", argv[1], argv[3],
           argv[4], run_text(first.run), duration_text(first.run->cpu_seconds), passing,
           run_text(best->run), best == &winner ? 1 : 1 / time_ratio(best, &winner, ROUNDS));
    release_pool();
    return 0;
}
