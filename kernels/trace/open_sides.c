/* Whatever is decided for a path depends on that path alone, never on the others in its batch, so
 * results do not depend on how nodes are shared among threads. */
#include "kernels/trace/open_sides.h"

#include "kernels/support/error.h"

/* As a fraction of the domain: nearer than this to a side is on it. */
static const double ON_SIDE = 1e-13;
enum { NO_SIDE = -1, MOST_BRACKETINGS = 60 };

/* Where a path first leaves the domain. Side 2 a + 1 is the upper one of axis a. */
struct crossing {
    int side;
    double duration, speed_change;
    /* The search: durations on either side of the crossing, and the clearance at each. */
    bool is_bracketing;
    double bound[2], clearance[2];
    int last_moved;
};

struct path_workspace {
    struct path_batch batch;
    struct characteristics jets, values;
    unsigned sliding[PATH_BATCH];
    bool is_moving[PATH_BATCH];
    struct crossing crossing[PATH_BATCH];
    struct path_batch *stored; /* with states of their own */
};

struct open_sides {
    const struct domain *domain;
    const double *spacing;
    /* Its paths are the same at every step, but for the data that they end on. */
    bool is_autonomous;
    int room; /* for so many batches */
    struct path_workspace **workspaces;
};

/* Two layers at each open side, of which about half takes inflow: enough for a cfl of 4. */
static int batches_to_store(const struct grid *grid) {
    double nodes = 0;
    for (int axis = 0; axis < grid->dims; axis++)
        for (int side = 0; side < 2; side++)
            nodes += is_open(grid->domain.side[axis][side])
                         ? 2 * grid_node_count(grid) / grid->nodes[axis]
                         : 0;
    return (int)fmin(nodes / PATH_BATCH + 1, 1e6);
}

static struct path_batch *make_store(const struct characteristics *jets, int room,
                                     struct arena *arena) {
    const size_t doubles = block_doubles(jets->kernels, PATH_BATCH);
    struct path_batch *stored = arena_take(arena, (size_t)room, sizeof *stored);
    double *next =
        arena_take(arena, (size_t)room * (jets->kernels->shape.dims + 1), doubles * sizeof *next);
    for (int i = 0; !arena->failed && i < room; i++)
        for (int b = 0; b <= PATH_TIME; b++)
            if (path_uses(jets, b)) {
                stored[i].state[b] = next;
                next += doubles;
            }
    return stored;
}

jb_status open_sides_open(const struct scheme_setup *setup, const struct block_kernels *kernels,
                          bool may_store, struct arena *arena, const struct open_sides **opened,
                          jb_error *error) {
    const struct transport *transport = &setup->transport;
    struct open_sides *sides = arena_take(arena, 1, sizeof *sides);
    if (!sides)
        return error_no_memory(error);
    *sides = (struct open_sides){
        .domain = transport->domain,
        .spacing = setup->grid->spacing,
        .is_autonomous = transport->velocity.is_steady && !transport->source.open &&
                         !domain_has(transport->domain, JB_NEUMANN),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct path_workspace *))};
    sides->room = may_store && sides->is_autonomous ? batches_to_store(setup->grid) : 0;
    const struct block_kernels *plain =
        block_kernels_find((struct shape){.dims = kernels->shape.dims}, kernels->isa);
    for (int thread = 0; thread < setup->threads; thread++) {
        struct path_workspace *work = arena_take(arena, 1, sizeof *work);
        if (arena->failed)
            return error_no_memory(error);
        sides->workspaces[thread] = work;
        TRY(characteristics_open(&work->jets, transport, setup->tableau, kernels, arena, error));
        TRY(characteristics_open(&work->values, transport, setup->tableau, plain, arena, error));
        work->stored = make_store(&work->jets, sides->room, arena);
    }
    *opened = sides;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

/* ---- Finding the crossings, on plain values ---- */

static bool can_cross(const struct domain *domain, const struct path_workspace *work, int point,
                      int side) {
    return is_open(domain->side[side / 2][side % 2]) && !(work->sliding[point] >> side / 2 & 1);
}

/* A length or a speed along a side's axis, as a fraction of the domain and positive inwards. */
static double inwards(const struct domain *domain, int side, double value) {
    return (side % 2 ? -value : value) / (domain->upper[side / 2] - domain->lower[side / 2]);
}

static double clearance_from(const struct domain *domain, double *const state[], int point,
                             int side) {
    return inwards(domain, side, state[side / 2][point] - domain_end(domain, side / 2, side % 2));
}

/* The least clearance at the end of the last step, and from which side. */
static double least_clearance(const struct domain *domain, const struct path_workspace *work,
                              int point, int *nearest) {
    double least = INFINITY;
    for (int side = 0; side < 2 * domain->dims; side++)
        if (can_cross(domain, work, point, side) &&
            clearance_from(domain, work->values.to, point, side) < least) {
            least = clearance_from(domain, work->values.to, point, side);
            *nearest = side;
        }
    return least;
}

