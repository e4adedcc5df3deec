/* Phi as a composition: a block of points goes back leg by leg, and then takes the data there. If
 * slopes are wanted the points are polynomials of degree 1, which carries out the chain rule. */
#include "kernels/support/error.h"
#include "kernels/trace/atlas.h"
#include "kernels/trace/traced_feet.h"
#include "solver/deferred/deferred.h"

enum { BLOCK = 256, BLOCK_WITH_SLOPES = 64 };

/* Points times legs that take about as long as waking the threads does. */
static const double WORTH_A_THREAD = 8192;

/* In cells. A path along an open side may lie so far beyond it by round-off. */
static const double ON_SIDE = 1e-9;

struct composer {
    const jb_solver *solver;
    struct reading reading;
    struct sampler_request request;
    const struct sampler *initial, *inflow;
    struct traced_feet traced; /* unless there is an atlas */
};

/* A thread's block. */
struct journey {
    struct travellers points;
    /* With open sides: the points before the last leg, and where those that came in did so. */
    double *before[JB_MAX_DIMS], *entry[JB_MAX_DIMS];
    bool has_entered[BLOCK];
    int entered;
    struct flow_values initial, inflow;
};

enum { BLOCKS_OF_JOURNEY = 3 * JB_MAX_DIMS + 2 };

static int dims_of(const struct composer *self) {
    return min_int(self->solver->grid.dims, JB_MAX_DIMS);
}

/* The distance that a polynomial's variable counts along an axis. Formulas distrust their slopes
 * within a part of it from a singular point, so it is far below a cell; and it is a power of two,
 * so that it rounds nothing. */
static double unit_along(const struct composer *self, int axis) {
    return ldexp(1, ilogb(self->solver->grid.spacing[axis]) - 8);
}

static void set_out(const struct composer *self, const struct travellers *points, size_t first) {
    const struct reading *reading = &self->reading;
    const struct lattice *lattice = reading->lattice;
    const struct grid *grid = &self->solver->grid;
    double places[JB_MAX_DIMS][BLOCK];
    for (int done = 0, length; lattice && done < points->count; done += length) {
        const size_t row = (first + (size_t)done) / (size_t)lattice->count[0];
        const int at[] = {(int)((first + (size_t)done) % (size_t)lattice->count[0]),
                          (int)(row % (size_t)lattice->count[1]),
                          (int)(row / (size_t)lattice->count[1])};
        length = min_int(points->count - done, lattice->count[0] - at[0]);
        for (int axis = 0; axis < dims_of(self); axis++) {
            const double lower = grid->domain.lower[axis], spacing = grid->spacing[axis];
            for (int i = 0; i < length; i++)
                places[axis][done + i] =
                    lower + spacing * lattice_place(lattice, axis, at[axis] + (axis ? 0 : i));
        }
    }
    for (int axis = 0; axis < dims_of(self); axis++)
        block_set_coordinate(points->kernels, points->position[axis], axis, unit_along(self, axis),
                             lattice ? places[axis]
                                     : reading->points + first * reading->stride + axis,
                             lattice ? 1 : (int)reading->stride, points->count);
}

/* The point came in where the chord of its last leg crosses that side, after that share of it. */
static void enter(const struct composer *self, struct journey *journey, int point, int across,
                  double share) {
    const struct block_kernels *kernels = self->request.kernels;
    const ptrdiff_t value = block_index(kernels, point, 0);
    double *const *from = journey->before, *const *to = journey->points.position;
    for (int term = 0; term < kernels->terms; term++) {
        const ptrdiff_t at = block_index(kernels, point, term);
        const double slope_of_share =
            term ? (from[across][at] + share * (to[across][at] - from[across][at])) /
                       (from[across][value] - to[across][value])
                 : 0;
        for (int axis = 0; axis < dims_of(self); axis++)
            journey->entry[axis][at] = from[axis][at] + share * (to[axis][at] - from[axis][at]) +
                                       slope_of_share * (to[axis][value] - from[axis][value]);
    }
    journey->has_entered[point] = true;
    journey->entered++;
}

static void find_entries(const struct composer *self, struct journey *journey) {
    const struct grid *grid = &self->solver->grid;
    for (int point = 0; point < journey->points.count; point++) {
        if (journey->has_entered[point])
            continue;
        const ptrdiff_t at = block_index(self->request.kernels, point, 0);
        double share = INFINITY;
        int across = 0;
        for (int axis = 0; axis < dims_of(self); axis++) {
            const double from = journey->before[axis][at], to = journey->points.position[axis][at];
            const int side = to > grid->domain.lower[axis];
            const double end = domain_end(&grid->domain, axis, side);
            if ((side ? to - end : end - to) > ON_SIDE * grid->spacing[axis] &&
                is_open(grid->domain.side[axis][side]) && (end - from) / (to - from) < share) {
                share = (end - from) / (to - from);
                across = axis;
            }
        }
        if (share < INFINITY)
            enter(self, journey, point, across, share);
    }
}

/* Follows a page of the atlas, or with NULL the step that has been set. Returns whether any point
 * has further to go. */
