/* Tuning climbs through steps and steppers. Whenever a candidate leads its scheme, its neighbours
 * challenge it. Each starts on the grid at which it would just break even, so most cost one probe.
 */
#include <math.h>
#include <stdlib.h>

#include "bench/rank/ranker.h"
#include "bench/run/machine.h"
#include "bench/run/timing.h"

enum {
    MIN_N = 8,
    FIRST_N = 16,
    MAX_N = 1 << 24,
    MOST_LEVELS = 20,
    RESCUE_LEVELS = 3,
    MOST_RESCUES = 3
};
/* The coarsest grid on which a phi far outside its range is blamed on the step. On coarser ones
 * that happens at any step, where rough data meet a side. */
enum { FAIR_N = 32 };

/* A leaderboard accepts a grid that is this share finer than the coarsest. That saves many probes,
 * and adds at most an eighth to the cost, which is less than the clock can tell. */
static const double SLACK_AMONG_FAMILIES = 0.04;

/* How much longer a step is so many levels up. A method of lines has little room below its limit; a
 * semi-Lagrangian scheme has any amount. */
static double step_factor(const jb_scheme_info *scheme, int levels) {
    return pow(jb_scheme_describe(scheme->name).any_cfl ? sqrt(2) : 1.15, levels);
}

static int default_stepper(const jb_scheme_info *scheme) {
    int stepper = 0;
    while (!same(jb_rk_at((size_t)stepper), scheme->rk))
        stepper++;
    return stepper;
}

bool tunes_feet(const struct ranker *ranker, const jb_scheme_info *scheme) {
    return ranker->request->tuning == TUNE_STEP_AND_STEPPER && !ranker->request->settings.feet &&
           jb_scheme_describe(scheme->name).any_cfl;
}

/* Both kinds of feet are timed if the run is cheap enough to repeat. Otherwise the counts decide.
 */
bool prefers_traced_feet(const struct ranker *ranker, const struct job *job) {
    enum { ROUNDS = 3 };
    const double cheap_share = 0.001, clear_gain = 1.03;
    const struct run *run = job->run;
    if (run->feet_expanded == 0 || run->wall_seconds > cheap_share * ranker->request->budget)
        return run->feet_expanded < 0.5 || strstr(run->techniques, "stored-feet");
    double least[] = {[JB_FEET_TRACED] = INFINITY, [JB_FEET_COARSE] = INFINITY};
    for (int i = 0; i < 2 * ROUNDS; i++) {
        struct job trial = *job;
        trial.feet = i % 2 ? JB_FEET_COARSE : JB_FEET_TRACED;
        const double start = wall_clock();
        job_trial_seconds(&trial, run->steps);
        least[trial.feet] = fmin(least[trial.feet], wall_clock() - start);
    }
    return least[JB_FEET_TRACED] < clear_gain * least[JB_FEET_COARSE];
}

/* NULL if there is no such stepper, or the candidate has been tried. */
static struct candidate *add_candidate(struct ranker *ranker, const jb_scheme_info *scheme,
                                       int level, int stepper) {
    if (abs(level) > MOST_LEVELS || stepper < 0 || !jb_rk_at((size_t)stepper))
        return NULL;
    EACH (known, ranker->candidates)
        if ((*known)->scheme == scheme && (*known)->level == level &&
            (*known)->stepper == stepper && !(*known)->is_withdrawn)
            return NULL;
    struct candidate *candidate = take(1, sizeof *candidate);
    *candidate = (struct candidate){
        .scheme = scheme,
        .traits = jb_scheme_describe(scheme->name),
        .method = scheme->name,
        .settings = ranker->request->settings,
        .level = level,
        .stepper = stepper,
        .search = {.target = ranker->request->target,
                   .min_n = MIN_N,
                   .max_n = MAX_N,
                   .order = scheme->order,
                   .slack = ranker->request->is_by_family ? SLACK_AMONG_FAMILIES : 0}};
    /* Cells that hold many points are the fewer for it, unless the measure sees only the nodes. */
    const int points = candidate->traits.points_in_cell;
    if (measure_takes_samples(ranker->request->measure) ||
        ranker->request->measure == MEASURE_SHAPE)
        candidate->search.min_n = (MIN_N + points - 1) / points;
    candidate->search.first_n = (FIRST_N + points - 1) / points;
    struct settings *settings = &candidate->settings;
    settings->options.scheme = scheme->name;
    settings->options.rk = jb_rk_at((size_t)stepper);
    settings->overrules_max_speed = true;
    if (tunes_feet(ranker, scheme))
        settings->feet = jb_feet_at(JB_FEET_COARSE);
    const bool has_own_stepper = stepper != default_stepper(scheme);
    if (level != 0 || has_own_stepper) {
        double *step = settings->cfl > 0 ? &settings->cfl : &settings->courant;
        *step = (settings->cfl > 0 ? settings->cfl : scheme->cfl) * step_factor(scheme, level);
        candidate->method = format("%s %s cfl %.3g", scheme->name,
                                   has_own_stepper ? settings->options.rk : "at", *step);
    }
    PUSH(ranker->candidates, candidate);
    return candidate;
}

