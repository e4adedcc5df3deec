/* All data are positive, so that every scheme takes them. No grid is square unless its test needs
 * that, so that a mix-up of the axes shows. */
#include "bench/plugin/battery.h"

#include <math.h>

#include "bench/plugin/trial.h"

static const double ROUND_OFF = 1e-11;
/* An observed order may fall this far short, as on a grid that is still a little coarse. */
static const double ORDER_SLACK = 0.35;

/* Unsteady, of both signs, and without divergence except in 1-D. */
static const struct trial_flow STIRRING = {
    .in_1d = "(0.3 + 0.5*sin(2*pi*X)) * (1 + sin(3*t)/2)",
    .in_more = {"0.2 + 0.5*sin(2*pi*X)*cos(2*pi*Y)*cos(3*t) + 0.3*sin(2*pi*Z)",
                "-0.1 - 0.5*cos(2*pi*X)*sin(2*pi*Y)*cos(3*t) + 0.2*cos(2*pi*X)",
                "0.1 + 0.4*sin(2*pi*X)*cos(2*t)"}};
/* On a square grid, even its differences have no divergence. */
static const struct trial_flow CLOSED = {.in_1d = "0.7",
                                         .in_more = {"0.3 + sin(2*pi*X)*cos(2*pi*Y)",
                                                     "0.1 - cos(2*pi*X)*sin(2*pi*Y)",
                                                     "0.4*sin(2*pi*X)"}};
static const struct trial_flow DIVERGING = {
    .in_1d = "0.3 + sin(2*pi*X)",
    .in_more = {"0.3 + sin(2*pi*X)", "cos(2*pi*(X + Y))", "sin(2*pi*Z)/2"}};
static const struct trial_flow INWARD = {.in_1d = "0.7", .in_more = {"0.7", "0.5", "0.4"}};

static const char WAVE[] = "2 + sin(2*pi*X + 1) * cos(2*pi*Y - 0.5) * cos(2*pi*Z + 0.3)";
static const char BLOCK[] = "1 + (abs(X - 0.37) < 0.21) * (Y < 0.43) * (Z < 0.61)";

static struct trial on_grid(struct trial trial, int x, int y, int z) {
    memcpy(trial.options.cells, (int[]){x, y, z}, sizeof trial.options.cells);
    return trial;
}

static struct finding finding_of(const char *test, bool holds, double value, const char *detail) {
    return (struct finding){.test = test,
                            .verdict = holds ? VERDICT_PASSED : VERDICT_FAILED,
                            .value = value,
                            .detail = detail};
}

static struct finding mishap(const char *test, const struct trial_result *result) {
    struct finding finding = finding_of(test, false, NAN, result->trouble);
    finding.verdict = result->was_refused ? VERDICT_NONE : VERDICT_FAILED;
    return finding;
}

/* Between the two finest grids whose errors are above round-off. Each has twice the cells and the
 * steps of the one before. At its last chance, a scheme that falls a little short gets one grid
 * more. */
static struct finding observe_order(const char *test, struct trial trial, int expected,
                                    bool is_last_chance) {
    static const int COARSEST[] = {0, 4, 4, 3}, FINEST[] = {0, 256, 64, 12};
    const int points = jb_scheme_describe(trial.scheme->name).points_in_cell;
    struct finding finding = finding_of(test, true, NAN, "exact to round-off");
    trial.initial = WAVE;
    trial.is_brief = true;
    trial.t_final = trial.dims < 3 ? 0.5 : 0.125;
    double coarser = NAN;
    for (int unit = COARSEST[trial.dims], finest = FINEST[trial.dims]; unit <= finest; unit *= 2) {
        const int part = points > 1 ? unit / COARSEST[trial.dims] : unit, x = 4 * part;
        trial = on_grid(trial, x, 3 * part, 5 * part);
        show_status(format("%s in %d-D: %s, N = %d", trial.scheme->name, trial.dims, test, x));
        const struct trial_result result = trial_run(&trial);
        if (result.trouble)
            return mishap(test, &result);
        if (result.error < ROUND_OFF / 10)
            break;
        const double order = log2(coarser / result.error);
        if (!isnan(coarser))
            finding = finding_of(test, order > expected - ORDER_SLACK, order,
                                 format("%.2f, from mean errors of %.2e and %.2e at N = %d and %d",
                                        order, coarser, result.error, x / 2, x));
        if (is_last_chance && finding.verdict == VERDICT_FAILED && order > 0.6 * expected &&
            unit == FINEST[trial.dims])
            finest *= 2;
        coarser = result.error;
        trial.steps = 2 * result.steps;
    }
    return finding;
}

/* A stepper of lower order than the scheme's is no fault of that. */
static struct finding test_order(const char *test, struct trial trial, int expected) {
    const char *highest = "cooper-verner";
    const bool has_other = !same(trial.scheme->rk, highest) &&
                           !jb_scheme_has_quality(trial.scheme->name, JB_HAS_OWN_STEP);
    const struct finding usual = observe_order(test, trial, expected, !has_other);
    if (usual.verdict != VERDICT_FAILED || isnan(usual.value) || !has_other)
        return usual;
    trial.options.rk = highest;
    struct finding other = observe_order(test, trial, expected, true);
    other.detail =
        format("%.2f with %s; with %s %s", usual.value, trial.scheme->rk, highest, other.detail);
    return isnan(other.value) ? usual : other;
}