static bool take_leg(const struct composer *self, int thread, const double *page,
                     struct journey *journey) {
    const struct scheme_setup *setup = &self->solver->setup;
    const struct atlas_kernels *kernels = atlas_kernels_find(setup->isa);
    const struct travellers *points = &journey->points;
    for (int axis = 0; self->inflow && axis < dims_of(self); axis++)
        memcpy(journey->before[axis], points->position[axis],
               block_doubles(points->kernels, points->count) * sizeof(double));
    if (page)
        kernels->follow(setup->atlas, page, points);
    else
        traced_feet_move(&self->traced, thread, points->position,
                         block_vectors(points->kernels, points->count));
    if (self->inflow && kernels->is_beyond(&setup->grid->domain, points))
        find_entries(self, journey);
    kernels->keep_inside(&setup->grid->domain, points);
    return journey->entered < points->count;
}

static void retrace_steps(const struct composer *self, int thread, struct journey *journey) {
    const jb_solver *first = self->solver->first;
    const double *numbers = first->itinerary.numbers;
    double start = solver_time(first);
    bool goes_on = true;
    if (first->aside > 0) {
        traced_feet_set_step(&self->traced, thread, start + first->aside, -first->aside);
        goes_on = take_leg(self, thread, NULL, journey);
    }
    for (size_t end = first->itinerary.used; goes_on && end >= 2; end -= 2) {
        const double dt = numbers[end - 2], steps = numbers[end - 1];
        start = end > 2 ? start - steps * dt : 0;
        for (long step = (long)fmin(fmax(steps, 0), 1e18); goes_on && step > 0; step--) {
            traced_feet_set_step(&self->traced, thread, start + (double)step * dt, -dt);
            goes_on = take_leg(self, thread, NULL, journey);
        }
    }
}

static void go_back(const struct composer *self, int thread, struct journey *journey) {
    const jb_solver *first = self->solver->first;
    const struct domain *domain = &first->grid.domain;
    const struct atlas *atlas = first->setup.atlas;
    const struct atlas_kernels *kernels = atlas_kernels_find(first->setup.isa);
    const struct travellers *points = &journey->points;
    journey->entered = 0;
    memset(journey->has_entered, 0, sizeof journey->has_entered);
    kernels->keep_inside(domain, points);
    if (!atlas)
        retrace_steps(self, thread, journey);
    for (int page = atlas ? atlas->kept : -1; page >= 0; page--)
        if (!take_leg(self, thread, atlas_page(atlas, first->tracer.current, page), journey))
            break;
    for (int point = 0; journey->entered > 0 && point < points->count; point++)
        for (int term = 0; journey->has_entered[point] && term < points->kernels->terms; term++)
            for (int axis = 0; axis < dims_of(self); axis++) {
                const ptrdiff_t at = block_index(points->kernels, point, term);
                points->position[axis][at] = journey->entry[axis][at];
            }
    kernels->keep_inside(domain, points);
}

static void deliver_map(const struct composer *self, const struct travellers *points,
                        size_t first) {
    const struct reading *reading = &self->reading;
    const size_t dims = (size_t)dims_of(self);
    for (int point = 0; point < points->count; point++)
        for (size_t axis = 0; axis < dims; axis++) {
            const size_t at = (first + (size_t)point) * dims + axis;
            reading->origins[at] = points->position[axis][block_index(points->kernels, point, 0)];
            for (size_t by = 0; reading->jacobians && by < dims; by++)
                reading->jacobians[at * dims + by] =
                    points->position[axis][block_index(points->kernels, point, 1 << by)] /
                    unit_along(self, (int)by);
        }
}

static void sample(const struct sampler *sampler, int thread, const struct travellers *points,
                   struct flow_values *values) {
    sampler->set_clock(sampler, thread, 0, 0);
    sampler->at_points(sampler, thread, 0, points->position,
                       block_vectors(points->kernels, points->count), values);
}

/* The spline through an array rings at a jump, so it is held to the range of the values given. */
static void deliver_phi(const struct composer *self, int thread, struct journey *journey,
                        size_t first) {
    const struct reading *reading = &self->reading;
    const struct travellers *points = &journey->points;
    const struct limits *limits = &self->solver->tracer.limits;
    const struct range given = limits->is_of_values ? limits->held : WHOLE_AXIS,
                       range = holds_bounds(limits->limiter)
                                   ? problem_bounds(self->solver->problem, given)
                                   : given;
    const bool is_plain = points->kernels->terms == 1;
    sample(self->initial, thread, points, &journey->initial);
    if (journey->entered > 0)
        sample(self->inflow, thread, points, &journey->inflow);
    for (int point = 0; point < points->count; point++) {
        const struct flow_values *data =
            journey->has_entered[point] ? &journey->inflow : &journey->initial;
        const double *block = data->block[0],
                     phi = data->gain[0] *
                           block[is_plain ? point : block_index(points->kernels, point, 0)];
        const bool is_held = phi < range.least || phi > range.greatest;
        if (reading->values)
            reading->values[first + (size_t)point] = is_held ? range_clamp(range, phi) : phi;
        for (int by = 0; !is_plain && by < dims_of(self); by++)
            if (reading->slopes[by])
                reading->slopes[by][(first + (size_t)point) * reading->slope_stride] =
                    is_held ? 0
                            : data->gain[0] * block[block_index(points->kernels, point, 1 << by)] /
                                  unit_along(self, by);
    }
}

