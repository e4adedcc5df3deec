/* Reading and changing the stored solution. */
#include <stdlib.h>

#include "kernels/support/error.h"
#include "solver/solver.h"

/* Where a derivative lies in a row, and the factor from what is stored there to its value. */
struct stored_derivative {
    ptrdiff_t line;
    double factor;
};

static jb_status find_derivative(const jb_solver *solver, const int powers[],
                                 struct stored_derivative *found, jb_error *error) {
    const struct shape shape = solver->layout.shape;
    int term = 0;
    bool fits = true;
    found->factor = 1;
    for (int axis = 0; fits && axis < JB_MAX_DIMS; axis++) {
        fits = powers[axis] >= 0 && powers[axis] <= (axis < shape.dims ? shape.degree : 0);
        for (int m = 1; fits && m <= powers[axis]; m++) {
            term += shape_stride(shape, axis);
            found->factor *= m / solver->grid.spacing[axis];
        }
    }
    if (!fits || !shape_keeps(shape, term))
        return FAILURE(error, JB_INVALID, "%s does not store the derivative with powers %d, %d, %d",
                       solver->setup.scheme->info.name, powers[0], powers[1], powers[2]);
    found->line = solver->layout.line[term];
    return JB_OK;
}

bool jb_solver_stores(const jb_solver *solver, const int powers[JB_MAX_DIMS]) {
    return find_derivative(solver, powers, &(struct stored_derivative){0}, NULL) == JB_OK;
}

jb_status jb_solver_read_derivative(const jb_solver *solver, const int powers[JB_MAX_DIMS],
                                    double *values, jb_error *error) {
    struct stored_derivative stored;
    for (int axis = 0; axis < solver->grid.dims; axis++)
        if (powers[axis] == 1 && abs(powers[0]) + abs(powers[1]) + abs(powers[2]) == 1) {
            for (long row = 0; row < grid_rows(&solver->grid); row++) {
                const struct node_run run = grid_run(&solver->grid, row, 0, solver->grid.nodes[0]);
                TRY(tracer_run_slopes(&solver->tracer, &run, axis, values + row * run.count,
                                      error));
            }
            return JB_OK;
        }
    TRY(find_derivative(solver, powers, &stored, error));
    for (long row = 0; row < grid_rows(&solver->grid); row++)
        for (int i = 0; i < solver->grid.nodes[0]; i++)
            *values++ =
                field_row_at(tracer_field(&solver->tracer), row)[stored.line + i] * stored.factor;
    return JB_OK;
}

void jb_solver_read(const jb_solver *solver, double *phi) {
    jb_solver_read_derivative(solver, (int[JB_MAX_DIMS]){0}, phi, NULL);
}

static jb_status write_derivative(struct tracer *tracer, const int powers[JB_MAX_DIMS],
                                  const double *values, jb_error *error) {
    const jb_solver *solver = tracer->solver;
    struct stored_derivative stored;
    TRY(find_derivative(solver, powers, &stored, error));
    double largest = 0;
    for (long row = 0; row < grid_rows(&solver->grid); row++)
        for (int i = 0; i < solver->grid.nodes[0]; i++) {
            field_row_at(tracer_field(tracer), row)[stored.line + i] = *values / stored.factor;
            largest = fmax(largest, fabs(*values++ / stored.factor));
        }
    tracer->scale = fmax(tracer->scale, largest);
    return tracer_settle(tracer, error);
}

/* In the spare field, where a fill would leave them too. */
static void keep_values(const struct tracer *tracer) {
    for (long row = 0; row < grid_rows(&tracer->solver->grid); row++)
        memcpy(field_row_at(tracer_spare(tracer), row), field_row_at(tracer_field(tracer), row),
               (size_t)tracer->solver->grid.nodes[0] * sizeof(double));
}

jb_status jb_solver_write_derivative(jb_solver *solver, const int powers[JB_MAX_DIMS],
                                     const double *values, jb_error *error) {
    struct tracer *tracer = &solver->tracer;
    const struct range before = tracer->limits.nodes;
    const bool is_phi = !powers[0] && !powers[1] && !powers[2];
    if (is_phi && solver->layout.inner_points) /* the nodes only reflect those */
        return jb_solver_write(solver, values, error);
    if (is_phi)
        keep_values(tracer);
    TRY(write_derivative(tracer, powers, values, error));
    if (is_phi)
        limits_follow_host(tracer, before, NULL);
    else
        limits_follow_derivative(tracer);
    return JB_OK;
}

