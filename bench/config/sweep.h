/* Sweep files: which runs to make, and what to hold them against. */
#pragma once

#include "bench/config/constraints.h"
#include "bench/config/ini.h"
#include "bench/run/measure.h"

/* A scheme with settings, under a name of its own. */
struct method {
    const char *name, *label, *note;
    struct settings settings;
};

/* A figure from the literature for one method of one study. */
struct published {
    const char *study, *method, *note;
    long n;
    double error, seconds;
    bool should_match;
};

/* "`method` reaches the study's target `factor` times cheaper than `rival`." */
struct claim {
    const char *name, *study, *method, *rival;
    double factor;
};

enum study_kind {
    STUDY_TABLE,
    STUDY_SEARCH,
    STUDY_CONVERGENCE,
    STUDY_WORK_PRECISION,
    STUDY_SCALING,
    STUDY_VELOCITY,
    STUDY_CONTOUR,
    STUDY_LEADERBOARD,
    STUDY_MIXING,
    STUDY_KIND_COUNT
};

struct timing_rule {
    double min_seconds;
    long min_repeats;
};

/* Leaderboard studies that are shown together. */
struct board {
    const char *name, *title;
};

struct study {
    const char *name, *title, *case_name;
    const char *where; /* "path:line: " */
    enum study_kind kind;
    struct settings settings;
    LIST(struct method) methods; /* with the study's settings merged in */
    LIST(struct settings) grids; /* only their cells are set */
    enum measure measure;
    double target, max_seconds;
    numbers targets;                /* of a leaderboard */
    double budget;                  /* for each of those */
    struct constraints constraints; /* likewise */
    names schemes;                  /* that enter it */
    const char *board;              /* its name, or "" */
    long min_n, max_n;
    struct timing_rule timing;
};

struct sweep {
    const char *title, *label;
    struct timing_rule timing;
    names schemes; /* that enter its leaderboards, unless those say otherwise */
    LIST(struct board) boards;
    LIST(struct study) studies;
    LIST(struct published) published;
    LIST(struct claim) claims;
};

#define SWEEP_FOLDER "configs/"

/* The sweep file, followed by those that it includes. */
bool sweep_gather(const char *name, sources *files);
bool sweep_parse(sources files, struct sweep *sweep);

const struct published *sweep_published(const struct sweep *sweep, const char *study,
                                        const char *method);
const struct method *study_method(const struct study *study, const char *name);

/* A method's settings on one of its study's grids. */
struct settings method_on_grid(const struct method *method, const struct settings *grid);
