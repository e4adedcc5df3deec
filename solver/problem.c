#include "solver/problem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

static const char *const ROLE_NAMES[JB_ROLE_COUNT] = {
    "velocity u",          "velocity v",           "velocity w",
    "initial condition",   "exact solution",       "source",
    "inflow value",        "inflow slope along x", "inflow slope along y",
    "inflow slope along z"};

static jb_status adopt(jb_problem *made, jb_problem **problem, jb_error *error) {
    *problem = made && !made->graph.failed ? made : NULL;
    if (*problem)
        return JB_OK;
    jb_problem_destroy(made);
    return error_no_memory(error);
}

jb_status jb_problem_create(int dims, jb_problem **problem, jb_error *error) {
    *problem = NULL;
    if (dims < 1 || dims > JB_MAX_DIMS)
        return FAILURE(error, JB_INVALID, "a problem has 1, 2 or 3 dimensions, not %d", dims);
    TRY(isa_find(NULL, &(enum isa){0}, error)); /* a build for one CPU may have been moved */
    jb_problem *made = calloc(1, sizeof *made);
    if (made) {
        made->domain = (struct domain){.dims = dims, .upper = {1, 1, 1}};
        made->stated_bounds = range_between(-INFINITY, INFINITY);
        made->graph = graph_make();
        scope_start(&made->scope, &made->graph, dims);
        for (int role = 0; role < JB_ROLE_COUNT; role++)
            made->root[role] = NO_NODE;
    }
    return adopt(made, problem, error);
}

jb_status problem_copy(const jb_problem *problem, jb_problem **copy, jb_error *error) {
    jb_problem *made = malloc(sizeof *made);
    if (made) {
        *made = *problem;
        made->graph = graph_copy(&problem->graph);
        made->initial_data = NULL;
        made->graph.failed |=
            spline_view(problem->velocity_data, &made->velocity_data, NULL) != JB_OK ||
            spline_view(problem->initial_data, &made->initial_data, NULL) != JB_OK;
    }
    return adopt(made, copy, error);
}

void jb_problem_destroy(jb_problem *problem) {
    if (!problem)
        return;
    graph_release(&problem->graph);
    spline_release(problem->velocity_data);
    spline_release(problem->initial_data);
    free(problem);
}

int jb_problem_dims(const jb_problem *problem) {
    return problem->domain.dims;
}

static jb_status check_axis(const jb_problem *problem, int axis, jb_error *error) {
    if (axis < 0 || axis >= problem->domain.dims)
        return FAILURE(error, JB_INVALID, "a %d-D problem has no axis %d", problem->domain.dims,
                       axis);
    return JB_OK;
}

jb_status jb_problem_set_extent(jb_problem *problem, int axis, double lower, double upper,
                                jb_error *error) {
    TRY(check_axis(problem, axis, error));
    if (!(lower < upper) || !isfinite(upper - lower))
        return FAILURE(error, JB_INVALID, "the lower end, %g, must lie below the upper end, %g",
                       lower, upper);
    problem->domain.lower[axis] = lower;
    problem->domain.upper[axis] = upper;
    return JB_OK;
}

void jb_problem_extent(const jb_problem *problem, int axis, double *lower, double *upper) {
    const bool exists = axis >= 0 && axis < problem->domain.dims;
    *lower = exists ? problem->domain.lower[axis] : NAN;
    *upper = exists ? problem->domain.upper[axis] : NAN;
}

jb_status jb_problem_set_boundary(jb_problem *problem, int axis, jb_boundary lower,
                                  jb_boundary upper, jb_error *error) {
    TRY(check_axis(problem, axis, error));
    if ((unsigned)lower > JB_WALL || (unsigned)upper > JB_WALL)
        return FAILURE(error, JB_INVALID, "there is no such kind of boundary");
    if ((lower == JB_PERIODIC) != (upper == JB_PERIODIC))
        return FAILURE(error, JB_INVALID, "one side of %c is periodic, so the other must be too",
                       'x' + axis);
    problem->domain.side[axis][0] = lower;
    problem->domain.side[axis][1] = upper;
    return JB_OK;
}

bool jb_problem_is_periodic(const jb_problem *problem, int axis) {
    return axis >= 0 && axis < problem->domain.dims && !is_bounded(&problem->domain, axis);
}

