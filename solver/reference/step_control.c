/* A trial step stands if its error estimate is small, and there is evidence that it stepped over
 * nothing: no pulse, no cell of gridded data, and no excursion through an open side. */
#include "solver/reference/follower_state.h"

enum { NO_SIDE = -1 };
/* As fractions of the whole time: a step this short stands whatever its error. */
static const double SHORTEST_STEP = 1e-14;
/* As a fraction of the domain: a move this short need not resolve a feature. A path that runs
 * beside a jump would else never get on. */
static const double FINEST_FEATURE = 1e-4;

struct trial {
    struct follower *self;
    struct lane *lane;
    int index;
    ptrdiff_t at;                   /* of the lane's value in a block */
    struct range move[JB_MAX_DIMS]; /* the least and greatest of the stages' increments */
    bool is_defined;
};

static int dims_of(const struct trial *trial) {
    return min_int(trial->self->domain->dims, JB_MAX_DIMS);
}

static double first_increment(const struct trial *trial, int block) {
    return trial->self->paths.increment[0][block][trial->at];
}

static void find_moves(struct trial *trial) {
    const struct characteristics *paths = &trial->self->paths;
    trial->is_defined = isfinite(paths->to[PATH_GAIN][trial->at]);
    for (int axis = 0; axis < dims_of(trial); axis++) {
        struct range move = {.least = 0, .greatest = 0};
        for (int stage = 0; stage < paths->tableau->stages; stage++)
            move = range_with(move, paths->increment[stage][axis][trial->at]);
        trial->move[axis] = move;
        trial->is_defined &= isfinite(paths->to[axis][trial->at]);
    }
}

/* ---- Open sides. Side 2 a + 1 is the upper one of axis a. ---- */

static bool can_cross(const struct trial *trial, int side) {
    return is_open(trial->self->domain->side[side / 2][side % 2]) &&
           !(trial->self->sliding[trial->index] >> side / 2 & 1);
}

static double inwards(int side, double length) {
    return side % 2 ? -length : length;
}

static double clearance(const struct trial *trial, double *const state[], int side) {
    return inwards(side, state[side / 2][trial->at] -
                             domain_end(trial->self->domain, side / 2, side % 2));
}

/* The side by which the path came in just now; at a corner, that with the faster inflow. */
static int side_entered(const struct trial *trial) {
    const struct follower *self = trial->self;
    const double usual = self->setup.top_rate * trial->lane->trial_step;
    double fastest = 1e-12 * usual; /* less is round-off in a velocity that should vanish */
    int entered = NO_SIDE;
    for (int side = 0; side < 2 * dims_of(trial); side++) {
        if (!can_cross(trial, side) ||
            clearance(trial, self->paths.from, side) > self->on_side[side / 2])
            continue;
        const double outwards =
            -inwards(side, first_increment(trial, side / 2)) / self->length[side / 2];
        if (outwards > fastest) {
            fastest = outwards;
            entered = side;
        }
    }
    trial->lane->has_grazed |= entered != NO_SIDE && fastest < 1e-6 * usual;
    return entered;
}

/* Moves the path's neighbours along their own paths until they share its value of one variable. For
 * first derivatives, the rates at the path itself do that exactly. */
static void align_neighbours(const struct trial *trial, int variable) {
    const struct characteristics *paths = &trial->self->paths;
    for (int axis = 0; paths->kernels->terms > 1 && axis < dims_of(trial); axis++) {
        const int term = shape_stride(paths->kernels->shape, axis);
        const double lag = *path_term(paths, paths->from[variable], trial->index, term) /
                           first_increment(trial, variable);
        for (int b = 0; b < PATH_BLOCKS; b++)
            if (path_uses(paths, b))
                *path_term(paths, paths->from[b], trial->index, term) -=
                    lag * first_increment(trial, b);
    }
}

static void meet_side(const struct trial *trial, int side) {
    struct follower *self = trial->self;
    trial->lane->density = follower_density(self, trial->index);
    align_neighbours(trial, side / 2);
    path_set_point(&self->paths, self->paths.from[side / 2], trial->index,
                   domain_end(self->domain, side / 2, side % 2));
    trial->lane->has_ended = self->domain->side[side / 2][side % 2] == JB_DIRICHLET;
    trial->lane->must_level = !trial->lane->has_ended;
    self->sliding[trial->index] |= 1U << side / 2;
}