static bool are_numbers(const struct composer *self, const struct travellers *points) {
    double sum = 0;
    for (int point = 0; point < points->count; point++)
        for (int axis = 0; axis < dims_of(self); axis++)
            sum += points->position[axis][block_index(points->kernels, point, 0)];
    return !isnan(sum);
}

/* Returns whether every path could be followed. Maps were checked as they were made. */
static bool compose_share(const struct composer *self, int thread, double *blocks) {
    const size_t capacity = (size_t)self->request.capacity, count = self->reading.count,
                 doubles = block_doubles(self->request.kernels, self->request.capacity);
    struct journey journey = {.points.kernels = self->request.kernels,
                              .initial.space = {blocks},
                              .inflow.space = {blocks + doubles}};
    for (size_t axis = 0; axis < JB_MAX_DIMS; axis++) {
        journey.points.position[axis] = blocks + (2 + 3 * axis) * doubles;
        journey.before[axis] = journey.points.position[axis] + doubles;
        journey.entry[axis] = journey.before[axis] + doubles;
    }
    const struct share mine =
        share_of((long)((count + capacity - 1) / capacity), thread, self->request.threads);
    for (size_t first = (size_t)mine.begin * capacity; first < (size_t)mine.end * capacity;
         first += capacity) {
        journey.points.count = (int)(count - first < capacity ? count - first : capacity);
        set_out(self, &journey.points, first);
        go_back(self, thread, &journey);
        if (!self->solver->setup.atlas && !are_numbers(self, &journey.points))
            return false;
        if (self->reading.origins)
            deliver_map(self, &journey.points, first);
        else
            deliver_phi(self, thread, &journey, first);
    }
    return true;
}

static jb_status compose(struct composer *self, struct arena *arena, jb_error *error) {
    const jb_solver *solver = self->solver;
    const struct scheme_setup *setup = &solver->setup;
    const struct sampler_request *request = &self->request;
    struct flow initial;
    TRY(problem_scalar(solver->problem, JB_INITIAL, &initial, error));
    TRY(flow_open(&initial, request, arena, &self->initial, error));
    TRY(flow_open(&setup->transport.inflow_value, request, arena, &self->inflow, error));
    if (!setup->atlas)
        TRY(traced_feet_open(&self->traced, &setup->transport, setup->tableau, *request, arena,
                             error));
    const size_t doubles = BLOCKS_OF_JOURNEY * block_doubles(request->kernels, request->capacity);
    double *blocks = arena_take(arena, (size_t)request->threads * doubles, sizeof *blocks);
    if (arena->failed)
        return error_no_memory(error);
    bool have_arrived = true;
#pragma omp parallel for num_threads(request->threads) reduction(&& : have_arrived)
    for (int share = 0; share < request->threads; share++)
        have_arrived = compose_share(self, share, blocks + (size_t)share * doubles) && have_arrived;
    return have_arrived ? JB_OK
                        : FAILURE(error, JB_DIVERGED,
                                  "a path back from t = %g is no longer a number; is the velocity "
                                  "defined all over, and a little beyond any side?",
                                  solver_time(solver));
}

jb_status tracer_compose(const struct tracer *tracer, struct reading reading, jb_error *error) {
    const jb_solver *solver = tracer->solver, *first = solver->first;
    const int dims = solver->grid.dims;
    if (reading.lattice)
        reading.count = (size_t)(lattice_rows(reading.lattice) * reading.lattice->count[0]);
    const bool with_slopes =
        reading.slopes[0] || reading.slopes[1] || reading.slopes[2] || reading.jacobians;
    const struct shape shape = {.dims = dims,
                                .degree = with_slopes,
                                .cut = with_slopes && dims > 1 ? CUT_TOTAL : CUT_PARTIAL};
    const long legs = solver->setup.atlas ? jb_solver_maps(solver) : first->clock.steps;
    const double shares =
        (double)reading.count * fmin((double)legs + 1, WORTH_A_THREAD / BLOCK) / WORTH_A_THREAD;
    struct composer self = {.solver = solver,
                            .reading = reading,
                            .request = {.kernels = block_kernels_find(shape, solver->setup.isa),
                                        .capacity = with_slopes ? BLOCK_WITH_SLOPES : BLOCK,
                                        .threads = solver_threads_for(solver, shares),
                                        .clocks = 1}};
    struct arena arena = {0};
    const jb_status status = compose(&self, &arena, error);
    arena_release(&arena);
    TRY(status);
    for (size_t i = 0; reading.values && i < reading.count; i++)
        if (isnan(reading.values[i]))
            return FAILURE(
                error, JB_DIVERGED,
                "phi is no number at t = %g: the initial data or the inflow are undefined "
                "between the nodes, where a path began",
                solver_time(solver));
    return JB_OK;
}
