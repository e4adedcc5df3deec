/* Tests the errors and times of the rows of two results. */
#include "bench/track/compare.h"

#include <math.h>

#include "bench/run/measure.h"
#include "bench/run/statistics.h"
#include "bench/run/timing.h"
#include "bench/track/pairing.h"

/* A busy machine halves a program's speed; it does not divide it by this. */
static const double BEYOND_NOISE = 10;
/* A slowdown by this factor is never passed over in silence, whatever the tests say. */
static const double SUSPICIOUS = 2;
enum { FEWEST_SAMPLES = 5 };
/* Errors near this level differ between instruction sets and compilers. */
static const double ROUND_OFF = 1e-13;

/* A ranking measures only what it needs or has time for, which may leave out the nodes. */
static const struct {
    const char *name;
    enum measure measure;
    bool is_for_rankings;
} GATES[] = {{.name = "max", .measure = MEASURE_NODES},
             {.name = "L2", .measure = MEASURE_L2},
             {.name = "L1", .measure = MEASURE_L1},
             {.name = "sampled", .measure = MEASURE_SAMPLED_MAX, .is_for_rankings = true},
             {.name = "mean sampled", .measure = MEASURE_SAMPLED_L1, .is_for_rankings = true},
             {.name = "shape", .measure = MEASURE_SHAPE, .is_for_rankings = true}};

static void compare_errors(struct compared_row *row, double tolerance) {
    const struct run *old = row->old, *new = row->new;
    if (!run_is_ok(new) || !run_is_ok(old)) {
        if (run_is_ok(old))
            row_regress(row, new->status);
        else
            PUSH(row->findings, run_is_ok(new) ? format("no longer %s", old->status)
                                               : format("still %s", new->status));
        return;
    }
    if (new->n != old->n) { /* a search that ended elsewhere */
        if (new->n > old->n)
            row_regress(row, format("needs N = %ld", new->n));
        else
            PUSH(row->findings, format("needs only N = %ld", new->n));
        return;
    }
    for (size_t i = 0; i < COUNT_OF(GATES); i++) {
        if (GATES[i].is_for_rankings && !row->is_ranked)
            continue;
        const double before = run_error(old, GATES[i].measure),
                     after = run_error(new, GATES[i].measure);
        if (isnan(before) || (row->is_ranked && isnan(after)) ||
            after <= before * (1 + tolerance) + ROUND_OFF)
            continue;
        row_regress(row, format("%s error %+.2f%%", GATES[i].name, 100 * (after / before - 1)));
        return;
    }
    if (new->error_linf < (1 - tolerance) * old->error_linf - ROUND_OFF)
        PUSH(row->findings, "more accurate");
}

static numbers relative_samples(const struct run *run) {
    numbers relative = {0};
    EACH (sample, run->samples)
        PUSH(relative, sample->cpu / sample->yardstick);
    return relative;
}

struct time_test {
    double effect; /* the slowdown that must exceed the minimum */
    double own_p;  /* before Holm's correction; NaN with too few samples */
    bool is_beyond_noise;
};

static struct time_test test_time(struct compared_row *row, bool is_paired) {
    const numbers before = run_cpu_samples(row->old), after = run_cpu_samples(row->new);
    const bool has_samples = before.count >= FEWEST_SAMPLES && after.count >= FEWEST_SAMPLES;
    double slowest_before = 0, fastest_after = INFINITY;
    EACH (time, before)
        slowest_before = fmax(slowest_before, *time);
    EACH (time, after)
        fastest_after = fmin(fastest_after, *time);
    struct time_test test = {.own_p = NAN,
                             .is_beyond_noise = slowest_before > 0 && after.count > 0 &&
                                                fastest_after > BEYOND_NOISE * slowest_before};
    if (is_paired && before.count == after.count) {
        const numbers changes = run_time_changes(row->old, row->new);
        test.own_p = has_samples ? signed_rank_p(changes) : NAN;
        test.effect = row->time_ratio = exp(median(changes));
        return test;
    }
    test.own_p = has_samples ? rank_sum_p(before, after) : NAN;
    row->time_ratio = median(after) / median(before);
    /* A slowdown that the yardstick shares is the machine's. */
    test.effect = fmin(row->time_ratio,
                       median(relative_samples(row->new)) / median(relative_samples(row->old)));
    return test;
}

static void judge_time(struct compared_row *row, struct time_test test, double min_effect,
                       double alpha) {
    const bool is_large = test.effect > 1 + min_effect;
    const bool has_same_work =
        fabs(row->new->instructions / row->old->instructions - 1) < SAME_INSTRUCTIONS;
    if (test.is_beyond_noise || (is_large && row->p < alpha)) {
        row_regress(row, format("slower by %.0f%%%s", 100 * (row->time_ratio - 1),
                                has_same_work ? ", with as many instructions in its steps" : ""));
    } else if (is_large && (!(test.own_p >= alpha) || test.effect > SUSPICIOUS)) {
        row->is_undecided = true;
        PUSH(row->findings, format("undecided: %.0f%% slower, on too few samples to be sure",
                                   100 * (row->time_ratio - 1)));
    } else if (!is_large && row->time_ratio > 1 + min_effect) {
        row->is_undecided = row->time_ratio > SUSPICIOUS;
        PUSH(row->findings,
             format("%s%.0f%% slower, but so was the machine's yardstick",
                    row->is_undecided ? "undecided: " : "", 100 * (row->time_ratio - 1)));
    } else if (is_large)
        PUSH(row->findings, "perhaps slower; within the noise");
}

