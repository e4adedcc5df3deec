/* The error of a solution. Sums run along each row, then over the rows in order, so they do not
 * depend on the threads. */
#include <omp.h>

#include "kernels/support/error.h"
#include "solver/measure/reference.h"
#include "solver/solver.h"

enum { SAMPLE = 16 * REFERENCE_BLOCK, MOST_STEPS = 4000 };

struct tally {
    double largest, squares, magnitudes, sum, gradient;
    struct range computed, exact;
};

static const struct tally EMPTY_TALLY = {.computed = {INFINITY, -INFINITY},
                                         .exact = {INFINITY, -INFINITY}};

static struct range range_union(struct range a, struct range b) {
    return (struct range){-worst(-a.least, -b.least), worst(a.greatest, b.greatest)};
}

static void tally_add(struct tally *total, const struct tally *part) {
    total->largest = worst(total->largest, part->largest);
    total->gradient = worst(total->gradient, part->gradient);
    total->squares += part->squares;
    total->magnitudes += part->magnitudes;
    total->sum += part->sum;
    total->computed = range_union(total->computed, part->computed);
    total->exact = range_union(total->exact, part->exact);
}

static struct tally tally_of_team(const struct grid *grid, struct tally own) {
    double v[] = {own.squares,           own.magnitudes,   own.sum,
                  own.largest,           own.gradient,     -own.computed.least,
                  own.computed.greatest, -own.exact.least, own.exact.greatest};
    grid_reduce(grid, v, 3, COUNT_OF(v));
    return (struct tally){v[3], v[0], v[1], v[2], v[4], {-v[5], v[6]}, {-v[7], v[8]}};
}

static double phi_at(const jb_solver *solver, const int node[]) {
    return field_row(solver_field(solver), node[1], node[2])[node[0]];
}

/* The trapezoidal rule's weight. */
static double share_of_cell(const struct grid *grid, const int node[]) {
    double share = 1;
    for (int axis = 0; grid->has_edges && axis < grid->dims; axis++)
        if (is_bounded(&grid->domain, axis) && (node[axis] == 0 || node[axis] == grid->cells[axis]))
            share /= 2;
    return share;
}

static struct tally tally_row(const jb_solver *solver, const struct reference *reference,
                              long row) {
    const struct grid *grid = &solver->grid;
    struct tally tally = EMPTY_TALLY;
    for (int column = 0; column < grid->nodes[0]; column += REFERENCE_BLOCK) {
        const struct node_run run = grid_run(grid, row, column, REFERENCE_BLOCK);
        double points[REFERENCE_BLOCK][JB_MAX_DIMS];
        struct reference_value exact[REFERENCE_BLOCK];
        for (int i = 0; i < run.count; i++)
            grid_place_node(grid, (int[]){column + i, run.first[1], run.first[2]}, points[i]);
        reference_evaluate(reference, omp_get_thread_num(), points[0], run.count, exact);
        double slopes[JB_MAX_DIMS][REFERENCE_BLOCK];
        for (int axis = 0; axis < grid->dims; axis++)
            solver_run_slopes(solver, &run, axis, slopes[axis]);

        for (int i = 0; i < run.count; i++) {
            const int node[] = {column + i, run.first[1], run.first[2]};
            const double phi = phi_at(solver, node), error = phi - exact[i].phi;
            const double share = share_of_cell(grid, node);
            struct tally one = {
                fabs(error), share * error * error,       share * fabs(error), share * error, 0,
                {phi, phi},  {exact[i].phi, exact[i].phi}};
            for (int axis = 0; axis < grid->dims && isfinite(exact[i].gradient[axis]); axis++)
                one.gradient = worst(one.gradient, fabs(slopes[axis][i] - exact[i].gradient[axis]));
            tally_add(&tally, &one);
        }
    }
    return tally;
}

/* Nodes spread evenly over the domain, by an additive recurrence with irrational steps. */
static void sample_node(const struct grid *grid, int index, int node[]) {
    static const double STEP[] = {0.8191725133961645, 0.6710436067037893, 0.5497004779019703};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        node[axis] = (int)(fmod(0.5 + index * STEP[axis], 1) * grid->nodes[axis]);
}

static int sample_size(const jb_solver *solver) {
    const int *nodes = solver->grid.nodes;
    return round_up((int)fmin(SAMPLE, (double)nodes[0] * nodes[1] * nodes[2]), REFERENCE_BLOCK);
}

