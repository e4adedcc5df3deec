/* Sets a reference up: its scales, its time line, and a follower for each thread. */
#include "solver/reference/reference.h"

#include <float.h>
#include <omp.h>

#include "kernels/rk/tableau.h"
#include "kernels/support/error.h"
#include "solver/range/data_range.h"
#include "solver/solver.h"

/* The integral of the pace over [0, t], with each panel of the time line cut into so many parts. */
static double integrate_pace(const jb_reference *self, double t, long parts, double *magnitude) {
    const struct tableau *rule = &RK_COOPER_VERNER;
    const double *knots = self->timeline.knots;
    struct flow_values value = self->pace_values;
    long double sum = 0;
    *magnitude = 0;
    for (long panel = 0; panel < self->timeline.panels && knots[panel] < t; panel++) {
        const double width = (fmin(knots[panel + 1], t) - knots[panel]) / (double)parts;
        for (long part = 0; part < parts; part++)
            for (int stage = 0; stage < rule->stages; stage++) {
                const double weight = width * rule->a[rule->stages][stage];
                if (weight == 0)
                    continue;
                self->pace->set_clock(self->pace, 0, 0,
                                      knots[panel] +
                                          ((double)part + tableau_node(rule, stage)) * width);
                self->pace->at_points(self->pace, 0, 0, (double *[JB_MAX_DIMS]){NULL}, 1, &value);
                sum += weight * value.gain[0] * value.block[0][0];
                *magnitude += fabs(weight * value.gain[0] * value.block[0][0]);
            }
    }
    return (double)sum;
}

/* NaN if it does not settle at round-off. A result that is itself round-off is 0. */
static double duration_until(const jb_reference *self, double t) {
    double magnitude, before = NAN;
    const long most_parts = (long)fmin(2000, 1e7 / (double)self->timeline.panels);
    for (long parts = 7; parts < most_parts; parts = 2 * parts + 1) {
        const double sum = integrate_pace(self, t, parts, &magnitude),
                     round_off = fmax(1e-14 * magnitude, self->pace_noise * t);
        if (fabs(sum - before) <= round_off)
            return fabs(sum) <= round_off ? 0 : sum;
        before = sum;
    }
    return NAN;
}

/* Finds the round-off in the formulas, which traces must allow for. The noisy term may be a small
 * one, so the allowance is capped: more would pass off a coarse trace as exact. */
static jb_status find_noise(const jb_reference *self, struct follower_setup *setup,
                            jb_error *error) {
    const double most = 1e-8;
    const struct graph *graph;
    int roots[MOST_TRANSPORT_ROOTS];
    const int count = transport_formulas(&setup->transport, false, &graph, roots);
    if (!graph)
        return JB_OK;
    struct arena arena = {0};
    struct enclosure enclosure;
    const struct box box = box_of_domain(&self->problem->domain, 0, self->t_final);
    const jb_status status =
        enclosure_open(&enclosure, graph, roots, count, FOR_FEATURES, &arena, error);
    setup->noise = status == JB_OK ? fmin(enclosure_noise(&enclosure, &box), most) : 0;
    arena_release(&arena);
    return status;
}

/* A velocity g(t) V(x) moves points as the steady V does in a time equal to the integral of its
 * pace g. That takes far fewer steps, and none when the flow has undone itself. So paths follow V,
 * if that integral can be had at t_final. */
static jb_status try_separating(jb_reference *self, struct follower_setup *setup, jb_error *error) {
    struct flow steady = setup->transport.velocity;
    if (!steady.graph || setup->transport.source.open || domain_is_open(&self->problem->domain))
        return JB_OK;
    struct graph *graph = &self->problem->graph;
    const int pace = flow_separate_time(graph, &steady);
    if (graph->failed)
        return error_no_memory(error);
    if (pace == NO_NODE)
        return JB_OK;
    const struct flow flow = formula_flow(graph, &pace, 1, steady.length);
    const struct sampler_request request = {
        .kernels = self->kernels, .capacity = MAX_LANES, .threads = 1, .clocks = 1};
    self->pace_values.space[0] =
        arena_take(&self->arena, block_doubles(self->kernels, MAX_LANES), sizeof(double));
    TRY(flow.open(&flow, &request, &self->arena, &self->pace, error));
    double magnitude;
    integrate_pace(self, self->t_final, 1, &magnitude);
    self->pace_noise = fmax(setup->noise, DBL_EPSILON) * magnitude / self->t_final;
    if (isnan(duration_until(self, self->t_final))) {
        self->pace = NULL;
        return JB_OK;
    }
    setup->transport.velocity = steady;
    setup->timeline = NULL;
    return find_noise(self, setup, error);
}