/* A path that starts on a side where the flow enters crosses at once; at a corner, through the side
 * with the faster inflow. Any other needs a search. */
static void start_search(const struct domain *domain, struct path_workspace *work, int point) {
    struct crossing *crossing = &work->crossing[point];
    double fastest = 0;
    crossing->clearance[0] = INFINITY;
    for (int side = 0; side < 2 * domain->dims; side++) {
        if (!can_cross(domain, work, point, side))
            continue;
        const double clearance = clearance_from(domain, work->values.from, point, side);
        const double speed =
            inwards(domain, side, path_velocity(&work->values, side / 2, point, 0));
        crossing->clearance[0] = fmin(crossing->clearance[0], clearance);
        if (clearance <= ON_SIDE && speed > fastest) {
            fastest = speed;
            crossing->side = side;
            crossing->duration = 0;
        }
    }
    crossing->is_bracketing = fastest == 0;
}

/* Regula falsi with the Illinois rule; bisection while the start still lies on a side. */
static double next_trial(const struct crossing *c) {
    const double fraction =
        c->clearance[0] > ON_SIDE ? c->clearance[0] / (c->clearance[0] - c->clearance[1]) : 0.5;
    return c->bound[0] + fraction * (c->bound[1] - c->bound[0]);
}

static void narrow_bracket(struct crossing *c, double clearance) {
    const int moved = clearance < 0;
    if (moved == c->last_moved)
        c->clearance[!moved] /= 2;
    c->bound[moved] = c->duration;
    c->clearance[moved] = clearance;
    c->last_moved = moved;
    c->is_bracketing = fabs(clearance) > ON_SIDE / 10;
}

static void bracket_crossings(const struct domain *domain, struct path_workspace *work) {
    const int count = work->batch.count;
    for (int round = 0; round < MOST_BRACKETINGS; round++) {
        bool any = false;
        for (int point = 0; point < count; point++)
            if (work->crossing[point].is_bracketing) {
                work->values.duration[point] = work->crossing[point].duration =
                    next_trial(&work->crossing[point]);
                any = true;
            }
        if (!any)
            return;
        characteristics_step(&work->values, count, work->sliding);
        for (int point = 0; point < count; point++)
            if (work->crossing[point].is_bracketing)
                narrow_bracket(&work->crossing[point],
                               least_clearance(domain, work, point, &work->crossing[point].side));
    }
}

/* Returns whether any path crosses a side before time t. */
static bool find_crossings(const struct domain *domain, struct path_workspace *work, double t) {
    struct characteristics *values = &work->values;
    const int count = work->batch.count;
    for (int point = 0; point < count; point++) {
        for (int b = 0; b < PATH_BLOCKS; b++)
            if (path_uses(values, b))
                values->from[b][point] = *path_term(&work->jets, work->jets.from[b], point, 0);
        const double span = work->is_moving[point] ? values->from[PATH_TIME][point] - t : 0;
        values->duration[point] = span;
        work->crossing[point] = (struct crossing){
            .side = NO_SIDE, .duration = span, .bound = {0, span}, .last_moved = -1};
    }
    if (!domain_is_open(domain))
        return false;

    characteristics_step(values, count, work->sliding);
    bool any = false;
    double at_end[PATH_BATCH][JB_MAX_DIMS];
    characteristics_sample_velocity(values, values->to, count);
    for (int point = 0; point < count; point++)
        for (int axis = 0; axis < domain->dims; axis++)
            at_end[point][axis] = path_velocity(values, axis, point, 0);
    characteristics_sample_velocity(values, values->from, count);
    for (int point = 0; point < count; point++) {
        int side = NO_SIDE;
        struct crossing *crossing = &work->crossing[point];
        crossing->clearance[1] = least_clearance(domain, work, point, &side);
        if (!work->is_moving[point] || crossing->clearance[1] >= -ON_SIDE)
            continue;
        any = true;
        crossing->side = side;
        start_search(domain, work, point);
        crossing->speed_change = fabs(at_end[point][crossing->side / 2] -
                                      path_velocity(values, crossing->side / 2, point, 0));
    }
    bracket_crossings(domain, work);
    return any;
}

/* ---- Following them, on polynomials ---- */

/* A path grazes if its normal speed is less than the change in that speed over a step and, where
 * the flow slides along the side, over a cell. */
