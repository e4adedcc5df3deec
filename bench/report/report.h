/* Tables, figures and a verdict, made from a results file and nothing else. */
#pragma once

#include "bench/config/sweep.h"
#include "bench/report/figure.h"
#include "bench/report/table.h"
#include "bench/store/results.h"

struct report {
    const struct results *results;
    const char *name; /* of its page */
    const char *title, *label;
    names verdict, warnings;
    LIST(struct table) tables;
    LIST(struct figure) figures;
    int matches, mismatches, explained; /* rows held against a published error */
};

struct report report_of_sweep(const struct results *results);

/* Prints the tables, then the verdict. */
void report_print(const struct report *report);

/* Writes every file to a draft folder, and only then replaces those in `folder`. */
void report_write(const struct report *report, const char *folder);

/* EXIT_FAILED if a row that should match a published one does not, or a run could not be made. */
int report_exit_status(const struct report *report);

/* ---- The parts of a report ---- */

void report_add_tables(struct report *report, const struct sweep *sweep, const struct study *study);
void report_add_figures(struct report *report, const struct sweep *sweep,
                        const struct study *study);
void report_add_scaling(struct report *report, const struct study *study);
void report_add_mixing(struct report *report, const struct study *study);

void report_add_leaderboard(struct report *report, const struct sweep *sweep);

/* Each warning once, with the runs that have it. */
void report_add_warnings(struct report *report, runs all);

/* Columns that many tables share. */
void table_times(struct table *table, const struct run *run, const struct published *figure);

/* Error against CPU time for lists of runs that each belong to one method. */
typedef LIST(runs) run_groups;
struct figure work_precision_figure(const char *name, const char *title, run_groups groups,
                                    names labels, enum measure measure);
/* The same for the runs that no other of their family beats. */
struct figure family_figure(const char *name, const char *title, runs all, enum measure measure);
bool is_on_pareto_front(const struct run *run, run_groups groups, enum measure measure);

/* A run's regime and the constraints, in words; empty if there are none. */
const char *rules_text(const struct run *run, const struct constraints *constraints);
/* Those that no other of them beats, cheapest first. */
runs pareto_front(runs members, enum measure measure);
run_groups study_groups(const struct results *results, const struct study *study);

/* `figures` is the folder that holds the drawn figures. */
const char *report_html(const struct report *report, const char *figures);
