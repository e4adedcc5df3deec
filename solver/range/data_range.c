/* Surveys the initial, inflow and source data for their least and greatest values. */
#include "solver/range/data_range.h"

#include "kernels/rk/tableau.h"
#include "kernels/support/error.h"

static jb_status open_bounds(struct enclosure *bounds, const struct flow *flow, struct arena *arena,
                             jb_error *error) {
    return flow->open && flow->graph ? enclosure_open(bounds, flow->graph, flow->roots,
                                                      flow->components, FOR_VALUES, arena, error)
                                     : JB_OK;
}

jb_status data_range_open(struct data_range *self, const jb_problem *problem, const int cells[],
                          struct arena *arena, jb_error *error) {
    const int dims = problem->domain.dims;
    struct transport transport;
    struct flow initial;
    *self = (struct data_range){.domain = &problem->domain,
                                .cells = {cells[0], cells[1], cells[2]},
                                .steady_inflow = EMPTY_RANGE,
                                .steady_source = EMPTY_RANGE};
    TRY(problem_transport(problem, &transport, error));
    struct flow *const scalars[] = {&transport.source, &transport.inflow_value,
                                    &transport.inflow_slope[0], &transport.inflow_slope[1],
                                    &transport.inflow_slope[2]};
    for (size_t i = 0; i < COUNT_OF(scalars); i++)
        if (!scalars[i]->graph)
            scalars[i]->open = NULL;
    TRY(problem_scalar(problem, JB_INITIAL, &initial, error));
    TRY(survey_open(&self->initial, dims, &initial, arena, error));
    TRY(survey_open(&self->inflow_value, dims, &transport.inflow_value, arena, error));
    TRY(survey_open(&self->source, dims, &transport.source, arena, error));
    for (int axis = 0; axis < dims; axis++)
        TRY(survey_open(&self->inflow_slope[axis], dims, &transport.inflow_slope[axis], arena,
                        error));
    if (domain_is_open(self->domain)) {
        TRY(survey_open(&self->velocity, dims, &transport.velocity, arena, error));
        TRY(open_bounds(&self->velocity_bounds, &transport.velocity, arena, error));
    }
    TRY(open_bounds(&self->inflow_bounds, &transport.inflow_value, arena, error));
    return open_bounds(&self->source_bounds, &transport.source, arena, error);
}

struct effort {
    int cells[JB_MAX_DIMS + 1]; /* along each axis, by how many axes the box has */
    int times, parts;
    bool climbs;
    const int *least_cells; /* for each axis, or NULL */
};

/* How hard to look. The initial data are surveyed once; the others again and again, and a step must
 * not feel it. */
static const struct effort ONCE[] = {
    [CARE_QUICK] = {.cells = {0, 120, 24, 4}, .times = 1},
    [CARE_EXACT] = {.cells = {0, 1200, 48, 12}, .times = 1, .parts = 512, .climbs = true}};
static const struct effort OFTEN[] = {
    [CARE_QUICK] = {.cells = {0, 12, 6, 4}, .times = 4, .parts = 16},
    [CARE_EXACT] = {.cells = {0, 24, 12, 6}, .times = 2, .parts = 32, .climbs = true}};

static struct range values_in(struct survey *survey, int component, const struct box *box,
                              const struct effort *effort, struct range known) {
    struct climb climbs[2] = {{.score = SCORE_SUM}, {.score = SCORE_SUM}};
    climbs[0].weight[component] = -1;
    climbs[1].weight[component] = 1;
    int axes = 0, cells[VARIABLE_COUNT] = {[VARIABLE_T] = effort->times};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        axes += range_width(box->along[axis]) > 0;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const struct spline *data = survey->flow.spline;
        cells[axis] = data && effort->climbs && axis < data->dims
                          ? spline_cells_in(data, axis, range_width(box->along[axis]))
                          : effort->cells[axes];
        if (effort->least_cells)
            cells[axis] = max_int(cells[axis], effort->least_cells[axis]);
    }
    survey_lattice(survey, box, cells, climbs, 2);
    if (effort->parts > 0)
        survey_features(survey, box, effort->parts, climbs, 2);
    known = range_union(known, (struct range){.least = -climb_height(&climbs[0]),
                                              .greatest = climb_height(&climbs[1])});
    if (!effort->climbs)
        return known;
    return (struct range){.least = -survey_top(survey, box, &climbs[0], -known.least),
                          .greatest = survey_top(survey, box, &climbs[1], known.greatest)};
}

