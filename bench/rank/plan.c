/* A plan allocates nothing, as the contest weighs many for each run that it makes. */
#include "bench/rank/plan.h"

#include <math.h>

#include "bench/run/steps.h"
#include "bench/run/tracers.h"

/* A grid with so many steps that rounding their number hardly changes the cfl. */
enum { FINE_N = 4096 };
/* A ratio of grids times one of steps, and the share of their cost that untraced feet may leave. */
static const double MUCH_ALIKE = 1.5, HOPED_OF_OTHER_FEET = 0.6;

bool must_be_bounded(const struct rank_request *request) {
    return request->constraints.is_bounded || limiter_holds_bounds(request->settings.limiter);
}

bool fixes_mass(const struct settings *settings) {
    return settings->limiter && same(settings->limiter, jb_limiter_at(JB_LIMITER_CONSERVATIVE));
}

bool must_keep_mass(const struct rank_request *request) {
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

struct plan plan_of(const struct entry *entry, struct recipe recipe, long n) {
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

struct trial *plan_trial(const struct entry *entry, const struct plan *plan) {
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
    return plan_trial(entry, &plan);
}

/* A solver takes more than its fields. Before its run, that is put at the least that others with
 * its stepper and feet allow. */
double plan_bytes(const struct entry *entry, const struct plan *plan) {
    const struct trial *own = plan_trial(entry, plan);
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
                   plan_bytes(entry, plan) > request->constraints.max_memory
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
        return format("needs at least %s of memory at N = %ld",
                      bytes_text(plan_bytes(entry, &plan)), n);
    default:
        return NULL;
    }
}

/* Feet are expected to cost what they did in the most alike run of their kind. Untraced ones get
 * the benefit of the doubt unless that run was much alike. */
struct run_size plan_size(const struct entry *entry, const struct plan *plan) {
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

double plan_cost(const struct entry *entry, struct recipe recipe, long n) {
    const struct plan plan = plan_of(entry, recipe, n);
    if (objection_to(entry, recipe, &plan))
        return INFINITY;
    const struct run_size size = plan_size(entry, &plan);
    return cost_of_run(&size);
}
