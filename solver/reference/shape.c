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

/* The solution at the centres of a piece of the boxes, and then its slope along each axis. */
static void look_at(const struct shape_measurement *measurement, const double *first_point,
                    int count, double found[MOST_RESULTS][PIECE]) {
    const struct grid *grid = &measurement->solver->grid;
    struct lattice centres = {.spacing = {measurement->boxes->spacing[0] / grid->spacing[0]},
                              .count = {count, 1, 1}};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        centres.first[axis] = (first_point[axis] - grid->domain.lower[axis]) / grid->spacing[axis];
    if (tracer_evaluate_lattice(&measurement->solver->tracer, &centres,
                                (double *[]){found[0], found[1], found[2], found[3]},
                                NULL) != JB_OK)
        set_unknown(found[0], count);
}

static void tally_piece(const struct point_set *set, long piece, const double *points, int count,
                        const struct exact_value *exact) {
    const struct shape_measurement *measurement = set->context;
    const double area = problem_area_weight(measurement->solver->problem, points[1]);
    struct shape_tally tally = {.all = area * count};
    double found[MOST_RESULTS][PIECE] = {{0}};
    look_at(measurement, points, count, found);
    for (int i = 0; i < count; i++) {
        const double above = part_above(found[0][i] - measurement->level,
                                        (double[]){found[1][i], found[2][i], found[3][i]},
                                        measurement->boxes),
                     truly_above = part_above(exact[i].phi - measurement->level, exact[i].gradient,
                                              measurement->boxes),
                     truly = exact[i].fate == FATE_ARRIVED ? truly_above : above;
        reliability_count(&tally.reliability, &exact[i], found[0][i]);
        tally.above += area * above;
        tally.truly_above += area * truly;
        tally.differing += area * fabs(above - truly);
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
    const struct point_set set = {
        .pieces = pieces,
        .table = reference_grid_table(reference, AT_CENTRES_OF_BOXES, boxes, question),
        .context = &(struct shape_measurement){.solver = solver, .boxes = boxes, .level = level},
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