struct range data_range_initial(struct data_range *self, enum care care, struct range known) {
    const struct box box = box_of_domain(self->domain, 0, 0);
    return values_in(&self->initial, 0, &box, &ONCE[care], known);
}

/* Whether the flow may enter by a side in that time. If not, its data there are never used. */
static bool may_enter(const struct data_range *self, int axis, int side, struct box box) {
    const struct flow *velocity = &self->velocity.flow;
    if (!velocity->open || !velocity->graph)
        return true;
    if (self->inflow_value.flow.is_steady && !velocity->is_steady) /* surveyed once for all times */
        return true;
    const struct range along =
        enclosure_of_values(&self->velocity_bounds, &box, velocity->roots[axis]);
    return side ? !(along.least >= 0) : !(along.greatest <= 0);
}

static struct range on_inflow_sides(struct data_range *self, struct effort effort, double from,
                                    double to, struct range known) {
    effort.least_cells = self->cells;
    for (int axis = 0; axis < self->domain->dims; axis++)
        for (int side = 0; side < 2; side++) {
            const struct box box = box_of_side(self->domain, axis, side, from, to);
            if (self->domain->side[axis][side] == JB_DIRICHLET &&
                may_enter(self, axis, side, box) &&
                range_excess(enclosure_of_values(&self->inflow_bounds, &box,
                                                 self->inflow_value.flow.roots[0]),
                             known) > 0)
                known = values_in(&self->inflow_value, 0, &box, &effort, known);
        }
    return known;
}

struct range data_range_inflow(struct data_range *self, enum care care, double from, double to,
                               struct range known) {
    if (!self->inflow_value.flow.open)
        return known;
    if (!self->inflow_value.flow.is_steady)
        return on_inflow_sides(self, OFTEN[care], from, to, known);
    if (range_is_empty(self->steady_inflow))
        self->steady_inflow = on_inflow_sides(self, ONCE[CARE_EXACT], 0, 0, EMPTY_RANGE);
    return range_union(known, self->steady_inflow);
}

static struct range source_rates(struct data_range *self, enum care care, double from, double to) {
    const struct range none = {.least = 0, .greatest = 0};
    const struct box box = box_of_domain(self->domain, from, to);
    if (!self->source.flow.open)
        return none;
    if (!self->source.flow.is_steady)
        return values_in(&self->source, 0, &box, &OFTEN[care], none);
    if (range_is_empty(self->steady_source))
        self->steady_source = values_in(&self->source, 0, &box, &ONCE[CARE_EXACT], none);
    return self->steady_source;
}

/* On a Neumann side phi changes at the rate -u dphi/dx. The factor 2 makes up for a quick look. */
struct range data_range_slope_rates(struct data_range *self, int axis, int side,
                                    struct range slopes, struct range times) {
    if (range_is_empty(slopes))
        return range_between(0, 0);
    const struct spline *data = self->velocity.flow.spline;
    const struct box box = box_of_side(self->domain, axis, side, times.least, times.greatest);
    const double speed = data ? data->series.largest[axis] /* it may not be held */
                              : range_magnitude(values_in(&self->velocity, axis, &box,
                                                          &OFTEN[CARE_QUICK], (struct range){0}));
    const double entering = side ? -2 * speed : 2 * speed;
    return range_with(range_between(-entering * slopes.least, -entering * slopes.greatest), 0);
}

