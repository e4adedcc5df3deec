/* How fast a problem's flow is, and how fast its data change: what a time step is chosen by. */
#include "kernels/support/error.h"
#include "kernels/trace/timeline.h"
#include "solver/problem.h"
#include "solver/survey/survey.h"

enum { SPEED, RATE, RATE_SUM, CLIMBS, USUAL_TIMES = 62, MOST_PARTS = 4096 };

struct speed_survey {
    const struct domain *domain;
    struct survey survey;
    struct timeline timeline;
    double t_final;
    int fine[VARIABLE_COUNT], coarse[VARIABLE_COUNT]; /* cells of the two lattices */
};

static jb_status open_speed_survey(struct speed_survey *self, const jb_problem *problem,
                                   double t_final, struct arena *arena, jb_error *error) {
    /* These take in the ends, halves, thirds and quarters of each axis. */
    static const int FINE[] = {0, 1200, 120, 24}, COARSE[] = {0, 24, 12, 4};
    const int dims = problem->domain.dims;
    struct transport only_velocity = {.domain = &problem->domain};
    *self = (struct speed_survey){.domain = &problem->domain, .t_final = t_final};
    TRY(problem_velocity(problem, &only_velocity.velocity, error));
    TRY(problem_check_times(problem, 0, t_final, error));
    const struct spline *data = only_velocity.velocity.spline;
    for (int axis = 0; axis < dims; axis++) {
        const double length = problem->domain.upper[axis] - problem->domain.lower[axis];
        self->fine[axis] = FINE[dims];
        self->coarse[axis] = data ? (int)ceil(length / data->spacing[axis]) : COARSE[dims];
    }
    TRY(timeline_make(&only_velocity, t_final, true, arena, &self->timeline, error));
    return survey_open(&self->survey, dims, &only_velocity.velocity, arena, error);
}

static struct box at_time(struct box box, double t) {
    box.along[VARIABLE_T] = range_between(t, t);
    return box;
}

/* The times step by an irrational fraction, so that a periodic flow is not always seen in one
 * phase. With `averages_last`, the last climb starts afresh at each, and the result is its mean
 * height. */
static double sample_usual_times(struct speed_survey *self, const struct box *box,
                                 struct climb climbs[], int count, bool averages_last) {
    const int times = self->survey.flow.is_steady || self->t_final == 0 ? 1 : USUAL_TIMES;
    double mean = 0;
    for (int i = 0; i < times; i++) {
        const struct box now =
            at_time(*box, self->t_final * (i == 1 ? 1 : fmod(i * 0.6180339887498949, 1)));
        if (averages_last)
            climbs[count - 1].count = 0;
        survey_lattice(&self->survey, &now, self->fine, climbs, count);
        mean += climb_height(&climbs[count - 1]) / times;
    }
    return mean;
}

