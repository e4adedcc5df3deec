/* An error that luck cannot win. Nodes at the final time reward aliasing, exact shifts and flows
 * that undo themselves. These points lie on no grid, and these times divide no likely period. */
#include <omp.h>

#include "kernels/support/error.h"
#include "solver/measure/reference.h"
#include "solver/solver.h"

enum { SAMPLE_PIECE = 128, PIECES = JB_SAMPLE_POINTS / SAMPLE_PIECE, PIECES_TO_CHECK = 2 };
/* Of the width of the data. */
static const double LEAST_COVERAGE = 0.25;

double jb_reference_sample_time(const jb_reference *reference, int index) {
    /* (sqrt(2) - 1)^5, e^-e, sqrt(5) - 2, log10(e), Euler's constant, sin(1) and the end. The
     * first two catch what soon leaves the domain. */
    static const double FRACTIONS[JB_SAMPLE_TIMES] = {0.0121933088197564,
                                                      0.0659880358453125,
                                                      0.2360679774997897,
                                                      0.4342944819032518,
                                                      0.5772156649015329,
                                                      0.8414709848078965,
                                                      1};
    return index >= 0 && index < JB_SAMPLE_TIMES ? FRACTIONS[index] * reference->t_final : NAN;
}

/* Each time has points of its own. */
static void place_samples(const struct domain *domain, int index, int piece,
                          double points[SAMPLE_PIECE][JB_MAX_DIMS]) {
    memset(points, 0, SAMPLE_PIECE * sizeof *points);
    for (int i = 0; i < SAMPLE_PIECE; i++)
        spread_point(domain, (long)index * JB_SAMPLE_POINTS + (long)piece * SAMPLE_PIECE + i,
                     points[i]);
}

static bool holds_point(const struct grid *grid, const double point[]) {
    const int axis = grid->slab.axis;
    int cell[JB_MAX_DIMS] = {0};
    cell[axis] = min_int((int)((point[axis] - grid->domain.lower[axis]) / grid->spacing[axis]),
                         grid->cells[axis] - 1);
    return !grid->slab.team || grid_owns(grid, cell);
}

static struct truth_table *table_of_samples(jb_reference *reference,
                                            const struct question *question) {
    return reference_table(reference, (struct table_key){.points = AT_SAMPLES}, question, PIECES,
                           SAMPLE_PIECE);
}

static struct census compare_samples(jb_reference *reference, const jb_solver *solver, int index,
                                     const struct question *question, int pieces) {
    struct truth_table *table = table_of_samples(reference, question);
    struct census parts[PIECES] = {0}, total = {0};
#pragma omp parallel for num_threads(reference->threads) schedule(dynamic)
    for (int piece = 0; piece < pieces; piece++) {
        double points[SAMPLE_PIECE][JB_MAX_DIMS];
        struct truth spare[PIECE];
        place_samples(&solver->grid.domain, index, piece, points);
        const struct truth *exact =
            reference_fetch(reference, table, piece, question, points[0], SAMPLE_PIECE, spare);
        for (int i = 0; i < SAMPLE_PIECE; i++) {
            double phi = NAN;
            if (!holds_point(&solver->grid, points[i]))
                continue;
            jb_solver_evaluate(solver, points[i], 1, &phi, NULL, NULL);
            census_count(&parts[piece], &exact[i], phi);
        }
    }
    for (int piece = 0; piece < pieces; piece++)
        census_add(&total, &parts[piece]);
    census_of_team(&solver->grid, &total);
    return total;
}

static jb_status sample(jb_reference *reference, const jb_solver *solver, int index,
                        struct question question, double *largest, jb_error *error) {
    /* The first pieces choose the rung, and all of them confirm it. */
    for (int pieces = PIECES_TO_CHECK;;) {
        struct census census = compare_samples(reference, solver, index, &question, pieces);
        census.largest_error = worst(census.largest_error, *largest);
        if (!census_is_final(reference, &census, question.rung, BRIEF_PRECISION)) {
            question.rung++;
        } else if (pieces < PIECES && census.fates[FATE_ARRIVED] >= 0.9 * pieces * SAMPLE_PIECE) {
            pieces = PIECES;
        } else {
            const jb_status verdict = census_verdict(reference, &census, question.t, error);
            *largest = verdict == JB_UNKNOWN ? NAN : census.largest_error;
            return verdict;
        }
    }
}

