/* Whether a velocity diverges, as JB_LIMITER_CONSERVATIVE must know. It is judged by differences at
 * a few well-spread nodes, which serves formulas, files and a host's arrays alike. */
#include "kernels/grid/lagrange.h"
#include "kernels/support/error.h"
#include "solver/fixer.h"
#include "solver/range/survey.h"

enum { NODES = 32, STENCIL = 7 };

/* Of the velocity's gradients; over and above what the differences themselves may be off by. */
static const double MOST_DIVERGENCE = 1e-3;

/* Sums of squares over the nodes: of the divergence, of how far each of its terms is from that by
 * differences of order 2, and of the gradients, each in the domain's own lengths. */
enum { DIVERGENCE, DOUBT, GRADIENTS, SUMS };

struct stencils {
    int count, points[JB_MAX_DIMS];
    int middle[NODES][JB_MAX_DIMS]; /* each node's place in its stencil along an axis */
    node_index nodes[NODES * JB_MAX_DIMS * STENCIL];
};

/* A process takes those that it owns. */
static void place_stencils(const struct grid *grid, long look, struct stencils *all) {
    node_index *next = all->nodes;
    for (long i = look * NODES; i < (look + 1) * NODES; i++) {
        int node[JB_MAX_DIMS] = {0};
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            node[axis] = (int)(spread_coordinate(grid->dims, axis, i) * grid->nodes[axis]);
        if (!grid_owns(grid, node))
            continue;
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
            const bool has_sides = is_bounded(&grid->domain, axis);
            const int nodes = grid->nodes[axis],
                      points = all->points[axis] = has_sides ? min_int(STENCIL, nodes) : STENCIL,
                      centred = node[axis] - STENCIL / 2,
                      first = has_sides ? max_int(0, min_int(centred, nodes - points)) : centred;
            all->middle[all->count][axis] = node[axis] - first;
            for (int j = 0; j < STENCIL; j++, next++) {
                memcpy(*next, node, sizeof node);
                (*next)[axis] = wrap(first + min_int(j, points - 1), nodes);
            }
        }
        all->count++;
    }
}

/* In cells, from the values that are at most `width` together. */
static double slope_of(const double values[], int points, int middle, int width) {
    width = min_int(width, points);
    const int first = max_int(0, min_int(middle - width / 2, points - width));
    const struct lagrange weights = lagrange_weights(width, middle - first);
    double slope = 0;
    for (int j = 0; j < width; j++)
        slope += weights.slope[j] * values[first + j];
    return slope;
}

jb_status fixer_check_flow(const jb_solver *solver, double t, long look, jb_error *error) {
    const struct grid *grid = &solver->grid;
    const int dims = min_int(grid->dims, JB_MAX_DIMS);
    struct stencils all = {.count = 0};
    place_stencils(grid, look, &all);
    double points[COUNT_OF(all.nodes) * JB_MAX_DIMS], speed[COUNT_OF(all.nodes)],
        divergence[NODES] = {0}, sums[SUMS] = {0};
    for (int c = 0; all.count > 0 && c < dims; c++) {
        TRY(solver_sample_nodes(solver, t, c, all.nodes, (size_t)all.count * dims * STENCIL, points,
                                speed, error));
        for (int k = 0; k < all.count * dims * STENCIL; k++) /* in cells, and as a flux */
            speed[k] *= problem_area_weight(solver->problem, grid->coordinate[1][all.nodes[k][1]]) /
                        grid->spacing[c];
        for (int i = 0; i < all.count; i++)
            for (int axis = 0; axis < dims; axis++) {
                const double *values = speed + (ptrdiff_t)(i * dims + axis) * STENCIL;
                const int middle = all.middle[i][axis];
                const double slope = slope_of(values, all.points[axis], middle, STENCIL);
                sums[GRADIENTS] +=
                    (pow(slope * grid->cells[axis], 2) + 1e-12 * pow(values[middle], 2)) /
                    pow(grid->cells[c], 2);
                if (axis != c)
                    continue;
                divergence[i] += slope;
                sums[DOUBT] += pow(slope - slope_of(values, all.points[axis], middle, 3), 2);
            }
    }
    for (int i = 0; i < all.count; i++)
        sums[DIVERGENCE] += divergence[i] * divergence[i];
    grid_reduce(grid, sums, SUMS, SUMS);
    if (!(sqrt(sums[DIVERGENCE]) > MOST_DIVERGENCE * sqrt(sums[GRADIENTS]) + 2 * sqrt(sums[DOUBT])))
        return JB_OK;
    return FAILURE(error, JB_INVALID,
                   "the limiter 'conservative' is for flows without divergence, but at t = %g that "
                   "is %.2g times the size of the velocity's gradients; take 'bounds', or a "
                   "finite-volume scheme such as ppm",
                   t, sqrt(sums[DIVERGENCE] / sums[GRADIENTS]));
}

/* It looks in every step, each time at other nodes. In a steady flow it stops once it has seen as
 * many as the grid has. */
jb_status solver_check_divergence(const jb_solver *solver, double dt, long steps, jb_error *error) {
    const int *nodes = solver->grid.nodes;
    const double all_nodes = (double)nodes[0] * nodes[1] * nodes[2];
    const jb_solver *each = solver->first;
    while (each && each->tracer.limits.limiter != JB_LIMITER_CONSERVATIVE)
        each = each->next;
    for (long i = 0; each && i < steps; i++) {
        const long step = solver->steps_taken + i;
        if (!solver->setup.transport.velocity.is_steady || (double)step * NODES < all_nodes)
            TRY(fixer_check_flow(solver, solver_time(solver) + ((double)i + 0.5) * dt, step + 1,
                                 error));
    }
    return JB_OK;
}
