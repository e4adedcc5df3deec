/* Every scheme has a search of its own, and the cheapest next probe always goes first. So the
 * budget runs out on the expensive schemes, whose exact cost matters least. */
#include "bench/study/rank.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/machine.h"
#include "bench/run/timing.h"
#include "bench/study/search.h"

/* Shares of the budget: for the repeats at the end, and for any probe that is always worth making.
 */
static const double TIMING_SHARE = 0.15, PILOT_SHARE = 0.004;
/* How much finer a grid must still converge for a raised cfl to count as stable. */
static const double STABILITY_REFINEMENT = 1.5;
enum { MIN_N = 8, MAX_N = 1 << 24, MOST_CFL_MOVES = 6 };

/* A scheme at one cfl. */
struct candidate {
    const jb_scheme_info *scheme;
    const char *method;
    struct settings settings;
    int moves; /* of the cfl away from the default, upwards or downwards */
    struct search search;
    LIST(struct job) jobs; /* one for each probe */
    bool is_finished, has_spawned;
};

struct ranker {
    const struct rank_request *request;
    LIST(struct candidate *) candidates;
    double deadline; /* of the searches */
};

static void add_candidate(struct ranker *ranker, const jb_scheme_info *scheme, int moves,
                          long first_n) {
    struct candidate *candidate = take(1, sizeof *candidate);
    *candidate = (struct candidate){
        .scheme = scheme,
        .method = scheme->name,
        .settings = ranker->request->settings,
        .moves = moves,
        .search = {ranker->request->target, MIN_N, MAX_N, scheme->order, 0, {0}, first_n}};
    candidate->settings.options.scheme = scheme->name;
    if (moves != 0) {
        const double start = candidate->settings.cfl > 0 ? candidate->settings.cfl : scheme->cfl;
        candidate->settings.cfl = start * pow(scheme->is_jet ? 2 : 1.25, moves);
        candidate->method = format("%s at cfl %.3g", scheme->name, candidate->settings.cfl);
    }
    PUSH(ranker->candidates, candidate);
}

static struct job *job_at(const struct candidate *candidate, long n) {
    EACH (job, candidate->jobs)
        if (job->run->n == n)
            return job;
    return NULL;
}

static const struct run *finest_run(const struct candidate *candidate) {
    const struct run *finest = NULL;
    EACH (job, candidate->jobs)
        if (run_is_ok(job->run) && (!finest || job->run->n > finest->n))
            finest = job->run;
    return finest;
}

/* Beyond its default cfl, a method of lines may meet the target and yet be slowly blowing up. */
static long stability_n(const struct candidate *candidate) {
    const struct probe *best = search_best(&candidate->search);
    return best && candidate->moves > 0 && !candidate->scheme->is_jet
               ? lround(STABILITY_REFINEMENT * (double)best->n)
               : 0;
}

/* NULL unless the candidate has met the target, and stably. */
static struct job *success_of(const struct candidate *candidate) {
    const struct probe *best = search_best(&candidate->search);
    const struct job *finer = job_at(candidate, stability_n(candidate));
    if (!best || (stability_n(candidate) && !(finer && finer->run->error_linf < best->error)))
        return NULL;
    return job_at(candidate, best->n);
}

/* Within a scheme, work compares candidates without the noise of a clock. */
static struct candidate *best_of(const struct ranker *ranker, const jb_scheme_info *scheme) {
    struct candidate *best = NULL;
    EACH (each, ranker->candidates) {
        const struct job *job = (*each)->scheme == scheme ? success_of(*each) : NULL;
        if (job && (!best || run_work(job->run) < run_work(success_of(best)->run)))
            best = *each;
    }
    return best;
}

static double seconds_at(const struct candidate *candidate, double n) {
    const struct run *known = finest_run(candidate);
    return known ? known->wall_seconds *
                       pow(n / (double)known->n, (double)known->dims + known->dt_power)
                 : 0;
}

static long next_n(const struct candidate *candidate) {
    const bool is_bracketed = search_is_bracketed(&candidate->search);
    if (is_bracketed && stability_n(candidate) && !job_at(candidate, stability_n(candidate)))
        return stability_n(candidate);
    return search_next(&candidate->search);
}

/* Lower goes first; infinite if there is nothing worth doing. A first success for every scheme
 * matters more than trimming one, and that more than ruling out a lucky coarser grid. */
static double urgency(const struct ranker *ranker, const struct candidate *candidate) {
    const long n = candidate->is_finished ? 0 : next_n(candidate);
    const double seconds = seconds_at(candidate, (double)n), left = ranker->deadline - wall_clock();
    const bool has_met = search_best(&candidate->search);
    const bool is_hopeless = !has_met && seconds > PILOT_SHARE * ranker->request->budget &&
                             seconds_at(candidate, search_predict(&candidate->search)) > left;
    if (n == 0 || is_hopeless || (candidate->jobs.count > 0 && 1.15 * seconds > left))
        return INFINITY;
    return seconds * (search_is_bracketed(&candidate->search) ? 30 : has_met ? 5 : 1);
}

static void probe(struct ranker *ranker, struct candidate *candidate) {
    const struct settings settings = settings_at(candidate->settings, (int)next_n(candidate));
    struct job job;
    const char *wrong = job_prepare(ranker->request->scenario, &settings, &job);
    if (wrong && candidate->jobs.count == 0 && candidate->moves == 0)
        fatal("%s", wrong);
    candidate->is_finished = wrong != NULL;
    if (wrong)
        return;
    job.run->study = ranker->request->study;
    job.run->method = candidate->method;
    job.run->role = ROLE_PROBE;
    show_status(format("at most %s left; %s, N = %ld",
                       duration_text(fmax(0, ranker->deadline - wall_clock())), candidate->method,
                       job.run->n));
    job_execute(&job, NULL);
    PUSH(candidate->jobs, job);
    PUSH(candidate->search.probes,
         (struct probe){job.run->n, job.run->error_linf, run_work(job.run)});
}