/* A feature that is too small or too brief for the samples leaves them comparing 0 with 0. */
static jb_status require_coverage(jb_reference *reference, jb_error *error) {
    struct range seen = EMPTY_RANGE;
    for (int index = 0; index < JB_SAMPLE_TIMES; index++) {
        struct question question;
        TRY(reference_question(reference, jb_reference_sample_time(reference, index), &question,
                               error));
        struct truth_table *table = table_of_samples(reference, &question);
        for (int piece = 0; piece < PIECES; piece++) {
            double points[SAMPLE_PIECE][JB_MAX_DIMS];
            struct truth spare[PIECE];
            place_samples(&reference->problem->domain, index, piece, points);
            const struct truth *exact =
                reference_fetch(reference, table, piece, &question, points[0], SAMPLE_PIECE, spare);
            for (int i = 0; i < SAMPLE_PIECE; i++)
                seen = exact[i].fate == FATE_ARRIVED ? range_with(seen, exact[i].phi) : seen;
            if (range_width(seen) >= LEAST_COVERAGE * reference->data_width)
                return JB_OK;
        }
    }
    return FAILURE(
        error, JB_UNKNOWN,
        "the data span %.3g, but the solution spans only %.3g at the samples, which miss "
        "a feature that is too small or too soon gone; shrink the domain or t_final",
        reference->data_width, range_width(seen));
}

jb_status jb_reference_sample(jb_reference *reference, jb_solver *solver, int index,
                              double *largest, jb_error *error) {
    const double t = jb_reference_sample_time(reference, index), ahead = t - solver_time(solver),
                 round_off = 1e-12 * reference->t_final;
    if (!(ahead >= -round_off))
        return FAILURE(error, JB_INVALID, "there is no sample %d at or after the solver's time, %g",
                       index, solver_time(solver));
    struct question question;
    TRY(reference_question(reference, t, &question, error));
    const jb_status coverage =
        index == JB_SAMPLE_TIMES - 1 ? require_coverage(reference, error) : JB_OK;
    if (coverage != JB_OK) {
        *largest = NAN;
        return coverage;
    }
    if (ahead <= round_off)
        return sample(reference, solver, index, question, largest, error);
    TRY(solver_step_aside(solver, ahead, error));
    const jb_status status = sample(reference, solver, index, question, largest, error);
    solver_step_back(solver);
    return status;
}

/* Keeps the largest gap between the formula and the traces, at some of one time's samples. */
static void compare_with_formula(const jb_reference *reference, int index, struct question question,
                                 jb_mismatch *mismatch) {
    jb_mismatch parts[PIECES_TO_CHECK] = {0};
    struct question tracing = question;
    tracing.ignores_formula = true;
    tracing.rung = reference->problem->velocity_data ? 1 : 3;
#pragma omp parallel for num_threads(reference->threads)
    for (int piece = 0; piece < PIECES_TO_CHECK; piece++) {
        double points[SAMPLE_PIECE][JB_MAX_DIMS];
        struct truth given[SAMPLE_PIECE], traced[SAMPLE_PIECE];
        place_samples(&reference->problem->domain, index, piece, points);
        reference_evaluate(reference, omp_get_thread_num(), &question, points[0], SAMPLE_PIECE,
                           given);
        reference_evaluate(reference, omp_get_thread_num(), &tracing, points[0], SAMPLE_PIECE,
                           traced);
        for (int i = 0; i < SAMPLE_PIECE; i++) {
            const double gap = fabs(given[i].phi - traced[i].phi),
                         doubt = traced[i].doubt + reference_accuracy(reference, tracing.rung);
            if (traced[i].fate == FATE_ARRIVED && gap > 10 * doubt && gap > parts[piece].gap)
                parts[piece] = (jb_mismatch){.gap = gap,
                                             .t = question.t,
                                             .point = {points[i][0], points[i][1], points[i][2]},
                                             .given = given[i].phi,
                                             .traced = traced[i].phi};
        }
    }
    for (int piece = 0; piece < PIECES_TO_CHECK; piece++)
        *mismatch = parts[piece].gap > mismatch->gap ? parts[piece] : *mismatch;
}

jb_status jb_reference_check_formula(const jb_reference *reference, jb_mismatch *mismatch,
                                     jb_error *error) {
    *mismatch = (jb_mismatch){.gap = 0};
    if (reference->has_formula && reference->untraceable)
        return FAILURE(error, JB_UNKNOWN, "%s", reference->untraceable);
    for (int index = 0; reference->has_formula && index < JB_SAMPLE_TIMES; index++) {
        struct question question;
        TRY(reference_question(reference, jb_reference_sample_time(reference, index), &question,
                               error));
        compare_with_formula(reference, index, question, mismatch);
    }
    return JB_OK;
}