jb_status jb_problem_define(jb_problem *problem, const char *name, const char *formula,
                            jb_error *error) {
    int node;
    TRY(formula_parse(&problem->graph, &problem->scope, formula, &node, error));
    return scope_bind(&problem->scope, name, node, error);
}

static jb_status check_role(const jb_problem *problem, jb_role role, jb_error *error) {
    if ((unsigned)role >= JB_ROLE_COUNT)
        return FAILURE(error, JB_INVALID, "there is no role %d", (int)role);
    if (role <= JB_VELOCITY_Z && (int)role >= problem->domain.dims)
        return FAILURE(error, JB_INVALID, "a %d-D problem has no %s", problem->domain.dims,
                       ROLE_NAMES[role]);
    return JB_OK;
}

static void replace_data(jb_problem *problem, jb_role role, struct spline *spline) {
    struct spline **slot = role == JB_INITIAL ? &problem->initial_data : &problem->velocity_data;
    spline_release(*slot);
    *slot = spline;
}

jb_status jb_problem_share_velocity(jb_problem *problem, const jb_problem *carrier,
                                    jb_error *error) {
    if (!domain_is_same_box(&problem->domain, &carrier->domain))
        return FAILURE(error, JB_INVALID,
                       "problems in one flow must have the same extent and kinds of sides");
    int roots[JB_MAX_DIMS];
    memcpy(roots, carrier->root + JB_VELOCITY_X, sizeof roots);
    if (problem != carrier)
        graph_import(&problem->graph, &carrier->graph, roots, JB_MAX_DIMS);
    if (problem->graph.failed)
        return error_no_memory(error);
    memcpy(problem->root + JB_VELOCITY_X, roots, sizeof roots);
    replace_data(problem, JB_VELOCITY_X, spline_share(carrier->velocity_data));
    problem->latitude_unit = carrier->latitude_unit;
    return JB_OK;
}

jb_status jb_problem_copy_without_velocity(const jb_problem *problem, jb_problem **copy,
                                           jb_error *error) {
    TRY(problem_copy(problem, copy, error));
    replace_data(*copy, JB_VELOCITY_X, NULL);
    for (int role = JB_VELOCITY_X; role <= JB_VELOCITY_Z; role++)
        (*copy)->root[role] = NO_NODE;
    return JB_OK;
}

jb_status jb_problem_set_formula(jb_problem *problem, jb_role role, const char *formula,
                                 jb_error *error) {
    TRY(check_role(problem, role, error));
    TRY(formula_parse(&problem->graph, &problem->scope, formula, &problem->root[role], error));
    if (role <= JB_INITIAL)
        replace_data(problem, role, NULL);
    problem->is_hosted[role] = false;
    return JB_OK;
}

jb_status jb_problem_leave_to_host(jb_problem *problem, jb_role role, jb_error *error) {
    TRY(check_role(problem, role, error));
    if (role < JB_SOURCE)
        return FAILURE(error, JB_INVALID,
                       "only a source and inflow data need be left to the host, not the %s",
                       ROLE_NAMES[role]);
    problem->root[role] = NO_NODE;
    problem->is_hosted[role] = true;
    return JB_OK;
}

static jb_status components_of(const jb_problem *problem, jb_role role, int snapshots,
                               int *components, jb_error *error) {
    *components = role == JB_INITIAL ? 1 : problem->domain.dims;
    if (role != JB_VELOCITY_X && (role != JB_INITIAL || snapshots != 1))
        return FAILURE(error, JB_INVALID,
                       "data can give the velocity, or one snapshot as the initial condition");
    return JB_OK;
}

jb_status jb_problem_set_data(jb_problem *problem, jb_role role, const jb_data *data,
                              jb_error *error) {
    int components;
    struct spline *spline;
    TRY(components_of(problem, role, data->snapshots, &components, error));
    TRY(spline_from_data(&problem->domain, data, components, &spline, error));
    ptrdiff_t count = 1;
    for (int axis = 0; axis < problem->domain.dims; axis++)
        count *= data->points[axis];
    if (role == JB_INITIAL)
        problem->initial_values = range_of_array(data->values[0], count);
    replace_data(problem, role, spline);
    return JB_OK;
}

