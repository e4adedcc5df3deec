/* On longitude and latitude the rates are u / (R cos lat) and v / R, and the equation is exact. */
#include "bench/data/conversion.h"

#include <math.h>
#include <strings.h>

#include "bench/config/ini.h"
#include "bench/data/orientation.h"
#include "bench/data/units.h"

static const char *given_or_empty(const char *units) {
    return units_are_given(units) ? units : "";
}

const char *misspelt_units(const struct variable *variable) {
    if (!variable || attribute_of(variable, "units"))
        return NULL;
    EACH (attribute, variable->attributes)
        if (attribute->text &&
            (!strcasecmp(attribute->name, "unit") || !strcasecmp(attribute->name, "units")))
            return attribute->text;
    return NULL;
}

const char *cell_size_units(struct datafile *file) {
    names sizes = {0};
    const names metrics = NAMES("pm", "pn"); /* one over a cell's size, in metres */
    EACH (name, metrics) {
        const struct variable *metric = datafile_variable(file, *name);
        const numbers values =
            metric && metric->is_numeric ? variable_values(metric) : (numbers){0};
        bool is_even = values.count > 0;
        EACH (value, values)
            is_even &= fabs(*value / values.at[0] - 1) < 1e-5;
        if (!is_even)
            return NULL;
        PUSH(sizes, format("%.6g m", 1 / values.at[0]));
    }
    return joined(sizes, ", ");
}

/* ---- Coordinates ---- */

/* Whether a velocity's x and y have no units, but the names and the ranges of degrees. */
static bool has_bare_degrees(const struct gridded *gridded, int component) {
    static const char *const WORDS[][2] = {{"lon", "longitude"}, {"lat", "latitude"}};
    bool has = gridded->is_velocity && gridded->dims > 1 && !converts_nothing(gridded->request);
    for (int axis = 0; has && axis < 2; axis++) {
        const struct coordinate *along = &gridded->components[component].layout->along[axis];
        const names words =
            split(lower_case_key(format("%s %s", along->name,
                                        attribute_text(along->variable, "standard_name"))),
                  "_ ");
        has = !*attribute_text(along->variable, "units") && !misspelt_units(along->variable) &&
              (listed(words, WORDS[axis][0]) || listed(words, WORDS[axis][1]));
        EACH (value, along->at)
            has &= fabs(*value) <= (axis ? 90 : 720);
    }
    return has;
}

static const char *units_along(const struct gridded *gridded, int component, int axis) {
    const names given = gridded->request->coordinate_units;
    const char *own = given_or_empty(
        attribute_text(gridded->components[component].layout->along[axis].variable, "units"));
    if (given.count == 0 && axis < 2 && has_bare_degrees(gridded, component))
        return "degrees";
    if (given.count != 1)
        return given.count ? given_or_empty(given.at[axis]) : own;
    return axis < 2 || (!*own && isnan(units_radians(given.at[0]))) ? given_or_empty(given.at[0])
                                                                    : own;
}

static struct frame_axis frame_axis_of(const struct gridded *gridded, int axis) {
    /* A staggered component is at the cells' centres along the other axes, which have the plainest
     * names. */
    const struct coordinate *along =
        &gridded->components[(axis + 1) % gridded->count].layout->along[axis];
    const char *units = units_along(gridded, 0, axis);
    const char *positive = attribute_text(along->variable, "positive");
    const double radians =
        *units && axis < 2 && gridded->mapping.surface != SCANNED ? units_radians(units) : NAN;
    return (struct frame_axis){
        .name = along->name,
        .units = units,
        .standard_name = attribute_text(along->variable, "standard_name"),
        .positive = !*positive && axis == 2 && units_are_pressure(units) ? "down" : positive,
        .radians = isnan(radians) ? 0 : radians};
}

static double factor_along(const struct gridded *gridded, int component, int axis,
                           const struct frame_axis *wanted) {
    const char *units = units_along(gridded, component, axis);
    if (!*units || !*wanted->units || same(units, wanted->units))
        return 1;
    const double factor = units_ratio(units, wanted->units);
    if (isnan(factor))
        REFUSE_VARIABLE(gridded_variable(gridded, component, 0),
                        "its %s is in '%s', but the velocity's %s is in '%s'; state the right ones "
                        "with 'coordinate_units'",
                        gridded->components[component].layout->along[axis].name, units,
                        wanted->name, wanted->units);
    return factor;
}

/* -1 if an initial field's levels are heights and the velocity's depths, or the reverse. Levels
 * that overlap as they stand are left so, as their `positive` is often wrong. */
