/* How well a solution keeps the shape that a level encloses, measured on a lattice of small boxes.
 * The part of each box above the level comes from the value and gradient at its centre, so shifts
 * far smaller than a box still register. */
#include "kernels/support/error.h"
#include "solver/reference/reference.h"
#include "solver/solver.h"

struct shape_tally {
    struct reliability reliability;
    double all, above, truly_above, differing; /* boxes, each counted by its area */
};

static double part_above(double excess, const double gradient[], const struct grid *boxes) {
    double rise = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < boxes->dims; axis++)
        rise = fmax(rise, fabs(gradient[axis]) * boxes->spacing[axis]);
    return rise > 0 ? fmin(1, fmax(0, 0.5 + excess / rise)) : excess > 0;
}

struct shape_measurement {
    const jb_solver *solver;
    const struct grid *boxes;
    double level;
    int stride; /* the solution is looked at in every so many boxes, where it is far from the level
                 */
};

static int place_centres(const struct point_set *set, long piece, double (*points)[JB_MAX_DIMS]) {
    const struct grid *boxes = ((const struct shape_measurement *)set->context)->boxes;
    const struct node_run run = grid_piece(boxes, piece, PIECE);
    for (int i = 0; i < run.count; i++)
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            points[i][axis] = boxes->domain.lower[axis] +
                              (run.first[axis] + (axis ? 0 : i) + 0.5) * boxes->spacing[axis];
    return run.count;
}

struct glimpse {
    double phi, above;
    bool is_clear; /* its slope would take several strides to reach the level */
};

static struct glimpse look_at(const struct shape_measurement *measurement, const double point[]) {
    double phi = NAN, gradient[JB_MAX_DIMS] = {0};
    jb_solver_evaluate(measurement->solver, point, 1, &phi, gradient, NULL);
    const double excess = phi - measurement->level,
                 from_afar =
                     part_above(excess / (4 * measurement->stride), gradient, measurement->boxes);
    return (struct glimpse){.phi = phi,
                            .above = part_above(excess, gradient, measurement->boxes),
                            .is_clear = from_afar == 0 || from_afar == 1};
}

static void tally_piece(const struct point_set *set, long piece, const double *points, int count,
                        const struct exact_value *exact) {
    const struct shape_measurement *measurement = set->context;
    const double area = problem_area_weight(measurement->solver->problem, points[1]);
    struct shape_tally tally = {.all = area * count};
    struct glimpse ahead = look_at(measurement, points), behind = ahead;
    for (int i = 0, next = 0; i < count; i++) {
        const double truly_above =
            part_above(exact[i].phi - measurement->level, exact[i].gradient, measurement->boxes);
        struct glimpse here = ahead;
        if (i == next) {
            behind = here;
            next = min_int(i + measurement->stride, count - 1);
            ahead = look_at(measurement, points + (ptrdiff_t)next * JB_MAX_DIMS);
        } else if (behind.is_clear && ahead.is_clear && behind.above == truly_above &&
                   ahead.above == truly_above) {
            here.phi = exact[i].phi;
        } else {
            here = look_at(measurement, points + (ptrdiff_t)i * JB_MAX_DIMS);
        }
        reliability_count(&tally.reliability, &exact[i], here.phi);
        const double truly = exact[i].fate == FATE_ARRIVED ? truly_above : here.above;
        tally.above += area * here.above;
        tally.truly_above += area * truly;
        tally.differing += area * fabs(here.above - truly);
    }
    ((struct shape_tally *)set->results)[piece] = tally;
}

static struct grid periodic_grid(const struct domain *bounded, const int cells[]) {
    struct domain domain = {.dims = bounded->dims};
    memcpy(domain.lower, bounded->lower, sizeof domain.lower);
    memcpy(domain.upper, bounded->upper, sizeof domain.upper);
    return grid_make(&domain, cells);
}

/* A few boxes to a cell, more on a coarse grid, one on a huge one. Their number is a power of two
 * if that is affordable, so that many grids share one reference. */
static struct grid boxes_of(const struct grid *grid) {
    static const int WANTED[] = {0, 4096, 512, 64};
    int cells[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        cells[axis] = WANTED[grid->dims];
        while (cells[axis] / 2 >= 8 * grid->cells[axis])
            cells[axis] /= 2;
        cells[axis] = max_int(cells[axis], grid->cells[axis]);
    }
    struct grid boxes = periodic_grid(&grid->domain, cells);
    if (grid->slab.team) { /* those whose centres lie in this process's cells */
        const int axis = grid->slab.axis;
        const double in_cell = (double)cells[axis] / grid->cells[axis];
        const int end = (int)ceil((grid->slab.first + grid->slab.count) * in_cell - 0.5);
        boxes.slab.first = (int)ceil(grid->slab.first * in_cell - 0.5);
        boxes.slab.count = min_int(end, cells[axis]) - boxes.slab.first;
    }
    return boxes;
}

