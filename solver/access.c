/* Reading and changing the stored solution. */
#include <stdlib.h>

#include "kernels/support/error.h"
#include "solver/deferred/deferred.h"
#include "solver/means.h"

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
    TRY(tracer_fill_nodes(&solver->tracer, error));
    for (long row = 0; row < grid_rows(&solver->grid); row++)
        for (int i = 0; i < solver->grid.nodes[0]; i++)
            *values++ =
                field_row_at(tracer_field(&solver->tracer), row)[stored.line + i] * stored.factor;
    return JB_OK;
}

void jb_solver_read(const jb_solver *solver, double *phi) {
    const ptrdiff_t length = solver->grid.nodes[0];
    tracer_fill_nodes(&solver->tracer, NULL);
#pragma omp parallel for num_threads(solver->setup.threads) schedule(static)
    for (long row = 0; row < grid_rows(&solver->grid); row++)
        memcpy(phi + row * length, field_row_at(tracer_field(&solver->tracer), row),
               (size_t)length * sizeof *phi);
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
    grid_reduce(&solver->grid, &largest, 0, 1);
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
    TRY(deferred_refuse_change(solver, error));
    if (is_phi && (solver->layout.inner_points || solver->layout.holds_means))
        return jb_solver_write(solver, values, error); /* the nodes only reflect those */
    if (is_phi)
        keep_values(tracer);
    TRY(write_derivative(tracer, powers, values, error));
    if (is_phi)
        limits_follow_host(tracer, before, NULL);
    else
        limits_follow_derivative(tracer);
    return JB_OK;
}

/* An empty spline for values at this process's nodes, and where those belong. */
static jb_status open_spline(const jb_solver *solver, struct spline **spline, double **values,
                             jb_error *error) {
    TRY(spline_on_grid(&solver->grid, 1, 1, solver->setup.isa, solver->setup.threads, spline,
                       error));
    *values =
        spline_values(*spline, 0, 0) + solver->grid.slab.first * grid_layer_size(&solver->grid);
    return JB_OK;
}

/* Fits it, through the values of all processes, and fills the field from it if that has more than
 * values. */
static jb_status fill_from_spline(struct tracer *tracer, struct spline *spline, enum fill how,
                                  const char *what, jb_error *error) {
    const struct grid *grid = &tracer->solver->grid;
    const struct field_layout *layout = &tracer->solver->layout;
    struct arena arena = {0};
    struct shared_array all = {.values = spline_values(spline, 0, 0),
                               .layer = grid_layer_size(grid),
                               .total = grid->slab.total};
    if (grid->slab.team && !(all.buffer = slab_message_room(all.layer, &arena)))
        return error_no_memory(error);
    slab_share(&grid->slab, &all, all.total);
    arena_release(&arena);
    spline_set_snapshots(spline, 1, 0);
    spline_fit_rest(spline);
    const struct flow flow = spline_flow(spline, 0, 1);
    return layout->shape.degree > 0 || layout->inner_points
               ? tracer_fill(tracer, &flow, how, what, error)
               : JB_OK;
}

static jb_status check_values(const jb_solver *solver, const double *phi, const char *what,
                              jb_error *error) {
    return grid_agree(&solver->grid,
                      check_finite(phi, (ptrdiff_t)grid_node_count(&solver->grid), what, error),
                      error);
}

jb_status jb_solver_write(jb_solver *solver, const double *phi, jb_error *error) {
    struct tracer *tracer = &solver->tracer;
    const struct range before = tracer->limits.nodes;
    TRY(deferred_refuse_change(solver, error));
    TRY(check_values(solver, phi, "the array", error));
    if (solver->layout.holds_means) {
        TRY(means_take_nodes(tracer, phi, FILL_ADD, error));
        limits_follow_host(tracer, before, NULL);
        return means_follow_range(tracer, error);
    }
    if (solver->layout.shape.degree > 0 || solver->layout.inner_points) {
        struct spline *change;
        double *values;
        TRY(open_spline(solver, &change, &values, error));
        jb_solver_read(solver, values);
        for (size_t i = 0; i < (size_t)grid_node_count(&solver->grid); i++)
            values[i] = phi[i] - values[i];
        const jb_status status = fill_from_spline(tracer, change, FILL_ADD, "the change", error);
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
    double *values;
    *spline = NULL;
    TRY(check_values(tracer->solver, phi, what, error));
    TRY(open_spline(tracer->solver, spline, &values, error));
    memcpy(values, phi, (size_t)grid_node_count(&tracer->solver->grid) * sizeof *phi);
    TRY(fill_from_spline(tracer, *spline, FILL_REPLACE, what, error));
    if (tracer->solver->layout.holds_means)
        return means_take_nodes(tracer, phi, FILL_REPLACE, error);
    return write_derivative(tracer, (int[JB_MAX_DIMS]){0}, phi, error); /* to the last bit */
}

jb_status tracer_start_from_array(struct tracer *tracer, const double *phi, jb_error *error) {
    struct spline **initial = &tracer->solver->problem->initial_data;
    spline_release(*initial);
    TRY(fill_from_array(tracer, phi, "the initial array", initial, error));
    return limits_open(tracer, false, error);
}

jb_status jb_solver_replace(jb_solver *solver, const double *phi, jb_error *error) {
    struct spline *spline;
    TRY(deferred_refuse_change(solver, error));
    const jb_status status = fill_from_array(&solver->tracer, phi, "the array", &spline, error);
    spline_release(spline);
    TRY(status);
    limits_start_afresh(&solver->tracer);
    return means_follow_range(&solver->tracer, error);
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
    if (holds_bounds(tracer->limits.limiter))
        TRY(data_range_through(&copy->domain, &flow, &mapped, error));
    TRY(tracer_fill(tracer, &flow, FILL_TRANSFORM, "the formula", error));
    limits_follow_host(tracer, before, &mapped);
    return means_follow_range(tracer, error);
}

jb_status jb_solver_transform(jb_solver *solver, const char *formula, jb_error *error) {
    jb_problem *copy;
    TRY(deferred_refuse_change(solver, error));
    TRY(problem_copy(solver->problem, &copy, error));
    const jb_status status = transform(solver, copy, formula, error);
    jb_problem_destroy(copy);
    return status;
}
