/* The error of a solution at its nodes. Sums run along each piece of a row, then over the pieces in
 * order, so they do not depend on the threads. */
#include "kernels/support/error.h"
#include "solver/deferred/deferred.h"
#include "solver/reference/reference.h"
#include "solver/solver.h"

struct tally {
    struct reliability reliability;
    double squares, magnitudes, sum, gradient;
    struct range computed, exact;
    struct surplus surplus;
};

static void tally_add(struct tally *total, const struct tally *part) {
    reliability_add(&total->reliability, &part->reliability);
    total->gradient = worst(total->gradient, part->gradient);
    total->squares += part->squares;
    total->magnitudes += part->magnitudes;
    total->sum += part->sum;
    for (int p = 0; p < SURPLUS_SUMS; p++) {
        total->surplus.plain[p] += part->surplus.plain[p];
        total->surplus.traced[p] += part->surplus.traced[p];
    }
    total->computed = range_union(total->computed, part->computed);
    total->exact = range_union(total->exact, part->exact);
}

static struct tally tally_of_team(const struct grid *grid, struct tally own) {
    double v[] = {own.squares,         own.magnitudes,        own.sum,          own.gradient,
                  -own.computed.least, own.computed.greatest, -own.exact.least, own.exact.greatest};
    grid_reduce(grid, v, 3, COUNT_OF(v));
    grid_reduce(grid, own.surplus.plain, SURPLUS_SUMS, SURPLUS_SUMS);
    grid_reduce(grid, own.surplus.traced, SURPLUS_SUMS, SURPLUS_SUMS);
    reliability_of_team(grid, &own.reliability);
    return (struct tally){.reliability = own.reliability,
                          .surplus = own.surplus,
                          .squares = v[0],
                          .magnitudes = v[1],
                          .sum = v[2],
                          .gradient = v[3],
                          .computed = {.least = -v[4], .greatest = v[5]},
                          .exact = {.least = -v[6], .greatest = v[7]}};
}

/* The trapezoidal rule's weight. */
static double share_of_cell(const struct grid *grid, const int node[]) {
    double share = 1;
    for (int axis = 0; grid->has_edges && axis < JB_MAX_DIMS && axis < grid->dims; axis++)
        if (is_bounded(&grid->domain, axis) && (node[axis] == 0 || node[axis] == grid->cells[axis]))
            share /= 2;
    return share;
}

/* The grid's cells, each counted by its area. */
static double volume_of(const jb_solver *solver) {
    const struct grid *grid = &solver->grid;
    double rows = 0;
    for (int j = 0; j < grid->nodes[1]; j++)
        rows += problem_area_weight(solver->problem, grid->coordinate[1][j]) /
                (is_bounded(&grid->domain, 1) && (j == 0 || j == grid->cells[1]) ? 2 : 1);
    return grid->cells[0] * rows * grid->cells[2];
}

struct measurement {
    const jb_solver *solver;
    const struct question *question;
};

static int place_nodes(const struct point_set *set, long piece, double (*points)[JB_MAX_DIMS]) {
    const struct grid *grid = &((const struct measurement *)set->context)->solver->grid;
    const struct node_run run = grid_piece(grid, piece, PIECE);
    for (int i = 0; i < run.count; i++)
        grid_place_node(grid, (int[]){run.first[0] + i, run.first[1], run.first[2]}, points[i]);
    return run.count;
}

static void add_to_surplus(double sums[SURPLUS_SUMS], double term) {
    sums[SURPLUS_SUM] += term;
    sums[SURPLUS_SQUARES] += term * term;
    sums[SURPLUS_SIZES] += fabs(term);
}

static void tally_piece(const struct point_set *set, long piece, const double *points, int count,
                        const struct exact_value *exact) {
    const struct measurement *measurement = set->context;
    const jb_solver *solver = measurement->solver;
    const struct question *question = measurement->question;
    const struct grid *grid = &solver->grid;
    const struct node_run run = grid_piece(grid, piece, PIECE);
    const double area = problem_area_weight(solver->problem, points[1]);
    double slopes[JB_MAX_DIMS][PIECE];
    const int gradients = question->with_gradients ? min_int(grid->dims, JB_MAX_DIMS) : 0;
    for (int axis = 0; axis < gradients; axis++)
        if (tracer_run_slopes(&solver->tracer, &run, axis, slopes[axis], NULL) != JB_OK)
            set_unknown(slopes[axis], run.count);

    struct tally tally = {.computed = EMPTY_RANGE, .exact = EMPTY_RANGE};
    const double *phi =
        field_row(tracer_field(&solver->tracer), run.first[1], run.first[2]) + run.first[0];
    for (int i = 0; i < count; i++) {
        reliability_count(&tally.reliability, &exact[i], phi[i]);
        if (exact[i].fate != FATE_ARRIVED)
            continue;
        const double error = phi[i] - exact[i].phi,
                     share = area * share_of_cell(grid, (int[]){run.first[0] + i, run.first[1],
                                                                run.first[2]});
        tally.squares += share * error * error;
        tally.magnitudes += share * fabs(error);
        tally.sum += share * error;
        add_to_surplus(tally.surplus.plain, share * error);
        add_to_surplus(tally.surplus.traced, share / area * exact[i].mass_weight * error);
        tally.computed = range_with(tally.computed, phi[i]);
        tally.exact = range_with(tally.exact, exact[i].phi);
        for (int axis = 0; axis < gradients && isfinite(exact[i].gradient[axis]); axis++)
            tally.gradient = worst(tally.gradient, fabs(slopes[axis][i] - exact[i].gradient[axis]));
    }
    ((struct tally *)set->results)[piece] = tally;
}

