/* What is kept of a run. One table of columns drives the HDF5 file and the JSON. */
#pragma once

#include "bench/support/json.h"
#include "bench/support/text.h"
#include "jetbench.h"

/* Seconds that one repetition took, and that a fixed piece of work took just before it. */
struct sample {
    double cpu, wall, yardstick;
};

#define STATUS_OK "ok"
#define STATUS_DIVERGED "diverged"
#define STATUS_FAILED "failed" /* for want of memory, say */
#define STATUS_INTERRUPTED "interrupted"
#define STATUS_EXTRAPOLATED "extrapolated" /* predicted, never run */
/* Rows of a ranking that missed the target, and have no cost: */
#define STATUS_STALLED "stalled"         /* the error has stopped falling */
#define STATUS_UNCONFIRMED "unconfirmed" /* it falls, but at no steady order */
#define STATUS_UNMEASURED "unmeasured"   /* it is unknown */
#define STATUS_EXCLUDED "excluded"       /* the scheme cannot meet a constraint */

#define ROLE_ROW "row"           /* asked for by name */
#define ROLE_PROBE "probe"       /* made on the way by a search */
#define ROLE_IMPORTED "imported" /* made by another program */
#define ROLE_COARSEST "coarsest" /* what a search found */

/* A number that is not known is NaN. */
struct run {
    const char *study, *method, *role;
    const char *scheme, *case_name, *parameters, *data, *rk, *isa, *status, *techniques;
    const char *limiter, *feet, *velocity;
    long push_order, outputs, output_cells; /* 0 if there is none */
    long tracers, maps;
    const char *warnings; /* one on each line */
    long dims, n, nx, ny, nz, steps, threads, threads_used, ranks;
    double dt, cfl, dt_power, t_final, max_speed, weno_eps, weno_p;
    long weno_eps_follows_data;
    double limited;       /* how many values the limiter changed */
    double feet_expanded; /* the share of coarse or grid feet that did not have to be traced */
    double unknowns;
    double error_sampled, error_sampled_l1;
    double error_linf, error_l2, error_l1, error_gradient, mass_drift, overshoot, reference_error;
    double mass_change;
    double volume_lost, symmetric_difference;    /* as fractions of the true shape */
    double functional_initial, functional_final; /* on request */
    double wall_seconds, cpu_seconds, cpu_seconds_low, cpu_seconds_high, memory_bytes;
    double halo_bytes, halo_messages; /* that the busiest rank sends in a step */
    double flops;                     /* for a node and a step, as the library counts them */
    double instructions;              /* counted by callgrind, on request */
    long timed;                       /* by the timing rule, rather than in passing */
    long noisy;
    LIST(struct sample) samples;
    /* Not stored: */
    const char *why_no_mass;     /* the mass_change is unknown; or NULL */
    bool is_far_outside;         /* of the range that its data allow */
    double irregular_operations; /* as in jb_operations */
    bool has_copies;             /* its further tracers are those of --tracers, not the case's */
};

typedef LIST(struct run *) runs;

enum column_type { COLUMN_TEXT, COLUMN_INTEGER, COLUMN_REAL };

struct column {
    const char *name;
    enum column_type type;
    size_t offset;
};

extern const struct column RUN_COLUMNS[]; /* ends with a NULL name */

static inline void *run_field(const struct run *run, const struct column *column) {
    return (char *)run + column->offset;
}

/* With every number unknown and every text empty, but for these: a run that does not say had one
 * tracer, traced feet and a known velocity. */
struct run *run_blank(void);

json_t *run_to_json(const struct run *run);
/* Fields that the object lacks stay as they are. */
void run_from_json(struct run *run, const json_t *object);

static inline bool run_is_ok(const struct run *run) {
    return same(run->status, STATUS_OK);
}

static inline bool run_is_pushed(const struct run *run) {
    return run->push_order > 0;
}

static inline bool defers_phi(const char *scheme) {
    return jb_scheme_has_quality(scheme, JB_DEFERS_PHI);
}

static inline bool run_is_probe(const struct run *run) {
    return same(run->role, ROLE_PROBE);
}

/* "150", or "150x75" if the axes differ. */
const char *run_grid_text(const struct run *run);

/* What it pays for beside its steps, in words; empty if nothing. */
const char *run_regime_text(const struct run *run);

/* Nodes times steps and tracers. */
double run_work(const struct run *run);

/* Adds a warning, unless the run has it. */
void run_warn(struct run *run, const char *warning);
names run_warnings(const struct run *run);
/* Prints those that this process has not printed yet, each after the given words. */
void run_tell_warnings(const struct run *run, const char *before);

/* Copies every measure of error, and adds the warnings. */
void run_copy_errors(struct run *to, const struct run *from);

/* The first of the named columns in which two runs differ, or NULL. */
const char *run_difference(const struct run *a, const struct run *b, names settings);

/* How many steps lead to time t; whole if that is a step's end, but for round-off. */
double run_steps_until(const struct run *run, double t);

/* That of its scheme; an imported solver is a family of its own. */
const char *run_family(const struct run *run);
