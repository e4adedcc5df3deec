/* Warns of gridded velocities that are noise at the scale of the grid. In those, errors can grow
 * among nodes whose derivatives are all within their caps, so no limiter of slopes stops them. */
#include <string.h>

#include "kernels/support/error.h"
#include "solver/solver.h"

/* The velocity is looked at on so many stretches of nodes along each axis. */
enum { STRETCHES = 8, LENGTH = 16, POINTS = STRETCHES * LENGTH };

/* They are spread along the grid's diagonal. */
static void place_stretches(const struct grid *grid, int along, double points[]) {
    for (int i = 0; i < POINTS; i++) {
        const int stretch = i / LENGTH;
        int node[JB_MAX_DIMS] = {0};
        double point[JB_MAX_DIMS];
        for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
            const int room = grid->nodes[axis] - (axis == along ? LENGTH : 1);
            node[axis] =
                (int)(room * (stretch + 0.5) / STRETCHES) + (axis == along ? i % LENGTH : 0);
        }
        grid_place_node(grid, node, point);
        memcpy(points + (ptrdiff_t)i * grid->dims, point, (size_t)grid->dims * sizeof *point);
    }
}

jb_status solver_check_noise(jb_solver *solver, jb_error *error) {
    const struct grid *grid = &solver->grid;
    const bool is_exposed = solver->problem->velocity_data &&
                            solver->setup.scheme->family->any_cfl && !solver->state->stays_at_nodes;
    if (!is_exposed || solver->steps_taken < solver->next_noise_check)
        return JB_OK;
    double changes = 0, sizes = 0; /* sums of squares, in cells */
    int turns = 0;                 /* peaks and troughs, which the flank of an eddy lacks */
    for (int along = 0; along < grid->dims; along++) {
        if (grid->nodes[along] < LENGTH)
            continue;
        double points[POINTS * JB_MAX_DIMS], speed[POINTS];
        place_stretches(grid, along, points);
        for (int c = 0; c < grid->dims; c++) {
            TRY(jb_problem_sample(solver->problem, (jb_role)(JB_VELOCITY_X + c),
                                  solver_time(solver), points, POINTS, speed, error));
            for (int i = 1; i < POINTS; i++)
                if (i % LENGTH) {
                    changes += pow((speed[i] - speed[i - 1]) / grid->spacing[c], 2);
                    sizes += pow(speed[i] / grid->spacing[c], 2);
                    turns += i % LENGTH > 1 &&
                             (speed[i] - speed[i - 1]) * (speed[i - 1] - speed[i - 2]) < 0;
                }
        }
    }
    solver->next_noise_check = 2 * solver->steps_taken + 1;
    const bool moves = sqrt(sizes / POINTS) * solver->clock.dt > LEAST_MOVE;
    /* As in a wave of under six cells; white noise changes twice as much. */
    if (changes > sizes && turns > POINTS / 4 && moves)
        warnings_add(&solver->warnings, WARNING_NOISE,
                     "the velocity changes from node to node by more than its own size, and in "
                     "such noise %s can make false peaks; smooth it, or refine the grid",
                     solver->setup.scheme->info.name);
    return JB_OK;
}
