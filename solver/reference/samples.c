/* An error that luck cannot win. Nodes at the final time reward aliasing, exact shifts and flows
 * that undo themselves. These points lie on no grid, and these times divide no likely period. */
#include "kernels/support/error.h"
#include "solver/reference/reference.h"
#include "solver/solver.h"

enum { SAMPLE_PIECE = 128, PIECES = JB_SAMPLE_POINTS / SAMPLE_PIECE, PIECES_TO_CHECK = 2 };
/* The share of the data's range that the samples must span. With less they miss its feature. */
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

struct sampling {
    const struct domain *domain;
    int index;               /* of the time; each has points of its own */
    const jb_solver *solver; /* or NULL */
};

static int place_samples(const struct point_set *set, long piece, double (*points)[JB_MAX_DIMS]) {
    const struct sampling *sampling = set->context;
    memset(points, 0, SAMPLE_PIECE * sizeof *points);
    for (int i = 0; i < SAMPLE_PIECE; i++)
        spread_point(sampling->domain,
                     (long)sampling->index * JB_SAMPLE_POINTS + piece * SAMPLE_PIECE + i,
                     points[i]);
    return SAMPLE_PIECE;
}

static bool holds_point(const struct grid *grid, const double point[]) {
    const int axis = grid->slab.axis;
    int cell[JB_MAX_DIMS] = {0};
    cell[axis] = min_int((int)((point[axis] - grid->domain.lower[axis]) / grid->spacing[axis]),
                         grid->cells[axis] - 1);
    return !grid->slab.team || grid_owns(grid, cell);
}

static struct exact_table *table_of_samples(jb_reference *reference,
                                            const struct question *question) {
    return reference_table(reference, (struct table_key){.points = AT_SAMPLES}, question, PIECES,
                           SAMPLE_PIECE);
}

static void count_samples(const struct point_set *set, long piece, const double *points, int count,
                          const struct exact_value *exact) {
    const jb_solver *solver = ((const struct sampling *)set->context)->solver;
    struct reliability *reliability = (struct reliability *)set->results + piece;
    double phi[SAMPLE_PIECE];
    if (tracer_evaluate(&solver->tracer, points, (size_t)count, JB_MAX_DIMS, phi, NULL, NULL) !=
        JB_OK)
        set_unknown(phi, count);
    for (int i = 0; i < count; i++, points += JB_MAX_DIMS) {
        if (!holds_point(&solver->grid, points))
            continue;
        reliability_count(reliability, &exact[i], phi[i]);
        if (exact[i].fate != FATE_ARRIVED)
            continue;
        const double area = problem_area_weight(solver->problem, points[1]);
        reliability->errors += area * fabs(phi[i] - exact[i].phi);
        reliability->area += area;
    }
}

static jb_status compare_samples(jb_reference *reference, const jb_solver *solver, int index,
                                 const struct question *question, int pieces,
                                 struct reliability *total, jb_error *error) {
    struct reliability parts[PIECES] = {0};
    const struct point_set set = {
        .pieces = pieces,
        .table = table_of_samples(reference, question),
        .context =
            &(struct sampling){.domain = &solver->grid.domain, .index = index, .solver = solver},
        .results = parts,
        .place = place_samples,
        .visit = count_samples};
    TRY(reference_visit(reference, &set, question, error));
    *total = reliability_of_parts(&solver->grid, parts, pieces);
    return JB_OK;
}

static jb_status sample(jb_reference *reference, const jb_solver *solver, int index,
                        struct question question, double *largest, jb_error *error) {
    /* The first pieces choose the rung, and all of them confirm it. */
    for (int pieces = PIECES_TO_CHECK;;) {
        struct reliability reliability = {0};
        const jb_status status =
            compare_samples(reference, solver, index, &question, pieces, &reliability, error);
        if (status != JB_OK) {
            *largest = NAN;
            return status;
        }
        reliability.largest_error = worst(reliability.largest_error, *largest);
        if (!reliability_is_final(reference, &reliability, question.rung, BRIEF_PRECISION)) {
            question.rung++;
        } else if (pieces < PIECES &&
                   reliability.fates[FATE_ARRIVED] >= 0.9 * pieces * SAMPLE_PIECE) {
            pieces = PIECES;
        } else {
            const jb_status verdict =
                reliability_verdict(reference, &reliability, question.t, error);
            *largest = verdict == JB_UNKNOWN ? NAN : reliability.largest_error;
            reference->sampled_mean =
                verdict == JB_UNKNOWN ? NAN : reliability.errors / reliability.area;
            return verdict;
        }
    }
}

static void keep_answers(const struct point_set *set, long piece, const double *points, int count,
                         const struct exact_value *exact) {
    (void)points;
    memcpy((struct exact_value *)set->results + piece * SAMPLE_PIECE, exact,
           (size_t)count * sizeof *exact);
}

static jb_status find_answers(jb_reference *reference, int index, const struct question *question,
                              int pieces, struct exact_value *answers, jb_error *error) {
    const struct point_set set = {
        .pieces = pieces,
        .table = question->ignores_formula ? NULL : table_of_samples(reference, question),
        .context = &(struct sampling){.domain = &reference->problem->domain, .index = index},
        .results = answers,
        .place = place_samples,
        .visit = keep_answers};
    return reference_visit(reference, &set, question, error);
}

