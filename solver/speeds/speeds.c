/* How fast a problem's flow is, and how fast its data change: what a time step is chosen by. */
#include "solver/speeds/speeds.h"
#include "kernels/support/error.h"
#include "kernels/trace/timeline.h"

enum { MOST_PARTS = 4096 };

struct speed_survey {
    const struct domain *domain;
    struct survey survey;
    struct timeline timeline;
    double t_final;
    double paces[USUAL_TIMES]; /* of a velocity g(t) V(x), g at the usual times; or else zeros */
    int fine[VARIABLE_COUNT], coarse[VARIABLE_COUNT]; /* cells of the two lattices */
};

static jb_status open_speed_survey(struct speed_survey *self, const jb_problem *problem,
                                   double t_final, struct arena *arena, jb_error *error) {
    static const int COARSE[] = {0, 24, 12, 4};
    const int dims = problem->domain.dims;
    struct transport only_velocity = {.domain = &problem->domain};
    *self = (struct speed_survey){.domain = &problem->domain, .t_final = t_final};
    TRY(problem_velocity(problem, &only_velocity.velocity, error));
    for (int axis = 0; axis < dims; axis++) {
        self->fine[axis] = usual_cells(dims);
        self->coarse[axis] = COARSE[dims];
    }
    self->coarse[VARIABLE_T] = 3;
    TRY(timeline_make(&only_velocity, t_final, true, arena, &self->timeline, error));
    return survey_open(&self->survey, dims, &only_velocity.velocity, arena, error);
}

static struct box at_time(struct box box, double t) {
    box.along[VARIABLE_T] = range_between(t, t);
    return box;
}

static jb_status find_paces(struct speed_survey *self, struct arena *arena, jb_error *error) {
    struct flow velocity = self->survey.flow;
    if (!velocity.graph || velocity.is_steady)
        return JB_OK;
    struct graph graph = graph_copy(velocity.graph);
    const int node = graph.failed ? NO_NODE : flow_separate_time(&graph, &velocity);
    jb_status status = graph.failed ? error_no_memory(error) : JB_OK;
    if (status == JB_OK && node != NO_NODE) {
        const struct flow pace = formula_flow(&graph, &node, 1, 0);
        struct survey survey;
        double times[USUAL_TIMES];
        for (int i = 0; i < USUAL_TIMES; i++)
            times[i] = usual_time(i, self->t_final);
        status = survey_open(&survey, self->domain->dims, &pace, arena, error);
        if (status == JB_OK)
            survey_at_times(&survey, times, USUAL_TIMES, self->paces);
    }
    graph_release(&graph);
    return status;
}

/* With `averages_last`, the last climb starts afresh at each time, and the result is its mean
 * height. */
static double sample_usual_times(struct speed_survey *self, const struct box *box,
                                 struct climb climbs[], int count, bool averages_last) {
    const int times = self->survey.flow.is_steady || self->t_final == 0 ? 1 : USUAL_TIMES;
    double mean = 0;
    for (int i = 0; i < times; i++) {
        const struct box now = at_time(*box, usual_time(i, self->t_final));
        if (averages_last)
            climbs[count - 1].count = 0;
        survey_lattice(&self->survey, &now, self->fine, climbs, count);
        mean += climb_height(&climbs[count - 1]) / times;
    }
    return mean;
}

/* Returns the mean height of the last climb. Every speed of g(t) V(x) is in proportion to |g|, so
 * the lattice at one time tells of them all. */
static double sample_inside(struct speed_survey *self, const struct box *box,
                            struct climb climbs[SPEED_CLIMBS]) {
    int fastest = 0;
    double mean_pace = 0;
    for (int i = 0; i < USUAL_TIMES; i++) {
        fastest = fabs(self->paces[i]) > fabs(self->paces[fastest]) ? i : fastest;
        mean_pace += fabs(self->paces[i]) / USUAL_TIMES;
    }
    if (!isnormal(mean_pace))
        return sample_usual_times(self, box, climbs, SPEED_CLIMBS, true);
    const struct box now = at_time(*box, usual_time(fastest, self->t_final));
    survey_lattice(&self->survey, &now, self->fine, climbs, SPEED_CLIMBS);
    return climb_height(&climbs[SUSTAINED]) * (mean_pace / fabs(self->paces[fastest]));
}

