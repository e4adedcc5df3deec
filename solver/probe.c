/* Questions to a problem that need no solver: its values at points, and its markers. */
#include "kernels/support/error.h"
#include "kernels/support/numbers.h"
#include "kernels/trace/traced_feet.h"
#include "solver/problem.h"

enum { BLOCK = 128 };

/* Plain values at lists of points. */
struct probe {
    struct arena arena;
    int dims;
    struct sampler_request request;
    const struct sampler *sampler;
    double *position[JB_MAX_DIMS];
    struct flow_values values;
};

static jb_status probe_open(struct probe *probe, int dims, const struct flow *flow,
                            jb_error *error) {
    probe->dims = dims;
    probe->request = (struct sampler_request){
        .kernels = block_kernels_find((struct shape){.dims = dims}, isa_fastest()),
        .capacity = BLOCK,
        .threads = 1,
        .clocks = 1};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        probe->position[axis] = arena_take(&probe->arena, BLOCK, sizeof(double));
        probe->values.space[axis] = arena_take(&probe->arena, BLOCK, sizeof(double));
    }
    return flow->open(flow, &probe->request, &probe->arena, &probe->sampler, error);
}

/* Takes the next block of a list, and returns its length. */
static int probe_load(struct probe *probe, const double *points, size_t first, size_t count) {
    const int length = count - first < BLOCK ? (int)(count - first) : BLOCK;
    for (int axis = 0; axis < probe->dims; axis++)
        block_set_coordinate(probe->request.kernels, probe->position[axis], axis, 0,
                             points + first * (size_t)probe->dims + axis, probe->dims, length);
    return length;
}

static void probe_evaluate(struct probe *probe, double t, int length) {
    probe->sampler->set_clock(probe->sampler, 0, 0, t);
    probe->sampler->at_points(probe->sampler, 0, 0, probe->position,
                              block_vectors(probe->request.kernels, length), &probe->values);
}

/* Has a copy of the problem hold its velocity at the points. */
static jb_status hold_at(jb_problem *copy, double t, const double *points, size_t count,
                         jb_error *error) {
    const size_t dims = (size_t)copy->domain.dims;
    struct range along = EMPTY_RANGE;
    for (size_t i = 0; i < count; i++)
        along = range_with(along, points[i * dims + dims - 1]);
    return spline_hold(copy->velocity_data, range_between(t, t),
                       isfinite(range_width(along)) ? along : WHOLE_AXIS, error);
}

static jb_status sample(const jb_problem *problem, jb_role role, double t, const double *points,
                        size_t count, double *values, jb_error *error) {
    struct flow flow;
    TRY(problem_scalar(problem, role, &flow, error));
    struct probe probe = {0};
    const jb_status status = probe_open(&probe, problem->domain.dims, &flow, error);
    for (size_t first = 0; status == JB_OK && first < count; first += BLOCK) {
        const int length = probe_load(&probe, points, first, count);
        probe_evaluate(&probe, t, length);
        for (int i = 0; i < length; i++)
            values[first + (size_t)i] = probe.values.gain[0] * probe.values.block[0][i];
    }
    arena_release(&probe.arena);
    return status;
}

jb_status jb_problem_sample(const jb_problem *problem, jb_role role, double t, const double *points,
                            size_t count, double *values, jb_error *error) {
    if (role >= JB_INITIAL || !problem_is_streamed(problem))
        return sample(problem, role, t, points, count, values, error);
    jb_problem *copy;
    TRY(problem_copy(problem, &copy, error));
    jb_status status = hold_at(copy, t, points, count, error);
    if (status == JB_OK)
        status = sample(copy, role, t, points, count, values, error);
    jb_problem_destroy(copy);
    return status;
}

static jb_status trace(const jb_problem *problem, double t_from, double t_to, long steps,
                       double *points, size_t count, jb_error *error) {
    struct flow flow;
    TRY(problem_velocity(problem, &flow, error));
    struct probe probe = {0};
    struct traced_feet traced;
    jb_status status = probe_open(&probe, problem->domain.dims, &flow, error);
    if (status == JB_OK)
        status = traced_feet_open(&traced, &(struct transport){.velocity = flow}, &RK_COOPER_VERNER,
                                  probe.request, &probe.arena, error);
    for (size_t first = 0; status == JB_OK && first < count; first += BLOCK) {
        const int length = probe_load(&probe, points, first, count);
        traced_feet_travel(&traced, 0, &problem->domain, t_from, t_to, steps, probe.position,
                           length);
        for (int i = 0; i < length; i++)
            for (int axis = 0; axis < probe.dims; axis++)
                points[(first + (size_t)i) * (size_t)probe.dims + (size_t)axis] =
                    probe.position[axis][i];
    }
    arena_release(&probe.arena);
    return status;
}

jb_status jb_problem_trace(const jb_problem *problem, double t_from, double t_to, long steps,
                           double *points, size_t count, jb_error *error) {
    if (steps < 1)
        return FAILURE(error, JB_INVALID, "tracing needs at least one step");
    TRY(problem_check_times(problem, t_from, t_to, error));
    if (!problem_is_streamed(problem))
        return trace(problem, t_from, t_to, steps, points, count, error);
    jb_problem *copy;
    TRY(problem_copy(problem, &copy, error));
    jb_status status = JB_OK;
    const double dt = (t_to - t_from) / (double)steps;
    for (long step = 0; status == JB_OK && step < steps; step++) {
        const double t = t_from + (double)step * dt;
        status = spline_hold(copy->velocity_data, range_between(t, t + dt), WHOLE_AXIS, error);
        if (status == JB_OK)
            status = trace(copy, t, t + dt, 1, points, count, error);
    }
    jb_problem_destroy(copy);
    return status;
}
