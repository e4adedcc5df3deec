/* The data on the open sides of finite volumes, at the middle of each face there. */
#pragma once

#include "kernels/scheme.h"

struct side_data;

/* *opened is NULL if no side is open. */
jb_status side_data_open(const struct scheme_setup *setup, struct arena *arena,
                         const struct side_data **opened, jb_error *error);

/* Each thread samples its share, for the step from t to t + dt. Steady data need only the first. */
void side_data_set_step(const struct side_data *self, int thread, bool is_first, double t,
                        double dt);

/* At the start and at the end of that step, for a cell on the side; and so on for the next along x.
 */
const double *side_data_at(const struct side_data *self, int axis, int side, const int cell[]);

/* The spline of a host's input on a side, or NULL. */
const struct spline *side_of_host(const struct transport *transport, int axis, int side);
