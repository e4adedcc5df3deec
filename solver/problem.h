/* A problem: a domain, and a formula for each role. */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/formula/parse.h"
#include "kernels/gridded/spline.h"

enum { MAX_THREADS = 4096, MAX_CELLS = 1 << 26 };

struct jb_problem {
    struct domain domain;
    struct graph graph;
    struct scope scope;
    int root[JB_ROLE_COUNT];                     /* NO_NODE until set */
    struct spline *velocity_data, *initial_data; /* if not NULL, these stand in for the formulas */
    bool is_hosted[JB_ROLE_COUNT];               /* of the source and the inflow data */
    struct range initial_values; /* that were given, if the initial condition is data */
    struct range stated_bounds;  /* an end that was not stated is infinite */
    double latitude_unit;        /* radians to a unit of y; 0 unless y is a latitude */
};

/* A copy holds its own part of a streamed velocity, which is at first none. */
jb_status problem_copy(const jb_problem *problem, jb_problem **copy, jb_error *error);

/* Each fails if a formula is missing. But a transport lacks a velocity that is left to the host,
 * and has flows that cannot be opened in place of its other inputs. */
jb_status problem_transport(const jb_problem *problem, struct transport *transport,
                            jb_error *error);
jb_status problem_velocity(const jb_problem *problem, struct flow *flow, jb_error *error);
jb_status problem_scalar(const jb_problem *problem, jb_role role, struct flow *flow,
                         jb_error *error);

/* A range with each end that the problem states in place of its own. */
struct range problem_bounds(const jb_problem *problem, struct range otherwise);

/* The area of a cell at that y, in proportion to others. */
double problem_area_weight(const jb_problem *problem, double y);

/* Whether it leaves anything to the host. */
bool problem_needs_host(const jb_problem *problem);

static inline bool problem_is_streamed(const jb_problem *problem) {
    return problem->velocity_data && problem->velocity_data->series.is_streamed;
}

jb_status problem_check_cells(const jb_problem *problem, const int cells[], jb_error *error);

/* Fails if its own velocity is known for snapshots that do not span these times. */
jb_status problem_check_times(const jb_problem *problem, double from, double to, jb_error *error);

struct range range_of_array(const double *values, ptrdiff_t count);

/* "x = 0.5, y = 0.25", for messages. */
struct point_text {
    char text[96];
};
struct point_text point_text(int dims, const double point[]);