/* A series of one component, and the range of what has been read from it. */
struct watched_series {
    const jb_series *series;
    ptrdiff_t layer_size;
    struct range seen;
};

static bool read_and_watch(void *context, int snapshot, int component, int first_layer, int layers,
                           double *values) {
    struct watched_series *watched = context;
    if (!watched->series->read(watched->series->context, snapshot, component, first_layer, layers,
                               values))
        return false;
    watched->seen =
        range_union(watched->seen, range_of_array(values, layers * watched->layer_size));
    return true;
}

jb_status jb_problem_set_series(jb_problem *problem, jb_role role, const jb_series *series,
                                jb_error *error) {
    int components;
    struct spline *spline;
    TRY(components_of(problem, role, series->snapshots, &components, error));
    if (role == JB_INITIAL && series->is_streamed)
        return FAILURE(error, JB_INVALID, "only a velocity can be streamed");
    struct watched_series watched = {.series = series, .layer_size = 1, .seen = EMPTY_RANGE};
    for (int axis = 0; axis < problem->domain.dims - 1; axis++)
        watched.layer_size *= series->axes[0][axis].points;
    jb_series read = *series;
    if (role == JB_INITIAL && series->read) { /* it is read whole, and at once */
        read.read = read_and_watch;
        read.context = &watched;
    }
    TRY(spline_from_series(&problem->domain, &read, components, &spline, error));
    if (role == JB_INITIAL)
        problem->initial_values = watched.seen;
    replace_data(problem, role, spline);
    return JB_OK;
}

jb_status jb_problem_set_bounds(jb_problem *problem, double lower, double upper, jb_error *error) {
    if (!(lower < upper))
        return FAILURE(error, JB_INVALID, "the lower bound, %g, must lie below the upper bound, %g",
                       lower, upper);
    problem->stated_bounds = range_between(lower, upper);
    return JB_OK;
}

struct range problem_bounds(const jb_problem *problem, struct range otherwise) {
    const struct range stated = problem->stated_bounds;
    return (struct range){
        .least = isinf(stated.least) ? fmin(otherwise.least, stated.greatest) : stated.least,
        .greatest =
            isinf(stated.greatest) ? fmax(otherwise.greatest, stated.least) : stated.greatest};
}

jb_status jb_problem_set_latitude(jb_problem *problem, double radians, jb_error *error) {
    TRY(check_axis(problem, 1, error));
    const double furthest = fmax(fabs(problem->domain.lower[1]), fabs(problem->domain.upper[1]));
    if (!(radians > 0 && radians * furthest < PI / 2))
        return FAILURE(error, JB_INVALID,
                       "with %g radians to its unit, y is no latitude between the poles", radians);
    problem->latitude_unit = radians;
    return JB_OK;
}

double problem_area_weight(const jb_problem *problem, double y) {
    return problem->latitude_unit > 0 ? cos(problem->latitude_unit * y) : 1;
}

static bool problem_has_velocity(const jb_problem *problem) {
    return problem->velocity_data || problem->root[JB_VELOCITY_X] != NO_NODE ||
           problem->root[JB_VELOCITY_Y] != NO_NODE || problem->root[JB_VELOCITY_Z] != NO_NODE;
}

bool problem_needs_host(const jb_problem *problem) {
    bool needs = !problem_has_velocity(problem) ||
                 (problem->velocity_data && problem->velocity_data->at_nodes);
    for (int role = 0; role < JB_ROLE_COUNT; role++)
        needs |= problem->is_hosted[role];
    return needs;
}

jb_status problem_check_cells(const jb_problem *problem, const int cells[], jb_error *error) {
    for (int axis = 0; axis < problem->domain.dims; axis++)
        if (cells[axis] < 1 || cells[axis] > MAX_CELLS)
            return FAILURE(error, JB_INVALID, "the cells along %c must number 1 to %d, not %d",
                           'x' + axis, MAX_CELLS, cells[axis]);
    return JB_OK;
}

jb_status problem_check_times(const jb_problem *problem, double from, double to, jb_error *error) {
    const struct spline *data = problem->velocity_data;
    return data && !data->at_nodes
               ? spline_check_span(data, "velocity", range_between(from, to), 0, error)
               : JB_OK;
}

