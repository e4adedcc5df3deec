/* Keeps a batch of lanes taking trial steps, each on its own path. */
#include <float.h>

#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"
#include "solver/reference/follower_state.h"

/* The most cells of gridded data that one step may cross. Its stages lie up to a quarter of it
 * apart, so they then see every cell. */
static const double MOST_DATA_CELLS = 4;

static void set_scales(struct follower *self) {
    const struct spline *data = self->setup.transport.velocity.spline;
    self->least_tolerance = DBL_EPSILON / 4;
    for (int axis = 0; axis < self->domain->dims; axis++) {
        const double lower = self->domain->lower[axis], upper = self->domain->upper[axis];
        const double round_off = DBL_EPSILON * fmax(fabs(lower), fabs(upper));
        self->length[axis] = upper - lower;
        self->on_side[axis] = fmax(1e-14 * self->length[axis], 4 * round_off);
        self->least_tolerance = fmax(self->least_tolerance, round_off / 4 / self->length[axis]);
        self->longest_move[axis] = self->features.watched_count > 0 ? self->length[axis] : INFINITY;
        if (data)
            self->longest_move[axis] =
                fmin(self->longest_move[axis], MOST_DATA_CELLS * spline_spacing(data, axis));
    }
}

jb_status follower_open(const struct follower_setup *setup, struct arena *arena,
                        struct follower **follower, jb_error *error) {
    struct follower *self = *follower = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->setup = *setup;
    self->domain = setup->transport.domain;
    const struct block_kernels *kernels = block_kernels_find(
        (struct shape){
            .dims = self->domain->dims, .degree = setup->with_gradients, .cut = CUT_TOTAL},
        isa_fastest());
    TRY(characteristics_open(&self->paths, &setup->transport, &RK_DORMAND_PRINCE, kernels, arena,
                             error));
    self->paths.wrapped_into = self->domain;

    const struct graph *graph;
    int roots[MOST_TRANSPORT_ROOTS];
    const int count = transport_formulas(&setup->transport, false, &graph, roots);
    if (graph)
        TRY(enclosure_open(&self->features, graph, roots, count, FOR_FEATURES_IN_SPACE, arena,
                           error));
    set_scales(self);

    const size_t doubles = block_doubles(kernels, MOST_FOLLOWED);
    const bool has_gain = setup->transport.source.open || domain_has(self->domain, JB_NEUMANN);
    for (int b = 0; b < PATH_BLOCKS; b++) {
        self->arrived[b] = arena_take(arena, doubles, sizeof(double));
        for (int order = 0; order < 2; order++)
            if (b < self->domain->dims || (b == PATH_GAIN && has_gain))
                self->estimate[order][b] =
                    arena_take(arena, block_doubles(kernels, PATH_BATCH), sizeof(double));
    }
    self->at_start.space[0] = arena_take(arena, doubles, sizeof(double));
    self->at_side.space[0] = arena_take(arena, doubles, sizeof(double));
    struct sampler_request request = {
        .kernels = kernels, .capacity = MOST_FOLLOWED, .threads = 1, .clocks = 1};
    TRY(flow_open(&setup->initial, &request, arena, &self->initial, error));
    request.time_is_input = true;
    return flow_open(&setup->transport.inflow_value, &request, arena, &self->inflow_value, error);
}

static void start_path(struct follower *self, int index, const double *points, int point) {
    const struct characteristics *paths = &self->paths;
    const double t = fabs(self->request.t);
    for (int axis = 0; axis < self->domain->dims; axis++) {
        path_set_point(paths, paths->from[axis], index, points[point * JB_MAX_DIMS + axis]);
        if (paths->kernels->terms > 1)
            *path_term(paths, paths->from[axis], index, shape_stride(paths->kernels->shape, axis)) =
                self->length[axis] / FINE_CELLS;
    }
    path_set_point(paths, paths->from[PATH_TIME], index, t);
    path_set_point(paths, paths->from[PATH_GAIN], index, 0);
    self->sliding[index] = 0;
    self->lanes[index] = (struct lane){
        .point = point,
        .t = t,
        .wanted_step = self->request.boldness * fmin(t, 0.1 / self->setup.top_rate),
        .panel = self->setup.timeline ? timeline_panel_before(self->setup.timeline, t) : 0};
}

