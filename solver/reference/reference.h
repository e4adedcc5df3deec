/* The exact solution and its gradient: from the problem's formula for it, or else by following each
 * characteristic back. Every value comes with a doubt, and no more digits are traced than the error
 * that is being measured calls for. */
#pragma once

#include "solver/problem.h"
#include "solver/reference/follower.h"

/* Points are handled in pieces of up to this many. */
enum { PIECE = MOST_FOLLOWED };

struct exact_value {
    double phi, gradient[JB_MAX_DIMS]; /* the gradient is NaN where it is not known */
    double doubt;                      /* how far the last two traces of the path differ */
    double mass_weight; /* rho times the area weight, if it was traced with gradients */
    enum fate fate;     /* unless it arrived, the rest means nothing */
};

/* What is asked of the reference. Equal questions get the same bits, whatever was asked before. */
struct question {
    double t;
    int rung; /* the accuracy wanted: two digits more on each, from four on rung 0 */
    bool with_gradients;
    bool ignores_formula; /* trace, even though the problem gives its exact solution */
    double duration;      /* of the tracing; reference_question sets it */
    double allowance; /* the trial steps that its paths may take on average; it changes no answer */
};
enum { TOP_RUNG = 5 };

/* What a few paths of a question took, in trial steps on average, over all their traces. */
struct rehearsal {
    double t, trials;
    int rung;
    bool was_cut_short;
};
enum { KEPT_REHEARSALS = (JB_SAMPLE_TIMES + 1) * (TOP_RUNG + 1) };

/* Answers that are kept, for a set of points that is known by its key. */
enum point_kind { AT_NODES_OF_GRID, AT_TRIAL_NODES, AT_CENTRES_OF_BOXES, AT_SAMPLES };
struct table_key {
    enum point_kind points;
    int cells[JB_MAX_DIMS], first_layer, layers;
};

struct exact_table {
    struct exact_table *next;
    struct table_key key;
    struct question question;
    struct arena arena;
    int piece_size;
    struct exact_value *answers;
    bool *is_filled; /* for each piece */
};

/* The terms of the integral of rho (phi - exact) over the nodes: their sum, and those of their
 * squares and their sizes. */
enum { SURPLUS_SUM, SURPLUS_SQUARES, SURPLUS_SIZES, SURPLUS_SUMS };
struct surplus {
    double plain[SURPLUS_SUMS],
        traced[SURPLUS_SUMS]; /* with rho = 1, and with the rho of the paths */
    const jb_solver *of;      /* or NULL. Its mass and time tell whether it is still the same. */
    double of_mass, of_time;
};

struct reference_worker {
    struct follower *follower[2]; /* without gradients and with them */
    const struct sampler *exact;
    double *position[JB_MAX_DIMS];
    struct flow_values values;
};

struct jb_reference {
    struct arena arena; /* holds everything but the problem and the tables, itself included */
    jb_problem *problem;
    double t_final;
    int threads;
    double sampled_mean;    /* of the last samples */
    struct surplus surplus; /* of the last nodes */
    bool is_brief, has_formula;
    bool must_be_defined;    /* at every point, or the error is unknown */
    const char *untraceable; /* why no path can be followed, or NULL */
    double scale;            /* of phi: the width of its data's range */
    double data_width; /* that of the initial data alone, or if they are constant, of inflow */
    double most_gain;  /* the width of what the source can add to phi */
    double noise;      /* in the formulas that paths follow, relative to their size */
    double top_rate;   /* roughly, domains crossed in unit time */
    struct timeline timeline;
    const struct sampler *pace; /* g, if the velocity is g(t) V(x) and paths follow V; or NULL */
    struct flow_values pace_values;
    double pace_noise;                   /* the round-off in g */
    const struct block_kernels *kernels; /* of the exact formula */
    struct reference_worker *workers;
    struct exact_table *tables;
    size_t table_bytes;
    struct rehearsal rehearsals[KEPT_REHEARSALS]; /* the latest, in a ring */
    long rehearsals_made;
};

/* Fails unless the time lies within the reference's, and the solution can be had at all. */
jb_status reference_question(const jb_reference *reference, double t, struct question *question,
                             jb_error *error);

/* That of a question. Measuring a solver, which may be NULL, may take the longer, the more work the
 * solver itself has until t_final. */
double reference_allowance(const jb_reference *reference, const jb_solver *solver);

