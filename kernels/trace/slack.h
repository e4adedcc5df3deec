/* Whether feet are good enough for a row of phi: they may add a tenth to what the scheme's
 * interpolant loses there in a step. That loss is measured, by how far the interpolant of cells
 * twice as large misses the nodes in their middles. */
#pragma once

#include "kernels/grid/field.h"
#include "kernels/trace/grid_feet.h"

enum { MOST_SLACK_REACH = 5 };

struct slack_job {
    const struct grid *grid;
    const struct field *phi;
    int order;       /* of the interpolant: Hermite's if phi has derivatives, and else a spline */
    const int *node; /* of the row */
    /* Above 0 if phi is a map's displacement. That takes the feet's errors whole, and has lost
     * nothing while it is new, so this stands in for the least loss. */
    double loss_of_map;
    struct feet_errors errors;
    bool *is_doubtful; /* gets one for each MAX_LANES nodes */
};

/* Returns whether any is. */
typedef bool slack_kernel(const struct slack_job *job);
#define DECLARE_SLACK_KERNEL(isa) slack_kernel slack_doubt_##isa;
ISA_LIST(DECLARE_SLACK_KERNEL)
