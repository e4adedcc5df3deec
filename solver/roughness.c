/* Warns of gridded velocities that are too rough for the grid. In those, errors can grow among
 * nodes whose derivatives are all within their caps, so no limiter of slopes stops them. */
#include <string.h>

#include "kernels/support/error.h"
#include "solver/solver.h"

/* A host's velocity needs no spline at the nodes. */
jb_status solver_sample_nodes(const jb_solver *solver, double t, int component, node_index nodes[],
                              size_t count, double *points, double *speed, jb_error *error) {
    const struct grid *grid = &solver->grid;
    const struct spline *data = solver->problem->velocity_data;
    const bool is_hosted = data && data->at_nodes;
    const struct time_window window =
        is_hosted ? spline_window(data, t, 0) : (struct time_window){0};
    for (size_t i = 0; i < count; i++) {
        const int *node = nodes[i];
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            points[i * (size_t)grid->dims + axis] = grid->coordinate[axis][node[axis]];
        speed[i] = 0;
        for (int s = 0; s < window.count; s++)
            speed[i] +=
                window.weight[s] * *spline_value_at(data, window.first + s, component, node);
    }
    return is_hosted ? JB_OK
                     : jb_problem_sample(solver->problem, (jb_role)(JB_VELOCITY_X + component), t,
                                         points, count, speed, error);
}

/* ---- Noise ---- */

/* The velocity is looked at on so many stretches of nodes along each axis. */
enum { STRETCHES = 8, LENGTH = 16, POINTS = STRETCHES * LENGTH };

/* They are spread along the grid's diagonal. */
static void place_stretches(const struct grid *grid, int along, node_index nodes[]) {
    for (int i = 0; i < POINTS; i++)
        for (int axis = 0, stretch = i / LENGTH; axis < JB_MAX_DIMS; axis++) {
            const int room = grid->nodes[axis] - (axis == along ? LENGTH : 1);
            nodes[i][axis] =
                (int)(room * (stretch + 0.5) / STRETCHES) + (axis == along ? i % LENGTH : 0);
        }
}

jb_status solver_check_noise(jb_solver *solver, jb_error *error) {
    const struct grid *grid = &solver->grid;
    const struct scheme_family *family = solver->setup.scheme->family;
    const bool is_exposed =
        solver->problem->velocity_data && family->any_cfl && !family->holds_means;
    if (!is_exposed || solver->steps_taken < solver->roughness.next_noise_look)
        return JB_OK;
    /* Sums of squares in cells, and the peaks and troughs, which the flank of an eddy lacks. */
    enum { CHANGES, SIZES, TURNS, SUMS };
    double sum[SUMS] = {0};
    for (int along = 0; along < grid->dims; along++) {
        if (grid->nodes[along] < LENGTH)
            continue;
        node_index nodes[POINTS];
        double points[POINTS * JB_MAX_DIMS], speed[POINTS];
        place_stretches(grid, along, nodes);
        for (int c = 0; c < grid->dims; c++) {
            TRY(solver_sample_nodes(solver, solver_time(solver), c, nodes, POINTS, points, speed,
                                    error));
            for (int i = 1; i < POINTS; i++)
                if (i % LENGTH && grid_owns(grid, nodes[i])) {
                    sum[CHANGES] += pow((speed[i] - speed[i - 1]) / grid->spacing[c], 2);
                    sum[SIZES] += pow(speed[i] / grid->spacing[c], 2);
                    sum[TURNS] += i % LENGTH > 1 &&
                                  (speed[i] - speed[i - 1]) * (speed[i - 1] - speed[i - 2]) < 0;
                }
        }
    }
    grid_reduce(grid, sum, SUMS, SUMS);
    solver->roughness.next_noise_look = 2 * solver->steps_taken + 1;
    const bool moves = sqrt(sum[SIZES] / POINTS) * solver->clock.dt > LEAST_MOVE;
    /* As in a wave of under six cells; white noise changes twice as much. */
    if (sum[CHANGES] > sum[SIZES] && 4 * sum[TURNS] > POINTS && moves)
        warnings_add(&solver->warnings, WARNING_NOISE,
                     "the velocity changes from node to node by more than its own size, and in "
                     "such noise %s can make false peaks; smooth it, or refine the grid",
                     solver->setup.scheme->info.name);
    return JB_OK;
}

/* ---- Fronts on a jump ----
 *
 * A jet takes the deformation at its node for that of a whole cell. Where the velocity changes
 * within a cell that is wrong, and each step multiplies the error. On a flat phi the limiter stops
 * that. At a front it cannot tell such growth from the front itself, and only caps it. */

enum { STENCIL = 5, FIRST_LOOK = 8, MOST_STEPS_BETWEEN_LOOKS = 128 };
/* Phi has a front on an edge if the slopes at its ends miss the change along it by this part of the
 * range. For a parabola they miss nothing. */
static const double LEAST_MISS = 2e-3;
/* The sum of such deformations, in cells, beyond which they may have made much of round-off. */
static const double MOST_DEFORMATION = 8;

