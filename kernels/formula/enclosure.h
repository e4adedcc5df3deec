/* Interval arithmetic on formulas. Samples can miss a pulse; bounds over a box of space and time
 * cannot. They say whether a formula may hide a feature in the box, and what values it can take. */
#pragma once

#include "jetbench.h"
#include "kernels/formula/graph.h"
#include "kernels/support/arena.h"
#include "kernels/support/range.h"

struct box {
    struct range along[VARIABLE_COUNT];
};

enum enclosure_purpose {
    FOR_VALUES,
    FOR_FEATURES,         /* wherever they lie */
    FOR_FEATURES_IN_TIME, /* those of the functions of t alone */
    FOR_FEATURES_IN_SPACE /* all the others */
};

/* For one thread. The graph must outlive it. */
struct enclosure {
    const struct node *nodes;
    int *needed, needed_count;   /* the nodes to bound, in order */
    int *watched, watched_count; /* the functions that can make a narrow feature */
    struct range *bounds;        /* of each node */
};

jb_status enclosure_open(struct enclosure *enclosure, const struct graph *graph, const int roots[],
                         int count, enum enclosure_purpose purpose, struct arena *arena,
                         jb_error *error);

/* Holds every value of a root in the box, but for round-off. Infinite near a pole. */
struct range enclosure_of_values(const struct enclosure *enclosure, const struct box *box,
                                 int root);

/* A box resolves a function if the argument changes so little across it that a few samples along
 * each axis show all that happens. Returns the variables, as bits, of the functions left
 * unresolved.
 */
unsigned enclosure_unresolved(const struct enclosure *enclosure, const struct box *box);

/* The noise in the sines and cosines of angles that are large all over the box, as that of a tide
 * is in seconds since 1970. It is 0 if every angle comes near 0 somewhere. */
double enclosure_noise(const struct enclosure *enclosure, const struct box *box);