/* The determinant of the Jacobian of its position. */
double follower_density(const struct follower *self, int index) {
    const struct characteristics *paths = &self->paths;
    if (self->lanes[index].density != 0)
        return self->lanes[index].density;
    double j[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, determinant = 0;
    for (int axis = 0; paths->kernels->terms > 1 && axis < min_int(self->domain->dims, 3); axis++)
        for (int by = 0; by < min_int(self->domain->dims, 3); by++)
            j[axis][by] = *path_term(paths, paths->from[axis], index,
                                     shape_stride(paths->kernels->shape, by)) *
                          FINE_CELLS / self->length[by];
    for (int a = 0; a < 3; a++)
        determinant += j[0][a] * (j[1][(a + 1) % 3] * j[2][(a + 2) % 3] -
                                  j[1][(a + 2) % 3] * j[2][(a + 1) % 3]);
    return determinant;
}

static void end_path(struct follower *self, int index, struct arrival *arrivals) {
    const struct lane *lane = &self->lanes[index];
    *path_term(&self->paths, self->paths.from[PATH_TIME], index, 0) = lane->t;
    path_copy_point(&self->paths, self->arrived, lane->point, self->paths.from, index);
    self->has_ended[lane->point] = lane->has_ended;
    self->has_grazed[lane->point] = lane->has_grazed;
    arrivals[lane->point].fate = lane->fate;
    arrivals[lane->point].density = follower_density(self, index);
}

static void take_trials(struct follower *self, int count) {
    struct characteristics *paths = &self->paths;
    const struct timeline *timeline = self->setup.timeline;
    for (int i = 0; i < count; i++) {
        struct lane *lane = &self->lanes[i];
        const double *knot = timeline ? timeline->knots + lane->panel : NULL;
        const double longest = self->request.boldness * (knot ? knot[1] - knot[0] : INFINITY);
        lane->trial_step = fmin(fmin(lane->wanted_step, longest), lane->t - (knot ? knot[0] : 0));
        *path_term(paths, paths->from[PATH_TIME], i, 0) = lane->t;
        *path_term(paths, paths->duration, i, 0) = copysign(lane->trial_step, self->request.t);
    }
    characteristics_step(paths, count, self->sliding);
    for (int order = 0; order < 2; order++)
        for (int b = 0; b < PATH_BLOCKS; b++) {
            if (!self->estimate[order][b])
                continue;
            struct block_sum sum;
            sum_start_at_constant(&sum, 0);
            for (int stage = 0; stage < paths->tableau->stages; stage++)
                if (DORMAND_PRINCE_ERRORS[order][stage] != 0)
                    sum_add(&sum, DORMAND_PRINCE_ERRORS[order][stage], paths->increment[stage][b]);
            paths->kernels->sum(self->estimate[order][b], &sum,
                                block_vectors(paths->kernels, count));
        }
}

/* Phi is what the data give at the end of a path, plus what the path gained. */
static void read_data(struct follower *self, int count, struct arrival *arrivals) {
    const struct block_kernels *kernels = self->paths.kernels;
    const int vectors = block_vectors(kernels, count);
    self->initial->set_clock(self->initial, 0, 0, 0);
    self->initial->at_points(self->initial, 0, 0, self->arrived, vectors, &self->at_start);
    if (self->inflow_value)
        self->inflow_value->at_points(self->inflow_value, 0, 0, self->arrived, vectors,
                                      &self->at_side);
    for (int i = 0; i < count; i++) {
        struct arrival *arrival = &arrivals[i];
        const struct flow_values *data = self->has_ended[i] ? &self->at_side : &self->at_start;
        const double *gain = self->arrived[PATH_GAIN];
        const ptrdiff_t value = block_index(kernels, i, 0);
        arrival->phi = data->gain[0] * data->block[0][value] + gain[value];
        for (int v = 0; v < VARIABLE_COUNT; v++)
            arrival->foot[v] = self->arrived[v][value];
        for (int axis = 0; axis < self->domain->dims; axis++) {
            const ptrdiff_t at = block_index(kernels, i, shape_stride(kernels->shape, axis));
            arrival->gradient[axis] = kernels->terms == 1 || self->has_grazed[i]
                                          ? NAN
                                          : (data->gain[0] * data->block[0][at] + gain[at]) *
                                                (FINE_CELLS / self->length[axis]);
        }
        if (arrival->fate == FATE_ARRIVED && !isfinite(arrival->phi))
            arrival->fate = FATE_UNDEFINED;
    }
}

/* Many times what a smooth path takes, and enough for one that runs beside a jump. */
static long trials_allowed(const struct follower *self) {
    const double crossings = fabs(self->request.t) * self->setup.top_rate,
                 panels = self->setup.timeline ? (double)self->setup.timeline->panels : 0;
    return (long)fmin((double)self->request.most_trials, 5e3 + 3e4 * crossings + 50 * panels);
}

static void pause_path(const struct follower *self, int index, struct paused_path *paused) {
    const struct characteristics *paths = &self->paths;
    paused->lane = self->lanes[index];
    paused->sliding = self->sliding[index];
    for (int b = 0; b < PATH_BLOCKS; b++)
        for (int term = 0; path_uses(paths, b) && term < paths->kernels->terms; term++)
            paused->state[b][term] = *path_term(paths, paths->from[b], index, term);
}

static void resume_path(struct follower *self, int index, const struct paused_path *paused) {
    const struct characteristics *paths = &self->paths;
    self->lanes[index] = paused->lane;
    self->sliding[index] = paused->sliding;
    for (int b = 0; b < PATH_BLOCKS; b++)
        for (int term = 0; path_uses(paths, b) && term < paths->kernels->terms; term++)
            *path_term(paths, paths->from[b], index, term) = paused->state[b][term];
}

static bool is_over(const struct lane *lane) {
    return lane->t <= 0 || lane->has_ended || lane->fate != FATE_ARRIVED;
}

static void leave_path(struct follower *self, int index, struct paused_path *paused,
                       struct arrival *arrivals) {
    if (self->request.pauses_at > 0)
        pause_path(self, index, &paused[self->lanes[index].point]);
    else
        end_path(self, index, arrivals);
}

int follower_follow(struct follower *self, struct follow_request request, const double *points,
                    int count, struct paused_path *paused, struct arrival *arrivals) {
    self->request = request;
    self->most_trials = trials_allowed(self);
    int busy = 0, started = 0, going_on = 0;
    while (started < count || busy > 0) {
        for (; started < count && busy < PATH_BATCH; started++) {
            if (request.resumes)
                resume_path(self, busy, &paused[started]);
            else
                start_path(self, busy, points, started);
            if (is_over(&self->lanes[busy]))
                leave_path(self, busy, paused, arrivals);
            else
                busy++;
        }
        if (busy > 0)
            take_trials(self, busy);
        for (int i = busy - 1; i >= 0; i--) { /* the last lane, already judged, fills a gap */
            if (!follower_judge(self, i))
                continue;
            going_on += !is_over(&self->lanes[i]);
            leave_path(self, i, paused, arrivals);
            self->lanes[i] = self->lanes[--busy];
            self->sliding[i] = self->sliding[busy];
            path_copy_point(&self->paths, self->paths.from, i, self->paths.from, busy);
        }
    }
    if (request.pauses_at == 0)
        read_data(self, count, arrivals);
    return going_on;
}

double follower_top_rate(const struct follower *self) {
    return self->top_rate_met;
}

double follower_operations(const struct follower *self) {
    return characteristics_operations(&self->paths);
}