/* The most domains that the flow crosses in unit time. Only its order of magnitude matters. */
static jb_status find_rate(const struct domain *domain, const struct flow *velocity,
                           const struct timeline *timeline, double *rate, jb_error *error) {
    struct arena arena = {0};
    struct survey survey;
    struct climb climb = {.score = SCORE_LENGTH};
    const double t_final = timeline ? timeline->knots[timeline->panels] : 0;
    const struct box box = box_of_domain(domain, 0, t_final);
    double of_data = 0; /* which may not be held */
    for (int axis = 0; axis < domain->dims; axis++) {
        climb.weight[axis] = 1 / range_width(box.along[axis]);
        if (velocity->spline)
            of_data = hypot(of_data, velocity->spline->series.largest[axis] * climb.weight[axis]);
    }
    const jb_status status = survey_open(&survey, domain->dims, velocity, &arena, error);
    if (status == JB_OK && !velocity->spline) {
        survey_lattice(&survey, &box, (int[]){11, 11, 11, 7}, &climb, 1);
        survey_features(&survey, &box, 64, &climb, 1);
    }
    *rate = fmax(fmax(climb_height(&climb), of_data), t_final > 0 ? 1e-3 / t_final : 1e-300);
    arena_release(&arena);
    return status;
}

static jb_status find_scale(jb_reference *self, jb_error *error) {
    struct arena arena = {0};
    struct data_range data;
    const jb_status status =
        data_range_open(&data, self->problem, (int[]){32, 32, 32}, &arena, error);
    if (status == JB_OK) {
        const double t = self->t_final;
        struct range range = data_range_initial(&data, CARE_EXACT, EMPTY_RANGE);
        const struct range initial = range;
        range = data_range_inflow(&data, CARE_EXACT, 0, t, range);
        self->data_width = range_width(range_width(initial) > 0 ? initial : range);
        /* Samples need not span a width that comes from a pole, or from noise on a constant. */
        if (!isfinite(self->data_width) || self->data_width < 1e-10 * range_magnitude(range))
            self->data_width = 0;
        const double width_without_gain = range_width(range);
        const struct range rates = data_range_rates(&data, CARE_EXACT, 0, t);
        for (long i = 0; range_width(rates) > 0 && i < self->timeline.panels; i++)
            range = range_sum(range, data_range_gain(&data, rates, self->timeline.knots[i],
                                                     self->timeline.knots[i + 1]));
        self->most_gain = range_width(range) - width_without_gain;
        /* The scale is at least a hundredth of phi's size, since a large offset costs digits too.
         */
        self->scale = fmax(range_width(range), 1e-2 * range_magnitude(range));
        self->scale = self->scale > 0 && isfinite(self->scale) ? self->scale : 1;
    }
    arena_release(&arena);
    return status;
}

static jb_status open_worker(jb_reference *self, struct follower_setup setup,
                             struct reference_worker *worker, jb_error *error) {
    for (int gradients = 0; !self->untraceable && gradients < 2; gradients++) {
        setup.with_gradients = gradients;
        TRY(follower_open(&setup, &self->arena, &worker->follower[gradients], error));
    }
    if (!self->has_formula)
        return JB_OK;
    const size_t doubles = block_doubles(self->kernels, PIECE);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        worker->position[axis] = arena_take(&self->arena, doubles, sizeof(double));
    worker->values.space[0] = arena_take(&self->arena, doubles, sizeof(double));
    struct flow exact;
    TRY(problem_scalar(self->problem, JB_EXACT, &exact, error));
    const struct sampler_request request = {
        .kernels = self->kernels, .capacity = PIECE, .threads = 1, .clocks = 1};
    return exact.open(&exact, &request, &self->arena, &worker->exact, error);
}

static jb_status prepare_tracing(jb_reference *self, struct follower_setup *setup,
                                 jb_error *error) {
    if (problem_needs_host(self->problem)) {
        self->untraceable =
            "with a velocity or other data from the host, errors need a formula for "
            "the exact solution";
        return JB_OK;
    }
    TRY(problem_check_times(self->problem, 0, self->t_final, error));
    TRY(problem_transport(self->problem, &setup->transport, error));
    TRY(problem_scalar(self->problem, JB_INITIAL, &setup->initial, error));
    TRY(timeline_make(&setup->transport, self->t_final, true, &self->arena, &self->timeline,
                      error));
    if (!self->timeline.is_complete) {
        self->untraceable = "the problem's formulas change too often in time for any path to be "
                            "followed";
        return JB_OK;
    }
    TRY(find_scale(self, error));
    setup->timeline = &self->timeline;
    setup->phi_scale = self->scale;
    TRY(find_noise(self, setup, error));
    TRY(try_separating(self, setup, error));
    TRY(find_rate(&self->problem->domain, &setup->transport.velocity, setup->timeline,
                  &self->top_rate, error));
    setup->top_rate = self->top_rate;
    self->noise = setup->noise;
    return JB_OK;
}

