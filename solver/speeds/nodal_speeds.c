/* How fast a host's velocity is at the nodes, inside the domain and across its sides. */
#include "kernels/support/error.h"
#include "solver/speeds/speeds.h"

/* Raises a climb to that height, and returns whether it was lower. */
static bool lift(struct climb *climb, double height) {
    if (!(height > climb_height(climb)))
        return false;
    climb->count = 1;
    climb->best[0].height = height;
    return true;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static void survey_inside(const struct grid *grid, const double *const components[],
                          struct speed_findings *found, double largest[]) {
    const ptrdiff_t nodes = (ptrdiff_t)grid_node_count(grid);
    /* A component that the problem lacks is the first once more, and weighs nothing. */
    const double *u = components[0], *v = components[grid->dims > 1],
                 *w = components[grid->dims > 2 ? 2 : 0], has_v = grid->dims > 1,
                 has_w = grid->dims > 2, *per_length = found->inside[RATE].weight;
    double speed = 0, rate = 0, sum = 0, top_u = 0, top_v = 0, top_w = 0;
#pragma omp simd reduction(max : speed, rate, sum, top_u, top_v, top_w)
    for (ptrdiff_t i = 0; i < nodes; i++) {
        const double a = fabs(u[i]), b = has_v * fabs(v[i]), c = has_w * fabs(w[i]),
                     x = a * per_length[0], y = b * per_length[1], z = c * per_length[2];
        speed = greater(speed, a * a + b * b + c * c);
        rate = greater(rate, x * x + y * y + z * z);
        sum = greater(sum, x + y + z);
        top_u = greater(top_u, a);
        top_v = greater(top_v, b);
        top_w = greater(top_w, c);
    }
    lift(&found->inside[SPEED], sqrt(speed));
    lift(&found->inside[RATE], sqrt(rate));
    lift(&found->inside[RATE_SUM], sum);
    found->sustained = fmax(found->sustained, sum);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        largest[axis] = fmax(largest[axis], (double[]){top_u, top_v, top_w}[axis]);
}

static void survey_side(const struct grid *grid, double t, const double *normal, int axis, int side,
                        struct climb across[2]) {
    const int edge = side ? grid->cells[axis] : 0;
    for (long row = 0; row < grid_rows(grid); row++) {
        struct node_run run = grid_run(grid, row, axis ? 0 : edge, axis ? grid->nodes[0] : 1);
        for (int *node = run.first; node[axis] == edge && run.count-- > 0; node[0]++)
            for (struct climb *climb = across; climb < across + 2; climb++)
                if (lift(climb, climb->weight[axis] * normal[row * grid->nodes[0] + node[0]])) {
                    grid_place_node(grid, node, climb->best[0].at);
                    climb->best[0].at[VARIABLE_T] = t;
                }
    }
}

void survey_nodal_speeds(const struct grid *grid, double t, const double *const components[],
                         struct speed_findings *found, double largest[]) {
    survey_inside(grid, components, found, largest);
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        for (int side = 0; is_bounded(&grid->domain, axis) && side < 2; side++)
            survey_side(grid, t, components[axis], axis, side, found->across[axis][side]);
}

jb_status jb_problem_speeds_at_nodes(const jb_problem *problem, const int cells[],
                                     const double *const components[], jb_speeds *speeds,
                                     jb_error *error) {
    TRY(problem_check_cells(problem, cells, error));
    struct grid grid = grid_make(&problem->domain, cells);
    for (int c = 0; c < grid.dims; c++)
        TRY(check_finite(components[c], (ptrdiff_t)grid_node_count(&grid), "the velocity", error));
    struct arena arena = {0};
    grid_place_nodes(&grid, &arena);
    struct speed_findings found = {.sustained = 0};
    const bool has_nodes = !arena.failed;
    speed_findings_start(&grid.domain, cells, &found);
    if (has_nodes)
        survey_nodal_speeds(&grid, 0, components, &found, (double[JB_MAX_DIMS]){0});
    arena_release(&arena);
    return has_nodes ? speed_findings_conclude(&grid.domain, &found, 0, speeds, error)
                     : error_no_memory(error);
}
