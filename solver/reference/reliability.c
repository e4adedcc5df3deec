/* Whether the reference is good enough to judge a solution by, and what to say if it is not. */
#include "kernels/support/error.h"
#include "solver/deferred/deferred.h"
#include "solver/reference/reference.h"
#include "solver/solver.h"

/* The largest share of the points that an error may leave out. If more have no exact value, the
 * rest do not speak for the whole. */
static const double MOST_LEFT_OUT = 0.01;

void reliability_add(struct reliability *total, const struct reliability *part) {
    for (int fate = 0; fate < FATE_COUNT; fate++)
        total->fates[fate] += part->fates[fate];
    total->errors += part->errors;
    total->area += part->area;
    total->doubt = worst(total->doubt, part->doubt);
    total->largest_error = worst(total->largest_error, part->largest_error);
}

void reliability_of_team(const struct grid *grid, struct reliability *reliability) {
    double others[] = {reliability->errors, reliability->area, reliability->doubt,
                       reliability->largest_error};
    grid_reduce(grid, reliability->fates, FATE_COUNT, FATE_COUNT);
    grid_reduce(grid, others, 2, COUNT_OF(others));
    reliability->errors = others[0];
    reliability->area = others[1];
    reliability->doubt = others[2];
    reliability->largest_error = others[3];
}

struct reliability reliability_of_parts(const struct grid *grid, const struct reliability parts[],
                                        int count) {
    struct reliability total = {0};
    for (int part = 0; part < count; part++)
        reliability_add(&total, &parts[part]);
    reliability_of_team(grid, &total);
    return total;
}

static double count_of(const struct reliability *reliability) {
    double count = 0;
    for (int fate = 0; fate < FATE_COUNT; fate++)
        count += reliability->fates[fate];
    return count;
}

bool reliability_is_final(const jb_reference *reference, const struct reliability *reliability,
                          int rung, double precision) {
    const double wanted = precision * reliability->largest_error,
                 many = MOST_LEFT_OUT * count_of(reliability);
    if (rung == TOP_RUNG ||
        reliability->fates[FATE_UNDEFINED] + reliability->fates[FATE_EXHAUSTED] > many)
        return true;
    if (reliability->fates[FATE_SENSITIVE] >
        many) /* the last traces of rung 2 are near round-off */
        return rung >= 2;
    return !(reliability->doubt > wanted) || reference_accuracy(reference, rung) <= wanted;
}

static const char *cause_of(const jb_reference *reference, const struct reliability *reliability) {
    const double *fates = reliability->fates;
    if (reference->has_formula)
        return "the formula for it is infinite or undefined";
    if (fates[FATE_UNDEFINED] >= fmax(fates[FATE_EXHAUSTED], fates[FATE_SENSITIVE]))
        return "the velocity, the source or the data are infinite or undefined along their paths";
    if (fates[FATE_EXHAUSTED] >= fates[FATE_SENSITIVE])
        return "their paths take too many steps, as where a flow runs into a jump";
    return "no two traces of their paths agree, as in a chaotic flow or on a jump in the data";
}

jb_status reliability_verdict(const jb_reference *reference, const struct reliability *reliability,
                              double t, jb_error *error) {
    const double count = count_of(reliability), lost = count - reliability->fates[FATE_ARRIVED];
    const bool is_unknown = lost > MOST_LEFT_OUT * count ||
                            (reference->must_be_defined && reliability->fates[FATE_UNDEFINED] > 0);
    const double round_off = fmax(1e-11, 10 * reference->noise) * reference->scale;
    if (!is_unknown && reliability->doubt > fmax(reliability->largest_error / 2, round_off))
        return FAILURE(error, JB_UNKNOWN,
                       "the exact solution at t = %g is known only to %.1e, and the error seems to "
                       "be %.1e",
                       t, reliability->doubt, reliability->largest_error);
    if (lost == 0)
        return JB_OK;
    return FAILURE(error, is_unknown ? JB_UNKNOWN : JB_INCOMPLETE,
                   "the exact solution at t = %g cannot be had at %.0f of %.0f points: %s", t, lost,
                   count, cause_of(reference, reliability));
}

enum { TRIAL_PARTS = 8, TRIAL_PART = 32 };

/* Those of a part's well-spread nodes that this process holds. */
static int trial_nodes(const struct grid *grid, long part, int nodes[TRIAL_PART][JB_MAX_DIMS]) {
    int count = 0;
    for (long i = part * TRIAL_PART; i < (part + 1) * TRIAL_PART; i++) {
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            nodes[count][axis] =
                axis < grid->dims
                    ? (int)(spread_coordinate(grid->dims, axis, i) * grid->nodes[axis])
                    : 0;
        count += grid_owns(grid, nodes[count]);
    }
    return count;
}

static int place_trial(const struct point_set *set, long part, double (*points)[JB_MAX_DIMS]) {
    const jb_solver *solver = set->context;
    int nodes[TRIAL_PART][JB_MAX_DIMS];
    const int count = trial_nodes(&solver->grid, part, nodes);
    for (int i = 0; i < count; i++)
        grid_place_node(&solver->grid, nodes[i], points[i]);
    return count;
}

static void count_trial(const struct point_set *set, long part, const double *points, int count,
                        const struct exact_value *answers) {
    (void)points;
    const jb_solver *solver = set->context;
    int nodes[TRIAL_PART][JB_MAX_DIMS] = {{0}};
    trial_nodes(&solver->grid, part, nodes);
    for (int i = 0; i < count; i++)
        reliability_count(
            (struct reliability *)set->results + part, &answers[i],
            field_row(tracer_field(&solver->tracer), nodes[i][1], nodes[i][2])[nodes[i][0]]);
}

static jb_status trial_on_nodes(jb_reference *reference, const jb_solver *solver,
                                const struct question *question, struct reliability *total,
                                jb_error *error) {
    TRY(tracer_fill_nodes(&solver->tracer, error));
    struct reliability parts[TRIAL_PARTS] = {0};
    const struct point_set set = {
        .pieces = TRIAL_PARTS,
        .table = reference_table(reference, key_of_grid(AT_TRIAL_NODES, &solver->grid), question,
                                 TRIAL_PARTS, TRIAL_PART),
        .context = solver,
        .results = parts,
        .place = place_trial,
        .visit = count_trial};
    TRY(reference_visit(reference, &set, question, error));
    *total = reliability_of_parts(&solver->grid, parts, TRIAL_PARTS);
    return JB_OK;
}

jb_status reference_choose_rung(jb_reference *reference, const jb_solver *solver, double precision,
                                struct question *question, jb_error *error) {
    question->allowance = reference_allowance(reference, solver);
    struct question trial = *question;
    trial.with_gradients = false;
    for (trial.rung = 0; !reference->has_formula; trial.rung++) {
        struct reliability reliability = {0};
        TRY(trial_on_nodes(reference, solver, &trial, &reliability, error));
        question->rung = trial.rung;
        if (!reliability_is_final(reference, &reliability, trial.rung, precision))
            continue;
        const bool is_hopeless = reliability.fates[FATE_ARRIVED] < 0.9 * count_of(&reliability);
        return is_hopeless ? reliability_verdict(reference, &reliability, question->t, error)
                           : JB_OK;
    }
    return JB_OK;
}