static jb_status build(jb_reference *self, const jb_problem *problem, jb_error *error) {
    TRY(problem_copy(problem, &self->problem, error));
    self->has_formula = problem->root[JB_EXACT] != NO_NODE;
    self->scale = 1;
    self->kernels = block_kernels_find(
        (struct shape){.dims = problem->domain.dims, .degree = 1, .cut = CUT_TOTAL}, isa_fastest());
    struct follower_setup setup = {.timeline = NULL};
    TRY(prepare_tracing(self, &setup, error));
    self->workers = arena_take(&self->arena, (size_t)self->threads, sizeof *self->workers);
    if (!self->workers)
        return error_no_memory(error);
    for (int thread = 0; thread < self->threads; thread++)
        TRY(open_worker(self, setup, &self->workers[thread], error));
    return self->arena.failed ? error_no_memory(error) : JB_OK;
}

jb_status jb_reference_create(const jb_problem *problem, double t_final, int threads,
                              jb_reference **reference, jb_error *error) {
    *reference = NULL;
    if (!(t_final >= 0) || isinf(t_final) || threads < 0 || threads > MAX_THREADS)
        return FAILURE(error, JB_INVALID, "a reference cannot reach t = %g on %d threads", t_final,
                       threads);
    struct arena arena = {0};
    jb_reference *self = arena_take(&arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (jb_reference){
        .arena = arena, .t_final = t_final, .threads = threads ? threads : omp_get_max_threads()};
    const jb_status status = build(self, problem, error);
    if (status == JB_OK)
        *reference = self;
    else
        jb_reference_destroy(self);
    return status;
}

void jb_reference_destroy(jb_reference *reference) {
    if (!reference)
        return;
    reference_drop_tables(reference);
    jb_problem_destroy(reference->problem);
    arena_release(&reference->arena);
}

void jb_reference_set_brief(jb_reference *reference, bool is_brief) {
    reference->is_brief = is_brief;
}

double jb_reference_top_rate(const jb_reference *reference) {
    double rate = 0;
    for (int thread = 0; !reference->untraceable && !reference->pace && thread < reference->threads;
         thread++)
        for (int gradients = 0; gradients < 2; gradients++)
            rate = fmax(rate, follower_top_rate(reference->workers[thread].follower[gradients]));
    return rate;
}

double jb_reference_operations(const jb_reference *reference) {
    double operations = 0; /* whole numbers, so the order of the sum does not matter */
    for (int thread = 0; !reference->untraceable && thread < reference->threads; thread++)
        for (int gradients = 0; gradients < 2; gradients++)
            operations += follower_operations(reference->workers[thread].follower[gradients]);
    return operations;
}

double reference_allowance(const jb_reference *reference, const jb_solver *solver) {
    /* A smooth path takes tens of trials for each crossing of the domain. The samples are some
     * thousand paths, so a small grid, whose steps cost less, earns less. */
    const double for_any_run = 3e4, for_a_snapshot = 30, for_a_step = 50, for_a_node = 1.0 / 64;
    const struct spline *data = reference->problem->velocity_data;
    const double allowance = for_any_run + (data ? for_a_snapshot * data->snapshots : 0);
    if (!solver || !(solver->clock.dt > 0))
        return allowance;
    double nodes = 1;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < solver->grid.dims; axis++)
        nodes *= solver->grid.nodes[axis];
    return allowance + fmin(for_a_step, for_a_node * nodes) * reference->t_final / solver->clock.dt;
}

jb_status reference_question(const jb_reference *reference, double t, struct question *question,
                             jb_error *error) {
    if (reference->untraceable && !reference->has_formula)
        return FAILURE(error, JB_UNKNOWN, "%s", reference->untraceable);
    if (t > reference->t_final * (1 + 1e-9))
        return FAILURE(error, JB_INVALID, "the reference ends at t = %g, before t = %g",
                       reference->t_final, t);
    /* Solvers reach the final time by different sums, and should share its tables. */
    t = t > reference->t_final * (1 - 1e-15) ? reference->t_final : t;
    *question = (struct question){.t = t,
                                  .duration = reference->pace ? duration_until(reference, t) : t,
                                  .allowance = reference_allowance(reference, NULL)};
    if (isnan(question->duration))
        return FAILURE(error, JB_UNKNOWN,
                       "the integral of the flow's pace does not settle by t = %g", t);
    return JB_OK;
}
