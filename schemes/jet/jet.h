/* Jet schemes: advect, then project (paper, section 3.2). */
#pragma once

#include "kernels/scheme.h"

/* How the derivatives at the nodes are found. */
enum jet_update {
    UPDATE_ANALYTIC,             /* all of them from the step itself (section 3.3.1) */
    UPDATE_CELL_DIFFERENCES,     /* the total jet so, and the rest within each cell (section 2.5) */
    UPDATE_AVERAGED_DIFFERENCES, /* the same, then averaged over the cells at each node */
    UPDATE_EPSILON,              /* by differences between nearby characteristics (section 3.3.2) */
    UPDATE_LOWER_ORDER           /* by a cheaper step than the value's: not superconsistent */
};

struct jet_method {
    int degree; /* the paper's k: the interpolant has degree 2k + 1 */
    enum jet_update update;
    const char *derivative_rk; /* for UPDATE_LOWER_ORDER */
};

struct scheme_plan jet_plan(const struct scheme_setup *setup);
jb_status jet_open(const struct scheme_setup *setup, const struct field field[2],
                   struct arena *arena, const struct scheme_state **state, jb_error *error);
