/* The solution and its gradient between the nodes: at scattered points, and on other grids. */
#include <omp.h>
#include <stdint.h>

#include "kernels/support/error.h"
#include "solver/deferred/deferred.h"
#include "solver/means.h"

/* So many points take about as long as waking the threads does. */
enum { SCATTERED_WORTH_A_THREAD = 2048, IN_LATTICE_WORTH_A_THREAD = 32768 };

enum { USUAL_SCRATCH = 2048 };

static struct interpolation interpolation_of(const struct tracer *tracer, bool with_slopes) {
    const jb_solver *solver = tracer->solver;
    return (struct interpolation){.interpolant = solver->state->interpolant
                                                     ? solver->state->interpolant
                                                     : &solver->through_nodes,
                                  .field = tracer->current,
                                  .with_slopes = with_slopes};
}

static bool is_tensor_product(const jb_solver *solver) {
    return !solver->state->interpolate && !solver->layout.holds_means;
}

static void interpolate_few(const struct tracer *tracer, const struct interpolation *job,
                            const struct few_points *few, double found[MOST_RESULTS][MAX_LANES]) {
    const jb_solver *solver = tracer->solver;
    if (is_tensor_product(solver)) {
        interpolant_kernels_find(solver->setup.isa)->at_points(job, few, found);
    } else if (solver->state->interpolate) {
        solver->state->interpolate(solver->state, job->field, few, found);
    } else {
        const struct reconstruction of_means = means_reconstruction(tracer, job->field);
        means_at_points(&of_means, few, job->with_slopes, found);
    }
}

/* ---- Scattered points ---- */

static bool is_inside(const struct grid *grid, int axis, double x, double *cells) {
    *cells = (domain_wrap(&grid->domain, axis, x) - grid->domain.lower[axis]) / grid->spacing[axis];
    return *cells > -1e-6 && *cells < grid->cells[axis] + 1e-6;
}

struct point_list {
    const double *points;
    size_t count, stride;
    double *values, *gradients;
};

/* Of the groups of MAX_LANES points, those of the share. Returns the first coordinate that lies
 * outside the domain, or SIZE_MAX. */
static size_t evaluate_groups(const struct tracer *tracer, const struct point_list *list,
                              struct share groups, void *scratch) {
    const struct grid *grid = &tracer->solver->grid;
    struct interpolation job = interpolation_of(tracer, list->gradients);
    job.scratch = scratch;
    struct few_points few = {.count = 0};
    for (size_t first = (size_t)groups.begin * MAX_LANES; first < (size_t)groups.end * MAX_LANES;
         first += MAX_LANES) {
        few.count = list->count - first < MAX_LANES ? (int)(list->count - first) : MAX_LANES;
        for (int i = 0; i < MAX_LANES; i++)
            for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
                const size_t at = (first + (size_t)min_int(i, few.count - 1)) * list->stride + axis;
                if (!is_inside(grid, axis, list->points[at], &few.cells[axis][i]))
                    return at;
            }
        double found[MOST_RESULTS][MAX_LANES];
        interpolate_few(tracer, &job, &few, found);
        memcpy(list->values + first, found[0], (size_t)few.count * sizeof(double));
        for (int axis = 0; list->gradients && axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            for (int i = 0; i < few.count; i++)
                list->gradients[(first + i) * grid->dims + axis] =
                    found[1 + axis][i] / grid->spacing[axis];
    }
    return SIZE_MAX;
}

static jb_status refuse_point(const double *points, size_t at, size_t stride, jb_error *error) {
    return FAILURE(error, JB_INVALID, "point %zu lies outside the domain, at %c = %g", at / stride,
                   'x' + (int)(at % stride), points[at]);
}

static jb_status compose_at(const struct tracer *tracer, struct reading reading, jb_error *error) {
    const struct grid *grid = &tracer->solver->grid;
    for (size_t at = 0; at < reading.count * reading.stride; at += reading.stride)
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            if (!is_inside(grid, axis, reading.points[at + axis], &(double){0}))
                return refuse_point(reading.points, at + axis, reading.stride, error);
    return tracer_compose(tracer, reading, error);
}

jb_status jb_solver_evaluate_map(const jb_solver *solver, const double *points, size_t count,
                                 double *origins, double *jacobians, jb_error *error) {
    if (!defers_phi(solver))
        return FAILURE(error, JB_INVALID, "%s has no map; map3, map5 and trace do",
                       solver->setup.scheme->info.name);
    if (!origins)
        return FAILURE(error, JB_INVALID, "the array for the origins is missing");
    return compose_at(&solver->tracer,
                      (struct reading){.points = points,
                                       .count = count,
                                       .stride = (size_t)solver->grid.dims,
                                       .origins = origins,
                                       .jacobians = jacobians},
                      error);
}

