/* The search for extremes. It finds the peaks of a flow over a box of space and time, without a
 * grid: on a lattice, then wherever its formulas may hide a narrow feature, and last by climbing
 * from the best points. */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/formula/enclosure.h"

enum { SURVEY_BLOCK = 128, PEAKS_KEPT = 12 };

/* How the weighted components make one number. */
enum score { SCORE_SUM, SCORE_LENGTH, SCORE_SUM_OF_SIZES };

struct peak {
    double height;
    double at[VARIABLE_COUNT];
    double spacing[VARIABLE_COUNT]; /* of the samples among which it was found */
};

/* The search for the highest value of one score. */
struct climb {
    enum score score;
    int count; /* of the peaks */
    double weight[MAX_COMPONENTS];
    struct peak best[PEAKS_KEPT]; /* highest first */
};

/* For one thread. The flow's graph must outlive it. */
struct survey {
    struct flow flow; /* a flow that the problem lacks has no `open`, and no peaks */
    const struct sampler *sampler;
    const struct block_kernels *kernels;
    struct enclosure features;
    double *position[VARIABLE_COUNT];
    struct flow_values values;
    bool is_defined;
    double undefined_at[VARIABLE_COUNT]; /* the first such point */
};

jb_status survey_open(struct survey *survey, int dims, const struct flow *flow, struct arena *arena,
                      jb_error *error);

/* The whole domain, and one of its sides (0 is the lower), between two times. */
struct box box_of_domain(const struct domain *domain, double from, double to);
struct box box_of_side(const struct domain *domain, int axis, int side, double from, double to);

/* Samples the corners of so many cells along each variable. */
void survey_lattice(struct survey *survey, const struct box *box, const int cells[VARIABLE_COUNT],
                    struct climb climbs[], int count);

/* Halves the box until its parts resolve the formulas, or number `most`, and samples each part. */
void survey_features(struct survey *survey, const struct box *box, int most, struct climb climbs[],
                     int count);

/* A scalar function of time alone, at up to SURVEY_BLOCK times. */
void survey_at_times(struct survey *survey, const double times[], int count, double values[]);

/* Climbs from the best samples to the top, to round-off, and returns its height. One that cannot
 * exceed `known` is not climbed. */
double survey_top(struct survey *survey, const struct box *box, const struct climb *climb,
                  double known);

static inline double climb_height(const struct climb *climb) {
    return climb->count > 0 ? climb->best[0].height : -INFINITY;
}

/* Point `index` of a sequence that fills the unit cube of `dims` dimensions evenly, and lies on no
 * grid: multiples of the powers of a generalised golden ratio (Roberts, 2018). */
double spread_coordinate(int dims, int axis, long index);
/* The same in a domain; it sets one coordinate for each of its axes. */
void spread_point(const struct domain *domain, long index, double point[]);
