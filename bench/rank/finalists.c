/* What `rank` does with each scheme's best run once the searches end: it settles the feet, times
 * the run, and measures the errors that the search had no need of. */
#include <math.h>

#include "bench/rank/ranker.h"
#include "bench/run/machine.h"
#include "bench/run/timing.h"

typedef LIST(struct job *) job_pointers;

/* Each scheme's best with each stepper, if the clock could prefer it to the model's choice. */
static job_pointers finalists(const struct ranker *ranker) {
    job_pointers jobs = {0};
    EACH (each, ranker->candidates) {
        const struct candidate *candidate = *each;
        if (best_of(ranker, candidate->scheme, candidate->stepper) != candidate)
            continue;
        const struct run *best = success_of(best_of(ranker, candidate->scheme, -1))->run;
        const struct run *own = success_of(candidate)->run;
        if (modelled_cost(own) <= 1.5 * modelled_cost(best) &&
            (!ranker->request->is_by_family ||
             own->wall_seconds <= BEHIND * leading_seconds(ranker, candidate->traits.family)))
            PUSH(jobs, success_of(candidate));
    }
    return jobs;
}

/* Runs a job again for its errors. It must have its own copy of the earlier run. */
static void measure_afresh(struct ranker *ranker, const struct job *job) {
    job->run->status = "";
    job->run->error_sampled = NAN;
    job->run->samples.count = job->run->samples.capacity = 0;
    execute_counted(ranker, job);
}

void settle_feet(struct ranker *ranker, double deadline) {
    const job_pointers jobs = finalists(ranker);
    EACH (each, jobs) {
        struct job *job = *each, traced = *job;
        const jb_scheme_info *scheme;
        if (jb_scheme_find(job->run->scheme, &scheme, NULL) != JB_OK ||
            !tunes_feet(ranker, scheme) || !prefers_traced_feet(ranker, job))
            continue;
        const bool has_same_bits = job->run->feet_expanded == 0;
        traced.feet = JB_FEET_TRACED;
        traced.run = take_copy(job->run, sizeof *job->run);
        traced.run->feet = jb_feet_at(traced.feet);
        traced.run->feet_expanded = NAN;
        if (!has_same_bits) {
            if (job->run->wall_seconds * (double)jobs.count > (deadline - wall_clock()) / 3)
                continue;
            measure_afresh(ranker, &traced);
        }
        if (run_meets(traced.run, ranker->request->measure, ranker->request->target)) {
            job->feet = traced.feet;
            job->run->feet = traced.run->feet;
            job->run->feet_expanded = NAN;
            if (!has_same_bits)
                run_copy_errors(job->run, traced.run);
        }
    }
}

void time_finalists(const struct ranker *ranker, double deadline) {
    const job_pointers jobs = finalists(ranker);
    const struct timing_rule rule = {.min_seconds = ranker->request->is_by_family ? 0.05 : 0.2,
                                     .min_repeats = 7};
    for (bool again = true; again;) {
        again = false;
        EACH (job, jobs) {
            struct run *run = (*job)->run;
            /* A finalist is repeated only within an equal share of the time that is left. */
            if (!timing_wants_more(run, rule) ||
                run->wall_seconds * (double)jobs.count > deadline - wall_clock())
                continue;
            if (!run->timed)
                timing_end_warm_up(run);
            job_execute(*job, NULL);
            again = true;
        }
    }
}

void complete_rows(struct ranker *ranker, const struct ranking *ranking, double deadline) {
    const job_pointers jobs = finalists(ranker);
    double slowdown = 8; /* of a full measurement over a probe's, until one has been seen */
    EACH (row, ranking->rows)
        EACH (each, jobs) {
            struct job job = **each;
            const double brief = ranker->sampling_seconds +
                                 ranker->seconds_a_node * points_traced(ranker, (double)job.run->n);
            const bool is_due =
                row == ranking->rows.at
                    ? can_afford(ranker, job.run->wall_seconds, slowdown * brief)
                    : keeps_to_share(ranker, job.run->wall_seconds, slowdown * brief);
            if (job.run != row->run || !is_due ||
                job.run->wall_seconds + slowdown * brief > deadline - wall_clock())
                continue;
            job.run = take_copy(row->run, sizeof *job.run);
            job.wants.only_target = 0;
            measure_afresh(ranker, &job);
            slowdown = fmax(1, (job.run->sampling_seconds + job.run->judging_seconds) / brief);
            if (run_meets(job.run, ranker->request->measure, ranker->request->target))
                run_copy_errors(row->run, job.run);
        }
}