/* The part of the trial that stays clear of a side: 1 if all of it does. */
static double part_inside(const struct trial *trial, int side) {
    const double on_side = trial->self->on_side[side / 2],
                 before = clearance(trial, trial->self->paths.from, side),
                 after = clearance(trial, trial->self->paths.to, side);
    const struct range move = trial->move[side / 2];
    if (after < -on_side) { /* aim at the side, along a parabola with the slope at the start */
        const double slope = inwards(side, first_increment(trial, side / 2)),
                     bend = after - before - slope;
        const double root = 2 * before / (sqrt(slope * slope - 4 * bend * before) - slope);
        return before > on_side && root > 0 && root < 1 ? root : 0.5;
    }
    /* A path that turns round may have been outside between its two ends. */
    const double out = side % 2 ? move.greatest : -move.least,
                 back = side % 2 ? -move.least : move.greatest;
    return out > before + on_side && back > after + on_side ? 0.5 : 1;
}

/* The axes, as bits, on whose Neumann side the flow no longer enters at the end of the trial. */
static unsigned sides_released(const struct trial *trial) {
    const struct follower *self = trial->self;
    unsigned released = 0;
    for (int axis = 0; axis < dims_of(trial); axis++)
        if (self->sliding[trial->index] >> axis & 1) {
            const int side = self->paths.from[axis][trial->at] == self->domain->upper[axis];
            released |= (inwards(side, path_velocity(&self->paths, axis, trial->index, 0)) <= 0)
                        << axis;
        }
    return released;
}

/* ---- Evidence that a step is short enough ---- */

/* The tolerance of a trial step: the request's, but no less than the formulas' noise, on which
 * shorter steps gain nothing. The boldness keeps two traces apart, to show that noise. */
static double tolerance_of(const struct trial *trial) {
    const struct follower *self = trial->self;
    const double rate = fmax(self->setup.top_rate, 1 / fabs(self->request.t)),
                 noise = self->setup.noise * rate * trial->lane->trial_step;
    return fmax(fmax(self->request.tolerance, self->least_tolerance),
                self->request.boldness * noise);
}

/* Over the tolerance. The blend of two estimates is that of Hairer, Norsett and Wanner (1993). */
static double relative_error(const struct trial *trial) {
    const struct follower *self = trial->self;
    double squares[2] = {0};
    for (int order = 0; order < 2; order++)
        for (int b = 0; b < PATH_BLOCKS; b++)
            if (self->estimate[order][b]) {
                const double error = self->estimate[order][b][trial->at] /
                                     (b < JB_MAX_DIMS ? self->length[b] : self->setup.phi_scale);
                squares[order] += error * error;
            }
    return squares[0] == 0
               ? 0
               : squares[0] / sqrt(squares[0] + 0.01 * squares[1]) / tolerance_of(trial);
}

/* Checks the part of the box that wraps around each periodic axis from `axis` on, too. */
static unsigned unresolved_in(const struct follower *self, struct box box, int axis) {
    if (axis >= JB_MAX_DIMS || axis == self->domain->dims)
        return enclosure_unresolved(&self->features, &box);
    const struct range along = box.along[axis];
    const double lower = self->domain->lower[axis], upper = self->domain->upper[axis];
    box.along[axis] = range_between(fmax(along.least, lower), fmin(along.greatest, upper));
    const unsigned inside = unresolved_in(self, box, axis + 1);
    if (is_bounded(self->domain, axis) || (along.least >= lower && along.greatest <= upper))
        return inside;
    box.along[axis] = along.least < lower
                          ? range_between(along.least + self->length[axis], upper)
                          : range_between(lower, along.greatest - self->length[axis]);
    return inside | unresolved_in(self, box, axis + 1);
}

static bool may_hide_a_feature(const struct trial *trial) {
    const struct follower *self = trial->self;
    if (self->features.watched_count == 0)
        return false;
    struct box box = {.along[VARIABLE_T] =
                          range_between(trial->lane->t - trial->lane->trial_step, trial->lane->t)};
    unsigned coarse =
        trial->lane->trial_step > FINEST_FEATURE * fabs(self->request.t) ? ON_TIME : 0;
    for (int axis = 0; axis < dims_of(trial); axis++) {
        const double start = self->paths.from[axis][trial->at];
        box.along[axis] =
            range_between(start + trial->move[axis].least, start + trial->move[axis].greatest);
        coarse |= (range_width(trial->move[axis]) > FINEST_FEATURE * self->length[axis]) << axis;
    }
    return coarse && (unresolved_in(self, box, 0) & coarse);
}

/* How many times the trial's move fits into the longest one allowed. */
static double room_to_move(const struct trial *trial) {
    double filled = 0;
    for (int axis = 0; axis < dims_of(trial); axis++) {
        const double part = range_width(trial->move[axis]) / trial->self->longest_move[axis];
        filled = part > filled ? part : filled;
    }
    return trial->self->request.boldness / filled;
}