/* Every burst, and every narrow feature of a formula. */
static void sample_own_scales(struct speed_survey *self, const struct box *box,
                              struct climb climbs[], int count) {
    struct box panel = *box;
    for (long i = 0; i < self->timeline.panels; i++) {
        panel.along[VARIABLE_T] =
            range_between(self->timeline.knots[i], self->timeline.knots[i + 1]);
        survey_lattice(&self->survey, &panel, self->coarse, climbs, count);
    }
    survey_features(&self->survey, box, MOST_PARTS, climbs, count);
}

static jb_status refuse_at(const double at[VARIABLE_COUNT], int dims, const char *what,
                           jb_error *error) {
    return FAILURE(error, JB_INVALID, "%s at %s, t = %g", what, point_text(dims, at).text,
                   at[VARIABLE_T]);
}

static void survey_sides(struct speed_survey *self, struct speed_findings *found) {
    for (int axis = 0; axis < self->domain->dims; axis++)
        for (int side = 0; is_bounded(self->domain, axis) && side < 2; side++) {
            const struct box box = box_of_side(self->domain, axis, side, 0, self->t_final);
            sample_usual_times(self, &box, found->across[axis][side], 2, false);
            sample_own_scales(self, &box, found->across[axis][side], 2);
            for (int way = 0; !is_open(self->domain->side[axis][side]) && way < 2; way++) {
                struct climb copy = found->across[axis][side][way];
                if (climb_height(&copy) > 0)
                    found->mean_across[axis][side][way] =
                        sample_usual_times(self, &box, &copy, 1, true);
            }
        }
}

static jb_status survey_formulas(struct speed_survey *self, struct speed_findings *found,
                                 jb_error *error) {
    const struct box box = box_of_domain(self->domain, 0, self->t_final);
    struct climb *climbs = found->inside;
    double top[SUSTAINED];
    found->sustained = sample_inside(self, &box, climbs);
    for (int i = 0; i < SUSTAINED; i++)
        top[i] = climb_height(&climbs[i]);
    sample_own_scales(self, &box, climbs, SUSTAINED);
    if (!self->survey.is_defined)
        return refuse_at(self->survey.undefined_at, self->domain->dims,
                         "the velocity is infinite or undefined", error);
    for (int i = 0; i < SUSTAINED; i++) {
        /* The lattice's figure stands unless it missed something: no step count then hangs on the
         * last digits of a search. */
        const double top_found = survey_top(&self->survey, &box, &climbs[i], 1.01 * top[i]);
        climbs[i].best[0].height = top_found > 1.01 * top[i] ? top_found : top[i];
    }
    survey_sides(self, found);
    return JB_OK;
}

static bool is_crossed(const struct speed_findings *found, int axis, int side, int way,
                       double top_rate) {
    const double negligible = 1e-4; /* which leaves room for interpolated data */
    const double per_length = found->inside[RATE].weight[axis];
    return climb_height(&found->across[axis][side][way]) * per_length > negligible * top_rate ||
           found->mean_across[axis][side][way] * per_length > negligible * found->sustained;
}

