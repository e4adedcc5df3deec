/* Missing values, ranges and fingerprints. */
#include "bench/data/scan.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "bench/data/region.h"
#include "bench/support/mpi_team.h"

/* Of one component, among its needed points. */
struct findings {
    double least, greatest, missing;
    uint64_t print;
    /* Along each axis, the margin's points from `first` to before `end` have no missing values. */
    int first[JB_MAX_DIMS], end[JB_MAX_DIMS];
};

/* The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). */
static uint64_t mixed(uint64_t seed, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits += (seed + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

/* Modulo 2^64, so that it does not matter who added what. */
static uint64_t sum_of_ranks(uint64_t own) {
    return (uint64_t)team_sum((double)(own & UINT32_MAX)) +
           ((uint64_t)team_sum((double)(own >> 32)) << 32);
}

static _Noreturn void refuse_missing(const struct gridded *gridded, int c, size_t snapshot,
                                     const int point[JB_MAX_DIMS]) {
    double own;
    component_read(&gridded->components[c], snapshot,
                   &(struct block){.first = {point[0], point[1], point[2]}, .count = {1, 1, 1}},
                   &own);
    c = gridded->is_turned && !isnan(own) ? 1 - c : c;
    const struct component *component = &gridded->components[c];
    double at[JB_MAX_DIMS] = {0};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < gridded->dims; axis++)
        at[axis] = component->along[axis].at[point[axis]];
    REFUSE_VARIABLE(
        gridded_variable(gridded, c, snapshot), "%s, and the run needs it: it is at %s. %s",
        component_missing_text(component, snapshot, point), component_place_text(component, at),
        gridded->is_velocity
            ? "If that is land, put it at rest with 'missing = 0' under [velocity]"
            : "If that is land, fill it from the sea with 'missing = nearest' under [solution]; or "
              "give a number to stand in, as with 'missing = 0'");
}

/* Cuts the margin short of a point, along the axis on which it lies furthest out. */
static void exclude(struct findings *found, const struct block *needed, const int point[]) {
    int furthest = 0, distance[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const int before = needed->first[axis] - point[axis],
                  after = -before - needed->count[axis] + 1;
        distance[axis] = before > after ? before : after;
        furthest = distance[axis] > distance[furthest] ? axis : furthest;
    }
    if (point[furthest] < needed->first[furthest] && point[furthest] >= found->first[furthest])
        found->first[furthest] = point[furthest] + 1;
    if (point[furthest] > needed->first[furthest] && point[furthest] < found->end[furthest])
        found->end[furthest] = point[furthest];
}

static bool holds(const struct block *block, const int point[], int axis) {
    return point[axis] >= block->first[axis] &&
           point[axis] < block->first[axis] + block->count[axis];
}

static bool has_stand_in(const struct gridded *gridded) {
    return !isnan(gridded->request->missing) || gridded->takes_nearest;
}

static bool may_miss(const struct gridded *gridded, size_t snapshot) {
    return has_stand_in(gridded) || snapshot < gridded->needed.first ||
           snapshot >= gridded->needed.end;
}

static void scan_row(const struct gridded *gridded, int c, size_t snapshot, int point[JB_MAX_DIMS],
                     const double *values, int count, struct findings *found) {
    const struct block needed = gridded_needed(gridded, c);
    const bool is_inside = holds(&needed, point, 1) && holds(&needed, point, 2);
    const uint64_t row = (uint64_t)(point[2] - needed.first[2]) * (uint64_t)needed.count[1] +
                         (uint64_t)(point[1] - needed.first[1]);
    for (int i = 0; i < count; i++, point[0]++) {
        const double value = values[i];
        if (!is_inside || !holds(&needed, point, 0)) {
            if (isnan(value))
                exclude(found, &needed, point);
            continue;
        }
        if (isnan(value) && !may_miss(gridded, snapshot))
            refuse_missing(gridded, c, snapshot, point);
        found->missing += isnan(value);
        found->least = value < found->least ? value : found->least;
        found->greatest = value > found->greatest ? value : found->greatest;
        found->print +=
            mixed(row * (uint64_t)needed.count[0] + (uint64_t)(point[0] - needed.first[0]),
                  isnan(value) ? INFINITY : value);
    }
}

static struct findings scan_component(const struct gridded *gridded, int c, size_t snapshot) {
    const struct block all = component_block(&gridded->components[c]),
                       own = gridded_share(gridded, all);
    struct findings found = {.least = INFINITY,
                             .greatest = -INFINITY,
                             .end = {all.count[0], all.count[1], all.count[2]}};
    double *values = allocate(block_size(&own), sizeof *values);
    if (block_size(&own) > 0)
        gridded_read(gridded, c, snapshot, &own, values);
    size_t leading_gaps = 0;
    while (leading_gaps < block_size(&own) && isnan(values[leading_gaps]))
        leading_gaps++;
    if (team_greatest(leading_gaps < block_size(&own)) == 0 && gridded_snapshots(gridded) > 1 &&
        !may_miss(gridded, snapshot))
        REFUSE_VARIABLE(
            gridded_variable(gridded, c, snapshot),
            "all its values in the domain are missing at t = %s; keep 't_start' and 't_final' "
            "clear of that time, or take the flow as at rest then with 'missing = 0'",
            clock_text(&gridded->frame.clock, gridded_time(gridded, snapshot)));
    for (size_t flat = 0; flat < block_size(&own); flat += (size_t)own.count[0]) {
        int point[JB_MAX_DIMS];
        block_point(&own, flat, point);
        scan_row(gridded, c, snapshot, point, values + flat, own.count[0], &found);
    }
    free(values);
    found.least = -team_greatest(-found.least);
    found.greatest = team_greatest(found.greatest);
    found.missing = team_sum(found.missing);
    found.print = sum_of_ranks(found.print);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        found.first[axis] = (int)team_greatest(found.first[axis]);
        found.end[axis] = -(int)team_greatest(-found.end[axis]);
    }
    return found;
}

