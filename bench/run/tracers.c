/* Makes the further tracers of a solver. */
#include "bench/run/tracers.h"

#include <math.h>
#include <stdlib.h>

long tracers_count(const struct scenario *scenario, const struct settings *settings) {
    return settings->tracers > 1 ? settings->tracers : 1 + (long)scenario->tracers.count;
}

const char *tracer_name(const struct job *job, size_t index) {
    return index == 0             ? "phi"
           : job->run->has_copies ? format("copy%zu", index)
                                  : job_tracer(job, index)->scenario->problem_case.tracer_name;
}

double *node_points(const struct job *job, jb_solver_info grid, size_t *count) {
    const jb_problem *problem = job->scenario->problem_case.problem;
    const jb_solver_info whole = grid;
    const size_t dims = (size_t)job->run->dims;
    grid.nodes[dims - 1] = grid.layers;
    *count = (size_t)grid.nodes[0] * (size_t)grid.nodes[1] * (size_t)grid.nodes[2];
    double *points = allocate(*count * dims, sizeof *points);
    for (size_t axis = 0, stride = 1; axis < dims; stride *= (size_t)grid.nodes[axis++]) {
        double lower, upper;
        jb_problem_extent(problem, (int)axis, &lower, &upper);
        const int cells = whole.nodes[axis] - !jb_problem_is_periodic(problem, (int)axis),
                  first = axis + 1 < dims ? 0 : grid.first_layer;
        for (size_t i = 0; i < *count; i++) {
            const int node = first + (int)(i / stride % (size_t)grid.nodes[axis]);
            points[i * dims + axis] =
                node == cells ? upper : lower + (upper - lower) * node / cells;
        }
    }
    return points;
}

/* By an irrational part of the box, so that no two copies are alike. A side reflects it. */
static double shifted(const jb_problem *problem, int axis, size_t copy, double x) {
    double lower, upper;
    jb_problem_extent(problem, axis, &lower, &upper);
    const double part =
        (x - lower) / (upper - lower) - fmod((double)copy * sqrt(2 + axis * axis), 1);
    return lower + (upper - lower) *
                       (jb_problem_is_periodic(problem, axis) ? part - floor(part) : fabs(part));
}

/* Between its values, an initial field from data may ring beyond the bounds. */
static jb_status sample_copy(const struct job *job, const jb_solver *solver, size_t copy,
                             double **phi, jb_error *error) {
    const jb_problem *problem = job->scenario->problem_case.problem;
    const jb_limits limits = jb_solver_limits(solver);
    const size_t dims = (size_t)job->run->dims;
    size_t count;
    double *points = node_points(job, jb_solver_describe(solver), &count),
           *values = allocate(count, sizeof *values);
    for (size_t i = 0; i < count * dims; i++)
        points[i] = shifted(problem, (int)(i % dims), copy, points[i]);
    const jb_status status =
        jb_problem_sample(problem, JB_INITIAL, 0, points, count, values, error);
    for (size_t i = 0; limiter_holds_bounds(jb_limiter_at(limits.limiter)) && i < count; i++)
        values[i] = fmax(limits.bounds[0], fmin(values[i], limits.bounds[1]));
    free(points);
    *phi = values;
    return status;
}

jb_status tracers_add(const struct job *job, jb_solver *solver, struct stopwatch *watch,
                      jb_error *error) {
    jb_status status = JB_OK;
    for (size_t index = 1; index <= job->tracers.count && status == JB_OK; index++) {
        const struct job *own = job_tracer(job, index);
        jb_solver *tracer;
        double *phi = NULL;
        stopwatch_stop(watch);
        if (job->run->has_copies)
            status = sample_copy(job, solver, index, &phi, error);
        stopwatch_start(watch);
        if (status == JB_OK)
            status = jb_solver_add_tracer(solver, own->scenario->problem_case.problem, phi, &tracer,
                                          error);
        if (status == JB_OK)
            status = jb_solver_set_limiter(tracer, own->limiter, error);
        free(phi);
        if (status == JB_INVALID && !job->may_be_refused)
            fatal("%s: tracer %s: %s", job->scenario->problem_case.source.path,
                  tracer_name(job, index), error->message);
    }
    return status;
}

/* What the first has said already is not said again. */
void tracers_gather_warnings(const struct job *job) {
    for (size_t index = 1; index <= job->tracers.count; index++) {
        const names warnings = run_warnings(job_tracer(job, index)->run);
        EACH (warning, warnings)
            if (!listed(run_warnings(job->run), *warning))
                run_warn(job->run, format("tracer %s: %s", tracer_name(job, index), *warning));
    }
}