/* Such a run was made once, for its error, and perhaps on several threads. */
static void judge_untimed(struct compared_row *row) {
    const double ratio = row->new->cpu_seconds / row->old->cpu_seconds, least_seconds = 1e-3;
    row->is_undecided = ratio > BEYOND_NOISE / SUSPICIOUS && row->new->cpu_seconds > least_seconds;
    if (row->is_undecided)
        PUSH(row->findings,
             format("undecided: not timed, but its one run took %.0f times as long", ratio));
}

/* Either tuning was cut short, or the scheme has lost ground. */
static void judge_other_settings(struct compared_row *row) {
    const double ratio = row->new->cpu_seconds / row->old->cpu_seconds;
    row->is_undecided = ratio > SUSPICIOUS;
    if (row->is_undecided)
        PUSH(row->findings, format("undecided: that takes %.1f times as long", ratio));
}

static const char *case_texts(const struct results *results) {
    text all = {0};
    EACH (file, results->case_files)
        append(&all, "%s", file->content);
    return text_of(&all);
}

static bool times_are_comparable(const struct results *old, const struct results *new,
                                 struct compare_rule rule, struct comparison *comparison) {
    const names conditions =
        NAMES("machine", "host", "cpu", "cores", "compiler", "flags", "openmp");
    names differing = {0};
    EACH (name, conditions)
        if (!same(fact_value(old->provenance, *name), fact_value(new->provenance, *name)))
            PUSH(differing, *name);
    if (!same(case_texts(old), case_texts(new)))
        PUSH(differing, "case files");
    const bool is_compared =
        !rule.errors_only && (differing.count == 0 || rule.force_time || comparison->is_paired);
    if (differing.count > 0 && !rule.errors_only)
        PUSH(comparison->notes,
             format("The files differ in: %s. Times are %s.", joined(differing, ", "),
                    is_compared ? "compared all the same"
                                : "not compared; --force-time overrides that"));
    return is_compared;
}

static void compare_times(struct comparison *comparison, struct compare_rule rule) {
    const size_t count = comparison->rows.count;
    const numbers p = {take(count, sizeof(double)), count, count};
    struct time_test *tests = take(count, sizeof *tests);
    const names settings = NAMES("scheme", "parameters", "data", "n", "steps", "t_final", "rk",
                                 "weno_eps", "weno_p", "feet", "threads", "ranks", "isa",
                                 "velocity", "push_order", "outputs", "output_cells", "tracers");
    size_t too_few = 0;
    EACH (row, comparison->rows) {
        const ptrdiff_t i = row - comparison->rows.at;
        tests[i] = (struct time_test){.effect = NAN, .own_p = NAN};
        p.at[i] = NAN;
        if (row->has_other_settings)
            judge_other_settings(row);
        if (!row->old || !row->new || row->has_other_settings || !run_is_ok(row->old) ||
            !run_is_ok(row->new))
            continue;
        const bool is_timed = row->old->timed && row->new->timed;
        const char *setting = run_difference(row->old, row->new, settings);
        if (!is_timed && !setting)
            judge_untimed(row);
        if (is_timed && setting)
            PUSH(row->findings, format("time not compared: %s differs", setting));
        if (!is_timed || setting)
            continue;
        tests[i] = test_time(row, comparison->is_paired);
        p.at[i] = tests[i].own_p;
        /* A race lets a row go early if its pairs agree. */
        too_few += isnan(p.at[i]) && !comparison->is_paired;
        const double instructions = row->new->instructions / row->old->instructions - 1;
        if (instructions > rule.instruction_tolerance)
            row_regress(row, format("instructions %+.1f%%", 100 * instructions));
    }
    holm_adjust(p);
    EACH (row, comparison->rows) {
        const ptrdiff_t i = row - comparison->rows.at;
        row->p = p.at[i];
        if (row->old && row->new && !isnan(row->time_ratio))
            judge_time(row, tests[i], comparison->min_effect, rule.alpha);
    }
    if (too_few > 0)
        PUSH(comparison->notes,
             format("Rows with too few repeats for a test of time: %zu.", too_few));
}

struct comparison compare_results(const struct results *old, const struct results *new,
                                  struct compare_rule rule) {
    const char *pairing = fact_value(old->provenance, "pairing");
    struct comparison comparison = {
        .is_paired = *pairing && same(pairing, fact_value(new->provenance, "pairing"))};
    comparison.min_effect = rule.min_effect > 0    ? rule.min_effect
                            : comparison.is_paired ? PAIRED_MIN_EFFECT
                                                   : UNPAIRED_MIN_EFFECT;
    const compared_rows rows = pair_runs(old, new);
    EACH (row, rows) {
        if (row->old && row->new && !row->has_other_settings)
            compare_errors(row, rule.error_tolerance);
        if (row->is_regression || !row->is_aside)
            PUSH(comparison.rows, *row);
    }
    comparison.has_times = times_are_comparable(old, new, rule, &comparison);
    if (comparison.has_times)
        compare_times(&comparison, rule);
    bool doubts_a_ranking = false;
    EACH (row, comparison.rows) {
        doubts_a_ranking |= row->is_undecided && row->is_ranked;
        comparison.regressions += row->is_regression;
        comparison.undecided += row->is_undecided && !row->is_regression;
    }
    if (comparison.undecided > 0)
        PUSH(comparison.notes, comparison.is_paired
                                   ? "To decide, race with more --rounds, or without that flag."
                                   : "To decide, time those rows in a study of kind table, with a "
                                     "higher min_repeats and min_seconds, or use 'jetbench race'.");
    if (doubts_a_ranking)
        PUSH(comparison.notes, "Two rankings make the same runs only while their errors and "
                               "counts agree. They end more alike with a larger budget.");
    return comparison;
}