/* The image of a problem must have the same error. */
static struct finding test_symmetry(const char *test, struct trial image, const char *hint) {
    image = on_grid(image, 20, 16, 12);
    image.flow = STIRRING;
    image.initial = WAVE;
    image.t_final = 0.2;
    struct trial trial = image;
    trial.is_mirrored = false;
    trial.shift = 0;
    const struct trial_result plain = trial_run(&trial);
    image.steps = plain.steps;
    const struct trial_result other = plain.trouble ? plain : trial_run(&image);
    if (other.trouble)
        return mishap(test, &other);
    /* Some variants of jets difference over tiny distances, which magnifies round-off. */
    const double gap = fabs(other.error - plain.error), most = 100 * ROUND_OFF;
    return finding_of(test, gap < most, gap,
                      format("the error changes by %.1e%s", gap, gap < most ? "" : hint));
}

static struct finding test_constancy(struct trial trial) {
    trial = on_grid(trial, 20, 16, 12);
    trial.flow = DIVERGING;
    trial.initial = "1";
    trial.steps = 10;
    const struct trial_result result = trial_run(&trial);
    if (result.trouble)
        return mishap("constancy", &result);
    const double gap = fmax(result.after.greatest - 1, 1 - result.after.least);
    return finding_of("constancy", gap < ROUND_OFF, gap,
                      format("a constant changes by %.1e in a flow with divergence%s", gap,
                             gap < ROUND_OFF ? "" : "; a flux form must add phi div(v)"));
}

/* Uniform flows along each axis and along the diagonal, at the limit itself. */
static struct finding test_stability(struct trial trial) {
    static const int CELLS[] = {0, 64, 24, 8};
    static const double MOST_GROWTH = 2, WITHOUT_LIMIT = 4.3;
    const jb_stability limits = trial_stability(&trial);
    const double limit = limits.periodic;
    trial = on_grid(trial, CELLS[trial.dims], CELLS[trial.dims], CELLS[trial.dims]);
    trial.initial = BLOCK;
    trial.steps = 2000;
    trial.courant = isinf(limit) ? WITHOUT_LIMIT : limit;
    double growth = 0;
    for (int way = 0; way < trial.dims + (trial.dims > 1); way++) {
        trial.flow.in_1d = "1";
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            trial.flow.in_more[axis] = way == axis || way == trial.dims ? "1" : "0";
        const struct trial_result result = trial_run(&trial);
        if (result.trouble)
            return finding_of(
                "stability", false, NAN,
                format("at a Courant sum of %.3g, %s", trial.courant, result.trouble));
        growth = fmax(growth, result.after.variance / result.before.variance);
    }
    return finding_of(
        "stability", growth < MOST_GROWTH, growth,
        format("%ld steps at a Courant sum of %.3g multiply the variance by %.3g%s", trial.steps,
               trial.courant, growth,
               limits.inflow < limit ? format("; inflow limits it to %.3g", limits.inflow) : ""));
}

static struct finding on_claim(const struct trial *trial, jb_quality claim,
                               struct finding finding) {
    if (!jb_scheme_has_quality(trial->scheme->name, claim))
        finding.verdict = VERDICT_NONE;
    return finding;
}

/* A block is stirred, at the stability limit if there is one. */
static void test_bounds_and_mass(struct trial trial, findings *all) {
    const double limit = trial_stability(&trial).periodic;
    trial = on_grid(trial, 32, 32, 16);
    trial.flow = CLOSED;
    trial.initial = BLOCK;
    trial.steps = 40;
    trial.courant = isinf(limit) ? 0 : limit;
    const struct trial_result result = trial_run(&trial);
    const double beyond = fmax(0, fmax(result.after.greatest - 2, 1 - result.after.least)),
                 change = result.after.mass / result.before.mass - 1;
    PUSH(*all,
         on_claim(&trial, JB_IS_MONOTONE,
                  result.trouble ? mishap("bounds", &result)
                                 : finding_of("bounds", beyond < ROUND_OFF, beyond,
                                              format("a jump of 1 overshoots by %.1e", beyond))));
    PUSH(*all,
         on_claim(
             &trial, JB_IS_CONSERVATIVE,
             result.trouble
                 ? mishap("mass", &result)
                 : finding_of(
                       "mass", fabs(change) < ROUND_OFF, change,
                       format("it changes by %.1e where even differences of v have no divergence",
                              change))));
}

findings battery_run(const jb_scheme_info *scheme, int dims) {
    const struct trial trial = {.scheme = scheme, .dims = dims};
    struct trial stirred = trial, open = trial, mirrored = trial, shifted = trial;
    stirred.flow = STIRRING;
    open.flow = INWARD;
    open.is_open = mirrored.is_mirrored = true;
    shifted.shift = 0.25;
    findings all = {0};
    PUSH(all, test_order("order", stirred, scheme->order));
    PUSH(all,
         test_order("order with open sides", open, jb_scheme_describe(scheme->name).edge_order));
    PUSH(all, test_symmetry("mirror symmetry", mirrored, "; does it prefer a direction?"));
    PUSH(all, test_symmetry("shift symmetry", shifted,
                            "; does it read beyond its reach, or skip a node?"));
    PUSH(all, test_constancy(trial));
    PUSH(all, test_stability(trial));
    test_bounds_and_mass(trial, &all);
    return all;
}