static jb_status tally_nodes(jb_reference *reference, const jb_solver *solver,
                             const struct question *question, struct tally *total,
                             jb_error *error) {
    const struct grid *grid = &solver->grid;
    const long pieces = grid_pieces(grid, PIECE);
    TRY(tracer_fill_nodes(&solver->tracer, error));
    struct arena arena = {0};
    struct tally *parts = arena_take(&arena, (size_t)pieces, sizeof *parts);
    if (!parts)
        return error_no_memory(error);
    const struct point_set set = {
        .pieces = pieces,
        .table = question->ignores_formula
                     ? NULL
                     : reference_grid_table(reference, AT_NODES_OF_GRID, grid, question),
        .context = &(struct measurement){.solver = solver, .question = question},
        .results = parts,
        .place = place_nodes,
        .visit = tally_piece};
    const jb_status status = reference_visit(reference, &set, question, error);
    *total = (struct tally){.computed = EMPTY_RANGE, .exact = EMPTY_RANGE};
    for (long piece = 0; piece < pieces; piece++)
        tally_add(total, &parts[piece]);
    *total = tally_of_team(grid, *total);
    arena_release(&arena);
    return status;
}

/* The relative precision to which errors are measured. Gridded data are only four times
 * differentiable, so that each further digit costs more. */
static double precision_of(const jb_reference *reference) {
    return reference->is_brief ? BRIEF_PRECISION : reference->problem->velocity_data ? 1e-4 : 1e-7;
}

static jb_status measure(jb_reference *reference, const jb_solver *solver, bool with_gradients,
                         bool ignores_formula, struct tally *total, jb_error *error) {
    struct question question;
    TRY(reference_question(reference, solver_time(solver), &question, error));
    question.with_gradients = with_gradients;
    TRY(reference_choose_rung(reference, solver, precision_of(reference), &question, error));
    question.ignores_formula = ignores_formula;
    question.rung = ignores_formula ? TOP_RUNG - 1 : question.rung; /* no trial chose one */
    TRY(tally_nodes(reference, solver, &question, total, error));
    const jb_status verdict =
        reliability_verdict(reference, &total->reliability, question.t, error);
    reference->surplus = total->surplus;
    reference->surplus.of = with_gradients && verdict != JB_UNKNOWN ? solver : NULL;
    reference->surplus.of_mass = reference->surplus.of ? jb_solver_mass(solver) : NAN;
    reference->surplus.of_time = solver_time(solver);
    return verdict;
}

jb_status reference_find_surplus(jb_reference *reference, const jb_solver *solver,
                                 bool ignores_formula, jb_error *error) {
    const struct surplus *last = &reference->surplus;
    ignores_formula &= reference->has_formula;
    if (!ignores_formula && last->of == solver && last->of_time == solver_time(solver) &&
        last->of_mass == jb_solver_mass(solver))
        return JB_OK;
    return measure(reference, solver, true, ignores_formula, &(struct tally){.sum = 0}, error);
}

/* The range that phi should keep to. */
static struct range allowed_range(const jb_solver *solver, struct range exact) {
    const struct limits *limits = &solver->tracer.limits;
    return problem_bounds(solver->problem, limits->is_of_values ? limits->held : exact);
}

jb_status jb_reference_measure(jb_reference *reference, const jb_solver *solver, jb_errors *errors,
                               jb_error *error) {
    *errors = (jb_errors){.linf = NAN,
                          .l2 = NAN,
                          .l1 = NAN,
                          .gradient = NAN,
                          .mass_drift = NAN,
                          .overshoot = NAN,
                          .reference = NAN};
    struct tally total = {.sum = 0};
    const jb_status verdict =
        measure(reference, solver, !reference->is_brief, false, &total, error);
    if (verdict != JB_OK && verdict != JB_INCOMPLETE)
        return verdict;
    const double volume = volume_of(solver);
    *errors =
        (jb_errors){.linf = total.reliability.largest_error,
                    .l2 = sqrt(total.squares / volume),
                    .l1 = total.magnitudes / volume,
                    .gradient = reference->is_brief ? NAN : total.gradient,
                    .mass_drift = fabs(total.sum / volume),
                    .overshoot = range_excess(total.computed, allowed_range(solver, total.exact)),
                    .reference = total.reliability.doubt};
    return verdict;
}

jb_status reference_of_solver(const jb_solver *solver, jb_reference **reference, jb_error *error) {
    TRY(jb_reference_create(solver->problem, solver_time(solver), solver->threads_allowed,
                            reference, error));
    (*reference)->must_be_defined = true;
    return JB_OK;
}

jb_status jb_solver_measure(const jb_solver *solver, jb_errors *errors, jb_error *error) {
    jb_reference *reference;
    TRY(reference_of_solver(solver, &reference, error));
    const jb_status status = jb_reference_measure(reference, solver, errors, error);
    if (status == JB_INCOMPLETE)
        errors->reference = reference->scale;
    jb_reference_destroy(reference);
    return without_reference_statuses(status, error);
}
