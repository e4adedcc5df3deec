/* Case files: a flow, and a problem for each tracer in it. */
#pragma once

#include "bench/config/source.h"
#include "bench/data/request.h"

struct problem_case {
    const char *name;
    struct source source;
    jb_problem *problem;
    struct duration t_final;
    double max_speed; /* 0 if the file leaves it to sampling */
    double contour;   /* the level that outlines a shape, or NaN */
    long seed, waves; /* of a velocity that is made up; 0 if it is not */
    struct data_request velocity_data, initial_data;
    /* What the file states. With gridded data, the rest follows from those. */
    bool has_extent[JB_MAX_DIMS], has_boundary[JB_MAX_DIMS];
    bool has_exact;
    bool has_inflow; /* or an initial formula, which then serves */
    /* Further tracers in its flow, each a case of its own. Those have a name, and maybe a limiter.
     */
    LIST(struct problem_case) tracers;
    const char *tracer_name, *limiter;
};

#define CASE_FOLDER "configs/cases/"

/* `parameters` are NAME=VALUE, and replace those of the file. On success, release the case. */
bool case_parse(const struct source *source, names parameters, struct problem_case *result);
void case_release(struct problem_case *problem_case);

/* The first comment line of a case or sweep file. */
const char *source_summary(const char *content);