/* The shape is the smaller side of the level at t = 0, and stays that side however it grows. */
static jb_status find_inside(const jb_problem *problem, double level, bool *is_below,
                             jb_error *error) {
    enum { POINTS = 4096 };
    const struct domain *domain = &problem->domain;
    struct arena arena = {0};
    double *points = arena_take(&arena, (size_t)POINTS * (JB_MAX_DIMS + 1), sizeof *points);
    if (!points)
        return error_no_memory(error);
    double *values = points + (ptrdiff_t)POINTS * JB_MAX_DIMS;
    for (long i = 0; i < POINTS; i++)
        spread_point(domain, i, points + i * domain->dims);
    const jb_status status =
        jb_problem_sample(problem, JB_INITIAL, 0, points, POINTS, values, error);
    int above = 0;
    for (int i = 0; i < POINTS; i++)
        above += values[i] > level;
    *is_below = above > POINTS / 2;
    arena_release(&arena);
    return status;
}

static jb_status tally_boxes(jb_reference *reference, const jb_solver *solver,
                             const struct question *question, const struct grid *boxes,
                             double level, struct shape_tally *total, jb_error *error) {
    const long pieces = grid_pieces(boxes, PIECE);
    struct arena arena = {0};
    struct shape_tally *parts = arena_take(&arena, (size_t)pieces, sizeof *parts);
    if (!parts)
        return error_no_memory(error);
    const int half_a_cell = boxes->cells[0] / solver->grid.cells[0] / 2;
    const struct point_set set = {
        .pieces = pieces,
        .table = reference_grid_table(reference, AT_CENTRES_OF_BOXES, boxes, question),
        .context = &(
            struct shape_measurement){.solver = solver,
                                      .boxes = boxes,
                                      .level = level,
                                      .stride = reference->is_brief ? max_int(1, half_a_cell) : 1},
        .results = parts,
        .place = place_centres,
        .visit = tally_piece};
    const jb_status status = reference_visit(reference, &set, question, error);
    struct reliability reliability = {0};
    double sums[4] = {0};
    for (long piece = 0; piece < pieces; piece++) {
        reliability_add(&reliability, &parts[piece].reliability);
        sums[0] += parts[piece].above;
        sums[1] += parts[piece].truly_above;
        sums[2] += parts[piece].differing;
        sums[3] += parts[piece].all;
    }
    arena_release(&arena);
    reliability_of_team(&solver->grid, &reliability);
    grid_reduce(&solver->grid, sums, 4, 4);
    *total = (struct shape_tally){.reliability = reliability,
                                  .above = sums[0],
                                  .truly_above = sums[1],
                                  .differing = sums[2],
                                  .all = sums[3]};
    return status;
}

jb_status jb_reference_measure_shape(jb_reference *reference, const jb_solver *solver, double level,
                                     jb_shape_errors *errors, jb_error *error) {
    *errors = (jb_shape_errors){.size = NAN, .true_size = NAN, .symmetric_difference = NAN};
    const struct grid boxes = boxes_of(&solver->grid);
    struct question question;
    struct shape_tally total;
    bool is_below;
    TRY(find_inside(reference->problem, level, &is_below, error));
    TRY(reference_question(reference, solver_time(solver), &question, error));
    question.with_gradients = true;
    TRY(reference_choose_rung(reference, solver, BRIEF_PRECISION, &question, error));
    TRY(tally_boxes(reference, solver, &question, &boxes, level, &total, error));
    const jb_status verdict = reliability_verdict(reference, &total.reliability, question.t, error);
    const double count = total.all, box = boxes.spacing[0] * boxes.spacing[1] * boxes.spacing[2];
    if (verdict != JB_UNKNOWN)
        *errors = (jb_shape_errors){
            .size = box * (is_below ? count - total.above : total.above),
            .true_size = box * (is_below ? count - total.truly_above : total.truly_above),
            .symmetric_difference = box * total.differing};
    return verdict;
}

jb_status jb_solver_measure_shape(const jb_solver *solver, double level, jb_shape_errors *errors,
                                  jb_error *error) {
    jb_reference *reference;
    TRY(reference_of_solver(solver, &reference, error));
    const jb_status status = jb_reference_measure_shape(reference, solver, level, errors, error);
    jb_reference_destroy(reference);
    return without_reference_statuses(status, error);
}
