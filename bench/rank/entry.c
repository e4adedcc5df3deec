/* A recipe is first only planned, which allocates nothing: the contest weighs many for each run. */
#include "bench/rank/entry.h"

#include <math.h>

#include "bench/plugin/plugins.h"
#include "bench/rank/cost.h"
#include "bench/run/steps.h"
#include "bench/run/tracers.h"

enum { MIN_N = 8, FIRST_N = 16, MAX_N = 1 << 26 };
/* The coarsest grid on which a phi far outside its range is blamed on the step. On coarser ones
 * that happens at any step, where rough data meet a side. */
enum { FAIR_N = 32 };
/* A grid with so many steps that rounding their number hardly changes the cfl. */
enum { FINE_N = 4096 };
/* Tracing with gradients and to all digits, over tracing briefly. */
static const double FULL_TRACING = 5;

/* A ratio of grids times one of steps, and the share of their cost that untraced feet may leave. */
static const double MUCH_ALIKE = 1.5, HOPED_OF_OTHER_FEET = 0.6;

static int stepper_named(const char *name) {
    int stepper = 0;
    while (jb_rk_at((size_t)stepper) && !(name && same(jb_rk_at((size_t)stepper), name)))
        stepper++;
    return stepper;
}

static bool must_be_bounded(const struct rank_request *request) {
    return request->constraints.is_bounded || limiter_holds_bounds(request->settings.limiter);
}

static bool fixes_mass(const struct settings *settings) {
    return settings->limiter && same(settings->limiter, jb_limiter_at(JB_LIMITER_CONSERVATIVE));
}

static bool must_keep_mass(const struct rank_request *request) {
    return request->constraints.is_conservative || fixes_mass(&request->settings);
}

/* A scheme that has a limiter gets the one that the constraints call for, unless another was named
 * and mass alone is wanted. */