static void scan_snapshot(struct gridded *gridded, size_t snapshot,
                          struct findings found[JB_MAX_DIMS]) {
    uint64_t print = mixed(0, gridded_time(gridded, snapshot) - gridded->frame.origin);
    for (int c = 0; c < gridded->count; c++) {
        found[c] = scan_component(gridded, c, snapshot);
        print = mixed(print + found[c].print, c);
    }
    gridded->prints[snapshot] = print;
}

static void add_findings(struct findings *total, const struct findings *part) {
    total->least = fmin(total->least, part->least);
    total->greatest = fmax(total->greatest, part->greatest);
    total->missing = fmax(total->missing, part->missing);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        total->first[axis] =
            part->first[axis] > total->first[axis] ? part->first[axis] : total->first[axis];
        total->end[axis] = part->end[axis] < total->end[axis] ? part->end[axis] : total->end[axis];
    }
}

/* A neighbour in time is used only if it lacks no more than the run's own snapshots do. */
static bool add_neighbour(struct gridded *gridded, size_t snapshot, struct findings total[]) {
    struct findings found[JB_MAX_DIMS] = {0};
    scan_snapshot(gridded, snapshot, found);
    for (int c = 0; c < gridded->count; c++)
        if (found[c].missing > total[c].missing)
            return false;
    for (int c = 0; c < gridded->count; c++)
        add_findings(&total[c], &found[c]);
    return true;
}