static double sign_along(const struct gridded *gridded, const struct gridded *velocity, int axis,
                         const struct frame_axis *own) {
    if (!velocity || axis != 2)
        return 1;
    const char *wanted = velocity->frame.axis[2].positive;
    const numbers at = gridded->components[0].layout->along[2].at,
                  others = velocity->components[0].layout->along[2].at;
    return *own->positive && *wanted && strcasecmp(own->positive, wanted) != 0 &&
                   (at.at[0] + LAST(at)) * (others.at[0] + LAST(others)) < 0
               ? -1
               : 1;
}

/* Of what an initial field's file says against the velocity's. */
static void compare_places(struct gridded *initial, const struct gridded *velocity) {
    const char *difference = mapping_difference(&initial->mapping, &velocity->mapping);
    if (difference)
        gridded_warn(initial, 0,
                     format("its grid and the velocity's differ in their %s, but their coordinates "
                            "are taken as the same; regrid one to the other first",
                            difference));
    const struct coordinate *levels = &initial->components[0].layout->along[2];
    if (initial->dims == 3 && velocity->is_converted && follows_terrain(levels))
        gridded_warn(initial, 0,
                     format("%s numbers levels that follow the terrain, but is taken as the "
                            "velocity's %s; interpolate it to fixed levels first",
                            levels->name, velocity->frame.axis[2].name));
}

void conversion_set_frame(struct gridded *gridded, const struct gridded *velocity) {
    struct frame *frame = &gridded->frame;
    const struct layout *first = gridded->components[0].layout;
    *frame = (struct frame){.time_name = first->along[TIME].name, .clock = first->clock};
    gridded->mapping = mapping_of(first, units_along(gridded, 0, 0));
    if (velocity)
        compare_places(gridded, velocity);
    for (int axis = 0; axis < JB_MAX_DIMS && axis < gridded->dims; axis++) {
        const struct frame_axis own = frame_axis_of(gridded, axis);
        frame->axis[axis] =
            velocity && *velocity->frame.axis[axis].units ? velocity->frame.axis[axis] : own;
        const double sign = sign_along(gridded, velocity, axis, &own);
        for (int c = 0; c < gridded->count; c++) {
            struct component *component = &gridded->components[c];
            component->along[axis] = points_of(
                component->layout->variable, &component->layout->along[axis],
                sign * factor_along(gridded, c, axis, &frame->axis[axis]), frame_lap(frame, axis));
        }
    }
}

/* ---- The velocity ---- */

static const char *units_of(const struct gridded *gridded, int component, size_t snapshot) {
    const names given = gridded->request->units;
    return given_or_empty(
        given.count ? given.at[given.count > 1 ? component : 0]
                    : attribute_text(gridded_variable(gridded, component, snapshot), "units"));
}

static void require_same_in_all_files(const struct gridded *gridded, int c) {
    const char *first = units_of(gridded, c, 0);
    for (size_t s = 1; s < gridded_snapshots(gridded); s++) {
        if (gridded_variable(gridded, c, s) == gridded_variable(gridded, c, s - 1))
            continue;
        const char *units = units_of(gridded, c, s);
        if (!same(units, first) && units_ratio(units, first) != 1)
            REFUSE_VARIABLE(gridded_variable(gridded, c, s),
                            "its units are '%s', but '%s' in %s; if one of those is a slip, state "
                            "the right ones with 'units'",
                            units, first, gridded_variable(gridded, c, 0)->file->path);
    }
}

static void require_true_lengths(const struct gridded *gridded, int c) {
    const struct variable *variable = gridded_variable(gridded, c, 0);
    const struct coordinate *along = &gridded->components[c].layout->along[c];
    if (!*units_of(gridded, c, 0))
        return;
    if (c == 2 && follows_terrain(along))
        REFUSE_VARIABLE(
            variable,
            "%s numbers levels that follow the terrain, and is no true height. Interpolate the "
            "data to fixed levels first, or leave out w and 'select = %s'",
            along->name, choice_text(along, along->at.count - 1));
    if (*gridded->frame.axis[c].units)
        return;
    const bool has_metric = listed(variable->file->names, "pm");
    if (!counts_points(along) || !(has_metric || *attribute_text(along->variable, "standard_name")))
        return;
    const char *sizes = cell_size_units(variable->file);
    REFUSE_VARIABLE(variable, "it is in %s, but %s only counts cells%s. %s",
                    units_of(gridded, c, 0), along->name,
                    has_metric ? ", whose sizes are in pm and pn" : "",
                    sizes ? format("They are even, so state them: 'coordinate_units = %s'", sizes)
                          : "If the cells are even, state their size, as in 'coordinate_units = "
                            "1000 m'; if not, regrid the data to true coordinates first");
}