jb_status speed_findings_conclude(const struct domain *domain, const struct speed_findings *found,
                                  double earlier_rate, jb_speeds *speeds, jb_error *error) {
    *speeds = (jb_speeds){.speed = climb_height(&found->inside[SPEED]),
                          .rate = climb_height(&found->inside[RATE]),
                          .rate_sum = climb_height(&found->inside[RATE_SUM]),
                          .mean_rate_sum = found->sustained};
    const double top_rate = fmax(speeds->rate, earlier_rate);
    for (int axis = 0; axis < domain->dims; axis++)
        for (int side = 0; is_bounded(domain, axis) && side < 2; side++) {
            const jb_boundary kind = domain->side[axis][side];
            const struct climb *in = &found->across[axis][side][INWARDS],
                               *out = &found->across[axis][side][OUTWARDS];
            const double per_length = found->inside[RATE].weight[axis];
            if (is_open(kind))
                speeds->inflow_rate = fmax(speeds->inflow_rate, climb_height(in) * per_length);
            else if (is_crossed(found, axis, side, INWARDS, top_rate))
                return refuse_at(in->best[0].at, domain->dims,
                                 kind == JB_WALL
                                     ? "the flow enters through a wall"
                                     : "the flow enters through a side that has no inflow data",
                                 error);
            if (kind == JB_WALL && is_crossed(found, axis, side, OUTWARDS, top_rate))
                return refuse_at(out->best[0].at, domain->dims, "the flow leaves through a wall",
                                 error);
        }
    return JB_OK;
}

void speed_findings_start(const struct domain *domain, const int cells[],
                          struct speed_findings *found) {
    found->inside[SPEED] = (struct climb){.score = SCORE_LENGTH, .weight = {1, 1, 1}};
    found->inside[RATE].score = SCORE_LENGTH;
    found->inside[RATE_SUM].score = found->inside[SUSTAINED].score = SCORE_SUM_OF_SIZES;
    for (int axis = 0; axis < domain->dims; axis++) {
        for (int i = RATE; i < SPEED_CLIMBS; i++)
            found->inside[i].weight[axis] =
                (cells ? cells[axis] : 1) / (domain->upper[axis] - domain->lower[axis]);
        for (int side = 0; side < 2; side++) {
            struct climb *across = found->across[axis][side];
            across[INWARDS].score = across[OUTWARDS].score = SCORE_SUM;
            across[INWARDS].weight[axis] = side ? -1 : 1;
            across[OUTWARDS].weight[axis] = side ? 1 : -1;
        }
    }
}

static jb_status find_speeds(const jb_problem *problem, double t_final, const int cells[],
                             struct arena *arena, jb_speeds *speeds, jb_error *error) {
    struct speed_findings *found = arena_take(arena, 1, sizeof *found);
    if (!found)
        return error_no_memory(error);
    speed_findings_start(&problem->domain, cells, found);
    TRY(problem_check_times(problem, 0, t_final, error));
    if (problem->velocity_data) {
        TRY(survey_gridded_speeds(problem, t_final, found, error));
    } else {
        struct speed_survey self;
        TRY(open_speed_survey(&self, problem, t_final, arena, error));
        TRY(find_paces(&self, arena, error));
        TRY(survey_formulas(&self, found, error));
    }
    return speed_findings_conclude(&problem->domain, found, 0, speeds, error);
}

jb_status jb_problem_speeds(const jb_problem *problem, double t_final, const int cells[],
                            jb_speeds *speeds, jb_error *error) {
    struct arena arena = {0};
    const jb_status status = find_speeds(problem, t_final, cells, &arena, speeds, error);
    arena_release(&arena);
    return status;
}

jb_status jb_problem_max_speed(const jb_problem *problem, double t_final, double *speed,
                               jb_error *error) {
    jb_speeds speeds;
    TRY(jb_problem_speeds(problem, t_final, NULL, &speeds, error));
    *speed = speeds.speed;
    return JB_OK;
}

jb_status jb_problem_time_scale(const jb_problem *problem, double t_final, double *duration,
                                double *when, jb_error *error) {
    struct arena arena = {0};
    struct transport transport;
    struct timeline timeline;
    TRY(problem_transport(problem, &transport, error));
    const jb_status status = timeline_make(&transport, t_final, false, &arena, &timeline, error);
    *when = 0;
    *duration = status == JB_OK ? timeline_shortest_pulse(&timeline, when) : INFINITY;
    arena_release(&arena);
    return status;
}
