#include "solver/measure/reference.h"

#include "kernels/support/error.h"

enum { BLOCKS_PER_THREAD = JB_MAX_DIMS + 1 };

static double integrate_in_panels(const struct reference *reference, const struct sampler *pace,
                                  long panels, double *magnitude) {
    const struct tableau *rule = &RK_COOPER_VERNER;
    const double width = reference->t / (double)panels;
    struct flow_values value = {.space = {reference->blocks}};
    long double sum = 0;
    *magnitude = 0;
    for (long panel = 0; panel < panels; panel++)
        for (int stage = 0; stage < rule->stages; stage++) {
            const double weight = width * rule->a[rule->stages][stage];
            if (weight == 0)
                continue;
            pace->set_clock(pace, 0, 0, ((double)panel + tableau_node(rule, stage)) * width);
            pace->at_points(pace, 0, 0, (double *[JB_MAX_DIMS]){NULL}, 1, &value);
            sum += weight * value.gain[0] * value.block[0][0];
            *magnitude += fabs(weight * value.gain[0] * value.block[0][0]);
        }
    return (double)sum;
}

/* The integral of a function of time over [0, t]; NaN if it does not settle at round-off. */
static double integrate(const struct reference *reference, const struct sampler *pace) {
    double magnitude, before = NAN;
    for (long panels = 31; panels < 1 << 16; panels = 2 * panels + 1) {
        const double sum = integrate_in_panels(reference, pace, panels, &magnitude);
        if (fabs(sum - before) <= 1e-14 * magnitude)
            return sum;
        before = sum;
    }
    return NAN;
}

/* A velocity g(t) V(x) moves points as the steady V does in a time equal to the integral of g.
 * That takes far fewer steps, and next to none when the flow has undone itself. */
static jb_status open_tracer(struct reference *reference, struct flow velocity, struct graph *graph,
                             struct arena *arena, jb_error *error) {
    int steady[JB_MAX_DIMS], common = NO_NODE;
    bool separates = !velocity.spline;
    for (int axis = 0; separates && axis < velocity.components; axis++) {
        int timed;
        separates &= graph_split_time(graph, velocity.roots[axis], &timed, &steady[axis]);
        if (steady[axis] == NODE_ZERO)
            continue;
        separates &= common == NO_NODE || common == timed;
        common = timed;
    }
    if (separates && common != NO_NODE) {
        const struct flow pace = formula_flow(graph, &common, 1, velocity.length);
        const struct sampler *sampler;
        TRY(pace.open(&pace, &reference->request, arena, &sampler, error));
        const double duration = integrate(reference, sampler);
        if (!isnan(duration)) {
            reference->duration = duration;
            velocity = formula_flow(graph, steady, velocity.components, velocity.length);
        }
    }
    return tracer_open(&reference->tracer, &(struct transport){.velocity = velocity},
                       &RK_COOPER_VERNER, reference->request, arena, error);
}

jb_status reference_open(struct reference *reference, const jb_problem *problem, double t,
                         int threads, struct arena *arena, jb_error *error) {
    const struct block_kernels *kernels =
        block_kernels_find((struct shape){problem->domain.dims, 1, CUT_TOTAL}, isa_fastest());
    *reference = (struct reference){.domain = &problem->domain,
                                    .request = {kernels, NULL, REFERENCE_BLOCK, threads, 1, false},
                                    .is_traced = problem->root[JB_EXACT] == NO_NODE,
                                    .t = t,
                                    .duration = t,
                                    .unit = domain_size(&problem->domain) / 1024};
    if (reference->is_traced && problem->velocity_data && problem->velocity_data->at_nodes)
        return FAILURE(
            error, JB_INVALID,
            "with a velocity from the host, errors need a formula for the exact solution");
    reference->blocks = arena_take(
        arena, (size_t)threads * BLOCKS_PER_THREAD * block_doubles(kernels, REFERENCE_BLOCK),
        sizeof(double));
    struct flow flow;
    struct transport transport;
    TRY(problem_transport(problem, &transport, error));
    if (reference->is_traced && (transport.source.open || domain_is_open(&problem->domain))) {
        const double grazing_ratio = 1e-6;
        TRY(path_tracer_open(&transport, &RK_COOPER_VERNER, kernels, threads, grazing_ratio, arena,
                             &reference->paths, error));
    } else if (reference->is_traced) {
        struct graph graph = graph_copy(&problem->graph);
        const jb_status status =
            graph.failed ? error_no_memory(error)
                         : open_tracer(reference, transport.velocity, &graph, arena, error);
        graph_release(&graph);
        TRY(status);
    }
    TRY(problem_scalar(problem, reference->is_traced ? JB_INITIAL : JB_EXACT, &flow, error));
    return flow.open(&flow, &reference->request, arena, &reference->given, error);
}

static const struct path_batch *trace_paths(const struct reference *reference, int thread,
                                            const double *points, int count) {
    struct path_batch *batch =
        path_start(reference->paths, thread, points, count,
                   (double[]){reference->unit, reference->unit, reference->unit}, reference->t);
    for (long left = reference->steps - 1; left >= 0; left--) {
        path_step_back(reference->paths, thread,
                       reference->t * (double)left / (double)reference->steps);
        block_wrap_points(reference->request.kernels, reference->domain, batch->state, count);
    }
    return batch;
}

void reference_evaluate(const struct reference *reference, int thread, const double *points,
                        int count, struct reference_value *values) {
    const struct block_kernels *kernels = reference->request.kernels;
    const size_t doubles = block_doubles(kernels, REFERENCE_BLOCK);
    double *mine = reference->blocks + (size_t)thread * BLOCKS_PER_THREAD * doubles;
    double *const position[] = {mine, mine + doubles, mine + 2 * doubles};
    struct flow_values given = {.space = {mine + 3 * doubles}};
    const int dims = min_int(reference->domain->dims, JB_MAX_DIMS);

    const struct path_batch *batch =
        reference->paths ? trace_paths(reference, thread, points, count) : NULL;
    for (int axis = 0; !batch && axis < dims; axis++)
        block_set_coordinate(kernels, position[axis], axis, reference->unit, points + axis,
                             JB_MAX_DIMS, count);
    if (!batch && reference->is_traced)
        tracer_travel(&reference->tracer, thread, reference->domain, reference->duration, 0,
                      reference->steps, position, count);
    reference->given->set_clock(reference->given, thread, 0,
                                reference->is_traced ? 0 : reference->t);
    reference->given->at_points(reference->given, thread, 0, batch ? batch->state : position,
                                block_vectors(kernels, count), &given);

    for (int i = 0; i < count; i++)
        for (int axis = -1; axis < dims; axis++) {
            const ptrdiff_t at =
                block_index(kernels, i, axis < 0 ? 0 : shape_stride(kernels->shape, axis));
            double value = batch && batch->has_ended[i] ? 0 : given.gain[0] * given.block[0][at];
            if (batch)
                value += axis >= 0 && batch->has_grazed[i] ? NAN : batch->state[PATH_GAIN][at];
            *(axis < 0 ? &values[i].phi : &values[i].gradient[axis]) =
                axis < 0 ? value : value / reference->unit;
        }
}