/* A table of heights, where a file has no formula for them. */
static void warn_of_sloping_levels(struct gridded *gridded) {
    const struct layout *layout = gridded->components[2].layout;
    const struct dimension *dimensions = layout->variable->dimension;
    const names candidates = auxiliary_names(layout->variable);
    EACH (name, candidates) {
        const struct variable *table = datafile_variable(layout->variable->file, *name);
        if (axis_of(table, *name) == 2 && !units_are_pressure(gridded->frame.axis[2].units) &&
            place_in(table, &dimensions[layout->dimension_of[2]]) >= 0 &&
            place_in(table, &dimensions[layout->dimension_of[0]]) >= 0)
            gridded_warn(gridded, 2,
                         format("%s gives each point a height of its own, which is not applied: "
                                "the levels are taken as flat, at %s",
                                *name, gridded->frame.axis[2].name));
    }
}

/* The rate of the component's own coordinate, in a second. */
static double factor_of(struct gridded *gridded, int c) {
    const struct frame_axis *axes = gridded->frame.axis;
    const char *units = units_of(gridded, c, 0);
    const double direct = units_rate_ratio(units, axes[c].units),
                 metres = units_ratio(units, "m/s");
    if (c < 2)
        gridded->is_true_speed = !isnan(metres) && (c == 0 || gridded->is_true_speed);
    if (!isnan(direct))
        return direct;
    if (c < 2 && gridded->mapping.surface == SCANNED && !isnan(metres)) /* straight below it */
        return metres / (gridded->mapping.height * units_radians(axes[c].units));
    if (axes[c].radians == 0 || isnan(metres))
        REFUSE_VARIABLE(gridded_variable(gridded, c, 0),
                        "its units, '%s', are no speed along %s, which is in '%s'. State the right "
                        "ones, as in 'units = m/s', or convert nothing with 'units = none'",
                        units, axes[c].name, axes[c].units);
    if (gridded->dims < 2 || axes[0].radians == 0 || axes[1].radians == 0)
        REFUSE_VARIABLE(
            gridded_variable(gridded, c, 0),
            "it is in %s and %s in %s, and to convert that, x must be a longitude and y "
            "a latitude; see to 'coordinate_units' and 'v'",
            units, axes[c].name, axes[c].units);
    gridded->is_on_sphere = true;
    return metres / (gridded->mapping.radius * axes[c].radians);
}

static bool is_physical(const struct frame_axis *axis) {
    return *axis->units &&
           (!isnan(units_radians(axis->units)) || !isnan(units_ratio(axis->units, "m")) ||
            units_are_pressure(axis->units));
}

/* Why nothing can be converted, or NULL. It is a warning if the files seem to mean otherwise. */
static const char *reason_to_leave(struct gridded *gridded) {
    if (converts_nothing(gridded->request))
        return "as asked";
    names bare = {0}, keys = {0};
    int stated = 0;
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++) {
        const struct variable *variable = gridded_variable(gridded, c, 0),
                              *along = gridded->components[c].layout->along[c].variable;
        const bool has_own = *units_of(gridded, c, 0),
                   has_axis = is_physical(&gridded->frame.axis[c]);
        stated += has_own + has_axis + !!misspelt_units(variable);
        if (!has_own)
            PUSH(bare, variable->name);
        if (!has_axis)
            PUSH(bare, gridded->frame.axis[c].name);
        if (c == 0 && !has_own)
            PUSH(keys, format("'units = %s'",
                              misspelt_units(variable) ? misspelt_units(variable) : "m/s"));
        if (c == 0 && !has_axis)
            PUSH(keys,
                 format("'coordinate_units = %s'",
                        misspelt_units(along) ? misspelt_units(along)
                        : strstr(lower_case_key(gridded->frame.axis[0].name), "lon") ? "degrees"
                                                                                     : "m"));
    }
    if (bare.count == 0)
        return NULL;
    if (stated > 0)
        gridded_warn(
            gridded, 0,
            format(
                "%sno units were converted, as %s %s no attribute 'units' that can be used. State "
                "them, as in %s; or if all is consistent, say 'units = none'",
                gridded->dims > 1 && gridded->frame.axis[0].radians != 0
                    ? format("%s and %s are in %s, but ", gridded->frame.axis[0].name,
                             gridded->frame.axis[1].name,
                             split(gridded->frame.axis[0].units, "_").at[0])
                    : "",
                joined(bare, ", "), bare.count > 1 ? "have" : "has",
                keys.count ? joined(keys, " and ") : "'units = m/s' or 'coordinate_units = m'"));
    return stated > 0 ? "" : "as none are given";
}