/* Finds the node of a row with the roughest edge; false if that is no front. */
static bool find_front(const struct tracer *tracer, long row, int node[JB_MAX_DIMS]) {
    const struct grid *grid = &tracer->solver->grid;
    const struct field *field = tracer_field(tracer);
    const struct node_run run = grid_run(grid, row, 0, 1);
    double roughest = LEAST_MISS * range_width(tracer->limits.outlook);
    memcpy(node, run.first, sizeof run.first);
    node[0] = -1;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        int next[] = {0, run.first[1], run.first[2]};
        if (++next[axis] > grid->cells[axis])
            continue;
        const double *lower = field_row_at(field, row),
                     *upper = field_row(field, next[1] % grid->nodes[1], next[2] % grid->nodes[2]) +
                              next[0];
        const ptrdiff_t slope = field->layout->line[shape_stride(field->layout->shape, axis)];
        for (int i = 0; i < grid->cells[0]; i++) {
            const double miss =
                fabs(upper[i] - lower[i] - (lower[slope + i] + upper[slope + i]) / 2);
            node[0] = miss > roughest ? i : node[0];
            roughest = miss > roughest ? miss : roughest;
        }
    }
    return node[0] >= 0;
}

/* Adds a stencil through the node along each axis, and returns the end of the list. */
static node_index *place_stencils(const struct grid *grid, const int middle[], node_index *list) {
    for (int along = 0; along < grid->dims && along < JB_MAX_DIMS; along++) {
        const int nodes = grid->nodes[along];
        int first = middle[along] - STENCIL / 2;
        if (is_bounded(&grid->domain, along))
            first = max_int(0, min_int(first, nodes - STENCIL));
        for (int i = 0; i < STENCIL && nodes >= STENCIL; i++, list++) {
            memcpy(*list, middle, sizeof *list);
            (*list)[along] = wrap(first + i, nodes);
        }
    }
    return list;
}

/* The part of a stencil's change that the grid does not resolve. It is 0 for a wave of over six
 * cells, whose fourth difference is under two thirds of the stencil's range, and most of a jump. */
static double unresolved_change(const double v[STENCIL]) {
    const double fourth = v[0] - 4 * v[1] + 6 * v[2] - 4 * v[3] + v[4];
    return fmax(0, fabs(fourth) - range_width(range_of_array(v, STENCIL)) * 2 / 3) / 3;
}

/* The greatest such change at any row's front, in cells per unit of time. */
static jb_status find_unresolved_rate(const jb_solver *solver, struct arena *arena, double *rate,
                                      jb_error *error) {
    const struct grid *grid = &solver->grid;
    const size_t dims = (size_t)grid->dims, most = (size_t)grid_rows(grid) * dims * STENCIL;
    double *points = arena_take(arena, most * dims, sizeof *points),
           *speed = arena_take(arena, most, sizeof *speed);
    node_index *nodes = arena_take(arena, most, sizeof *nodes), *end = nodes;
    if (arena->failed)
        return error_no_memory(error);
    int node[JB_MAX_DIMS];
    for (long row = 0; row < grid_rows(grid); row++)
        if (find_front(&solver->tracer, row, node))
            end = place_stencils(grid, node, end);
    const size_t count = (size_t)(end - nodes);
    for (int c = 0; count > 0 && c < grid->dims; c++) {
        TRY(solver_sample_nodes(solver, solver_time(solver), c, nodes, count, points, speed,
                                error));
        for (size_t i = 0; i < count; i += STENCIL)
            *rate = fmax(*rate, unresolved_change(speed + i) / grid->spacing[c]);
    }
    return JB_OK;
}

jb_status solver_check_fronts(jb_solver *solver, double dt, long steps, jb_error *error) {
    struct roughness *roughness = &solver->roughness;
    roughness->unseen_time += dt * (double)steps;
    if (!solver->problem->velocity_data || solver->layout.shape.degree == 0 ||
        solver->warnings.has[WARNING_FRONT] || solver->steps_taken < FIRST_LOOK ||
        solver->steps_taken < roughness->next_front_look)
        return JB_OK;
    struct arena arena = {0};
    double rate = 0;
    const jb_status status = find_unresolved_rate(solver, &arena, &rate, error);
    arena_release(&arena);
    TRY(status);
    grid_reduce(&solver->grid, &rate, 0, 1);
    roughness->deformation += rate * roughness->unseen_time;
    roughness->unseen_time = 0;
    roughness->next_front_look =
        solver->steps_taken + (long)fmin((double)solver->steps_taken, MOST_STEPS_BETWEEN_LOOKS);
    if (roughness->deformation > MOST_DEFORMATION)
        warnings_add(&solver->warnings, WARNING_FRONT,
                     "a front of phi has long lain where the velocity changes within a cell, as at "
                     "a jump, and there %s may amplify errors up to its limits; smooth the "
                     "velocity, refine the grid, or check with another family",
                     solver->setup.scheme->info.name);
    return JB_OK;
}