/* Every burst and snapshot, every point of gridded data, and every narrow feature of a formula. */
static void sample_own_scales(struct speed_survey *self, const struct box *box,
                              struct climb climbs[], int count) {
    struct box panel = *box;
    self->coarse[VARIABLE_T] = self->survey.flow.spline ? 1 : 3;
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

/* The flow's top speed into the domain through a side, or out of it. */
static struct climb across_side(struct speed_survey *self, int axis, int side, bool is_inwards) {
    const struct box box = box_of_side(self->domain, axis, side, 0, self->t_final);
    struct climb climb = {.score = SCORE_SUM};
    climb.weight[axis] = is_inwards == (side == 0) ? 1 : -1;
    sample_usual_times(self, &box, &climb, 1, false);
    sample_own_scales(self, &box, &climb, 1);
    return climb;
}

/* Refuses a flow that contradicts a side, and finds the fastest inflow. */
static jb_status check_sides(struct speed_survey *self, const double per_length[],
                             jb_speeds *speeds, jb_error *error) {
    const double negligible = 1e-4 * speeds->rate; /* leaves room for interpolated data */
    for (int axis = 0; axis < self->domain->dims; axis++)
        for (int side = 0; is_bounded(self->domain, axis) && side < 2; side++) {
            const jb_boundary kind = self->domain->side[axis][side];
            const struct climb in = across_side(self, axis, side, true);
            if (is_open(kind))
                speeds->inflow_rate =
                    fmax(speeds->inflow_rate, climb_height(&in) * per_length[axis]);
            else if (climb_height(&in) * per_length[axis] > negligible)
                return refuse_at(in.best[0].at, self->domain->dims,
                                 "the flow enters through a side that has no inflow data", error);
            if (kind != JB_WALL)
                continue;
            const struct climb out = across_side(self, axis, side, false);
            if (climb_height(&out) * per_length[axis] > negligible)
                return refuse_at(out.best[0].at, self->domain->dims,
                                 "the flow leaves through a wall", error);
        }
    return JB_OK;
}

static jb_status find_speeds(struct speed_survey *self, const int cells[], jb_speeds *speeds,
                             jb_error *error) {
    const int dims = self->domain->dims;
    const struct box box = box_of_domain(self->domain, 0, self->t_final);
    struct climb climbs[CLIMBS + 1] = {[SPEED] = {.score = SCORE_LENGTH, .weight = {1, 1, 1}},
                                       [RATE] = {.score = SCORE_LENGTH},
                                       [RATE_SUM] = {.score = SCORE_SUM_OF_SIZES}};
    double per_length[JB_MAX_DIMS] = {0}, top[CLIMBS];
    for (int axis = 0; axis < dims; axis++) {
        per_length[axis] = (cells ? cells[axis] : 1) / range_width(box.along[axis]);
        climbs[RATE].weight[axis] = climbs[RATE_SUM].weight[axis] = per_length[axis];
    }
    climbs[CLIMBS] = climbs[RATE_SUM];
    const double sustained = sample_usual_times(self, &box, climbs, CLIMBS + 1, true);
    for (int i = 0; i < CLIMBS; i++)
        top[i] = climb_height(&climbs[i]);
    sample_own_scales(self, &box, climbs, CLIMBS);
    if (!self->survey.is_defined)
        return refuse_at(self->survey.undefined_at, dims, "the velocity is infinite or undefined",
                         error);
    for (int i = 0; i < CLIMBS; i++) {
        /* The lattice's figure stands unless it missed something: no step count then hangs on the
         * last digits of a search. */
        const double summit = survey_summit(&self->survey, &box, &climbs[i], 1.01 * top[i]);
        top[i] = summit > 1.01 * top[i] ? summit : top[i];
    }
    *speeds = (jb_speeds){.speed = top[SPEED],
                          .rate = top[RATE],
                          .rate_sum = top[RATE_SUM],
                          .mean_rate_sum = sustained};
    return check_sides(self, per_length, speeds, error);
}

jb_status jb_problem_speeds(const jb_problem *problem, double t_final, const int cells[],
                            jb_speeds *speeds, jb_error *error) {
    struct arena arena = {0};
    struct speed_survey self;
    jb_status status = open_speed_survey(&self, problem, t_final, &arena, error);
    if (status == JB_OK)
        status = find_speeds(&self, cells, speeds, error);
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
    enum { PANELS_IN_A_PULSE = 3 }; /* one jump makes one short panel, which is no time scale */
    struct arena arena = {0};
    struct transport transport;
    struct timeline timeline;
    TRY(problem_transport(problem, &transport, error));
    const jb_status status = timeline_make(&transport, t_final, false, &arena, &timeline, error);
    *duration = INFINITY;
    *when = 0;
    for (long i = 0; status == JB_OK && i + PANELS_IN_A_PULSE < timeline.panels; i++) {
        const double start = timeline.knots[i], end = timeline.knots[i + PANELS_IN_A_PULSE];
        if (end - start < 0.99 * *duration) {
            *duration = end - start;
            *when = (start + end) / 2;
        }
    }
    arena_release(&arena);
    return status;
}