jb_status jb_problem_constant(jb_problem *problem, const char *formula, double *value,
                              jb_error *error) {
    int node;
    TRY(formula_parse(&problem->graph, &problem->scope, formula, &node, error));
    if (!graph_is_constant(&problem->graph, node))
        return FAILURE(error, JB_INVALID,
                       "this must be a constant, but it depends on position or time");
    *value = problem->graph.nodes[node].value;
    return JB_OK;
}

static jb_status flow_of(const jb_problem *problem, jb_role first, int components,
                         struct flow *flow, jb_error *error) {
    TRY(check_role(problem, first, error));
    const struct spline *data = first == JB_INITIAL  ? problem->initial_data
                                : first < JB_INITIAL ? problem->velocity_data
                                                     : NULL;
    if (data) {
        *flow = spline_flow(data, first == JB_INITIAL ? 0 : (int)first, components);
        flow->is_recurring = first != JB_INITIAL;
        return JB_OK;
    }
    for (int role = first; role < (int)first + components; role++)
        if (problem->root[role] == NO_NODE)
            return FAILURE(error, JB_INVALID, "the problem has no %s", ROLE_NAMES[role]);
    *flow = formula_flow(&problem->graph, &problem->root[first], components,
                         domain_size(&problem->domain));
    return JB_OK;
}

jb_status problem_velocity(const jb_problem *problem, struct flow *flow, jb_error *error) {
    return flow_of(problem, JB_VELOCITY_X, problem->domain.dims, flow, error);
}

jb_status problem_scalar(const jb_problem *problem, jb_role role, struct flow *flow,
                         jb_error *error) {
    return flow_of(problem, role, 1, flow, error);
}

static jb_status refuse_to_open(const struct flow *flow, const struct sampler_request *request,
                                struct arena *arena, const struct sampler **sampler,
                                jb_error *error) {
    (void)flow, (void)request, (void)arena, (void)sampler;
    return FAILURE(error, JB_INVALID, "only a solver has the data that are left to the host");
}

static jb_status own_or_hosted(const jb_problem *problem, jb_role role, struct flow *flow,
                               jb_error *error) {
    *flow = (struct flow){.open = refuse_to_open, .components = 1};
    return problem->is_hosted[role] ? JB_OK : problem_scalar(problem, role, flow, error);
}

jb_status problem_transport(const jb_problem *problem, struct transport *transport,
                            jb_error *error) {
    const struct domain *domain = &problem->domain;
    *transport = (struct transport){.domain = domain, .latitude_unit = problem->latitude_unit};
    if (problem->root[JB_SOURCE] != NO_NODE || problem->is_hosted[JB_SOURCE])
        TRY(own_or_hosted(problem, JB_SOURCE, &transport->source, error));
    if (domain_has(domain, JB_DIRICHLET))
        TRY(own_or_hosted(problem, JB_INFLOW_VALUE, &transport->inflow_value, error));
    for (int axis = 0; axis < domain->dims; axis++)
        if (domain->side[axis][0] == JB_NEUMANN || domain->side[axis][1] == JB_NEUMANN)
            TRY(own_or_hosted(problem, (jb_role)(JB_INFLOW_SLOPE_X + axis),
                              &transport->inflow_slope[axis], error));
    return problem_has_velocity(problem) ? problem_velocity(problem, &transport->velocity, error)
                                         : JB_OK;
}

struct point_text point_text(int dims, const double point[]) {
    struct point_text result = {{0}};
    for (int axis = 0, used = 0; axis < dims; axis++)
        used += snprintf(result.text + used, sizeof result.text - (size_t)used, "%s%c = %g",
                         axis ? ", " : "", 'x' + axis, point[axis]);
    return result;
}

struct range range_of_array(const double *values, ptrdiff_t count) {
    double least = INFINITY, greatest = -INFINITY;
#pragma omp simd reduction(min : least) reduction(max : greatest)
    for (ptrdiff_t i = 0; i < count; i++) {
        least = values[i] < least ? values[i] : least;
        greatest = values[i] > greatest ? values[i] : greatest;
    }
    return range_between(least, greatest);
}
