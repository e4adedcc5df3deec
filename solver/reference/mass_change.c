/* How much mass a scheme has made or lost, by the surer of two figures. One is its integral of phi
 * at the end less that at the start, which is right as far as the flow keeps areas and nothing
 * comes or goes. The other is its surplus over the exact solution, the integral of rho (phi -
 * exact), which is right as far as the nodes can integrate that. Finite volumes need neither: they
 * carry rho, and count what comes and goes. */
#include "kernels/support/error.h"
#include "solver/reference/reference.h"
#include "solver/solver.h"

enum { LEAST_TIMES = 8, MOST_TIMES = 256, BLOCKS_AT_A_TIME = 4, SIDE_TIMES = 16, SIDE_POINTS = 32 };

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

static bool is_closed(const struct domain *domain) {
    return !domain_is_open(domain) && !domain_has(domain, JB_OUTFLOW);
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

/* A change of mass, and how far off it may be; both as shares of the mass. */
struct figure {
    double change, doubt;
};

static jb_status find_difference(jb_reference *reference, const jb_solver *solver, struct mass end,
                                 double size, double *compression, struct figure *figure,
                                 jb_error *error) {
    const struct grid *grid = &solver->grid;
    double volume = 1, crossing = 0;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        volume *= grid->spacing[axis] * grid->cells[axis];
    struct arena arena = {0};
    const jb_status status =
        find_compression(reference, solver_time(solver), &arena, compression, error);
    arena_release(&arena);
    TRY(status);
    if (!is_closed(&grid->domain) && *compression < 1)
        TRY(find_crossing(reference, solver_time(solver), &crossing, error));
    *figure = (struct figure){
        .change = (end.sum - solver->tracer.initial_mass.sum) / size,
        .doubt = *compression < 1 ? *compression + (crossing + reference->most_gain) * volume / size
                                  : INFINITY};
    return JB_OK;
}

/* At a jump each node's term is a matter of chance, so the doubt is three standard deviations of a
 * sum of such terms. */
static jb_status find_surplus(jb_reference *reference, const jb_solver *solver, double size,
                              bool is_compressed, struct figure *figure, jb_error *error) {
    const jb_status status = reference_find_surplus(reference, solver, is_compressed, error);
    if (status != JB_OK && status != JB_INCOMPLETE)
        return status;
    const double *sums = is_compressed ? reference->surplus.traced : reference->surplus.plain,
                 *h = solver->grid.spacing, per_size = h[0] * h[1] * h[2] / size;
    if (size > solver->tracer.initial_mass.size && 2 * sums[SURPLUS_SIZES] * per_size > 1)
        return FAILURE(error, JB_UNKNOWN,
                       "there is hardly any at the start or at the end, but for errors");
    *figure = (struct figure){.change = sums[SURPLUS_SUM] * per_size,
                              .doubt = 3 * sqrt(sums[SURPLUS_SQUARES]) * per_size};
    return JB_OK;
}

static jb_status change_of_volumes(const jb_solver *solver, double *change, jb_error *error) {
    const struct mass start = solver->tracer.initial_mass, end = tracer_mass(&solver->tracer);
    const double size = fmax(fmax(start.size, end.size), end.size_of_gains);
    *change = size > 0 ? (end.sum - end.gained - start.sum) / size : NAN;
    return isnan(*change)
               ? FAILURE(error, JB_UNKNOWN, "%s",
                         size > 0 ? "the host has changed phi" : "phi is 0 in every cell")
               : JB_OK;
}

jb_status jb_reference_mass_change(jb_reference *reference, const jb_solver *solver, double *change,
                                   jb_error *error) {
    if (solver->layout.holds_means)
        return change_of_volumes(solver, change, error);
    const double slight_compression = 1e-2, negligible = 1e-6, round_off = 1e-12;
    const struct mass start = solver->tracer.initial_mass, end = tracer_mass(&solver->tracer);
    const bool closed = is_closed(&solver->grid.domain);
    const double size =
        closed && !solver->setup.transport.source.open ? start.size : fmax(start.size, end.size);
    *change = NAN;
    if (isnan(start.sum) || reference->untraceable)
        return FAILURE(error, JB_UNKNOWN, "%s",
                       isnan(start.sum) ? "the host has changed phi"
                                        : "the flow cannot be followed");
    if (!(size > 0))
        return FAILURE(error, JB_UNKNOWN, "phi is 0 at every node");
    double compression;
    struct figure best, surplus;
    TRY(find_difference(reference, solver, end, size, &compression, &best, error));
    if (!closed || !(best.doubt <= fmax(fabs(best.change) / 10, round_off))) {
        TRY(find_surplus(reference, solver, size, compression > slight_compression, &surplus,
                         error));
        /* If they disagree, a puff has crossed between the looks at the sides. */
        if (!(best.doubt < surplus.doubt &&
              fabs(best.change - surplus.change) <= best.doubt + 2 * surplus.doubt))
            best = surplus;
    }
    if (!(best.doubt <= fmax(fabs(best.change), negligible)))
        return FAILURE(error, JB_UNKNOWN, "it is under about %.1e, and this grid cannot tell more",
                       fabs(best.change) + best.doubt);
    *change = best.change;
    return JB_OK;
}

jb_status jb_solver_mass_change(const jb_solver *solver, double *change, jb_error *error) {
    if (solver->layout.holds_means)
        return without_reference_statuses(change_of_volumes(solver, change, error), error);
    jb_reference *reference;
    *change = NAN;
    TRY(reference_of_solver(solver, &reference, error));
    const jb_status status = jb_reference_mass_change(reference, solver, change, error);
    jb_reference_destroy(reference);
    return without_reference_statuses(status, error);
}
