/* A mean is the value at its cell's middle, to second order, wherever the file stamps it. */
#include "bench/data/cells.h"

#include <math.h>

#include "bench/config/ini.h"

/* The last method that cell_methods gives for any of the names, or "". It reads as in
 * "area: time: mean where sea (interval: 1 hour)". */
static const char *method_along(const struct variable *variable, names aliases) {
    const names words = split(attribute_text(variable, "cell_methods"), " ");
    const char *method = "";
    bool is_named = false, is_comment = false;
    EACH (word, words) {
        is_comment |= **word == '(';
        const size_t length = strcspn(*word, ":");
        const char *rest = (*word)[length] ? *word + length + 1 : *word;
        is_named |= !is_comment && (*word)[length] && listed(aliases, trimmed(*word, length));
        if (!is_comment && *rest) {
            method = is_named ? lower_case_key(trimmed(rest, strcspn(rest, "(,"))) : method;
            is_named = false;
        }
        is_comment = (is_comment || strchr(*word, '(')) && !strchr(*word, ')');
    }
    return method;
}

/* Two for each value, in the coordinate's units; none unless each value lies within its own. */
static numbers bounds_of(const struct coordinate *coordinate) {
    const struct variable *own = coordinate->variable,
                          *bounds = variable_referred_to(own, attribute_text(own, "bounds"));
    if (!bounds || !bounds->is_numeric || bounds->rank < 1 || bounds->rank > 2 ||
        bounds->dimension[bounds->rank - 1].length != 2)
        return (numbers){0};
    const numbers ends = variable_values(bounds);
    const char *units = attribute_text(bounds, "units"),
               *calendar = attribute_text(own, "calendar");
    if (coordinate->axis == TIME && clock_origin_in(units)) {
        const struct clock clock = clock_of(attribute_text(own, "units"), calendar),
                           other = clock_of(units, calendar);
        EACH (end, ends)
            *end = clock_from(&clock, &other, *end);
    }
    bool hold = ends.count == 2 * coordinate->at.count;
    for (size_t i = 0; hold && i < coordinate->at.count; i++)
        hold = fabs(coordinate->at.at[i] - (ends.at[2 * i] + ends.at[2 * i + 1]) / 2) <=
               0.51 * fabs(ends.at[2 * i + 1] - ends.at[2 * i]);
    return hold ? ends : (numbers){0};
}

/* In space, only points on their cells' edges count: those of a stretched axis are near the middle,
 * and better where they are. */
static bool is_off_centre(const struct coordinate *coordinate, numbers ends) {
    size_t off = 0;
    for (size_t i = 0; i < coordinate->at.count; i++)
        off += fabs(coordinate->at.at[i] - (ends.at[2 * i] + ends.at[2 * i + 1]) / 2) >
               (coordinate->axis == TIME ? 1e-3 : 0.25) * fabs(ends.at[2 * i + 1] - ends.at[2 * i]);
    return off > (coordinate->axis == TIME ? 0 : coordinate->at.count / 2);
}

void cells_centre(struct layout *layout, struct coordinate *coordinate, const char *dimension) {
    if (!coordinate->variable)
        return;
    const bool is_time = coordinate->axis == TIME;
    const char *bounds = attribute_text(coordinate->variable, "bounds"),
               *method = method_along(
                   layout->variable, NAMES(dimension, coordinate->name,
                                           attribute_text(coordinate->variable, "standard_name"),
                                           is_time                                          ? "time"
                                           : coordinate->axis == 0 || coordinate->axis == 1 ? "area"
                                                                                            : ""));
    const bool is_mean = listed(NAMES("mean", "average", "median", "mid_range"), method);
    if (*method && !is_mean && !same(method, "point") && !starts_with(method, "inst"))
        PUSH(layout->velocity_warnings,
             format("by its cell_methods it is a %s over %s, but it is taken as the flow itself",
                    method, coordinate->name));
    if (!*bounds || !(is_mean || (is_time && !*method)))
        return;
    const numbers ends = bounds_of(coordinate);
    if (ends.count == 0 && is_mean && is_time && coordinate->at.count > 1)
        PUSH(layout->warnings,
             format("it is a mean, but its bounds, %s, are not in the file or do not enclose %s; "
                    "each value is taken to hold where it is stamped",
                    bounds, coordinate->name));
    if (ends.count == 0 || !is_off_centre(coordinate, ends))
        return;
    if (!is_mean) {
        PUSH(layout->warnings,
             format("%s is not at the middle of %s, and no cell_methods says whether these are "
                    "means; each value is taken to hold where it is stamped",
                    coordinate->name, bounds));
        return;
    }
    for (size_t i = 0; i < coordinate->at.count; i++)
        coordinate->at.at[i] = (ends.at[2 * i] + ends.at[2 * i + 1]) / 2;
    PUSH(layout->notes, format("it is a mean over %s, and is taken to hold at the middle of %s",
                               coordinate->name, bounds));
}
