/* Case files: one problem each. */
#pragma once

#include "bench/config/source.h"
#include "jetbench.h"

/* Datasets to be read from a file. */
struct data_request {
    const char *path; /* NULL if formulas are given instead */
    const char *where;
    names datasets;
    double t_start; /* the file's time at which the run starts */
};

struct problem_case {
    const char *name;
    struct source source;
    jb_problem *problem;
    double t_final;
    double max_speed; /* 0 if the file leaves it to sampling */
    double contour;   /* the level that outlines a shape, or NaN */
    struct data_request velocity_data, initial_data;
};

#define CASE_FOLDER "configs/cases/"

/* `parameters` are NAME=VALUE, and replace those of the file. On success, release the case. */
bool case_parse(const struct source *source, names parameters, struct problem_case *result);
void case_release(struct problem_case *problem_case);

/* The first comment line of a case or sweep file. */
const char *source_summary(const char *content);