/* Moves the cfl on, in the direction that has paid so far. */
static void tune(struct ranker *ranker, struct candidate *candidate) {
    const struct job *success = success_of(candidate);
    const bool diverges =
        candidate->jobs.count > 0 && !next_n(candidate) && !run_is_ok(LAST(candidate->jobs).run);
    const bool leads = success && search_is_bracketed(&candidate->search) &&
                       best_of(ranker, candidate->scheme) == candidate;
    if (candidate->has_spawned || abs(candidate->moves) == MOST_CFL_MOVES || !(leads || diverges))
        return;
    candidate->has_spawned = true;
    const long n = success ? success->run->n : 0;
    if (candidate->moves >= 0 && leads && success->run->steps > 1)
        add_candidate(ranker, candidate->scheme, candidate->moves + 1, n);
    if (candidate->moves <= 0)
        add_candidate(ranker, candidate->scheme, candidate->moves - 1, n);
}

static void search_all(struct ranker *ranker) {
    for (;;) {
        struct candidate *next = NULL;
        double least = INFINITY;
        EACH (candidate, ranker->candidates)
            if (urgency(ranker, *candidate) < least) {
                least = urgency(ranker, *candidate);
                next = *candidate;
            }
        if (!next)
            return;
        probe(ranker, next);
        if (ranker->request->tunes_cfl)
            tune(ranker, next);
    }
}

static void time_winners(const struct ranker *ranker, double deadline) {
    LIST(struct job *) winners = {0};
    EACH (candidate, ranker->candidates)
        if (best_of(ranker, (*candidate)->scheme) == *candidate) {
            PUSH(winners, success_of(*candidate));
            LAST(winners)->run->role =
                search_is_bracketed(&(*candidate)->search) ? ROLE_COARSEST : ROLE_ROW;
        }
    const struct timing_rule rule = {0.2, 7};
    for (bool again = true; again;) {
        again = false;
        EACH (winner, winners) {
            struct run *run = (*winner)->run;
            /* None may take more than its share of what is left. */
            if (!timing_wants_more(run, rule) ||
                run->wall_seconds * (double)winners.count > deadline - wall_clock())
                continue;
            if (!run->timed)
                timing_end_warm_up(run);
            job_execute(*winner, NULL);
            again = true;
        }
    }
}

/* What the finest run says of the grid that would meet the target. */
static struct run *extrapolated(const struct candidate *candidate) {
    const struct run *known = finest_run(candidate), *last = LAST(candidate->jobs).run;
    struct run *run = take_copy(known && run_is_ok(last) ? known : last, sizeof *run);
    if (!known || !run_is_ok(last))
        return run;
    const double n = fmin(fmax(search_predict(&candidate->search), (double)known->n + 1), 1e15),
                 ratio = n / (double)known->n;
    const double growth = pow(ratio, (double)run->dims + run->dt_power);
    run->status = STATUS_EXTRAPOLATED;
    run->n = run->nx = (long)n;
    run->ny = run->dims > 1 ? run->n : 1;
    run->nz = run->dims > 2 ? run->n : 1;
    run->steps = (long)fmin(ceil((double)known->steps * pow(ratio, run->dt_power)), 1e18);
    run->dt = run->t_final / (double)run->steps;
    run->cpu_seconds *= growth;
    run->wall_seconds *= growth;
    run->memory_bytes *= pow(ratio, (double)run->dims);
    run->error_linf = run->error_l2 = run->error_l1 = run->error_gradient = run->mass_drift =
        run->overshoot = run->reference_error = NAN;
    run->samples.count = 0;
    return run;
}

static int cheapest_first(const void *a, const void *b) {
    const struct run *x = *(struct run *const *)a, *y = *(struct run *const *)b;
    const int x_class = run_is_ok(x) ? 0 : same(x->status, STATUS_EXTRAPOLATED) ? 1 : 2;
    const int y_class = run_is_ok(y) ? 0 : same(y->status, STATUS_EXTRAPOLATED) ? 1 : 2;
    return x_class != y_class
               ? x_class - y_class
               : (x->cpu_seconds > y->cpu_seconds) - (x->cpu_seconds < y->cpu_seconds);
}

runs rank_schemes(const struct rank_request *request, runs *all) {
    const double start = wall_clock();
    struct ranker ranker = {.request = request,
                            .deadline = start + (1 - TIMING_SHARE) * request->budget};
    EACH (name, request->schemes) {
        const jb_scheme_info *scheme;
        if (jb_scheme_find(*name, &scheme, NULL) == JB_OK)
            add_candidate(&ranker, scheme, 0, 0);
    }
    search_all(&ranker);
    time_winners(&ranker, start + request->budget);
    clear_status();

    runs ranking = {0};
    EACH (candidate, ranker.candidates) {
        const struct candidate *best = best_of(&ranker, (*candidate)->scheme);
        if ((*candidate)->moves == 0)
            PUSH(ranking, best ? success_of(best)->run : extrapolated(*candidate));
        EACH (job, (*candidate)->jobs)
            PUSH(*all, job->run);
    }
    if (ranking.count > 0)
        qsort(ranking.at, ranking.count, sizeof(struct run *), cheapest_first);
    return ranking;
}
