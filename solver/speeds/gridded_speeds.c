/* How fast a gridded velocity is. It is sampled in the order of time, so that a stream is read
 * once, and on fixed lattices, whose layers a team can share out without changing a bit of the
 * result. */
#include <stdlib.h>
#include <string.h>

#include "kernels/support/error.h"
#include "solver/speeds/speeds.h"

/* Small data are sampled up to three times as finely as they are given, within so many samples in
 * all, since a peak may lie between their points. */
static const double SAMPLES_TO_SPEND = 1e6, MOST_REFINEMENT = 3;

struct gridded_survey {
    const struct domain *domain;
    struct spline *data;
    struct survey survey;
    struct speed_findings *found;
    int rank, ranks;
    int own[VARIABLE_COUNT], refinement; /* the data's cells, and into how many each is cut */
};

/* This process's layers of a lattice, at one time. Between the data's points a spline undershoots
 * at the edge of a jet, so only a lattice as coarse as the data may judge an outflow side. */
static jb_status sample_lattice(struct gridded_survey *self, double t,
                                const int cells[VARIABLE_COUNT], bool judges_outflow,
                                jb_error *error) {
    const int dims = self->domain->dims, last = dims - 1;
    const double lower = self->domain->lower[last], length = self->domain->upper[last] - lower;
    TRY(spline_hold(self->data, range_between(t, t),
                    range_between(lower + length * (self->rank / (double)self->ranks),
                                  lower + length * ((self->rank + 1) / (double)self->ranks)),
                    error));
    const int layers = dims == 1 ? 1 : cells[last] + 1;
    for (int layer = 0; layer < layers; layer++) {
        struct box box = box_of_domain(self->domain, t, t);
        const double part = layer / (double)cells[last];
        if (min_int((int)(part * self->ranks), self->ranks - 1) != self->rank)
            continue;
        if (dims > 1 && layer < cells[last])
            box.along[last].greatest = lower + length * part;
        if (dims > 1)
            box.along[last].least = box.along[last].greatest;
        survey_lattice(&self->survey, &box, cells, self->found->inside, SPEED_CLIMBS);
        for (int axis = 0; axis < dims; axis++)
            for (int side = 0; is_bounded(self->domain, axis) && side < 2; side++) {
                const double end = domain_end(self->domain, axis, side);
                struct box on_side = box;
                on_side.along[axis] = range_between(end, end);
                if (box.along[axis].least <= end && end <= box.along[axis].greatest &&
                    (judges_outflow || self->domain->side[axis][side] != JB_OUTFLOW))
                    survey_lattice(&self->survey, &on_side, cells, self->found->across[axis][side],
                                   2);
            }
    }
    return JB_OK;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void choose_own_cells(struct gridded_survey *self, int moments) {
    const int dims = self->domain->dims;
    double samples = moments;
    for (int axis = 0; axis < dims; axis++) {
        self->own[axis] = spline_cells_in(self->data, axis,
                                          self->domain->upper[axis] - self->domain->lower[axis]);
        samples *= self->own[axis];
    }
    self->refinement =
        max_int(1, (int)fmin(MOST_REFINEMENT, pow(SAMPLES_TO_SPEND / samples, 1.0 / dims)));
}

static jb_status sample_own_lattice(struct gridded_survey *self, double t, jb_error *error) {
    int fine[VARIABLE_COUNT];
    for (int axis = 0; axis < VARIABLE_COUNT; axis++)
        fine[axis] = self->own[axis] * self->refinement;
    if (self->refinement > 1 && domain_has(self->domain, JB_OUTFLOW))
        TRY(sample_lattice(self, t, self->own, true, error));
    return sample_lattice(self, t, fine, self->refinement == 1, error);
}

/* The usual lattice at the usual times, and the data's own at each snapshot and at both ends.
 * Leaves the top sum of rates at each usual time in `sums`. */
static jb_status sample_all_times(struct gridded_survey *self, double t_final, int usual_count,
                                  double sums[USUAL_TIMES], jb_error *error) {
    const struct spline *data = self->data;
    double usual[USUAL_TIMES];
    for (int i = 0; i < usual_count; i++)
        usual[i] = usual_time(i, t_final);
    qsort(usual, (size_t)usual_count, sizeof *usual, ascending);
    const int along = usual_cells(self->domain->dims);
    int next = 0, moments = usual_count > 1 ? 2 : 1;
    for (int s = 0; usual_count > 1 && s < data->snapshots; s++)
        moments += data->times[s] > 0 && data->times[s] < t_final;
    choose_own_cells(self, moments);
    for (int i = 0; i < usual_count; i++) {
        for (; next < data->snapshots && data->times[next] < usual[i]; next++)
            if (data->times[next] > 0)
                TRY(sample_own_lattice(self, data->times[next], error));
        if (i == 0 || i == usual_count - 1)
            TRY(sample_own_lattice(self, usual[i], error));
        self->found->inside[SUSTAINED].count = 0;
        TRY(sample_lattice(self, usual[i], (int[VARIABLE_COUNT]){along, along, along}, false,
                           error));
        sums[i] = climb_height(&self->found->inside[SUSTAINED]);
    }
    return JB_OK;
}

/* Gives every process the highest peak that any has found. `all` has room for one of each. */
static void share_peak(const jb_team *team, struct climb *climb, double *all) {
    double own[1 + VARIABLE_COUNT] = {climb_height(climb)};
    memcpy(own + 1, climb->best[0].at, sizeof climb->best[0].at);
    team->gather(team->context, own, all, COUNT_OF(own));
    const double *best = all;
    for (int rank = 1; rank < team->size; rank++)
        best = all[rank * COUNT_OF(own)] > best[0] ? all + rank * COUNT_OF(own) : best;
    climb->count = 1;
    climb->best[0].height = best[0];
    memcpy(climb->best[0].at, best + 1, sizeof climb->best[0].at);
}

void speed_findings_share(const jb_team *team, struct speed_findings *found, double *all) {
    for (int i = 0; i < SUSTAINED; i++)
        share_peak(team, &found->inside[i], all);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        for (int i = 0; i < 4; i++)
            share_peak(team, &found->across[axis][i / 2][i % 2], all);
}

static void share_findings(const jb_team *team, struct speed_findings *found,
                           double sums[USUAL_TIMES], double *all) {
    speed_findings_share(team, found, all);
    team->gather(team->context, sums, all, USUAL_TIMES);
    for (int i = 0; i < team->size * USUAL_TIMES; i++)
        sums[i % USUAL_TIMES] = fmax(sums[i % USUAL_TIMES], all[i]);
}

static jb_status survey_copy(jb_problem *copy, double t_final, struct speed_findings *found,
                             struct arena *arena, jb_error *error) {
    const jb_team *team = copy->domain.dims > 1 ? copy->velocity_data->series.team : NULL;
    struct gridded_survey self = {.domain = &copy->domain,
                                  .data = copy->velocity_data,
                                  .found = found,
                                  .rank = team ? team->rank : 0,
                                  .ranks = team ? team->size : 1};
    double sums[USUAL_TIMES] = {0},
           *all = arena_take(arena, (size_t)self.ranks * USUAL_TIMES, sizeof *all);
    struct flow velocity;
    TRY(problem_velocity(copy, &velocity, error));
    TRY(survey_open(&self.survey, copy->domain.dims, &velocity, arena, error));
    const int usual_count = velocity.is_steady || t_final == 0 ? 1 : USUAL_TIMES;
    TRY(sample_all_times(&self, t_final, usual_count, sums, error));
    if (team)
        share_findings(team, found, sums, all);
    for (int i = 0; i < usual_count; i++)
        found->sustained += sums[i] / usual_count;
    return JB_OK;
}

jb_status survey_gridded_speeds(const jb_problem *problem, double t_final,
                                struct speed_findings *found, jb_error *error) {
    struct arena arena = {0};
    jb_problem *copy;
    TRY(problem_copy(problem, &copy, error));
    const jb_status status = survey_copy(copy, t_final, found, &arena, error);
    jb_problem_destroy(copy);
    arena_release(&arena);
    return status;
}