static void trace_sample(const jb_solver *solver, const struct reference *reference,
                         struct reference_value values[SAMPLE]) {
#pragma omp parallel for num_threads(reference->request.threads)
    for (int first = 0; first < sample_size(solver); first += REFERENCE_BLOCK) {
        double points[REFERENCE_BLOCK][JB_MAX_DIMS];
        for (int i = 0; i < REFERENCE_BLOCK; i++) {
            int node[JB_MAX_DIMS];
            sample_node(&solver->grid, first + i, node);
            grid_place_node(&solver->grid, node, points[i]);
        }
        reference_evaluate(reference, omp_get_thread_num(), points[0], REFERENCE_BLOCK,
                           values + first);
    }
}

/* Halves the step on a sample of nodes until the reference has seven digits more than the solution
 * or stops improving at round-off. `change` is what one more halving would alter. */
static void choose_steps(const jb_solver *solver, struct reference *reference, double *change) {
    struct reference_value traced[2][SAMPLE];
    /* An odd number of steps keeps the stages out of phase with a flow that is periodic in time. */
    long steps = 1;
    double before = INFINITY;
    reference->steps = steps;
    trace_sample(solver, reference, traced[0]);
    for (int coarse = 0;; coarse = 1 - coarse, steps = 2 * steps + 1) {
        const struct reference_value *fine = traced[1 - coarse];
        reference->steps = 2 * steps + 1;
        trace_sample(solver, reference, traced[1 - coarse]);
        double error = 0, scale = 0;
        *change = 0;
        for (int i = 0; i < sample_size(solver); i++) {
            int node[JB_MAX_DIMS];
            sample_node(&solver->grid, i, node);
            *change = worst(*change, fabs(fine[i].phi - traced[coarse][i].phi));
            if (grid_owns(&solver->grid, node))
                error = fmax(error, fabs(fine[i].phi - phi_at(solver, node)));
            scale = fmax(scale, fabs(fine[i].phi));
        }
        grid_reduce(&solver->grid, &error, 0, 1);
        const bool at_round_off =
            *change <= 1e-14 * scale || (*change <= 1e-10 * scale && *change > before / 8);
        /* A flow with kinks converges slowly; four digits more must then do. */
        const double wanted = steps > 100 && *change > before / 32 ? 1e-4 : 1e-7;
        /* With twice the solver's steps the flow is resolved, so slow progress then means a jump.
         */
        const bool is_stalled = steps > 60 && steps > 2 * solver->steps && *change > before / 4;
        if (*change <= wanted * error || at_round_off || is_stalled || isnan(*change) ||
            steps >= MOST_STEPS) {
            reference->steps = steps;
            return;
        }
        before = *change;
    }
}

jb_status solver_open_reference(const jb_solver *solver, struct reference *reference,
                                double *change, struct arena *arena, jb_error *error) {
    TRY(reference_open(reference, solver->problem, solver_time(solver), solver->threads_allowed,
                       arena, error));
    *change = 0;
    if (reference->is_traced)
        choose_steps(solver, reference, change);
    return JB_OK;
}

static jb_status measure(const jb_solver *solver, jb_errors *errors, struct arena *arena,
                         jb_error *error) {
    const struct grid *grid = &solver->grid;
    struct tally *rows = arena_take(arena, (size_t)grid_rows(grid), sizeof *rows);
    struct reference reference;
    double change;
    TRY(solver_open_reference(solver, &reference, &change, arena, error));

#pragma omp parallel for num_threads(solver->threads_allowed) schedule(dynamic)
    for (long row = 0; row < grid_rows(grid); row++)
        rows[row] = tally_row(solver, &reference, row);
    struct tally total = EMPTY_TALLY;
    for (long row = 0; row < grid_rows(grid); row++)
        tally_add(&total, &rows[row]);
    total = tally_of_team(grid, total);
    if (!isfinite(total.exact.greatest - total.exact.least))
        return FAILURE(error, JB_INVALID,
                       "the exact solution is infinite or undefined at some node at t = %g",
                       solver_time(solver));

    const double cells = (double)grid->cells[0] * grid->cells[1] * grid->cells[2];
    const double beyond = worst(total.computed.greatest - total.exact.greatest,
                                total.exact.least - total.computed.least);
    *errors = (jb_errors){total.largest,  sqrt(total.squares / cells), total.magnitudes / cells,
                          total.gradient, fabs(total.sum / cells),     worst(beyond, 0),
                          change};
    return JB_OK;
}

jb_status jb_solver_measure(const jb_solver *solver, jb_errors *errors, jb_error *error) {
    struct arena arena = {0};
    const jb_status status = measure(solver, errors, &arena, error);
    arena_release(&arena);
    return status;
}
