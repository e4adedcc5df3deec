/* A scheme of your own for phi_t + v . grad(phi) = 0, as a shared library that the jetbench program
 * loads with --plugin. It defines jb_plugin_scheme_at, and links against nothing of ours. The
 * manual is docs/plugins.md, and examples/plugin.c is a whole plugin.
 *
 * A plugin that was built for a version keeps working with later releases. */
#ifndef JETBENCH_PLUGIN_H
#define JETBENCH_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define JB_PLUGIN_VERSION 1

enum { JB_IN_1D = 1 << 1, JB_IN_2D = 1 << 2, JB_IN_3D = 1 << 3 };
enum { JB_PLUGIN_MAX_ORDER = 11, JB_PLUGIN_MAX_REACH = 32, JB_PLUGIN_MAX_TIMES = 8 };

/* All arrays have one shape, with x fastest: a value's index is i + j stride[1] + k stride[2]. The
 * nodes are those from `first` to `last` along each axis, both included. Ghost values surround them
 * as far as the scheme's reach, corners too. An axis that the problem lacks has one node, at 0. */
typedef struct {
    int dims;
    int first[3], last[3];
    int extent[3];       /* of an array */
    ptrdiff_t stride[3]; /* the first is 1 */
    ptrdiff_t size;      /* from one array to the next, where several follow each other */
    double spacing[3];
    double t, dt;    /* when the step begins, or the time of a rate; and the step's length */
    double *scratch; /* the arrays that were asked for; nothing in them lasts beyond the call */
} jb_plugin_grid;

/* Sets `result` at every node. `velocity` is an array for each axis, x first, and so on for each
 * further time. No two arrays overlap. The function may keep nothing between calls, and must stay
 * within its reach however long the step is. */
typedef void jb_plugin_function(const jb_plugin_grid *grid, const double *phi,
                                const double *velocity, double *result);

typedef struct {
    int version;         /* JB_PLUGIN_VERSION */
    const char *name;    /* up to 31 letters, digits, '-' and '_' */
    const char *summary; /* one line, or NULL */
    int order;           /* of accuracy */
    int reach;           /* how many nodes away one call reads, along any axis */
    int dimensions;      /* a sum of JB_IN_1D, JB_IN_2D and JB_IN_3D */
    /* The greatest stable sum over the axes of |v| dt / spacing; for a rate, with its `rk`. */
    double stability_limit;

    /* Give one of these two. */
    jb_plugin_function *step; /* phi at t + dt */
    jb_plugin_function *rate; /* -v . grad(phi) at t */
    const char *rk;           /* the default stepper of a rate, as `jetbench list` names it */

    /* The rest may be left 0. */
    /* A step gets the velocity at its middle; or at so many even times, from its start to its end.
     */
    int velocity_times;
    int scratch_arrays;
    /* Each component then lies half a spacing below its index, along its own axis. */
    bool velocity_on_faces;
    bool keeps_bounds; /* phi stays in the range of its data, up to the stability limit */
    bool keeps_mass;   /* the sum of phi stays, if the velocity's differences have no divergence */
} jb_plugin_scheme;

/* The plugin's schemes, from 0; NULL after the last. Each is copied before the next call. */
__attribute__((visibility("default"))) const jb_plugin_scheme *jb_plugin_scheme_at(int index);

#ifdef __cplusplus
}
#endif
#endif
