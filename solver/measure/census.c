/* Whether the reference is good enough to judge a solution by, and what to say if it is not. */
#include "kernels/support/error.h"
#include "solver/measure/reference.h"
#include "solver/solver.h"

/* Of the points: if more have no exact value, the rest do not speak for the whole. */
static const double MOST_LEFT_OUT = 0.01;

void census_add(struct census *total, const struct census *part) {
    for (int fate = 0; fate < FATE_COUNT; fate++)
        total->fates[fate] += part->fates[fate];
    total->doubt = worst(total->doubt, part->doubt);
    total->largest_error = worst(total->largest_error, part->largest_error);
}

void census_of_team(const struct grid *grid, struct census *census) {
    double worst_of[] = {census->doubt, census->largest_error};
    grid_reduce(grid, census->fates, FATE_COUNT, FATE_COUNT);
    grid_reduce(grid, worst_of, 0, 2);
    census->doubt = worst_of[0];
    census->largest_error = worst_of[1];
}

static double count_of(const struct census *census) {
    double count = 0;
    for (int fate = 0; fate < FATE_COUNT; fate++)
        count += census->fates[fate];
    return count;
}

bool census_is_final(const jb_reference *reference, const struct census *census, int rung,
                     double precision) {
    const double wanted = precision * census->largest_error,
                 many = MOST_LEFT_OUT * count_of(census);
    if (rung == TOP_RUNG || census->fates[FATE_UNDEFINED] + census->fates[FATE_EXHAUSTED] > many)
        return true;
    if (census->fates[FATE_SENSITIVE] > many) /* the last traces of rung 2 are near round-off */
        return rung >= 2;
    return !(census->doubt > wanted) || reference_accuracy(reference, rung) <= wanted;
}

static const char *cause_of(const jb_reference *reference, const struct census *census) {
    const double *fates = census->fates;
    if (reference->has_formula)
        return "the formula for it is infinite or undefined";
    if (fates[FATE_UNDEFINED] >= fmax(fates[FATE_EXHAUSTED], fates[FATE_SENSITIVE]))
        return "the velocity, the source or the data are infinite or undefined along their paths";
    if (fates[FATE_EXHAUSTED] >= fates[FATE_SENSITIVE])
        return "their paths take too many steps, as where a flow runs into a jump";
    return "no two traces of their paths agree, as in a chaotic flow or on a jump in the data";
}

jb_status census_verdict(const jb_reference *reference, const struct census *census, double t,
                         jb_error *error) {
    const double count = count_of(census), lost = count - census->fates[FATE_ARRIVED];
    const bool is_unknown = lost > MOST_LEFT_OUT * count ||
                            (reference->must_be_defined && census->fates[FATE_UNDEFINED] > 0);
    if (!is_unknown && census->doubt > fmax(census->largest_error / 2, 1e-11 * reference->scale))
        return FAILURE(error, JB_UNKNOWN,
                       "the exact solution at t = %g is known only to %.1e, and the error seems to "
                       "be %.1e",
                       t, census->doubt, census->largest_error);
    if (lost == 0)
        return JB_OK;
    return FAILURE(error, is_unknown ? JB_UNKNOWN : JB_INCOMPLETE,
                   "the exact solution at t = %g cannot be had at %.0f of %.0f points: %s", t, lost,
                   count, cause_of(reference, census));
}

static struct census trial_on_nodes(jb_reference *reference, const jb_solver *solver,
                                    const struct question *question) {
    enum { PARTS = 8, EACH_PART = 32 };
    const struct grid *grid = &solver->grid;
    struct truth_table *table =
        reference_table(reference, key_of_grid(AT_TRIAL_NODES, grid), question, PARTS, EACH_PART);
    struct census parts[PARTS] = {0}, total = {0};
#pragma omp parallel for num_threads(reference->threads) schedule(dynamic)
    for (int part = 0; part < PARTS; part++) {
        double points[EACH_PART][JB_MAX_DIMS], phi[EACH_PART];
        struct truth spare[PIECE];
        int count = 0;
        for (int i = part * EACH_PART; i < (part + 1) * EACH_PART; i++) {
            int node[JB_MAX_DIMS] = {0};
            for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++)
                node[axis] = (int)(spread_coordinate(grid->dims, axis, i) * grid->nodes[axis]);
            if (!grid_owns(grid, node))
                continue;
            grid_place_node(grid, node, points[count]);
            phi[count++] = field_row(solver_field(solver), node[1], node[2])[node[0]];
        }
        if (count == 0)
            continue;
        const struct truth *truths =
            reference_fetch(reference, table, part, question, points[0], count, spare);
        for (int i = 0; i < count; i++)
            census_count(&parts[part], &truths[i], phi[i]);
    }
    for (int part = 0; part < PARTS; part++)
        census_add(&total, &parts[part]);
    census_of_team(grid, &total);
    return total;
}

jb_status reference_choose_rung(jb_reference *reference, const jb_solver *solver, double precision,
                                struct question *question, jb_error *error) {
    struct question trial = *question;
    trial.with_gradients = false;
    for (trial.rung = 0; !reference->has_formula; trial.rung++) {
        const struct census census = trial_on_nodes(reference, solver, &trial);
        question->rung = trial.rung;
        if (!census_is_final(reference, &census, trial.rung, precision))
            continue;
        const bool is_hopeless = census.fates[FATE_ARRIVED] < 0.9 * count_of(&census);
        return is_hopeless ? census_verdict(reference, &census, question->t, error) : JB_OK;
    }
    return JB_OK;
}
