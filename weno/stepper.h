/* Upwind-biased stencils in space, and Runge-Kutta in time. */
#pragma once

#include "kernels/scheme.h"
#include "weno/stencil.h"

struct stencil_method {
    enum stencil stencil;
};

struct scheme_plan stencil_plan(const struct scheme_setup *setup);
jb_status stencil_open(const struct scheme_setup *setup, const struct field field[2],
                       struct arena *arena, const struct stepper **stepper, jb_error *error);