/* "h" of "km/h" or "km h-1". */
static const char *denominator_of(const char *units) {
    const names words = split(units, "/ .");
    return words.count > 1 ? trimmed(LAST(words), strcspn(LAST(words), "^*-")) : "";
}

/* The velocity's own unit of time, if it needs no conversion in that; else seconds stand. */
static void choose_natural_time(struct gridded *gridded) {
    const char *unit = denominator_of(units_of(gridded, 0, 0));
    const double seconds = units_ratio(unit, "s");
    bool agree = seconds != 1;
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++)
        agree &= fabs(fabs(gridded->factor[c]) * seconds - 1) < 1e-12;
    gridded->frame.time_unit = agree ? unit : gridded->frame.time_unit;
    gridded->frame.seconds = agree ? seconds : gridded->frame.seconds;
}

static const char *conversion_text(const struct gridded *gridded) {
    const struct frame *frame = &gridded->frame;
    const int length = (int)strlen(frame->time_unit);
    names parts = {0};
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++)
        if (gridded->factor[c] != 1 || (c < 2 && gridded->is_on_sphere))
            PUSH(parts, format("%s from %s to %s per %.*s%s", gridded_variable(gridded, c, 0)->name,
                               units_of(gridded, c, 0), frame->axis[c].units,
                               length - (length > 3 && ends_with(frame->time_unit, "s")),
                               frame->time_unit, gridded->factor[c] < 0 ? ", reversed" : ""));
    if (parts.count == 0)
        return format("the velocity is in %s, and its units need no conversion",
                      units_of(gridded, 0, 0));
    return format("converted %s%s", joined(parts, ", "),
                  gridded->is_on_sphere ? format(", on %s of radius %.7g km",
                                                 gridded->mapping.eccentricity_squared != 0 &&
                                                         gridded->mapping.surface != ROTATED
                                                     ? "an ellipsoid"
                                                     : "a sphere",
                                                 gridded->mapping.radius / 1e3)
                                        : "");
}

const char *conversion_set_factors(struct gridded *gridded, bool has_bare_t_final) {
    struct frame *frame = &gridded->frame;
    const bool is_steady = gridded_snapshots(gridded) == 1,
               has_clock = !is_steady && frame->clock.unit;
    frame->time_unit = has_clock ? frame->clock.unit : NULL;
    frame->seconds = has_clock ? frame->clock.seconds : 0;
    for (int c = 0; c < gridded->count; c++) {
        require_same_in_all_files(gridded, c);
        require_true_lengths(gridded, c);
    }
    const char *reason = reason_to_leave(gridded);
    if (!has_clock && (!reason || (is_steady && !has_bare_t_final))) {
        frame->time_unit = "seconds";
        frame->seconds = 1;
    }
    if (reason)
        return *reason ? format("no units were converted, %s", reason) : NULL;
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++)
        gridded->factor[c] = orientation_of(gridded, c) * factor_of(gridded, c);
    if (!has_clock && (has_bare_t_final || !is_steady))
        choose_natural_time(gridded);
    bool is_changed = gridded->is_on_sphere;
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++) {
        gridded->factor[c] *= frame->seconds;
        gridded->factor[c] = fabs(gridded->factor[c] - 1) < 1e-12 ? 1 : gridded->factor[c];
        is_changed |= gridded->factor[c] != 1;
    }
    if (!has_clock && !is_steady && is_changed)
        gridded_warn(
            gridded, 0,
            format("%s has no units that can be read, and is taken to be in %s; state them, as in "
                   "'time_units = %s'",
                   frame->time_name, frame->time_unit,
                   misspelt_units(gridded->components[0].layout->along[TIME].variable)
                       ? misspelt_units(gridded->components[0].layout->along[TIME].variable)
                       : "hours"));
    if (gridded->is_true_speed && gridded->mapping.doubt)
        gridded_warn(gridded, 0, gridded->mapping.doubt);
    if (gridded->count == 3)
        warn_of_sloping_levels(gridded);
    gridded->is_converted = true;
    return conversion_text(gridded);
}