static const char *limiter_for(const struct rank_request *request, const char *scheme) {
    const char *named = request->settings.limiter;
    if (!must_be_bounded(request) && (named || !must_keep_mass(request)))
        return named;
    return jb_scheme_has_limiter(scheme)
               ? jb_limiter_at(must_keep_mass(request) ? JB_LIMITER_CONSERVATIVE
                                                       : JB_LIMITER_BOUNDS)
               : NULL;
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

static struct settings settings_of(const struct entry *entry, struct recipe recipe, long n) {
    const struct rank_request *request = entry->ranker->request;
    const jb_scheme_info *scheme = entry->scheme;
    struct settings settings =
        rank_has_grid(request) ? request->settings : settings_at(request->settings, (int)n);
    settings.options.scheme = scheme->name;
    settings.options.rk = jb_rk_at((size_t)recipe.stepper);
    settings.feet = jb_feet_at((size_t)recipe.feet);
    settings.limiter = limiter_for(request, scheme->name);
    settings.overrules_max_speed = true;
    /* The ladder starts at the default cfl, and ends at the constraint or the stability limit. */
    const double most = request->constraints.max_cfl > 0 ? request->constraints.max_cfl : INFINITY;
    if (!settings.cfl && !settings.steps &&
        (recipe.step != 0 || !same(settings.options.rk, scheme->rk) || isfinite(most))) {
        settings.courant = fmin(most, fmin(most, scheme->cfl) * exp2(recipe.step / 4.0));
        settings.keeps_stable = true;
    }
    return settings;
}

struct plan {
    struct settings settings;
    jb_options options;
    jb_step_choice steps;
    double bytes; /* of its fields */
    bool is_possible;
};

static struct plan plan_of(const struct entry *entry, struct recipe recipe, long n) {
    const struct scenario *scenario = entry->ranker->request->scenario;
    struct plan plan = {.settings = settings_of(entry, recipe, n)};
    const jb_problem *problem = scenario_problem(scenario, settings_are_pushed(&plan.settings));
    plan.options = options_on_grid(&plan.settings, jb_problem_dims(problem));
    plan.is_possible =
        jb_options_resolve(problem, &plan.options, &plan.bytes, NULL) == JB_OK &&
        plan_steps(scenario, &plan.settings, &plan.options, &plan.steps, NULL) == JB_OK;
    plan.bytes *= (double)tracers_count(scenario, &plan.settings);
    return plan;
}

static struct trial *trial_like(const struct entry *entry, const struct plan *plan) {
    EACH (trial, entry->trials) {
        const struct run *run = (*trial)->job.run;
        if (run->n == plan->options.cells[0] && run->steps == plan->steps.steps &&
            same(run->rk, plan->settings.options.rk) && same(run->feet, plan->settings.feet))
            return *trial;
    }
    return NULL;
}

struct trial *entry_trial(const struct entry *entry, struct recipe recipe, long n) {
    const struct plan plan = plan_of(entry, recipe, n);
    return trial_like(entry, &plan);
}

/* A solver takes more than its fields. Before its run, that is put at the least that others with
 * its stepper and feet allow. */
static double bytes_of(const struct entry *entry, const struct plan *plan) {
    const struct trial *own = trial_like(entry, plan);
    if (own)
        return own->job.run->memory_bytes;
    double beside = 0;
    EACH (trial, entry->trials) {
        const struct run *run = (*trial)->job.run;
        if (same(run->rk, plan->settings.options.rk) && same(run->feet, plan->settings.feet))
            beside = fmax(beside, (run->memory_bytes - (*trial)->field_bytes) *
                                      fmin(1, plan->bytes / (*trial)->field_bytes));
    }
    return plan->bytes + beside;
}

enum objection {
    NO_OBJECTION,
    REFUSED,
    NOTHING_WANTED,
    NOT_BOUNDED,
    NOT_CONSERVATIVE,
    IMPOSSIBLE,
    UNSTABLE,
    TOO_FAR,
    TOO_LARGE
};

static enum objection objection_to(const struct entry *entry, struct recipe recipe,
                                   const struct plan *plan) {
    const struct rank_request *request = entry->ranker->request;
    const char *name = entry->scheme->name;
    if (entry->was_refused)
        return REFUSED;
    if (defers_phi(name) && !settings_outputs(&request->settings))
        return NOTHING_WANTED;
    if (must_keep_mass(request) && !jb_scheme_has_quality(name, JB_IS_CONSERVATIVE) &&
        !fixes_mass(&plan->settings))
        return NOT_CONSERVATIVE;
    if (must_be_bounded(request) && !jb_scheme_has_limiter(name) && !defers_phi(name) &&
        !(jb_scheme_has_quality(name, JB_IS_MONOTONE) &&
          same(plan->settings.options.rk, entry->scheme->rk)))
        return NOT_BOUNDED;
    if (!plan->is_possible)
        return IMPOSSIBLE;
    if (*plan->steps.unstable ||
        (request->settings.cfl > 0 && *plan_of(entry, recipe, FINE_N).steps.unstable))
        return UNSTABLE;
    if (*plan->steps.too_fast && request->constraints.max_cfl > 0 &&
        plan->steps.cfl > request->constraints.max_cfl)
        return TOO_FAR;
    return request->constraints.max_memory > 0 &&
                   bytes_of(entry, plan) > request->constraints.max_memory
               ? TOO_LARGE
               : NO_OBJECTION;
}

const char *entry_objection(const struct entry *entry, struct recipe recipe, long n) {
    const struct plan plan = plan_of(entry, recipe, n);
    struct job job;
    switch (objection_to(entry, recipe, &plan)) {
    case REFUSED:
        return jb_scheme_has_quality(entry->scheme->name, JB_NEEDS_ONE_SIGN)
                   ? "needs data of one sign"
                   : "not conservative in this flow";
    case NOTHING_WANTED:
        return "works when phi is read, so it needs --outputs";
    case NOT_BOUNDED:
        return "not bounded";
    case NOT_CONSERVATIVE:
        return "not conservative";
    case IMPOSSIBLE:
        return job_prepare(entry->ranker->request->scenario, &plan.settings, &job);
    case UNSTABLE: {
        struct plan one_step = plan; /* whose cfl is not rounded */
        one_step.settings.steps = 1;
        one_step.settings.outputs = 0;
        plan_steps(entry->ranker->request->scenario, &one_step.settings, &plan.options,
                   &one_step.steps, NULL);
        return format("unstable at cfl %.3g with %s; its limit is %.3g",
                      plan.settings.cfl > 0 ? plan.settings.cfl : plan.steps.cfl,
                      plan.settings.options.rk,
                      one_step.steps.cfl * one_step.steps.longest_dt / one_step.steps.dt);
    }
    case TOO_FAR:
        return format("its cfl is really %.3g, as max_speed is too low", plan.steps.cfl);
    case TOO_LARGE:
        return format("needs at least %s of memory at N = %ld", bytes_text(bytes_of(entry, &plan)),
                      n);
    default:
        return NULL;
    }
}

/* Feet are expected to cost what they did in the most alike run of their kind. Untraced ones get
 * the benefit of the doubt unless that run was much alike. */
static struct run_size size_of(const struct entry *entry, const struct plan *plan) {
    struct run_size size = {.scenario = entry->ranker->request->scenario,
                            .settings = &plan->settings,
                            .cells = plan->options.cells,
                            .steps = (double)plan->steps.steps,
                            .feet_factor = 1,
                            .maps = 1};
    double least = INFINITY;
    EACH (trial, entry->trials) {
        const struct run *run = (*trial)->job.run;
        const double unlike =
            fmax((double)run->steps / size.steps, size.steps / (double)run->steps) *
            fmax((double)run->n / size.cells[0], size.cells[0] / (double)run->n) *
            (same(run->rk, plan->settings.options.rk) ? 1 : MUCH_ALIKE) *
            (same(run->feet, plan->settings.feet) ? 1 : 10);
        size.feet_factor = unlike < least ? (*trial)->feet_factor : size.feet_factor;
        size.maps = unlike < least ? (double)run->maps : size.maps;
        least = fmin(least, unlike);
    }
    if (least > MUCH_ALIKE && feet_of(&plan->settings) != JB_FEET_TRACED)
        size.feet_factor *= HOPED_OF_OTHER_FEET;
    return size;
}

static double cost(const struct entrant *entrant, struct recipe recipe, long n) {
    const struct entry *entry = entrant->context;
    const struct plan plan = plan_of(entry, recipe, n);
    if (objection_to(entry, recipe, &plan))
        return INFINITY;
    const struct run_size size = size_of(entry, &plan);
    return cost_of_run(&size);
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
    if (trial_like(entry, &plan))
        return 0;
    const struct run_size size = size_of(entry, &plan);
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
    struct run_size size = size_of(entry, plan);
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
    struct trial *trial = trial_like(entry, &plan);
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
    job.run->memory_bytes = bytes_of(entry, &plan);
    return job.run;
}

bool entry_complete(struct entry *entry, struct recipe recipe, long n, double most) {
    const struct rank_request *request = entry->ranker->request;
    const struct plan plan = plan_of(entry, recipe, n);
    const struct run_size size = size_of(entry, &plan);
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
    struct run *row = trial_like(entry, &plan)->job.run;
    /* A digit more may put a row just over the target that it was chosen for. */
    if (run_meets(row, request->measure, request->target) &&
        !run_meets(again.job.run, request->measure, request->target))
        return false;
    run_copy_errors(row, again.job.run);
    return true;
}
