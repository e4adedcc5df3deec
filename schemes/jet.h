/* Jet schemes: advect, then project (paper, section 3.2). */
#pragma once

#include "kernels/scheme.h"

struct jet_method {
    int degree;   /* the paper's k: the interpolant has degree 2k + 1 */
    enum cut cut; /* CUT_TOTAL leaves the rest to grid-based finite differences */
};

extern const struct scheme_family JET_FAMILY;
