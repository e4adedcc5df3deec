/* Questions to a problem that need no solver: its values at points, its speed, its markers. */
#include "kernels/support/error.h"
#include "kernels/support/numbers.h"
#include "kernels/trace/tracer.h"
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
        block_kernels_find((struct shape){.dims = dims}, isa_fastest()), NULL, BLOCK, 1, 1, false};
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

jb_status jb_problem_sample(const jb_problem *problem, jb_role role, double t, const double *points,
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

/* The extremes of a flow on a lattice of points and times. */
struct survey {
    double largest; /* of its length */
    struct event {
        double size, t, point[JB_MAX_DIMS];
    } undefined, entering[JB_MAX_DIMS][2], leaving[JB_MAX_DIMS][2];
};

static void note(struct event *event, double size, const struct probe *probe, int i, double t) {
    if (size > event->size)
        *event = (struct event){
            size, t, {probe->position[0][i], probe->position[1][i], probe->position[2][i]}};
}

static void survey_block(struct survey *survey, struct probe *probe, const struct domain *domain,
                         int components, double t) {
    probe_evaluate(probe, t, BLOCK);
    for (int i = 0; i < BLOCK; i++) {
        double squared = 0;
        for (int c = 0; c < components; c++) {
            const double value = probe->values.gain[c] * probe->values.block[c][i];
            squared += value * value;
            for (int side = 0; is_bounded(domain, c) && side < 2; side++)
                if (probe->position[c][i] == domain_end(domain, c, side)) {
                    note(&survey->entering[c][side], side ? -value : value, probe, i, t);
                    note(&survey->leaving[c][side], side ? value : -value, probe, i, t);
                }
        }
        if (!isfinite(squared))
            note(&survey->undefined, 1, probe, i, t);
        else if (squared > survey->largest * survey->largest)
            survey->largest = sqrt(squared);
    }
}

static jb_status survey_flow(const struct domain *domain, const struct flow *flow, double t_final,
                             struct survey *survey, jb_error *error) {
    /* The lattice takes in the ends, halves, thirds and quarters of each axis. The times step by an
     * irrational fraction, so that a periodic flow is not always seen in one phase. */
    const double golden_ratio = 0.6180339887498949;
    static const int CELLS[] = {0, 1200, 120, 24};
    const int dims = domain->dims, cells = CELLS[dims],
              intervals = flow->is_steady || t_final == 0 ? 0 : 61;
    const long count = lround(pow(cells + 1, dims));
    *survey = (struct survey){0};
    if (!flow->open)
        return JB_OK;
    struct probe probe = {0};
    const jb_status status = probe_open(&probe, dims, flow, error);
    for (long first = 0; status == JB_OK && first < count; first += BLOCK) {
        for (int i = 0; i < BLOCK; i++)
            for (long axis = 0, rest = first + i; axis < dims; axis++, rest /= cells + 1) {
                const double fraction = (double)(rest % (cells + 1)) / cells;
                probe.position[axis][i] =
                    domain->lower[axis] * (1 - fraction) + domain->upper[axis] * fraction;
            }
        for (int i = 0; i <= intervals; i++)
            survey_block(survey, &probe, domain, flow->components,
                         t_final * (i == 1 ? 1 : fmod(i * golden_ratio, 1)));
    }
    arena_release(&probe.arena);
    return status;
}

static jb_status refuse_event(const struct event *event, int dims, const char *what,
                              jb_error *error) {
    return FAILURE(error, JB_INVALID, "%s at %s, t = %g", what, point_text(dims, event->point).text,
                   event->t);
}

jb_status jb_problem_max_speed(const jb_problem *problem, double t_final, double *speed,
                               jb_error *error) {
    const struct domain *domain = &problem->domain;
    struct flow flow;
    struct survey survey;
    TRY(problem_velocity(problem, &flow, error));
    TRY(problem_check_times(problem, 0, t_final, error));
    TRY(survey_flow(domain, &flow, t_final, &survey, error));
    if (survey.undefined.size > 0)
        return refuse_event(&survey.undefined, domain->dims,
                            "the velocity is infinite or undefined", error);
    const double negligible = 1e-4 * survey.largest; /* leaves room for interpolated data */
    for (int axis = 0; axis < domain->dims; axis++)
        for (int side = 0; side < 2; side++) {
            const jb_boundary kind = domain->side[axis][side];
            if ((kind == JB_OUTFLOW || kind == JB_WALL) &&
                survey.entering[axis][side].size > negligible)
                return refuse_event(&survey.entering[axis][side], domain->dims,
                                    "the flow enters through a side that has no inflow data",
                                    error);
            if (kind == JB_WALL && survey.leaving[axis][side].size > negligible)
                return refuse_event(&survey.leaving[axis][side], domain->dims,
                                    "the flow leaves through a wall", error);
        }
    *speed = survey.largest;
    return JB_OK;
}

jb_status problem_data_bound(const jb_problem *problem, double t, double *bound, jb_error *error) {
    const struct domain *domain = &problem->domain;
    struct transport transport;
    struct survey velocity, data;
    TRY(problem_transport(problem, &transport, error));
    struct flow initial; /* which the nodes may have missed */
    TRY(problem_scalar(problem, JB_INITIAL, &initial, error));
    TRY(survey_flow(domain, &initial, 0, &data, error));
    *bound = data.largest;
    TRY(survey_flow(domain, &transport.source, t, &data, error));
    *bound += t * data.largest;
    TRY(survey_flow(domain, &transport.inflow_value, t, &data, error));
    *bound += data.largest;
    for (int axis = 0; axis < domain->dims; axis++) {
        if (!transport.inflow_slope[axis].open)
            continue;
        TRY(survey_flow(domain, &transport.velocity, t, &velocity, error));
        TRY(survey_flow(domain, &transport.inflow_slope[axis], t, &data, error));
        *bound += t * velocity.largest * data.largest;
    }
    return JB_OK;
}

jb_status jb_problem_trace(const jb_problem *problem, double t_from, double t_to, long steps,
                           double *points, size_t count, jb_error *error) {
    if (steps < 1)
        return FAILURE(error, JB_INVALID, "tracing needs at least one step");
    TRY(problem_check_times(problem, t_from, t_to, error));
    struct flow flow;
    TRY(problem_velocity(problem, &flow, error));
    struct probe probe = {0};
    struct tracer tracer;
    jb_status status = probe_open(&probe, problem->domain.dims, &flow, error);
    if (status == JB_OK)
        status = tracer_open(&tracer, &(struct transport){.velocity = flow}, &RK_COOPER_VERNER,
                             probe.request, &probe.arena, error);
    for (size_t first = 0; status == JB_OK && first < count; first += BLOCK) {
        const int length = probe_load(&probe, points, first, count);
        tracer_travel(&tracer, 0, &problem->domain, t_from, t_to, steps, probe.position, length);
        for (int i = 0; i < length; i++)
            for (int axis = 0; axis < probe.dims; axis++)
                points[(first + (size_t)i) * (size_t)probe.dims + (size_t)axis] =
                    probe.position[axis][i];
    }
    arena_release(&probe.arena);
    return status;
}