static bool is_grazing(const struct path_workspace *work, int point) {
    const struct shape shape = work->jets.kernels->shape;
    const int normal = work->crossing[point].side / 2;
    double shear = 0, sliding = 0;
    for (int axis = 0; axis < shape.dims; axis++) {
        shear += fabs(path_velocity(&work->jets, normal, point, shape_stride(shape, axis)));
        sliding += axis == normal ? 0 : fabs(path_velocity(&work->jets, axis, point, 0));
    }
    /* A grazing node takes its value from the data and extrapolates its derivatives against the
     * flow. That amplifies their errors at g times the rate at which the flow crosses a cell, where
     * g is the largest real part among the eigenvalues of that update: 4, 4.5 and 8.5 for degrees
     * 3, 5 and 7. Below a tenth of the sliding speed, the flow along the side carries them off
     * faster. Below a fiftieth of the shear, they grow at a sixth of the rate at which the shear
     * steepens phi itself. Slow inflow beside a wall is neither. A limiter cannot stand in for
     * this: it would stop the growth only at its caps, far above a smooth solution's error. */
    const double harmless = 0.1 * sliding + 0.02 * shear,
                 change = work->crossing[point].speed_change + fmin(shear, harmless);
    return !(fabs(path_velocity(&work->jets, normal, point, 0)) > change);
}

/* Newton's method for the durations after which all neighbours of each path are on its side. Each
 * step doubles the number of orders that are right. */
static void correct_durations(const struct open_sides *sides, struct path_workspace *work,
                              bool is_first) {
    struct characteristics *jets = &work->jets;
    const int count = work->batch.count, vectors = block_vectors(jets->kernels, count);
    double *miss = jets->scratch[0], *speed = jets->scratch[1], *inverse = jets->scratch[2];
    characteristics_sample_velocity(jets, jets->to, count);
    for (int point = 0; point < count; point++) {
        const int side = work->crossing[point].side;
        if (side != NO_SIDE && is_first)
            work->batch.has_grazed[point] |= is_grazing(work, point);
        path_set_point(jets, miss, point, 0);
        path_set_point(jets, speed, point, 1);
        for (int term = 0;
             side != NO_SIDE && !work->batch.has_grazed[point] && term < jets->kernels->terms;
             term++) {
            *path_term(jets, speed, point, term) = path_velocity(jets, side / 2, point, term);
            *path_term(jets, miss, point, term) =
                *path_term(jets, jets->to[side / 2], point, term) -
                (term ? 0 : domain_end(sides->domain, side / 2, side % 2));
        }
    }
    jets->kernels->apply(inverse, FUNCTION_POWER, -1, &(struct block_operand){speed, 1, 0}, 0,
                         vectors);
    jets->kernels->multiply(speed, miss, 0, inverse, 0, vectors);
    jets->kernels->sum(
        jets->duration,
        &(struct block_sum){.count = 2, .weight = {1, 1}, .block = {jets->duration, speed}},
        vectors);
}

/* Moves the paths that are still moving to the end of the last step. */
static void accept_leg(struct path_workspace *work) {
    const struct characteristics *jets = &work->jets;
    for (int b = 0; b < PATH_BLOCKS; b++)
        for (int point = 0; path_uses(jets, b) && point < work->batch.count; point++)
            for (int term = 0; work->is_moving[point] && term < jets->kernels->terms; term++)
                *path_term(jets, jets->from[b], point, term) =
                    *path_term(jets, jets->to[b], point, term);
}

/* Ends the paths on Dirichlet sides, and returns whether any goes on along a Neumann side. */
static bool meet_sides(const struct domain *domain, struct path_workspace *work) {
    struct characteristics *jets = &work->jets;
    const int count = work->batch.count;
    for (int point = 0; point < count; point++) {
        const int side = work->crossing[point].side;
        if (side != NO_SIDE)
            path_set_point(jets, jets->from[side / 2], point,
                           domain_end(domain, side / 2, side % 2));
    }
    bool any_sliding = false;
    for (int point = 0; point < count; point++) {
        const int side = work->crossing[point].side;
        work->is_moving[point] = side != NO_SIDE && domain->side[side / 2][side % 2] == JB_NEUMANN;
        work->batch.has_crossed[point] |= side != NO_SIDE;
        if (work->is_moving[point]) {
            work->sliding[point] |= 1U << side / 2;
            any_sliding = true;
        } else if (side != NO_SIDE) {
            work->batch.has_ended[point] = true;
        }
    }
    return any_sliding;
}

/* Brings the neighbours of each sliding path to its own time. As this step has no length, it has no
 * truncation error for the large derivatives of the crossing time to magnify. */
static void level_times(struct path_workspace *work) {
    struct characteristics *jets = &work->jets;
    for (int point = 0; point < work->batch.count; point++)
        for (int term = 0; term < jets->kernels->terms; term++)
            *path_term(jets, jets->duration, point, term) =
                term ? *path_term(jets, jets->from[PATH_TIME], point, term) : 0;
    characteristics_step(jets, work->batch.count, work->sliding);
    accept_leg(work);
}