void add_default_candidate(struct ranker *ranker, const jb_scheme_info *scheme) {
    add_candidate(ranker, scheme, 0, default_stepper(scheme));
}

/* The finest grid on which a challenger would cost less than the leader does. */
static long break_even(const struct candidate *challenger, const struct candidate *leader) {
    const struct run *run = success_of(leader)->run;
    const double steps_a_cell = (double)run->steps / (double)run->n /
                                step_factor(leader->scheme, challenger->level - leader->level);
    long n = challenger->search.min_n - 1;
    for (long stride = MAX_N / 2; stride > 0; stride /= 2) {
        const double cells = (double)(n + stride);
        const double cost =
            pow(cells, (double)run->dims) *
            cost_of_a_node(run, ceil(steps_a_cell * cells), challenger->settings.options.rk);
        n += cost < modelled_cost(run) ? stride : 0;
    }
    return n;
}

static void challenge(struct ranker *ranker, const struct candidate *leader) {
    /* A leader's neighbours, in levels of its step and places in the list of steppers. One of
     * higher order pays only with longer steps. */
    static const struct {
        int levels, steppers;
    } MOVES[] = {{2, 0}, {1, 0}, {-1, 0}, {-2, 0}, {2, 1},
                 {4, 1}, {4, 2}, {0, 1},  {0, -1}, {-2, -1}};
    const bool can_lengthen = success_of(leader)->run->steps > 1;
    for (size_t i = 0; i < COUNT_OF(MOVES); i++) {
        if ((MOVES[i].steppers && ranker->request->tuning != TUNE_STEP_AND_STEPPER) ||
            (MOVES[i].levels > 0 && !can_lengthen))
            continue;
        struct candidate *challenger =
            add_candidate(ranker, leader->scheme, leader->level + MOVES[i].levels,
                          leader->stepper + MOVES[i].steppers);
        if (!challenger)
            continue;
        challenger->is_challenger = true;
        /* On a leaderboard no finer grid confirms a challenger: its measures leave little to luck,
         * and its leader has been confirmed. */
        challenger->search.is_trusted = ranker->request->is_by_family;
        challenger->search.first_n = break_even(challenger, leader);
        challenger->is_finished = challenger->search.first_n < challenger->search.min_n;
    }
}

/* Puts a scheme's first step back in the search. The shortest blew up too, so the grid is at fault.
 */
static void clear_step(struct ranker *ranker, const jb_scheme_info *scheme) {
    EACH (each, ranker->candidates) {
        struct candidate *candidate = *each;
        if (candidate->scheme != scheme || candidate->is_challenger)
            continue;
        candidate->is_step_cleared = true;
        candidate->is_challenger = candidate->is_finished = candidate->is_rescue;
        candidate->has_spawned = candidate->is_rescue;
    }
}

static bool has_blown_up(const struct run *run) {
    return same(run->status, STATUS_DIVERGED) || (run->is_far_outside && run->n >= FAIR_N);
}

/* Replaces a candidate that blew up by one with a shorter step. Its stability limit was found on a
 * model problem, and is no guarantee on this one. */