static struct range neumann_rates(struct data_range *self, double from, double to) {
    struct range rates = {.least = 0, .greatest = 0};
    for (int axis = 0; axis < self->domain->dims; axis++)
        for (int side = 0; side < 2; side++) {
            if (self->domain->side[axis][side] != JB_NEUMANN || !self->inflow_slope[axis].flow.open)
                continue;
            const struct box box = box_of_side(self->domain, axis, side, from, to);
            const struct range slopes =
                values_in(&self->inflow_slope[axis], 0, &box, &OFTEN[CARE_QUICK], EMPTY_RANGE);
            rates = range_union(
                rates, data_range_slope_rates(self, axis, side, slopes, range_between(from, to)));
        }
    return rates;
}

struct range data_range_rates(struct data_range *self, enum care care, double from, double to) {
    return range_sum(source_rates(self, care, from, to), neumann_rates(self, from, to));
}

struct range data_range_gain(const struct data_range *self, struct range rates, double from,
                             double to) {
    if (self->source.flow.open && !self->source.flow.is_steady &&
        !domain_has(self->domain, JB_NEUMANN)) { /* a pulse acts only while it lasts */
        const struct box box = box_of_domain(self->domain, from, to);
        const struct range bounds = range_with(
            enclosure_of_values(&self->source_bounds, &box, self->source.flow.roots[0]), 0);
        rates = (struct range){.least = fmax(rates.least, bounds.least),
                               .greatest = fmin(rates.greatest, bounds.greatest)};
    }
    return range_between(rates.least * (to - from), rates.greatest * (to - from));
}

bool data_range_only_drifts(const struct data_range *self) {
    const struct flow *source = &self->source.flow;
    return source->open && !domain_is_open(self->domain) &&
           !(source->graph->nodes[source->roots[0]].depends & ON_SPACE);
}

static double integrate_source(struct data_range *self, double from, double to, int *cuts_left) {
    enum { PARTS = 4 };
    const struct tableau *rule = &RK_COOPER_VERNER;
    const struct box box = box_of_domain(self->domain, from, to);
    if (self->source.features.watched_count > 0 && to - from > 1e-13 * fmax(fabs(from), fabs(to)) &&
        to - from > 1e-30 && *cuts_left > 0 && enclosure_unresolved(&self->source.features, &box)) {
        --*cuts_left;
        const double early = integrate_source(self, from, (from + to) / 2, cuts_left);
        return early + integrate_source(self, (from + to) / 2, to, cuts_left);
    }
    const double width = (to - from) / PARTS;
    double times[PARTS * MAX_STAGES], values[PARTS * MAX_STAGES], sum = 0;
    for (int i = 0; i < PARTS * rule->stages; i++) {
        const int part = i / rule->stages;
        times[i] = from + width * (part + tableau_node(rule, i % rule->stages));
    }
    survey_at_times(&self->source, times, PARTS * rule->stages, values);
    for (int i = 0; i < PARTS * rule->stages; i++)
        sum += width * rule->a[rule->stages][i % rule->stages] * values[i];
    return isfinite(sum) ? sum : 0;
}

double data_range_drift(struct data_range *self, double from, double to) {
    int cuts_left = 1024; /* enough for a dozen pulses or a hundred periods in one step */
    return integrate_source(self, from, to, &cuts_left);
}

jb_status data_range_through(const struct domain *domain, const struct flow *formula,
                             struct range *range, jb_error *error) {
    struct arena arena = {0};
    struct survey survey;
    struct effort effort = OFTEN[CARE_EXACT];
    effort.times = 16;
    struct box box = box_of_domain(domain, range->least, range->greatest);
    for (int axis = 0;
         !(formula->graph->nodes[formula->roots[0]].depends & ON_SPACE) && axis < domain->dims;
         axis++)
        box.along[axis].greatest = box.along[axis].least;
    const jb_status status = survey_open(&survey, domain->dims, formula, &arena, error);
    if (status == JB_OK)
        *range = values_in(&survey, 0, &box, &effort, EMPTY_RANGE);
    arena_release(&arena);
    return status;
}
