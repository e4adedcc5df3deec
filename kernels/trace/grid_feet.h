/* Grid feet: feet from the velocity at the nodes alone, with no spline and no gather. A series
 * gives each node's displacement, and its central differences the derivatives that a jet's feet
 * carry. */
#pragma once

#include "kernels/trace/displacement.h"
#include "kernels/trace/traced_feet.h"

struct grid_feet;

/* The feet are polynomials as `traced` has them; with shifts, they follow from ones of that
 * degree. *opened is NULL for a grid that has too few nodes between two sides. */
jb_status grid_feet_open(const struct scheme_setup *setup, const struct traced_feet *traced,
                         int degree, struct arena *arena, const struct grid_feet **opened,
                         jb_error *error);

/* For the step from t to t + dt. The thread then takes its rows in order, from `first_row` on. */
void grid_feet_set_step(const struct grid_feet *self, int thread, double t, double dt,
                        long first_row);

/* At each node of a row, the error is about of_differences + ratio last_term. */
struct series_error {
    const double *of_differences, *last_term;
    double ratio;
};

/* In cells, and in phi for a source's gain; without one, those lines are NULL. */
struct feet_errors {
    struct series_error of_feet, of_gain;
};

/* Finds the feet of the next row. */
struct feet_errors grid_feet_find_row(const struct grid_feet *self, int thread, long row);

/* As traced_feet_of_nodes, for a run of that row. */
void grid_feet_of_nodes(const struct grid_feet *self, int thread, const struct node_run *run,
                        const double shift[], double *const foot[FOOT_BLOCKS]);

/* For one node, as kernels/taylor/flops.h counts them. */
double grid_feet_operations(const struct grid_feet *self);
