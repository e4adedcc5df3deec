/* Each panel is the longest that resolves every function of time alone, found by bisection. */
#include "kernels/trace/timeline.h"

#include "kernels/formula/enclosure.h"
#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"

enum { MOST_PANELS = 200000 };
/* Of t_final: a jump is never resolved, so it gets a panel of this length. */
static const double SHORTEST = 1e-13;

int transport_formulas(const struct transport *transport, bool with_inflow_value,
                       const struct graph **graph, int roots[MOST_TRANSPORT_ROOTS]) {
    const struct flow *const flows[] = {&transport->velocity,        &transport->source,
                                        &transport->inflow_slope[0], &transport->inflow_slope[1],
                                        &transport->inflow_slope[2], &transport->inflow_value};
    int count = 0;
    *graph = NULL;
    for (size_t i = 0; i < COUNT_OF(flows) - !with_inflow_value; i++)
        for (int c = 0; flows[i]->graph && c < flows[i]->components; c++) {
            *graph = flows[i]->graph;
            roots[count++] = flows[i]->roots[c];
        }
    return count;
}

static bool resolves(const struct enclosure *features, double from, double to) {
    const struct box box = {.along[VARIABLE_T] = {.least = from, .greatest = to}};
    return features->watched_count == 0 || !enclosure_unresolved(features, &box);
}

static double end_of_panel(const struct enclosure *features, double start, double limit,
                           double shortest) {
    if (resolves(features, start, limit))
        return limit;
    double resolved = start, unresolved = limit;
    while (unresolved - resolved > shortest / 2) {
        const double middle = (resolved + unresolved) / 2;
        *(resolves(features, start, middle) ? &resolved : &unresolved) = middle;
    }
    return fmin(limit, fmax(resolved, start + shortest));
}

jb_status timeline_make(const struct transport *transport, double t_final, bool with_snapshots,
                        struct arena *arena, struct timeline *timeline, jb_error *error) {
    const struct spline *data = with_snapshots ? transport->velocity.spline : NULL;
    const int snapshots = data && data->snapshots > 1 ? data->snapshots : 0;
    const struct graph *graph;
    int roots[MOST_TRANSPORT_ROOTS];
    const int count = transport_formulas(transport, true, &graph, roots);
    struct enclosure features = {.watched_count = 0};
    if (graph)
        TRY(enclosure_open(&features, graph, roots, count, FOR_FEATURES_IN_TIME, arena, error));
    const long most = (features.watched_count > 0 ? MOST_PANELS : 2) + (long)snapshots;
    double *knots = arena_take(arena, (size_t)most + 1, sizeof *knots);
    if (!knots)
        return error_no_memory(error);

    long panels = 0;
    for (int next = 0; knots[panels] < t_final && panels < most - 1; panels++) {
        while (next < snapshots && data->times[next] <= knots[panels])
            next++;
        const double limit = next < snapshots ? fmin(data->times[next], t_final) : t_final;
        knots[panels + 1] = end_of_panel(&features, knots[panels], limit, SHORTEST * t_final);
    }
    *timeline = (struct timeline){
        .knots = knots, .panels = panels, .is_complete = knots[panels] >= t_final};
    if (!timeline->is_complete || panels == 0)
        knots[++timeline->panels] = t_final;
    return JB_OK;
}

long timeline_panel_before(const struct timeline *timeline, double t) {
    long panel = 0;
    for (long span = timeline->panels; span > 1; span -= span / 2)
        panel += timeline->knots[panel + span / 2] < t ? span / 2 : 0;
    return panel;
}

static double width_of(const struct timeline *timeline, long panel) {
    return timeline->knots[panel + 1] - timeline->knots[panel];
}

/* Towards the zero of a divisor, each panel is 2 to 16 times shorter than the last, down to the
 * shortest. They come of how sin(t)/t is written, and are no scale of the function. */
static bool leads_to_a_pole(const struct timeline *timeline, long panel, int direction) {
    const double near_shortest = 32 * SHORTEST * timeline->knots[timeline->panels];
    for (; width_of(timeline, panel) > near_shortest; panel += direction) {
        const long next = panel + direction;
        if (next < 0 || next == timeline->panels)
            return false;
        const double ratio = width_of(timeline, panel) / width_of(timeline, next);
        if (ratio < 1.9 || ratio > 32)
            return false;
    }
    return true;
}

double timeline_shortest_pulse(const struct timeline *timeline, double *when) {
    enum { PANELS_IN_A_PULSE = 3 }; /* one jump makes one short panel, which is no time scale */
    double duration = INFINITY;
    *when = 0;
    for (long i = 0; i + PANELS_IN_A_PULSE < timeline->panels; i++) {
        const double start = timeline->knots[i], end = timeline->knots[i + PANELS_IN_A_PULSE];
        if (end - start < 0.99 * duration && !leads_to_a_pole(timeline, i + 1, -1) &&
            !leads_to_a_pole(timeline, i + 1, 1)) {
            duration = end - start;
            *when = (start + end) / 2;
        }
    }
    return duration;
}