static jb_status find_range_seen(jb_reference *reference, double enough, double allowance,
                                 struct exact_value *answers, struct range *seen, jb_error *error) {
    for (int index = 0; index < JB_SAMPLE_TIMES && !(range_width(*seen) >= enough); index++) {
        struct question question;
        TRY(reference_question(reference, jb_reference_sample_time(reference, index), &question,
                               error));
        question.allowance = allowance;
        TRY(find_answers(reference, index, &question, PIECES, answers, error));
        for (int i = 0; i < JB_SAMPLE_POINTS; i++)
            *seen = answers[i].fate == FATE_ARRIVED ? range_with(*seen, answers[i].phi) : *seen;
    }
    return JB_OK;
}

/* A feature that is too small or too brief for the samples leaves them comparing 0 with 0. */
static jb_status require_coverage(jb_reference *reference, double allowance, jb_error *error) {
    const double enough = LEAST_COVERAGE * reference->data_width;
    struct arena arena = {0};
    struct exact_value *answers = arena_take(&arena, JB_SAMPLE_POINTS, sizeof *answers);
    struct range seen = EMPTY_RANGE;
    const jb_status status =
        answers ? find_range_seen(reference, enough, allowance, answers, &seen, error)
                : error_no_memory(error);
    arena_release(&arena);
    if (status != JB_OK || range_width(seen) >= enough)
        return status;
    return FAILURE(
        error, JB_UNKNOWN,
        "the data span %.3g, but the solution spans only %.3g at the samples, which miss "
        "a feature that is too small or too soon gone; shrink the domain or t_final",
        reference->data_width, range_width(seen));
}

/* The earlier samples are of no use without the last, whose paths are the longest. */
static jb_status require_last_in_reach(jb_reference *reference, double allowance, jb_error *error) {
    if (reference->has_formula)
        return JB_OK;
    struct question question;
    long most_trials;
    TRY(reference_question(reference, reference->t_final, &question, error));
    question.allowance = allowance;
    return reference_rehearse(reference, &question, &most_trials, error);
}

double jb_reference_sampled_mean(const jb_reference *reference) {
    return reference->sampled_mean;
}

jb_status jb_reference_sample(jb_reference *reference, jb_solver *solver, int index,
                              double *largest, jb_error *error) {
    reference->sampled_mean = NAN;
    const double t = jb_reference_sample_time(reference, index), ahead = t - solver_time(solver),
                 round_off = 1e-12 * reference->t_final;
    if (!(ahead >= -round_off))
        return FAILURE(error, JB_INVALID, "there is no sample %d at or after the solver's time, %g",
                       index, solver_time(solver));
    struct question question;
    TRY(reference_question(reference, t, &question, error));
    question.allowance = reference_allowance(reference, solver);
    const jb_status outlook =
        index == 0                     ? require_last_in_reach(reference, question.allowance, error)
        : index == JB_SAMPLE_TIMES - 1 ? require_coverage(reference, question.allowance, error)
                                       : JB_OK;
    if (outlook != JB_OK) {
        *largest = NAN;
        return outlook;
    }
    if (ahead <= round_off)
        return sample(reference, solver, index, question, largest, error);
    TRY(solver_step_aside(solver, ahead, error));
    const jb_status status = sample(reference, solver, index, question, largest, error);
    solver_step_back(solver);
    return status;
}

/* Keeps the largest gap between the formula and the traces, at some of one time's samples. */
static jb_status compare_with_formula(jb_reference *reference, int index, struct question question,
                                      jb_mismatch *mismatch, jb_error *error) {
    enum { POINTS = PIECES_TO_CHECK * SAMPLE_PIECE };
    struct exact_value given[POINTS] = {0}, traced[POINTS] = {0};
    TRY(find_answers(reference, index, &question, PIECES_TO_CHECK, given, error));
    question.ignores_formula = true;
    question.rung = reference->problem->velocity_data ? 1 : 3;
    TRY(find_answers(reference, index, &question, PIECES_TO_CHECK, traced, error));
    for (int i = 0; i < POINTS; i++) {
        const double gap = fabs(given[i].phi - traced[i].phi),
                     doubt = traced[i].doubt + reference_accuracy(reference, question.rung);
        if (traced[i].fate != FATE_ARRIVED || !(gap > 10 * doubt && gap > mismatch->gap))
            continue;
        *mismatch = (jb_mismatch){
            .gap = gap, .t = question.t, .given = given[i].phi, .traced = traced[i].phi};
        spread_point(&reference->problem->domain, (long)index * JB_SAMPLE_POINTS + i,
                     mismatch->point);
    }
    return JB_OK;
}

jb_status jb_reference_check_formula(jb_reference *reference, jb_mismatch *mismatch,
                                     jb_error *error) {
    *mismatch = (jb_mismatch){.gap = 0};
    if (reference->has_formula && reference->untraceable)
        return FAILURE(error, JB_UNKNOWN, "%s", reference->untraceable);
    for (int index = 0; reference->has_formula && index < JB_SAMPLE_TIMES; index++) {
        struct question question;
        TRY(reference_question(reference, jb_reference_sample_time(reference, index), &question,
                               error));
        TRY(compare_with_formula(reference, index, question, mismatch, error));
    }
    return JB_OK;
}
