/* Schemes that put their work off until phi is read. Phi at a point is then the initial or inflow
 * data where its path began, and that path has *legs*: the maps of an atlas, or steps to trace. */
#pragma once

#include "solver/solver.h"

static inline bool defers_phi(const jb_solver *solver) {
    return solver->setup.scheme->family->defers_phi;
}

/* ---- Keeping the legs (deferred.c) ---- */

/* Fails if such a scheme cannot take the problem. */
jb_status deferred_check(const jb_problem *problem, const struct scheme_setup *setup,
                         jb_error *error);

/* These do nothing for any other scheme. Call them before its state is opened, before each batch of
 * steps, and once the solver has moved in time by so many steps, or been restored. */
jb_status deferred_open(jb_solver *solver, jb_error *error);
jb_status deferred_prepare_step(jb_solver *first, jb_error *error);
jb_status deferred_follow_clock(jb_solver *solver, long steps, jb_error *error);

/* Call before reading the tracer's field, whose nodes are set only then. A failure makes them NaN.
 */
jb_status tracer_fill_nodes(const struct tracer *tracer, jb_error *error);

/* Fails if the scheme has no phi that could be changed. */
jb_status deferred_refuse_change(const jb_solver *solver, jb_error *error);

/* The parts of a checkpoint, beyond phi at the nodes. */
int deferred_parts(const jb_solver *solver);
void deferred_save_part(const jb_solver *solver, int part, double *values);
void deferred_restore_part(jb_solver *solver, int part, const double *values);

/* ---- Following them (composition.c) ---- */

/* Points of the domain, as a list or as a lattice, and what is wanted at them. */
struct reading {
    const double *points;
    size_t count, stride;
    const struct lattice *lattice; /* in place of those */
    /* Any may be NULL. The entries of a slope are `slope_stride` apart. */
    double *values, *slopes[JB_MAX_DIMS], *origins, *jacobians;
    size_t slope_stride;
};

jb_status tracer_compose(const struct tracer *tracer, struct reading reading, jb_error *error);
