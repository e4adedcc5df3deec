/* Standard names tell the direction of a component, and tables of positions that of a grid. */
#include "bench/data/orientation.h"

#include <math.h>
#include <strings.h>

#include "bench/config/ini.h"
#include "bench/data/units.h"

static bool has_word(const char *name, const char *words) {
    const names wanted = split(words, " "), found = split(lower_case_key(name), "_");
    EACH (word, wanted)
        if (listed(found, *word))
            return true;
    return false;
}

static void check_horizontal(struct gridded *gridded, const struct variable *variable) {
    const struct frame_axis *axis = &gridded->frame.axis[0];
    const bool is_projected = axis->radians == 0 && (*attribute_text(variable, "grid_mapping") ||
                                                     curvilinear_coordinate(variable));
    if (has_word(attribute_text(variable, "standard_name"), "eastward") &&
        (is_projected || has_word(axis->standard_name, "projection grid")))
        gridded_warn(gridded, 0,
                     format("it points east, but %s is an axis of a map's grid, which need not; "
                            "turn the components to that grid's axes first",
                            axis->name));
}

static bool runs_down(struct gridded *gridded) {
    const struct frame_axis *axis = &gridded->frame.axis[2];
    const struct points *levels = &gridded->components[2].along[2];
    const bool is_depth = *axis->positive ? !strcasecmp(axis->positive, "down")
                                          : has_word(axis->standard_name, "depth") ||
                                                starts_with(lower_case_key(axis->name), "dep");
    if (!is_depth || levels->at[levels->count - 1] > 0)
        return is_depth;
    if (*axis->positive || *axis->standard_name)
        gridded_warn(gridded, 2,
                     format("%s is said to run downwards, but none of its values is above 0; it is "
                            "taken as a height",
                            axis->name));
    return false;
}

static double vertical_orientation(struct gridded *gridded, const struct variable *variable) {
    const char *name = attribute_text(variable, "standard_name"),
               *stated = attribute_text(variable, "positive");
    const bool points_up = has_word(name, "upward") || !strcasecmp(stated, "up"),
               points_down = has_word(name, "downward") || !strcasecmp(stated, "down"),
               is_down = runs_down(gridded);
    if (is_down && !points_up && !points_down && gridded->request->units.count < JB_MAX_DIMS &&
        !isnan(units_ratio(gridded->frame.axis[2].units, "m"))) {
        const char *units = gridded->request->units.count ? gridded->request->units.at[0]
                                                          : attribute_text(variable, "units");
        gridded_warn(
            gridded, 2,
            format("%s runs downwards, and nothing says which way this points; it is taken "
                   "as downward. If it is upward, say 'units = %s, %s, -1 %s'",
                   gridded->frame.axis[2].name, units, units, units));
    }
    return (is_down ? points_up : points_down) ? -1 : 1;
}

double orientation_of(struct gridded *gridded, int c) {
    static const char *const WORDS[] = {"eastward westward x", "northward southward y",
                                        "upward downward"};
    const struct variable *variable = gridded_variable(gridded, c, 0);
    const char *name = attribute_text(variable, "standard_name");
    for (int other = 0; other < gridded->dims && other < JB_MAX_DIMS; other++)
        if (other != c && has_word(name, WORDS[other]) && !has_word(name, WORDS[c]))
            REFUSE_VARIABLE(
                variable, "its standard_name, %s, is that of %c, not of %c; are the keys swapped?",
                name, "uvw"[other], "uvw"[c]);
    const names given = gridded->request->units;
    if (given.count > 1 && *given.at[c] == '-')
        return 1; /* the case has settled it */
    if (c == 0)
        check_horizontal(gridded, variable);
    return c == 2                                 ? vertical_orientation(gridded, variable)
           : has_word(name, "westward southward") ? -1
                                                  : 1;
}

/* Of a table of positions, at some of the needed points; in cells. */
static double furthest_from_nominal(const struct gridded *gridded, const struct variable *table,
                                    int axis) {
    enum { PARTS = 8 };
    const struct component *u = &gridded->components[0];
    const struct packing packing = packing_of(table);
    const struct block needed = gridded_needed(gridded, 0);
    double furthest = 0;
    for (int i = 0; i < (PARTS + 1) * (PARTS + 1); i++) {
        size_t start[2];
        int point[2];
        for (int along = 0; along < 2; along++) {
            const char *name = u->layout->variable->dimension[u->layout->dimension_of[along]].name;
            const int place = same(table->dimension[1].name, name);
            if (!same(table->dimension[place].name, name))
                return 0;
            point[along] = needed.first[along] + (needed.count[along] - 1) *
                                                     (along ? i / (PARTS + 1) : i % (PARTS + 1)) /
                                                     PARTS;
            start[place] = (size_t)u->along[along].index[point[along]];
        }
        double position;
        variable_read(table, start, (size_t[]){1, 1}, &position);
        unpack(&packing, &position, 1);
        const struct points *points = &u->along[axis];
        furthest = fmax(furthest, fabs(remainder(position - points->at[point[axis]], 360)) *
                                      (points->count - 1) /
                                      (points->at[points->count - 1] - points->at[0]));
    }
    return furthest;
}

void orientation_require_rectilinear(const struct gridded *gridded) {
    const struct variable *variable = gridded_variable(gridded, 0, 0);
    const names tables = split(attribute_text(variable, "coordinates"), " ,");
    const bool is_rotated = has_word(gridded->frame.axis[0].standard_name, "grid") ||
                            *attribute_text(variable, "grid_mapping");
    EACH (name, tables) {
        const struct variable *table = datafile_variable(variable->file, *name);
        const int axis = table ? axis_of(table, table->name) : NO_AXIS;
        if (gridded->is_on_sphere && !is_rotated && (axis == 0 || axis == 1) && table->rank == 2 &&
            furthest_from_nominal(gridded, table, axis) > 0.75) /* staggering moves it by a half */
            REFUSE_VARIABLE(
                variable,
                "its grid is curvilinear in this domain: %s is only nominal, and the true "
                "positions in %s differ from it. Keep the [domain] to where they agree, "
                "or regrid the data first, as with xESMF or 'cdo remapbil'",
                gridded->frame.axis[axis].name, table->name);
    }
}
