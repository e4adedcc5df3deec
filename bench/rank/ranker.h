/* The parts of `rank`. rank.c spends the budget, and calls on the others: tune.c proposes steps and
 * steppers, finalists.c times the best runs, and rows.c says what was found. All rest on ranker.c.
 */
#pragma once

#include "bench/rank/rank.h"
#include "bench/rank/search.h"

/* Among families, a scheme is dropped once it would cost BEHIND times its family's leader, or
 * FAR_BEHIND times more against the leader of all. Tuning may yet make up BEHIND_UNTUNED. */
static const double BEHIND = 3, BEHIND_UNTUNED = 10, FAR_BEHIND = 100;

/* A scheme contends while it may cost less than this many times the leader. */
static const double CONTENDING = 2;
/* Measuring errors may take this share of the time. A probe that would take it past that share of
 * the time so far waits for all others, unless its scheme contends. */
static const double MEASURING_SHARE = 0.3;

/* A scheme with one step and stepper. */
struct candidate {
    const jb_scheme_info *scheme;
    jb_scheme_traits traits;
    const char *method;
    struct settings settings;
    int level;          /* of its step: 0 is the default, and each is a fixed factor longer */
    int stepper;        /* its place in jb_rk_at */
    bool is_rescue;     /* it stands in for a longer default step that proved unstable */
    bool is_challenger; /* of a candidate that has met the target, and of use only if cheaper */
    struct candidate *piloted; /* whose search this took up, with a longer step */
    long pilot_n;              /* the grid on which this last sent such a pilot, or 0 */
    bool is_withdrawn;         /* a pilot that lost accuracy; its step may be tried again */
    struct search search;
    LIST(struct job) jobs; /* one for each probe */
    double seconds;        /* that those took, measuring included */
    bool is_finished, has_spawned;
    bool is_step_cleared; /* shorter steps blew up where this one did */
};

struct ranker {
    const struct rank_request *request;
    LIST(struct candidate *) candidates;
    double start, deadline; /* of the searches */
    double measuring_seconds;
    double sampling_seconds, seconds_a_node; /* what a probe's measuring has lately taken */
    numbers traced_grids;
};

/* ---- ranker.c ---- */

/* The probe that met the target, and the finest that did not diverge; or NULL. */
struct job *success_of(const struct candidate *candidate);
const struct run *finest_run(const struct candidate *candidate);

/* The cost of a node in such a run, counted in stages. An interpolant costs about two, feet that
 * are stored are traced once, and coarse ones at about a sixth of the nodes. */
double cost_of_a_node(const struct run *run, double steps, const char *rk);

/* That of all its nodes. It compares runs of one scheme without the noise of a clock. */
double modelled_cost(const struct run *run);

/* The candidate that meets the target at the least such cost; with a stepper of -1, of any. */
struct candidate *best_of(const struct ranker *ranker, const jb_scheme_info *scheme, int stepper);

/* The least wall time of any probe that met the target, of one family unless that is NULL; infinite
 * if there is none. */
double leading_seconds(const struct ranker *ranker, const char *family);

/* For a candidate that has not met it: whether nothing yet shows that meeting it would take longer
 * than this. */
bool may_be_cheaper(const struct candidate *candidate, double seconds);

/* The points that are traced to measure a grid: its nodes and a trial, or a shape's boxes. */
double points_traced(const struct ranker *ranker, double n);

/* Whether a run of these seconds keeps measuring to its share of the time so far. */
bool keeps_to_share(const struct ranker *ranker, double solving, double measuring);

/* Whether it keeps measuring to that share, or else to its share of the whole budget. */
bool can_afford(const struct ranker *ranker, double solving, double measuring);

/* Runs a job, and counts the time that its measuring took. */
void execute_counted(struct ranker *ranker, const struct job *job);

/* ---- tune.c ---- */

void add_default_candidate(struct ranker *ranker, const jb_scheme_info *scheme);

/* Call after each probe. It may finish the candidate, and add others. */
void tune(struct ranker *ranker, struct candidate *candidate);

/* Whether the search is free to choose this scheme's feet. It then makes them coarse. */
bool tunes_feet(const struct ranker *ranker, const jb_scheme_info *scheme);

/* For a probe with such feet: whether traced ones would cost no more. */
bool prefers_traced_feet(const struct ranker *ranker, const struct job *job);

/* ---- finalists.c ---- */

/* A finalist goes back to traced feet if they cost no more, and still meet the target. */
void settle_feet(struct ranker *ranker, double deadline);

void time_finalists(const struct ranker *ranker, double deadline);

/* Gives the rows every measure, and the digits of `run`, cheapest first and as far as time allows.
 */
void complete_rows(struct ranker *ranker, const struct ranking *ranking, double deadline);

/* ---- rows.c ---- */

struct ranking ranking_of(const struct ranker *ranker);
