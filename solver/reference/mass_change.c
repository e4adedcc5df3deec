/* How much mass a scheme has made or lost. Where the flow keeps areas and nothing comes or goes,
 * that is its integral of phi at the end less that at the start. Elsewhere the exact solution
 * stands for the right budget, and the change is the surplus over it: the integral of rho (phi -
 * exact). */
#include "kernels/support/error.h"
#include "solver/reference/reference.h"
#include "solver/solver.h"

enum { LEAST_TIMES = 8, MOST_TIMES = 256, BLOCKS_AT_A_TIME = 4, SIDE_TIMES = 16, SIDE_POINTS = 32 };

/* A figure may be uncertain by this share of itself, and always by round-off. */
static bool is_certain(double change, double doubt) {
    return doubt <= fmax(fabs(change) / 10, 1e-12);
}

/* The largest |div v| at one block of well-spread points. */
static double divergence_in_block(const jb_reference *reference, const struct sampler *velocity,
                                  long block, double *const position[], struct flow_values *v) {
    const struct block_kernels *kernels = reference->kernels;
    const struct domain *domain = &reference->problem->domain;
    const double radians = reference->problem->latitude_unit;
    double points[PIECE][JB_MAX_DIMS] = {{0}}, cell[JB_MAX_DIMS], largest = 0;
    for (int i = 0; i < PIECE; i++)
        spread_point(domain, block * PIECE + i, points[i]);
    for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++) {
        cell[axis] = (domain->upper[axis] - domain->lower[axis]) / FINE_CELLS;
        block_set_coordinate(kernels, position[axis], axis, cell[axis], &points[0][axis],
                             JB_MAX_DIMS, PIECE);
    }
    velocity->at_points(velocity, 0, 0, position, block_vectors(kernels, PIECE), v);
    for (int i = 0; i < PIECE; i++) {
        double sum = radians > 0 ? -radians * tan(radians * points[i][1]) * v->gain[1] *
                                       v->block[1][block_index(kernels, i, 0)]
                                 : 0;
        for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++)
            sum += v->gain[axis] *
                   v->block[axis][block_index(kernels, i, shape_stride(kernels->shape, axis))] /
                   cell[axis];
        largest = fmax(largest, fabs(sum));
    }
    return largest;
}

/* How far rho may be from 1 by time t: the integral of the largest |div v|, over the time line. */
static jb_status find_compression(jb_reference *reference, double t, struct arena *arena,
                                  double *compression, jb_error *error) {
    struct flow flow;
    const struct sampler *velocity;
    struct flow_values values;
    double *position[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        position[axis] =
            arena_take(arena, block_doubles(reference->kernels, PIECE), sizeof(double));
        values.space[axis] =
            arena_take(arena, block_doubles(reference->kernels, PIECE), sizeof(double));
    }
    if (arena->failed)
        return error_no_memory(error);
    TRY(problem_velocity(reference->problem, &flow, error));
    TRY(flow.open(&flow,
                  &(struct sampler_request){
                      .kernels = reference->kernels, .capacity = PIECE, .threads = 1, .clocks = 1},
                  arena, &velocity, error));
    const struct timeline *line = &reference->timeline;
    const long times = (long)fmin(MOST_TIMES, fmax(LEAST_TIMES, 2.0 * (double)line->panels));
    *compression = 0;
    for (long i = 0; i < times && *compression < 1; i++) {
        const double place = ((double)i + spread_coordinate(1, 0, i)) * (double)line->panels /
                             (double)times,
                     *knot = line->knots + (long)place,
                     now = fmin(t, knot[0] + (knot[1] - knot[0]) * fmod(place, 1));
        TRY(spline_hold(reference->problem->velocity_data, range_between(now, now), WHOLE_AXIS,
                        error));
        velocity->set_clock(velocity, 0, 0, now);
        double largest = 0;
        for (long block = i * BLOCKS_AT_A_TIME; block < (i + 1) * BLOCKS_AT_A_TIME; block++)
            largest =
                fmax(largest, divergence_in_block(reference, velocity, block, position, &values));
        *compression += largest * (knot[1] - knot[0]) * (double)line->panels / (double)times;
    }
    return JB_OK;
}

static bool lets_through(const struct domain *domain, int side) {
    return is_bounded(domain, side / 2) && domain->side[side / 2][side % 2] != JB_WALL;
}

struct side_look {
    const struct domain *domain;
    long time;
};

static int place_on_side(const struct point_set *set, long side, double (*points)[JB_MAX_DIMS]) {
    const struct side_look *look = set->context;
    const int count = lets_through(look->domain, (int)side) ? SIDE_POINTS : 0;
    for (int i = 0; i < count; i++) {
        spread_point(look->domain, look->time * SIDE_POINTS + i, points[i]);
        points[i][side / 2] = domain_end(look->domain, (int)side / 2, (int)side % 2);
    }
    return count;
}