/* JB_UNKNOWN if the question's paths take more than its allowance. That is counted on a few of
 * them, the same on any threads or ranks. Else sets the trials that a single path may take. */
jb_status reference_rehearse(jb_reference *reference, const struct question *question,
                             long *most_trials, jb_error *error);

/* What the reference aims at on a rung, in the units of phi. */
double reference_accuracy(const jb_reference *reference, int rung);

/* Points in pieces of at most PIECE. Both functions may be called from any of the reference's
 * threads, and `place` more than once. */
struct point_set {
    long pieces;
    struct exact_table *table; /* for the answers, or NULL */
    const void *context;
    void *results;
    /* Returns how many points the piece has. */
    int (*place)(const struct point_set *set, long piece, double (*points)[JB_MAX_DIMS]);
    /* The points have JB_MAX_DIMS coordinates each. */
    void (*visit)(const struct point_set *set, long piece, const double *points, int count,
                  const struct exact_value *answers);
};

/* Shows each piece its answers: from the table, from the formula, or by tracing. */
jb_status reference_visit(jb_reference *reference, const struct point_set *set,
                          const struct question *question, jb_error *error);

/* The table for so many pieces of the given size; NULL if it is not worth its memory. An earlier
 * table may be dropped for it. */
struct exact_table *reference_table(jb_reference *reference, struct table_key key,
                                    const struct question *question, long pieces, int piece_size);

struct table_key key_of_grid(enum point_kind points, const struct grid *grid);

/* The same for a point at each node of a grid, in the pieces of grid_piece. */
struct exact_table *reference_grid_table(jb_reference *reference, enum point_kind points,
                                         const struct grid *grid, const struct question *question);

void reference_drop_tables(jb_reference *reference);

/* For values that a visit found no memory to compute: the error that rests on them is unknown. */
static inline void set_unknown(double values[], int count) {
    for (int i = 0; i < count; i++)
        values[i] = NAN;
}

/* How the points of a measurement fared. */
struct reliability {
    double fates[FATE_COUNT];
    double doubt, largest_error; /* among those that arrived */
    double errors, area; /* for samples: the sums of those, weighed by area, and of the weights */
};

static inline void reliability_count(struct reliability *reliability,
                                     const struct exact_value *answer, double phi) {
    reliability->fates[answer->fate]++;
    if (answer->fate != FATE_ARRIVED)
        return;
    reliability->doubt = worst(reliability->doubt, answer->doubt);
    reliability->largest_error = worst(reliability->largest_error, fabs(phi - answer->phi));
}

void reliability_add(struct reliability *total, const struct reliability *part);
void reliability_of_team(const struct grid *grid, struct reliability *reliability);
/* Both: the sum of this rank's parts, in order, and then of the team's. */
struct reliability reliability_of_parts(const struct grid *grid, const struct reliability parts[],
                                        int count);

/* Whether a higher rung would add nothing to errors that are wanted to this relative precision. */
bool reliability_is_final(const jb_reference *reference, const struct reliability *reliability,
                          int rung, double precision);

/* JB_UNKNOWN, with the cause, if too many points have no exact value or its doubt rivals the error.
 * JB_INCOMPLETE, likewise, if a few had to be left out. */
jb_status reliability_verdict(const jb_reference *reference, const struct reliability *reliability,
                              double t, jb_error *error);

/* Sets the rung at which the solver's error is known to a relative precision, by a trial on some of
 * its nodes. Fails as reliability_verdict does if that already shows that the error cannot be had.
 */
jb_status reference_choose_rung(jb_reference *reference, const jb_solver *solver, double precision,
                                struct question *question, jb_error *error);

/* Measures the nodes for their surplus, unless the reference has it. With `ignores_formula` they
 * are traced in any case. */
jb_status reference_find_surplus(jb_reference *reference, const jb_solver *solver,
                                 bool ignores_formula, jb_error *error);

/* For jb_solver_measure and its like, whose callers know neither JB_UNKNOWN nor JB_INCOMPLETE. */
jb_status reference_of_solver(const jb_solver *solver, jb_reference **reference, jb_error *error);

static inline jb_status without_reference_statuses(jb_status status, jb_error *error) {
    if (status == JB_UNKNOWN && error)
        error->status = JB_INVALID;
    return status == JB_UNKNOWN ? JB_INVALID : status == JB_INCOMPLETE ? JB_OK : status;
}

/* The relative precision of errors that only have to be held against a target. */
#define BRIEF_PRECISION 2e-3
