/* Names the measures of error, and reads each from a run. */
#include "bench/run/measure.h"

#include <math.h>

#include "bench/config/ini.h"

/* clang-format off */
const struct measure_words MEASURES[MEASURE_COUNT] = {
    [MEASURE_NODES] = {.name = "nodes", .column = "error_linf",
                       .heading = "Max error", .phrase = "maximum error"},
    [MEASURE_SAMPLED] = {.name = "sampled", .column = "error_sampled_or_nodal",
                         .heading = "Error", .phrase = "sampled and nodal error"},
    [MEASURE_L2] = {.name = "l2", .column = "error_l2",
                    .heading = "L2 error", .phrase = "root-mean-square error"},
    [MEASURE_L1] = {.name = "l1", .column = "error_l1",
                    .heading = "L1 error", .phrase = "mean error"},
    [MEASURE_SHAPE] = {.name = "shape", .column = "symmetric_difference",
                       .heading = "Sym. diff.", .phrase = "symmetric difference"},
    [MEASURE_SAMPLED_MAX] = {.name = "sampled-max", .column = "error_sampled",
                             .heading = "Sampled", .phrase = "sampled error"},
    [MEASURE_SAMPLED_L1] = {.name = "sampled-l1", .column = "error_sampled_l1",
                            .heading = "Sampled L1", .phrase = "mean sampled error"}};
/* clang-format on */

const char *measure_parse(const char *name, enum measure *measure) {
    names known = {0};
    for (*measure = 0; *measure < MEASURE_COUNT; ++*measure) {
        if (same(lower_case_key(name), lower_case_key(MEASURES[*measure].name)))
            return NULL;
        PUSH(known, MEASURES[*measure].name);
    }
    return unknown("measure", name, known);
}

/* NaN if either is. */
static double larger(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

double run_error(const struct run *run, enum measure measure) {
    const double errors[MEASURE_COUNT] = {[MEASURE_NODES] = run->error_linf,
                                          [MEASURE_SAMPLED] = run->error_linf > run->error_sampled
                                                                  ? run->error_linf
                                                                  : run->error_sampled,
                                          [MEASURE_L2] = run->error_l2,
                                          [MEASURE_L1] = run->error_l1,
                                          [MEASURE_SHAPE] = run->symmetric_difference,
                                          [MEASURE_SAMPLED_MAX] = run->error_sampled,
                                          [MEASURE_SAMPLED_L1] = run->error_sampled_l1};
    if (measure_takes_samples(measure) || !measure_needs_samples(measure, run->scheme))
        return errors[measure];
    return larger(errors[measure],
                  measure_is_largest(measure) ? run->error_sampled : run->error_sampled_l1);
}

bool run_meets(const struct run *run, enum measure measure, double target) {
    const bool has_nodes = measure == MEASURE_NODES || measure == MEASURE_SAMPLED;
    const double doubt = has_nodes && run->reference_error > 0 ? run->reference_error : 0;
    return run_error(run, measure) + doubt < target && !(has_nodes && isnan(run->error_linf));
}