static void add_sizes(const struct point_set *set, long side, const double *points, int count,
                      const struct exact_value *exact) {
    (void)points;
    for (int i = 0; i < count; i++)
        ((double *)set->results)[side] +=
            exact[i].fate == FATE_ARRIVED ? fabs(exact[i].phi) : INFINITY;
}

/* About the most that can have crossed the sides by time t, as a mean of |phi| over the domain. */
static jb_status find_crossing(jb_reference *reference, double t, double *crossing,
                               jb_error *error) {
    struct side_look look = {.domain = &reference->problem->domain};
    double sizes[2 * JB_MAX_DIMS] = {0};
    const struct point_set set = {.pieces = 2L * look.domain->dims,
                                  .context = &look,
                                  .results = sizes,
                                  .place = place_on_side,
                                  .visit = add_sizes};
    for (*crossing = 0; look.time < SIDE_TIMES && *crossing < reference->scale; look.time++) {
        struct question question;
        TRY(reference_question(reference, t * ((double)look.time + 0.5) / SIDE_TIMES, &question,
                               error));
        TRY(reference_visit(reference, &set, &question, error));
        *crossing = (sizes[0] + sizes[1] + sizes[2] + sizes[3] + sizes[4] + sizes[5]) /
                    (SIDE_TIMES * SIDE_POINTS) * reference->top_rate * t;
    }
    return JB_OK;
}

/* The sum of a surplus, and in `doubt` how far the nodes of even and odd index disagree on it. They
 * do where the grid cannot resolve the exact solution, as at a jump. */
static double sum_of_surplus(const double parts[PARITIES], int dims, double *doubt) {
    double sums[PARITIES] = {0};
    *doubt = 0;
    for (int axes = 0; axes < PARITIES && axes < 1 << dims; axes++) {
        for (int parity = 0; parity < PARITIES; parity++)
            sums[axes] +=
                __builtin_parity((unsigned)(axes & parity)) ? -parts[parity] : parts[parity];
        *doubt = axes ? fmax(*doubt, fabs(sums[axes])) : 0;
    }
    return sums[0];
}

jb_status jb_reference_mass_change(jb_reference *reference, const jb_solver *solver, double *change,
                                   jb_error *error) {
    const double slight_compression = 1e-2, negligible = 1e-6;
    const struct grid *grid = &solver->grid;
    const struct mass start = solver->tracer.initial_mass, end = tracer_mass(&solver->tracer);
    const double t = solver_time(solver),
                 cell = grid->spacing[0] * grid->spacing[1] * grid->spacing[2];
    const bool has_source = solver->setup.transport.source.open,
               is_closed = !domain_is_open(&grid->domain) && !domain_has(&grid->domain, JB_OUTFLOW);
    const double size = is_closed && !has_source ? start.size : fmax(start.size, end.size),
                 direct = (end.sum - start.sum) / size;
    *change = NAN;
    if (isnan(start.sum) || reference->untraceable)
        return FAILURE(error, JB_UNKNOWN, "%s",
                       isnan(start.sum) ? "the host has changed phi"
                                        : "the flow cannot be followed");
    if (!(size > 0))
        return FAILURE(error, JB_UNKNOWN, "phi is 0 at every node");

    struct arena arena = {0};
    double compression, crossing = 0;
    jb_status status = find_compression(reference, t, &arena, &compression, error);
    arena_release(&arena);
    TRY(status);
    bool is_direct = !has_source && is_certain(direct, compression);
    if (is_direct && is_closed) {
        *change = direct;
        return JB_OK;
    }
    if (is_direct)
        TRY(find_crossing(reference, t, &crossing, error));
    is_direct &= is_certain(direct, crossing * cell * grid->cells[0] * grid->cells[1] *
                                        grid->cells[2] / size);

    const bool is_compressed = compression > slight_compression;
    status = reference_find_surplus(reference, solver, is_compressed, error);
    if (status != JB_OK && status != JB_INCOMPLETE)
        return status;
    double doubt;
    const double surplus =
        sum_of_surplus(is_compressed ? reference->surplus.traced : reference->surplus.plain,
                       grid->dims, &doubt) *
        cell / size;
    doubt *= cell / size;
    /* The surplus shows a puff that left between the looks at the sides. */
    if (is_direct && fabs(direct - surplus) <= 4 * doubt)
        *change = direct;
    else if (doubt <= fmax(fabs(surplus), negligible))
        *change = surplus;
    return isnan(*change)
               ? FAILURE(
                     error, JB_UNKNOWN,
                     "it is within the %.1e to which this grid can integrate the exact solution",
                     doubt)
               : JB_OK;
}

jb_status jb_solver_mass_change(const jb_solver *solver, double *change, jb_error *error) {
    jb_reference *reference;
    *change = NAN;
    TRY(reference_of_solver(solver, &reference, error));
    const jb_status status = jb_reference_mass_change(reference, solver, change, error);
    jb_reference_destroy(reference);
    return without_reference_statuses(status, error);
}
