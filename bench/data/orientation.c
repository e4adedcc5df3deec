/* Names and attributes tell the direction of a component. */
#include "bench/data/orientation.h"

#include <math.h>
#include <strings.h>

#include "bench/config/ini.h"
#include "bench/data/units.h"
#include "bench/support/files.h"

static bool has_word(const char *name, const char *words) {
    const names wanted = split(words, " "), found = split(lower_case_key(name), "_ ");
    EACH (word, wanted)
        if (listed(found, *word))
            return true;
    return false;
}

/* GRIB's flag comes first, as converters call any u "eastward_wind". */
enum basis orientation_basis(const struct gridded *gridded) {
    const struct variable *u = gridded_variable(gridded, 0, 0);
    if (gridded->request->basis != UNKNOWN_BASIS)
        return gridded->request->basis;
    EACH (attribute, u->attributes)
        if (ends_with(attribute->name, "uvRelativeToGrid"))
            return attribute_number(u, attribute->name, 1) != 0 ? GRID_BASIS : EARTH_BASIS;
    const names labels = NAMES(attribute_text(u, "standard_name"), base_name(u->name),
                               attribute_text(u, "long_name"));
    EACH (label, labels) {
        const char *lower = lower_case_key(*label);
        if (has_word(lower, "grid x xi"))
            return GRID_BASIS;
        if (has_word(lower, "east ueast zonal") || strstr(lower, "eastward") ||
            strstr(lower, "westward"))
            return EARTH_BASIS;
    }
    return UNKNOWN_BASIS;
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
    return c == 2                                 ? vertical_orientation(gridded, variable)
           : has_word(name, "westward southward") ? -1
                                                  : 1;
}
