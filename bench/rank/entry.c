/* Makes the runs that the contest asks for, and charges them to the budget. */
#include "bench/rank/entry.h"

#include <math.h>

#include "bench/plugin/plugins.h"
#include "bench/rank/plan.h"

enum { MIN_N = 8, FIRST_N = 16, MAX_N = 1 << 26 };
/* The coarsest grid on which a phi far outside its range is blamed on the step. On coarser ones
 * that happens at any step, where rough data meet a side. */
enum { FAIR_N = 32 };
/* Tracing with gradients and to all digits, over tracing briefly. */
static const double FULL_TRACING = 5;

static int stepper_named(const char *name) {
    int stepper = 0;
    while (jb_rk_at((size_t)stepper) && !(name && same(jb_rk_at((size_t)stepper), name)))
        stepper++;
    return stepper;
}

struct entrant entrant_for(struct ranker *ranker, const jb_scheme_info *scheme) {
    const struct rank_request *request = ranker->request;
    const struct settings *given = &request->settings;
    const jb_scheme_traits traits = jb_scheme_describe(scheme->name);
    const bool is_step_free = !given->cfl && !given->steps,
               tunes_all = request->tuning == TUNE_STEP_AND_STEPPER,
               has_feet = jb_scheme_has_quality(scheme->name, JB_HAS_CHOICE_OF_FEET),
               has_stepper = !jb_scheme_has_quality(scheme->name, JB_HAS_OWN_STEP);
    /* Cells that hold many points are the fewer for it, unless the measure sees only the nodes. */
    const int points = traits.points_in_cell,
              seen = measure_takes_samples(request->measure) || request->measure == MEASURE_SHAPE
                         ? points
                         : 1;
    struct entrant entrant = {
        .context =
            take_copy(&(struct entry){.ranker = ranker, .scheme = scheme}, sizeof(struct entry)),
        .usual = {.stepper = stepper_named(given->options.rk && has_stepper ? given->options.rk
                                                                            : scheme->rk),
                  .feet = has_feet ? (int)feet_of(given) : JB_FEET_TRACED},
        .kinds_of_feet = JB_FEET_GRID + 1,
        .steppers = stepper_named(NULL),
        .tunes_step = request->tuning != TUNE_NOTHING && is_step_free,
        .tunes_stepper =
            tunes_all && has_stepper && !given->options.rk &&
            (traits.limits_bounds || defers_phi(scheme->name) || !must_be_bounded(request)),
        .tunes_feet = tunes_all && has_feet && !given->feet,
        .may_shorten_step = is_step_free && !traits.any_cfl,
        .start = {.target = request->target,
                  .min_n = (MIN_N + seen - 1) / seen,
                  .max_n = MAX_N,
                  .first_n = (FIRST_N + points - 1) / points,
                  .order = scheme->order,
                  .keeps_to_ladder = true}};
    if (settings_are_pushed(given) && entrant.start.min_n < FEWEST_PUSHED_CELLS)
        entrant.start.min_n = FEWEST_PUSHED_CELLS;
    if (rank_has_grid(request))
        entrant.start.min_n = entrant.start.max_n = given->options.cells[0];
    return entrant;
}

static double cost(const struct entrant *entrant, struct recipe recipe, long n) {
    return plan_cost(entrant->context, recipe, n);
}

static bool is_traced(const struct ranker *ranker, double paths) {
    EACH (traced, ranker->traced_grids)
        if (*traced == paths)
            return true;
    return false;
}

/* So many paths, at the mean cost of those so far. Samples are of half the length on average. */
static double tracing_price(const struct ranker *ranker, double paths) {
    double so_far = measure_takes_samples(ranker->request->measure)
                        ? JB_SAMPLE_TIMES * JB_SAMPLE_POINTS / 2.0
                        : 0;
    EACH (traced, ranker->traced_grids)
        so_far += *traced;
    return so_far > 0 ? paths * cost_of_tracing(ranker->request->scenario) / so_far : 0;
}