jb_status tracer_evaluate(const struct tracer *tracer, const double *points, size_t count,
                          size_t stride, double *values, double *gradients, jb_error *error) {
    if (defers_phi(tracer->solver)) {
        struct reading reading = {.points = points,
                                  .count = count,
                                  .stride = stride,
                                  .values = values,
                                  .slope_stride = (size_t)tracer->solver->grid.dims};
        for (size_t axis = 0; gradients && axis < reading.slope_stride && axis < JB_MAX_DIMS;
             axis++)
            reading.slopes[axis] = gradients + axis;
        return compose_at(tracer, reading, error);
    }
    const struct point_list list = {.points = points,
                                    .count = count,
                                    .stride = stride,
                                    .values = values,
                                    .gradients = gradients};
    const long groups = (long)((count + MAX_LANES - 1) / MAX_LANES);
    const int threads =
        solver_threads_for(tracer->solver, (double)count / SCATTERED_WORTH_A_THREAD);
    const size_t doubles =
        interpolant_scratch(interpolation_of(tracer, false).interpolant, NULL) + MAX_LANES;
    struct arena arena = {0};
    double few[USUAL_SCRATCH]; /* spares a host that asks for one point at a time an allocation */
    double *scratch = threads == 1 && doubles <= USUAL_SCRATCH
                          ? few
                          : arena_take(&arena, (size_t)threads * doubles, sizeof *scratch);
    if (!scratch)
        return error_no_memory(error);
    size_t outside = SIZE_MAX;
    if (threads == 1) /* even a team of one takes longer to form than a point does */
        outside = evaluate_groups(tracer, &list, share_of(groups, 0, 1), scratch);
    else
#pragma omp parallel for num_threads(threads) reduction(min : outside)
        for (int share = 0; share < threads; share++) {
            const size_t its = evaluate_groups(tracer, &list, share_of(groups, share, threads),
                                               scratch + (size_t)share * doubles);
            outside = its < outside ? its : outside;
        }
    arena_release(&arena);
    return outside == SIZE_MAX ? JB_OK : refuse_point(points, outside, stride, error);
}

jb_status jb_solver_evaluate(const jb_solver *solver, const double *points, size_t count,
                             double *values, double *gradients, jb_error *error) {
    return tracer_evaluate(&solver->tracer, points, count, (size_t)solver->grid.dims, values,
                           gradients, error);
}

/* ---- Lattices ---- */

static void evaluate_pieces(const struct tracer *tracer, const struct interpolation *job,
                            const struct lattice *lattice, struct share pieces,
                            double *const results[MOST_RESULTS]) {
    const jb_solver *solver = tracer->solver;
    if (is_tensor_product(solver)) {
        interpolant_kernels_find(solver->setup.isa)->on_lattice(job, lattice, pieces, results);
        return;
    }
    for (long piece = pieces.begin; piece < pieces.end; piece++) {
        const struct node_run run = lattice_piece(lattice, piece);
        for (int done = 0; done < run.count; done += MAX_LANES) {
            struct few_points few = {.count = min_int(MAX_LANES, run.count - done)};
            for (int axis = 0; axis < JB_MAX_DIMS; axis++)
                for (int i = 0; i < MAX_LANES; i++)
                    few.cells[axis][i] = lattice_place(
                        lattice, axis,
                        run.first[axis] + (axis == 0 ? done + min_int(i, few.count - 1) : 0));
            double found[MOST_RESULTS][MAX_LANES];
            interpolate_few(tracer, job, &few, found);
            for (int r = 0; r < MOST_RESULTS && r <= solver->grid.dims; r++)
                if (results[r])
                    memcpy(results[r] + lattice_index(lattice, run.first) + done, found[r],
                           (size_t)few.count * sizeof(double));
        }
    }
}

jb_status tracer_evaluate_lattice(const struct tracer *tracer, const struct lattice *lattice,
                                  double *const results[MOST_RESULTS], jb_error *error) {
    if (defers_phi(tracer->solver))
        return tracer_compose(tracer,
                              (struct reading){.lattice = lattice,
                                               .values = results[0],
                                               .slopes = {results[1], results[2], results[3]},
                                               .slope_stride = 1},
                              error);
    const struct interpolation shared =
        interpolation_of(tracer, results[1] || results[2] || results[3]);
    const long points = lattice_rows(lattice) * lattice->count[0];
    const int threads =
        solver_threads_for(tracer->solver, (double)points / IN_LATTICE_WORTH_A_THREAD);
    const size_t doubles = interpolant_scratch(shared.interpolant, lattice) + MAX_LANES;
    struct arena arena = {0};
    double *scratch = arena_take(&arena, (size_t)threads * doubles, sizeof *scratch);
    if (!scratch)
        return error_no_memory(error);
#pragma omp parallel for num_threads(threads)
    for (int share = 0; share < threads; share++) {
        struct interpolation job = shared;
        job.scratch = scratch + (size_t)share * doubles;
        evaluate_pieces(tracer, &job, lattice, share_of(lattice_pieces(lattice), share, threads),
                        results);
    }
    for (int axis = 0; axis < tracer->solver->grid.dims && axis < JB_MAX_DIMS; axis++)
        for (long i = 0; results[1 + axis] && i < points; i++)
            results[1 + axis][i] /= tracer->solver->grid.spacing[axis];
    arena_release(&arena);
    return JB_OK;
}

jb_status jb_solver_read_on_grid(const jb_solver *solver, const int cells[], double *phi,
                                 jb_error *error) {
    TRY(problem_check_cells(solver->problem, cells, error));
    if (solver->grid.slab.team)
        return FAILURE(error, JB_INVALID, "a solver with a team cannot be read on another grid");
    const struct grid other = grid_make(&solver->grid.domain, cells);
    struct lattice lattice = {.first = {0}};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        lattice.spacing[axis] =
            axis < other.dims ? (double)solver->grid.cells[axis] / other.cells[axis] : 0;
        lattice.count[axis] = other.nodes[axis];
    }
    TRY(tracer_evaluate_lattice(&solver->tracer, &lattice, (double *[MOST_RESULTS]){phi}, error));
    const jb_limits limits = jb_solver_limits(solver);
    if (!holds_bounds(limits.limiter))
        return JB_OK;
    const struct range bounds = {.least = limits.bounds[0], .greatest = limits.bounds[1]};
    for (long i = 0, count = (long)grid_node_count(&other); i < count; i++)
        phi[i] = range_clamp(bounds, phi[i]);
    return JB_OK;
}