/* Land stays where it is. Values that come and go are more likely a gap in the record. */
static void scan_needed(struct gridded *gridded, struct findings total[]) {
    double fewest = INFINITY;
    size_t worst = gridded->needed.first;
    for (size_t s = gridded->needed.first; s < gridded->needed.end; s++) {
        struct findings found[JB_MAX_DIMS] = {0};
        scan_snapshot(gridded, s, found);
        fewest = fmin(fewest, found[0].missing);
        worst = found[0].missing > total[0].missing ? s : worst;
        for (int c = 0; c < gridded->count; c++) {
            if (s == gridded->needed.first)
                total[c] = found[c];
            add_findings(&total[c], &found[c]);
        }
    }
    const struct block needed = gridded_needed(gridded, 0);
    if (!gridded->takes_nearest &&
        (total[0].missing > fewest || fewest == (double)block_size(&needed)))
        gridded_warn(gridded, 0,
                     format("%.0f of the %zu values in the domain are missing at t = %s%s; they "
                            "are all taken as %g",
                            total[0].missing, block_size(&needed),
                            clock_text(&gridded->frame.clock, gridded_time(gridded, worst)),
                            total[0].missing > fewest
                                ? format(", but only %.0f at another time", fewest)
                                : "",
                            gridded->request->missing));
}

static void trim_margins(struct component *component, const struct findings *found) {
    for (int axis = 0; axis < JB_MAX_DIMS && axis < component->dims; axis++) {
        const struct points old = component->along[axis];
        struct points *points = &component->along[axis];
        *points = points_part(old, found->first[axis], found->end[axis] - found->first[axis]);
        points->first_needed = old.first_needed - found->first[axis];
        points->end_needed = old.end_needed - found->first[axis];
    }
}

void scan_values(struct gridded *gridded) {
    struct findings total[JB_MAX_DIMS] = {0};
    const struct window offered = gridded->used;
    struct window *used = &gridded->used;
    scan_needed(gridded, total);
    *used = gridded->needed;
    while (used->first > offered.first && add_neighbour(gridded, used->first - 1, total))
        used->first--;
    while (used->end < offered.end && add_neighbour(gridded, used->end, total))
        used->end++;
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++) {
        gridded->has_gaps |= total[c].missing > 0;
        const double fill =
            total[c].missing > 0 ? gridded->request->missing * gridded->factor[c] : NAN;
        gridded->least[c] = fmin(total[c].least, fill);
        gridded->greatest[c] = fmax(total[c].greatest, fill);
        if (!has_stand_in(gridded))
            trim_margins(&gridded->components[c], &total[c]);
    }
}

const char *scan_fingerprint(struct gridded *gridded, double t_final) {
    const struct window needed = region_snapshots_until(gridded, t_final);
    uint64_t print = 0;
    for (size_t s = needed.first; s < needed.end; s++) {
        struct findings found[JB_MAX_DIMS];
        if (!gridded->prints[s])
            scan_snapshot(gridded, s, found);
        print = mixed(print + gridded->prints[s], 0);
    }
    for (int c = 0; c < gridded->count; c++)
        for (int axis = 0; axis < JB_MAX_DIMS && axis < gridded->dims; axis++) {
            const struct points *points = &gridded->components[c].along[axis];
            for (int i = points->first_needed; i < points->end_needed; i++)
                print = mixed(print, points->at[i]);
        }
    return format("%016" PRIx64, print);
}

const char *scan_whole_fingerprint(const struct gridded *gridded) {
    text prints = {0};
    for (int c = 0; c < gridded->count; c++) {
        struct component whole = gridded->components[c];
        for (int axis = 0; axis < JB_MAX_DIMS && axis < gridded->dims; axis++)
            whole.along[axis] = points_of(whole.layout->variable, &whole.layout->along[axis], 1, 0);
        const struct block all = component_block(&whole);
        double *values = allocate(block_size(&all), sizeof *values);
        uint64_t print = FINGERPRINT_START;
        for (size_t s = 0; s < whole.snapshots.count; s++) {
            component_read(&whole, s, &all, values);
            print = fingerprint_with(print, values, block_size(&all) * sizeof *values);
        }
        free(values);
        append(&prints, "%016" PRIx64, print);
    }
    return text_of(&prints);
}