static double price(const struct entrant *entrant, struct recipe recipe, long n) {
    const struct entry *entry = entrant->context;
    const enum measure measure = entry->ranker->request->measure;
    const struct plan plan = plan_of(entry, recipe, n);
    if (plan_trial(entry, &plan))
        return 0;
    const struct run_size size = plan_size(entry, &plan);
    const double paths = paths_to_measure(&size, measure);
    const bool traces = measure != MEASURE_SAMPLED_MAX && measure != MEASURE_SAMPLED_L1 &&
                        !is_traced(entry->ranker, paths);
    return COST_OF_STARTING + cost_of_run(&size) + cost_of_looking(&size, measure) +
           (traces ? tracing_price(entry->ranker, paths) : 0);
}

/* A plugin carries no density, so it keeps its mass only where the sampled velocity has no
 * divergence. Each run must show that it does. */
static const char *lost_mass(const struct job *job) {
    const double round_off = 1e-10, change = job->run->mass_change;
    if (!job->wants.mass_too || !run_is_ok(job->run) || fabs(change) < round_off)
        return NULL;
    return isnan(change)
               ? format("%s cannot be shown to keep its mass in this flow", job->run->scheme)
               : format("%s changes its mass by %.1e in this flow, at N = %ld", job->run->scheme,
                        change, job->run->n);
}

/* Makes the run, and charges for it and its measuring. */
static void execute(struct entry *entry, const struct plan *plan, struct trial *trial) {
    const struct job *job = &trial->job;
    struct ranker *ranker = entry->ranker;
    const struct rank_request *request = ranker->request;
    show_status(format("%s%s, N = %ld",
                       request->status ? request->status
                                       : format("%.0f%% of the budget spent; ",
                                                100 * ranker->spent / request->budget),
                       job->run->method, job->run->n));
    const double traced_before = cost_of_tracing(request->scenario);
    const char *trouble = job_execute(job, NULL), *loss = lost_mass(job);
    if (loss) {
        trouble = loss;
        job->run->status = STATUS_EXCLUDED;
    }
    if (same(job->run->status, STATUS_EXCLUDED)) {
        entry->was_refused = true;
        if (!ranker->has_told_of_refusal || !fixes_mass(&plan->settings))
            inform("left out: %s", trouble);
        ranker->has_told_of_refusal |= fixes_mass(&plan->settings);
    }
    struct run_size size = plan_size(entry, plan);
    size.feet_factor = trial->feet_factor = feet_factor_of(&size, job->run);
    size.maps = (double)job->run->maps;
    trial->cost = cost_of_run(&size);
    const double paths = paths_to_measure(&size, request->measure),
                 measuring = cost_of_looking(&size, request->measure) +
                             cost_of_tracing(request->scenario) - traced_before;
    if (!is_traced(ranker, paths) &&
        !(isnan(job->run->error_linf) && isnan(job->run->symmetric_difference)))
        PUSH(ranker->traced_grids, paths);
    ranker->spent += COST_OF_STARTING + trial->cost + measuring;
    ranker->spent_measuring += measuring;
}

static const char *method_name(const struct entry *entry, const struct plan *plan) {
    const struct settings *settings = &plan->settings;
    const bool is_at_limit =
        !jb_scheme_describe(entry->scheme->name).any_cfl &&
        settings->courant * plan->steps.dt > plan->steps.cfl * plan->steps.longest_dt;
    names words = split(entry->scheme->name, " ");
    if (!same(settings->options.rk, entry->scheme->rk))
        PUSH(words, settings->options.rk);
    if (settings->courant > 0 && (settings->courant != entry->scheme->cfl || words.count > 1))
        PUSH(words, is_at_limit
                        ? "at its limit"
                        : format("%scfl %.3g", words.count > 1 ? "" : "at ", settings->courant));
    if (jb_scheme_has_quality(entry->scheme->name, JB_HAS_CHOICE_OF_FEET) &&
        feet_of(settings) != feet_of(&entry->ranker->request->settings))
        PUSH(words, settings->feet);
    return joined(words, " ");
}

