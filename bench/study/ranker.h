/* What the parts of `rank` share: rank.c spends the budget, tune.c proposes steps and steppers,
 * finalists.c times the best runs, and rows.c says what was found. */
#pragma once

#include "bench/study/rank.h"
#include "bench/study/search.h"

/* Among families, a scheme is dropped once it would cost BEHIND times its family's leader, or
 * FAR_BEHIND times more against the leader of all. Tuning may yet make up BEHIND_UNTUNED. */
static const double BEHIND = 3, BEHIND_UNTUNED = 10, FAR_BEHIND = 100;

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

/* The probe that met the target, or NULL. */
struct job *success_of(const struct candidate *candidate);

/* The least wall time of any such probe, of one family unless that is NULL; infinite if there is
 * none. */
double leading_seconds(const struct ranker *ranker, const char *family);

/* For a candidate without one: whether nothing yet shows that meeting it would take longer than
 * this. */
bool may_be_cheaper(const struct candidate *candidate, double seconds);

/* The points that are traced to measure a grid: its nodes and a trial, or a shape's boxes. */
double points_traced(const struct ranker *ranker, double n);

/* Whether a run of these seconds keeps measuring to its share of the time so far. */
bool keeps_to_share(const struct ranker *ranker, double solving, double measuring);

/* Whether it does that, or else keeps it to its share of the whole budget. */
bool can_afford(const struct ranker *ranker, double solving, double measuring);

/* Runs a job, and counts the time that its measuring took. */
void execute_counted(struct ranker *ranker, const struct job *job);

/* ---- tune.c ---- */

void add_default_candidate(struct ranker *ranker, const jb_scheme_info *scheme);

/* Compares runs of one scheme without the noise of a clock. */
double modelled_cost(const struct run *run);

/* The candidate that meets the target at the least such cost; with a stepper of -1, of any. */
struct candidate *best_of(const struct ranker *ranker, const jb_scheme_info *scheme, int stepper);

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
