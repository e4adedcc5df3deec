/* Upwind-biased stencils in space, and Runge-Kutta in time. */
#pragma once

#include "weno/edges.h"

struct stencil_method {
    enum stencil stencil;
    struct closure open,
        closed; /* at a side through which data enter, and at any other; see edges.h */
};

struct scheme_plan stencil_plan(const struct scheme_setup *setup);
jb_status stencil_open(const struct scheme_setup *setup, const struct field field[2],
                       struct arena *arena, const struct scheme_state **state, jb_error *error);