static const char *prepare(const struct entry *entry, const struct plan *plan, struct job *job) {
    const struct rank_request *request = entry->ranker->request;
    const char *wrong = job_prepare(request->scenario, &plan->settings, job);
    job->wants =
        (struct wants){.is_brief = true,
                       .mass_too = must_keep_mass(request) && plugin_file_of(entry->scheme->name),
                       .measure = request->measure,
                       .only_target = rank_has_grid(request) ? INFINITY : request->target,
                       .on_all_cores = true};
    job->may_be_refused = fixes_mass(&plan->settings) ||
                          jb_scheme_has_quality(entry->scheme->name, JB_NEEDS_ONE_SIGN);
    job->run->study = request->study;
    job->run->method = method_name(entry, plan);
    job->run->role = ROLE_PROBE;
    return wrong;
}

static struct outcome make(const struct entrant *entrant, struct recipe recipe, long n) {
    struct entry *entry = entrant->context;
    const double spent_before = entry->ranker->spent;
    const struct plan plan = plan_of(entry, recipe, n);
    struct trial *trial = plan_trial(entry, &plan);
    if (entry->was_refused)
        return (struct outcome){.error = NAN};
    if (!trial) {
        trial =
            take_copy(&(struct trial){.feet_factor = 1, .field_bytes = plan.bytes}, sizeof *trial);
        const char *wrong = prepare(entry, &plan, &trial->job);
        if (wrong) { /* it is too large for this machine */
            trial->job.run->status = STATUS_FAILED;
            run_warn(trial->job.run, wrong);
        } else {
            execute(entry, &plan, trial);
        }
        PUSH(entry->trials, trial);
    }
    const struct run *run = trial->job.run;
    return (struct outcome){
        .error =
            probe_of(run, entry->ranker->request->measure, entry->ranker->request->target).error,
        .has_blown_up = same(run->status, STATUS_DIVERGED) || (run->is_far_outside && n >= FAIR_N),
        .price = entry->ranker->spent - spent_before,
        .ends_contest = ranker_is_overdue(entry->ranker)};
}

const struct contest_rules ENTRY_RULES = {.cost = cost, .price = price, .make = make};

struct run *entry_foresee(const struct entry *entry, struct recipe recipe, long n) {
    const struct plan plan = plan_of(entry, recipe, n);
    struct job job;
    prepare(entry, &plan, &job);
    job.run->role = ROLE_ROW;
    job.run->memory_bytes = plan_bytes(entry, &plan);
    return job.run;
}

bool entry_complete(struct entry *entry, struct recipe recipe, long n, double most) {
    const struct rank_request *request = entry->ranker->request;
    const struct plan plan = plan_of(entry, recipe, n);
    const struct run_size size = plan_size(entry, &plan);
    struct trial again = {.cost = 0};
    const bool has_shape = !isnan(request->scenario->problem_case.contour);
    const double paths = paths_to_measure(&size, MEASURE_NODES) +
                         (has_shape ? paths_to_measure(&size, MEASURE_SHAPE) : 0);
    if (cost_of_run(&size) + FULL_TRACING * tracing_price(entry->ranker, paths) > most ||
        prepare(entry, &plan, &again.job))
        return false;
    again.job.wants = (struct wants){.measure = request->measure, .on_all_cores = true};
    again.job.run->role = ROLE_ROW;
    execute(entry, &plan, &again);
    struct run *row = plan_trial(entry, &plan)->job.run;
    /* A digit more may put a row just over the target that it was chosen for. */
    if (run_meets(row, request->measure, request->target) &&
        !run_meets(again.job.run, request->measure, request->target))
        return false;
    run_copy_errors(row, again.job.run);
    return true;
}
