/* Gives a case's problem the data that its file names (docs/gridded.md). */
#pragma once

#include "bench/config/case.h"
#include "bench/data/frame.h"

struct case_data {
    struct gridded *velocity, *initial; /* NULL where formulas are given */
    struct frame frame;
    const char *conversion;        /* what was done to the units; NULL if a warning says that */
    bool is_seamless[JB_MAX_DIMS]; /* the velocity's data are one period of that axis */
    names warnings;
};

/* Opens the files, and settles the units and any extent that the case leaves out. These end the
 * program with the reason if they fail, and every rank must call them. */
struct case_data case_data_open(const struct problem_case *problem_case);

/* In the case's unit of time. `name` is what messages call the duration. */
double case_data_duration(const struct case_data *data, struct duration duration, const char *name);

/* A velocity of more than so many bytes is streamed. */
void case_data_load(struct case_data *data, const struct problem_case *problem_case, double t_final,
                    double most_bytes);

/* Opens and loads those of a further tracer, in the flow of a case whose data are loaded. */
struct case_data case_data_of_tracer(const struct case_data *flow,
                                     const struct problem_case *carrier,
                                     const struct problem_case *tracer);

/* Of the data that a run up to t_final needs; "" if there are none. */
const char *case_data_fingerprint(const struct case_data *data, double t_final);

/* Whether a checkpoint's fingerprint, of any format version, is that of these data. */
bool case_data_matches(const struct case_data *data, const char *print, double t_final);
