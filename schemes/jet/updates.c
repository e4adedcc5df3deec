/* The paper's other ways to update derivatives (section 3.3). */
#include "schemes/jet/state.h"

/* The fourth root of the machine precision, as in section 3.3.2. It is taken in cell units: as a
 * length, its error of order epsilon^2 a step would swamp the scheme's on any fine grid. */
static const double EPSILON = 0x1p-13;

/* Differences magnify the round-off in phi by 1 / EPSILON^2. So where phi is over this many times
 * its amplitude, they are taken of phi less a constant. */
static const double LEAST_LEVEL = 4;

/* A term of the result as a difference formula on one term of the nearby characteristics. */
struct difference {
    int term, of_term, order;
    double weight[MOST_EPSILON_FEET];
};

struct epsilon_stencil {
    int feet, differences;
    double shift[MOST_EPSILON_FEET][2];
    struct difference difference[9];
};

/* The two schemes of the example in section 3.3.2. Terms are Taylor coefficients, so the weights
 * include the ratio of their factorials. */
/* clang-format off */
static const struct epsilon_stencil FOUR_VALUES = {4, 4, {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}, {
    {0, 0, 0, {0.25,  0.25,  0.25,  0.25}},
    {1, 0, 1, {0.25, -0.25,  0.25, -0.25}},
    {2, 0, 1, {0.25,  0.25, -0.25, -0.25}},
    {3, 0, 2, {0.25, -0.25, -0.25,  0.25}}}};

static const struct epsilon_stencil THREE_TOTAL_JETS = {3, 9, {{0, 0}, {1, 0}, {-1, 0}}, {
    {0, 0, 0, {1}}, {1, 1, 0, {1}}, {2, 2, 0, {1}}, {3, 3, 0, {1}}, {4, 4, 0, {1}}, {6, 6, 0, {1}},
    {5, 4, 1, { 0, 0.25, -0.25}},   /* xxy from xy */
    {7, 6, 1, { 0, 0.5,  -0.5}},    /* xyy from yy */
    {8, 6, 2, {-1, 0.5,   0.5}}}};  /* xxyy from yy */
/* clang-format on */

/* A column of the Jacobian, for the limiter: the last foot and the first start apart along `by`. */
static void difference_feet(const struct jet_state *self, const struct jet_workspace *work,
                            double *const first[], int by, int count) {
    const struct block_kernels *plain = self->plain_feet.request.kernels;
    for (int axis = 0; axis < 2; axis++) {
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        sum_add(&sum, 0.5 / EPSILON, first[axis]);
        sum_add(&sum, -0.5 / EPSILON, work->other_foot[axis]);
        plain->sum(work->jacobian[axis][by], &sum, block_vectors(plain, count));
    }
}

node_groups jet_update_by_epsilon(const struct jet_state *self, int thread,
                                  const struct hermite_job *job) {
    const struct epsilon_stencil *stencil =
        self->method->degree == 1 ? &FOUR_VALUES : &THREE_TOTAL_JETS;
    const struct jet_workspace *work = self->workspaces[thread];
    const struct sampler_request *request = &self->departures.feet->traced.request;
    ptrdiff_t line[MAX_TERMS];
    for (int term = 0; term < request->kernels->terms; term++)
        line[term] = (ptrdiff_t)term * request->capacity;

    /* All feet use the interpolant of the first one's cell (remark in section 3.3.2). */
    node_groups near_edge = 0;
    for (int i = 0; i < stencil->feet; i++) {
        const double shift[JB_MAX_DIMS] = {EPSILON * stencil->shift[i][0],
                                           EPSILON * stencil->shift[i][1]};
        struct hermite_job nearby = *job;
        nearby.foot = i == 0 ? job->anchor : work->other_foot;
        nearby.gain = job->gain ? nearby.foot[FOOT_GAIN] : NULL;
        nearby.result = work->nearby[i];
        nearby.result_line = line;
        nearby.level = work->level;
        nearby.least_level = LEAST_LEVEL * work->limiter.amplitude;
        departures_feet(&self->departures, thread, &job->run, shift[0] != 0 ? shift : NULL,
                        nearby.foot);
        near_edge = self->hermite->evaluate(&nearby);
        if (stencil == &FOUR_VALUES && work->limiter.is_on && (i == 1 || i == 2))
            difference_feet(self, work, job->anchor, i - 1, job->run.count);
    }

    const struct block_kernels *plain = self->plain_feet.request.kernels;
    for (const struct difference *d = stencil->difference;
         d < stencil->difference + stencil->differences; d++) {
        const double scale = d->order == 0   ? 1
                             : d->order == 1 ? 1 / EPSILON
                                             : 1 / (EPSILON * EPSILON);
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        for (int i = 0; i < stencil->feet; i++)
            if (d->weight[i] != 0)
                sum_add(&sum, scale * d->weight[i], work->nearby[i] + line[d->of_term]);
        if (d->term == 0)
            sum_add(&sum, 1, work->level);
        plain->sum(job->result + job->result_line[d->term], &sum,
                   block_vectors(plain, job->run.count));
    }
    return near_edge;
}

void jet_begin_at_lower_order(const struct tracer_step *step) {
    traced_feet_set_step(&jet_of(step->state)->plain_feet, step->thread, step->t + step->dt,
                         -step->dt);
}

/* A derivative of order m may be m orders less accurate than the value (lemma in section 2.1), so
 * only the place of the foot takes the scheme's own Runge-Kutta step. */
void jet_trace_at_lower_order(const struct tracer_step *step, const struct node_run *run,
                              double *const foot[]) {
    const struct jet_state *self = jet_of(step->state);
    const struct jet_workspace *work = self->workspaces[step->thread];
    const struct block_kernels *kernels = self->departures.feet->traced.request.kernels;
    departures_feet(&self->departures, step->thread, run, NULL, foot);
    traced_feet_of_nodes(&self->plain_feet, step->thread, run, NULL, work->other_foot);
    for (int b = 0; b < FOOT_BLOCKS; b++)
        for (int i = 0; foot[b] && i < run->count; i += kernels->lanes)
            memcpy(foot[b] + block_index(kernels, i, 0), work->other_foot[b] + i,
                   (size_t)kernels->lanes * sizeof(double));
}