/* 1 if the trial stands, or else the part of it to try next. Sets by how much a step may grow. */
static double part_accepted(const struct trial *trial, double *growth) {
    if (!trial->is_defined)
        return 0.25;
    const double error = relative_error(trial), room = room_to_move(trial);
    const double by_error = 0.85 / sqrt(sqrt(sqrt(error))); /* the error is of order 8 */
    *growth = fmin(4, fmin(by_error, 0.8 * room));
    if (!(error <= 1) || room < 1)
        return fmax(0.1, *growth);
    if (may_hide_a_feature(trial))
        return 0.4;
    double part = 1;
    for (int side = 0; side < 2 * dims_of(trial); side++)
        if (can_cross(trial, side))
            part = fmin(part, part_inside(trial, side));
    /* Sliding on for a time d past a reversal is wrong by the order of d squared. */
    const double crossed = trial->lane->trial_step * trial->self->setup.top_rate;
    return sides_released(trial) && crossed * crossed > trial->self->request.tolerance
               ? fmin(part, 0.25)
               : part;
}

/* ---- The verdict ---- */

static void accept(const struct trial *trial) {
    struct follower *self = trial->self;
    const struct characteristics *paths = &self->paths;
    double squares = 0;
    self->sliding[trial->index] &= ~sides_released(trial);
    path_copy_point(paths, paths->from, trial->index, paths->to, trial->index);
    for (int axis = 0; axis < dims_of(trial); axis++) {
        /* Interpolated data leak through walls a little, and must not carry a path out. */
        double *x = &paths->from[axis][trial->at];
        *x = fmin(fmax(domain_wrap(self->domain, axis, *x), self->domain->lower[axis]),
                  self->domain->upper[axis]);
        const double rate =
            first_increment(trial, axis) / (self->length[axis] * trial->lane->trial_step);
        squares += rate * rate;
    }
    if (!self->request.shared_trials && squares > self->top_rate_met * self->top_rate_met)
        self->top_rate_met = sqrt(squares);

    struct lane *lane = trial->lane;
    const double knot = self->setup.timeline ? self->setup.timeline->knots[lane->panel] : 0;
    const bool reaches_knot = lane->trial_step >= lane->t - knot;
    lane->t = reaches_knot ? knot : lane->t - lane->trial_step;
    lane->panel -= lane->t <= knot;
}

/* Newton's step to the nearest side that the path is heading for. */
static double time_to_side(const struct trial *trial) {
    const struct characteristics *paths = &trial->self->paths;
    double soonest = INFINITY;
    for (int side = 0; side < 2 * dims_of(trial); side++) {
        if (!can_cross(trial, side))
            continue;
        const double speed = inwards(side, path_velocity(paths, side / 2, trial->index, 0)),
                     gap = clearance(trial, paths->from, side);
        if (gap > trial->self->on_side[side / 2] && gap < speed * soonest)
            soonest = gap / speed;
    }
    return soonest;
}

bool follower_judge(struct follower *self, int index) {
    struct lane *lane = &self->lanes[index];
    struct trial trial = {.self = self,
                          .lane = lane,
                          .index = index,
                          .at = block_index(self->paths.kernels, index, 0)};
    long *shared = self->request.shared_trials;
    if (++lane->trials > self->most_trials || (shared && --*shared < 0)) {
        lane->fate = FATE_EXHAUSTED;
        return true;
    }
    if (lane->must_level) {
        align_neighbours(&trial, PATH_TIME);
        lane->must_level = false;
        return false;
    }
    const int side = side_entered(&trial);
    if (side != NO_SIDE) {
        meet_side(&trial, side);
        return lane->has_ended;
    }

    find_moves(&trial);
    const double shortest = SHORTEST_STEP * fabs(self->request.t);
    double growth = 1;
    const double part = part_accepted(&trial, &growth);
    if (part < 1 && lane->trial_step > shortest) {
        lane->wanted_step = fmax(part * lane->trial_step, shortest);
        return false;
    }
    if (!trial.is_defined) {
        lane->fate = FATE_UNDEFINED;
        return true;
    }
    accept(&trial);
    /* A step that a knot cut short says nothing against the one that was wanted. */
    const double next = fmax(growth * lane->trial_step,
                             lane->trial_step < lane->wanted_step ? lane->wanted_step : 0);
    lane->wanted_step = fmax(shortest, fmin(next, time_to_side(&trial)));
    return lane->t <= self->request.pauses_at;
}