jb_status jb_solver_write(jb_solver *solver, const double *phi, jb_error *error) {
    struct tracer *tracer = &solver->tracer;
    const struct range before = tracer->limits.nodes;
    const size_t nodes = (size_t)grid_node_count(&solver->grid);
    for (size_t i = 0; i < nodes; i++)
        if (!isfinite(phi[i]))
            return FAILURE(error, JB_INVALID, "value %zu is not finite", i);
    if (solver->layout.shape.degree > 0 || solver->layout.inner_points) {
        if (solver->grid.slab.team)
            return FAILURE(error, JB_INVALID,
                           "on a shared grid, write each derivative or use a formula");
        struct spline *change;
        TRY(spline_on_grid(&solver->grid, 1, 1, solver->setup.isa, solver->setup.threads, &change,
                           error));
        jb_solver_read(solver, change->at_nodes);
        for (size_t i = 0; i < nodes; i++)
            change->at_nodes[i] = phi[i] - change->at_nodes[i];
        spline_set_snapshots(change, 1);
        spline_refit(change, 0);
        const struct flow flow = spline_flow(change, 0, 1);
        const jb_status status = tracer_fill(tracer, &flow, FILL_ADD, "the change", error);
        spline_release(change);
        TRY(status);
    } else {
        keep_values(tracer);
    }
    TRY(write_derivative(tracer, (int[JB_MAX_DIMS]){0}, phi, error)); /* to the last bit */
    limits_follow_host(tracer, before, NULL);
    return JB_OK;
}

/* Sets the whole field from a spline through phi, which the caller releases even after a failure.
 */
static jb_status fill_from_array(struct tracer *tracer, const double *phi, const char *what,
                                 struct spline **spline, jb_error *error) {
    const jb_solver *solver = tracer->solver;
    const ptrdiff_t nodes = (ptrdiff_t)grid_node_count(&solver->grid);
    *spline = NULL;
    TRY(check_finite(phi, nodes, what, error));
    TRY(spline_on_grid(&solver->grid, 1, 1, solver->setup.isa, solver->setup.threads, spline,
                       error));
    memcpy((*spline)->at_nodes, phi, (size_t)nodes * sizeof *phi);
    spline_set_snapshots(*spline, 1);
    spline_refit(*spline, 0);
    const struct flow flow = spline_flow(*spline, 0, 1);
    if (solver->layout.shape.degree > 0 || solver->layout.inner_points)
        TRY(tracer_fill(tracer, &flow, FILL_REPLACE, what, error));
    return write_derivative(tracer, (int[JB_MAX_DIMS]){0}, phi, error); /* to the last bit */
}

jb_status tracer_start_from_array(struct tracer *tracer, const double *phi, jb_error *error) {
    struct spline **initial = &tracer->solver->problem->initial_data;
    spline_release(*initial);
    TRY(fill_from_array(tracer, phi, "the initial array", initial, error));
    return limits_open(tracer, false, error);
}

jb_status jb_solver_replace(jb_solver *solver, const double *phi, jb_error *error) {
    if (solver->grid.slab.team)
        return FAILURE(error, JB_INVALID,
                       "on a shared grid, write each derivative or use a formula");
    struct spline *spline;
    const jb_status status = fill_from_array(&solver->tracer, phi, "the array", &spline, error);
    spline_release(spline);
    TRY(status);
    limits_start_afresh(&solver->tracer);
    return JB_OK;
}

/* The tape has no variable to spare, so phi takes that of time, and t becomes a constant. */
static jb_status transform(jb_solver *solver, jb_problem *copy, const char *formula,
                           jb_error *error) {
    struct scope *scope = &copy->scope;
    int kept = 0, root;
    for (int i = 0; i < scope->count; i++)
        if (!(copy->graph.nodes[scope->bindings[i].node].depends & ON_TIME) &&
            strcmp(scope->bindings[i].name, "phi") != 0)
            scope->bindings[kept++] = scope->bindings[i];
    scope->count = kept;
    TRY(scope_bind(scope, "t", graph_constant(&copy->graph, solver_time(solver)), error));
    TRY(scope_bind(scope, "phi", NODE_X + VARIABLE_T, error));
    TRY(formula_parse(&copy->graph, scope, formula, &root, error));
    const struct flow flow = formula_flow(&copy->graph, &root, 1, domain_size(&copy->domain));
    struct tracer *tracer = &solver->tracer;
    const struct range before = tracer->limits.nodes;
    struct range mapped = tracer->limits.held;
    if (tracer->limits.limiter == JB_LIMITER_BOUNDS)
        TRY(data_range_through(&copy->domain, &flow, &mapped, error));
    TRY(tracer_fill(tracer, &flow, FILL_TRANSFORM, "the formula", error));
    limits_follow_host(tracer, before, &mapped);
    return JB_OK;
}

jb_status jb_solver_transform(jb_solver *solver, const char *formula, jb_error *error) {
    jb_problem *copy;
    TRY(problem_copy(solver->problem, &copy, error));
    const jb_status status = transform(solver, copy, formula, error);
    jb_problem_destroy(copy);
    return status;
}
