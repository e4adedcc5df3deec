/* A problem's own time scales: [0, t_final] cut into panels, none of which can hide a tide, a
 * burst, a switch or a snapshot. */
#pragma once

#include "kernels/flow/flow.h"

struct timeline {
    double *knots; /* ascending, from 0 to t_final */
    long panels;
    bool is_complete; /* false if the data change too often to follow; the last panel is the rest */
};

jb_status timeline_make(const struct transport *transport, double t_final, bool with_snapshots,
                        struct arena *arena, struct timeline *timeline, jb_error *error);

/* The panel that a path at time t crosses next, on its way back. */
long timeline_panel_before(const struct timeline *timeline, double t);

/* How long the shortest pulse or period lasts, or infinity if there is none; sets its middle. */
double timeline_shortest_pulse(const struct timeline *timeline, double *when);

/* The formulas that move a path and add to its value, and optionally the inflow value too. Returns
 * how many roots there are; with none, the graph is NULL. */
enum { MOST_TRANSPORT_ROOTS = 2 * JB_MAX_DIMS + 2 };
int transport_formulas(const struct transport *transport, bool with_inflow_value,
                       const struct graph **graph, int roots[MOST_TRANSPORT_ROOTS]);