static void rescue(struct ranker *ranker, struct candidate *candidate) {
    const struct job *last = &LAST(candidate->jobs);
    const bool may_shorten = ranker->request->tuning != TUNE_NOTHING ||
                             (!candidate->traits.any_cfl && !ranker->request->settings.cfl);
    if (!has_blown_up(last->run) || !may_shorten || candidate->has_spawned ||
        candidate->is_step_cleared)
        return;
    const double usual =
        ranker->request->settings.cfl > 0 ? ranker->request->settings.cfl : candidate->scheme->cfl;
    const int lowered_to = (int)floor(
        log(fmin(1, last->run->cfl / usual)) / log(step_factor(candidate->scheme, 1)) + 1e-9);
    const int level =
        (lowered_to < candidate->level ? lowered_to : candidate->level) - RESCUE_LEVELS;
    struct candidate *shorter =
        level < -MOST_RESCUES * RESCUE_LEVELS
            ? NULL
            : add_candidate(ranker, candidate->scheme, level, candidate->stepper);
    if (!shorter && candidate->is_rescue)
        clear_step(ranker, candidate->scheme);
    if (!shorter)
        return;
    shorter->is_rescue = true;
    shorter->search.first_n = last->run->n;
    candidate->has_spawned = candidate->is_finished = true;
}

/* Sends a pilot: the last probe again, with a step four times as long. At its default step, a
 * scheme that takes any would spend the budget before tuning began. A pilot goes once probes take a
 * while by the clock, since the case's formulas change the cost of a node twentyfold. */
static void send_pilot(struct ranker *ranker, struct candidate *candidate) {
    enum { LEVELS = 4, FEWEST_STEPS = 12 };
    const double a_while = 0.01;
    const struct run *last = LAST(candidate->jobs).run;
    if (ranker->request->tuning == TUNE_NOTHING || !candidate->traits.any_cfl ||
        candidate->is_finished || candidate->is_rescue || success_of(candidate) ||
        !run_is_ok(last) || last->wall_seconds < a_while || last->steps < FEWEST_STEPS ||
        last->n < 2 * candidate->pilot_n)
        return;
    struct candidate *pilot =
        add_candidate(ranker, candidate->scheme, candidate->level + LEVELS, candidate->stepper);
    if (!pilot)
        return;
    pilot->piloted = candidate;
    pilot->search.first_n = candidate->pilot_n = last->n;
    candidate->is_finished = true;
}

/* A pilot takes over the search unless the error has grown by more than a slightly finer grid
 * mends, and hands it back if it blows up later. A step that is too long for one grid may suit a
 * finer one. */
static void judge_pilot(struct candidate *pilot, enum measure measure) {
    const double tolerable = 1.25;
    const struct run *run = LAST(pilot->jobs).run, *before = LAST(pilot->piloted->jobs).run;
    const bool is_worse =
        pilot->jobs.count == 1 &&
        !(run_is_ok(run) && run_error(run, measure) < tolerable * run_error(before, measure));
    if (is_worse || (has_blown_up(run) && !success_of(pilot))) {
        pilot->is_finished = pilot->is_challenger = true;
        pilot->is_withdrawn = !has_blown_up(run);
        pilot->piloted->is_finished = false;
    }
}

void tune(struct ranker *ranker, struct candidate *candidate) {
    if (candidate->piloted)
        judge_pilot(candidate, ranker->request->measure);
    if (!candidate->is_challenger && !(candidate->piloted && candidate->jobs.count == 1))
        send_pilot(ranker, candidate);
    const struct candidate *leader = best_of(ranker, candidate->scheme, -1);
    if (!candidate->is_challenger)
        rescue(ranker, candidate);
    else if (!success_of(candidate)) /* any grid that it could go on to would cost too much */
        candidate->is_finished = true;
    /* Among families time is short, and a better step gains more than an exact N does. */
    const struct search *search = &candidate->search;
    const bool is_settled = ranker->request->is_by_family
                                ? search_is_within(search, 0.3)
                                : search_is_bracketed(search) && search_is_confirmed(search);
    if (ranker->request->tuning == TUNE_NOTHING || leader != candidate || candidate->has_spawned ||
        !is_settled)
        return;
    candidate->has_spawned = true;
    challenge(ranker, candidate);
}
