/* What the parts of a ranking ask: which candidate leads, at what cost, and whether there is time
 * to measure. */
#include "bench/rank/ranker.h"

#include <math.h>

#include "bench/run/machine.h"

/* A scheme is hopeless once its guessed cost is this many times the leader's. Until its order is
 * steady the guess is rough, but not that rough. */
static const double BEYOND_HOPE = 1e6;

struct job *success_of(const struct candidate *candidate) {
    const struct probe *best = search_best(&candidate->search);
    EACH (job, candidate->jobs)
        if (best && job->run->n == best->n)
            return job;
    return NULL;
}

const struct run *finest_run(const struct candidate *candidate) {
    const struct run *finest = NULL;
    EACH (job, candidate->jobs)
        if (run_is_ok(job->run) && (!finest || job->run->n > finest->n))
            finest = job->run;
    return finest;
}

double cost_of_a_node(const struct run *run, double steps, const char *rk) {
    const double stages = jb_rk_stages(rk);
    if (!jb_scheme_describe(run->scheme).any_cfl)
        return steps * stages;
    const double traced = 1 - fmax(0, run->feet_expanded) * 5 / 6;
    return 2 * steps + traced * stages * (strstr(run->techniques, "stored-feet") ? 1 : steps);
}

double modelled_cost(const struct run *run) {
    return run_work(run) / (double)run->steps * cost_of_a_node(run, (double)run->steps, run->rk);
}

struct candidate *best_of(const struct ranker *ranker, const jb_scheme_info *scheme, int stepper) {
    struct candidate *best = NULL;
    EACH (each, ranker->candidates) {
        if ((*each)->scheme != scheme || (stepper >= 0 && (*each)->stepper != stepper))
            continue;
        const struct job *job = success_of(*each);
        if (job && (!(*each)->is_challenger || search_is_confirmed(&(*each)->search)) &&
            (!best || modelled_cost(job->run) < modelled_cost(success_of(best)->run)))
            best = *each;
    }
    return best;
}

double points_traced(const struct ranker *ranker, double n) {
    const int dims = jb_problem_dims(ranker->request->scenario->problem_case.problem);
    const double nodes = pow(n, dims);
    return ranker->request->measure == MEASURE_SHAPE ? fmax(nodes, fmin(pow(8 * n, dims), 1 << 18))
                                                     : nodes + 512;
}

bool keeps_to_share(const struct ranker *ranker, double solving, double measuring) {
    return measuring <= MEASURING_SHARE * (solving + measuring) ||
           ranker->measuring_seconds + measuring <=
               MEASURING_SHARE * (wall_clock() - ranker->start + solving + measuring);
}

bool can_afford(const struct ranker *ranker, double solving, double measuring) {
    return keeps_to_share(ranker, solving, measuring) ||
           ranker->measuring_seconds + measuring <= MEASURING_SHARE * ranker->request->budget;
}

double leading_seconds(const struct ranker *ranker, const char *family) {
    double least = INFINITY;
    EACH (candidate, ranker->candidates)
        if ((!family || same((*candidate)->traits.family, family)) && success_of(*candidate))
            least = fmin(least, success_of(*candidate)->run->wall_seconds);
    return least;
}

bool may_be_cheaper(const struct candidate *candidate, double seconds) {
    const struct run *finest = finest_run(candidate);
    const struct trend trend = search_trend(&candidate->search);
    if (!finest || !(finest->wall_seconds < seconds))
        return false;
    const bool is_steady = trend.kind == TREND_STEADY;
    const double n = is_steady ? trend.n : search_hope(&candidate->search);
    return !(finest->wall_seconds *
                 pow(n / (double)finest->n, (double)finest->dims + finest->dt_power) >
             (is_steady ? CONTENDING : BEYOND_HOPE) * seconds);
}

void execute_counted(struct ranker *ranker, const struct job *job) {
    struct run *run = job->run;
    run->sampling_seconds = run->judging_seconds = 0;
    job_execute(job, NULL);
    ranker->measuring_seconds += run->sampling_seconds + run->judging_seconds;
}