/* Each of Newton's steps doubles the number of orders that are right, and the value is already. */
static int newton_steps(struct shape shape) {
    const int orders = 1 + shape.degree * (shape.cut == CUT_TOTAL ? 1 : shape.dims);
    int steps = 0;
    while (1 << steps < orders)
        steps++;
    return steps;
}

static void take_first_leg(struct path_workspace *work) {
    struct characteristics *jets = &work->jets;
    const int count = work->batch.count;
    bool any_moves = false;
    for (int point = 0; point < count; point++) {
        path_set_point(jets, jets->duration, point, work->crossing[point].duration);
        any_moves |= work->crossing[point].duration != 0;
    }
    if (any_moves)
        characteristics_step(jets, count, work->sliding);
    for (int b = 0; !any_moves && b < PATH_BLOCKS; b++) /* as when all start on the side */
        if (path_uses(jets, b))
            memcpy(jets->to[b], jets->from[b],
                   block_doubles(jets->kernels, count) * sizeof(double));
}

static void follow(const struct open_sides *sides, struct path_workspace *work,
                   const struct path_request *request, double t) {
    struct characteristics *jets = &work->jets;
    const int count = request->count;
    for (int axis = 0; axis < sides->domain->dims; axis++)
        block_set_coordinate(jets->kernels, jets->from[axis], axis, sides->spacing[axis],
                             request->points + axis, JB_MAX_DIMS, count);
    block_set_coordinate(jets->kernels, jets->from[PATH_TIME], 0, 0, &(double){t + request->dt}, 0,
                         count);
    for (int point = 0; point < count; point++) {
        work->sliding[point] = 0;
        work->is_moving[point] = true;
    }
    for (;;) { /* a path slides along one more side each time */
        const bool any_crossing = find_crossings(sides->domain, work, t);
        take_first_leg(work);
        for (int i = 0; any_crossing && i < newton_steps(jets->kernels->shape); i++) {
            correct_durations(sides, work, i == 0);
            characteristics_step(jets, count, work->sliding);
        }
        accept_leg(work);
        if (!any_crossing || !meet_sides(sides->domain, work))
            return;
        level_times(work);
    }
}

/* ---- The batch ---- */

/* All but the gain. */
static void copy_batch(const struct characteristics *jets, struct path_batch *to,
                       const struct path_batch *from) {
    struct path_batch copy = *from;
    memcpy(copy.state, to->state, sizeof copy.state);
    *to = copy;
    for (int b = 0; b <= PATH_TIME; b++)
        if (path_uses(jets, b))
            memcpy(to->state[b], from->state[b],
                   block_doubles(jets->kernels, from->count) * sizeof(double));
}

static void add_inflow(struct path_workspace *work) {
    struct characteristics *jets = &work->jets;
    const int count = work->batch.count;
    jets->inflow_value->at_points(jets->inflow_value, 0, 0, jets->from,
                                  block_vectors(jets->kernels, count), &jets->scalar);
    for (int point = 0; point < count; point++)
        for (int term = 0; work->batch.has_ended[point] && term < jets->kernels->terms; term++)
            *path_term(jets, jets->from[PATH_GAIN], point, term) +=
                jets->scalar.gain[0] *
                jets->scalar.block[0][block_index(jets->kernels, point, term)];
}

const struct path_batch *open_sides_trace(const struct open_sides *sides, int thread,
                                          const struct path_request *request) {
    struct path_workspace *work = sides->workspaces[thread];
    const struct characteristics *jets = &work->jets;
    work->batch = (struct path_batch){.count = request->count};
    memcpy(work->batch.state, jets->from, sizeof work->batch.state);
    memset(jets->from[PATH_GAIN], 0, block_doubles(jets->kernels, request->count) * sizeof(double));
    /* Stored or not, such paths are followed back to time 0, so that both give the same bits. */
    const double delay = sides->is_autonomous ? request->t : 0;
    const enum path_memory memory = request->batch < sides->room ? request->memory : PATHS_FORGET;
    if (memory == PATHS_RECALL)
        copy_batch(jets, &work->batch, &work->stored[request->batch]);
    else
        follow(sides, work, request, request->t - delay);
    if (memory == PATHS_STORE)
        copy_batch(jets, &work->stored[request->batch], &work->batch);
    for (int point = 0; point < request->count; point++)
        *path_term(jets, jets->from[PATH_TIME], point, 0) += delay;
    if (jets->inflow_value)
        add_inflow(work);
    return &work->batch;
}

double open_sides_take_operations(const struct open_sides *sides, int thread) {
    struct path_workspace *work = sides->workspaces[thread];
    const double operations =
        characteristics_operations(&work->jets) + characteristics_operations(&work->values);
    work->jets.steps_taken = work->values.steps_taken = 0;
    return operations;
}
