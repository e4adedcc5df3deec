/* Sorts a variable's dimensions into axes, and says what is missing if that cannot be done. */
#include "bench/data/layout.h"

#include <math.h>
#include <strings.h>

#include "bench/config/ini.h"
#include "bench/data/cells.h"
#include "bench/data/units.h"

struct sorting {
    const struct variable *variable;
    const struct data_request *request;
    int dims;
    struct coordinate coordinate[MOST_RANK];
    bool is_fixed[MOST_RANK];
    struct layout layout;
};

static struct clock clock_along(const struct coordinate *coordinate, const char *given_units) {
    const struct variable *variable = coordinate->variable;
    return clock_of(given_units ? given_units : attribute_text(variable, "units"),
                    variable && attribute_of(variable, "month_lengths")
                        ? "one of its own month_lengths"
                        : attribute_text(variable, "calendar"));
}

const char *choice_text(const struct coordinate *coordinate, size_t index) {
    return format("%s=%.*g", coordinate->name,
                  coordinate->variable && coordinate->variable->bytes < 8 ? 7 : 15,
                  coordinate->at.at[index]);
}

static size_t chosen_index(const struct sorting *self, const struct coordinate *coordinate,
                           const struct choice *choice) {
    const numbers at = coordinate->at;
    double wanted = NAN;
    const char *wrong = NULL;
    if (!choice->is_index && looks_like_date(choice->value)) {
        const struct clock clock = clock_along(coordinate, self->request->time_units);
        wanted = clock_at_date(&clock, choice->value);
    } else {
        wrong = parse_number(choice->name, choice->value, &wanted);
    }
    if (wrong)
        REFUSE_VARIABLE(self->variable, "%s", wrong);
    if (choice->is_index && !(wanted >= 0 && wanted < (double)at.count && wanted == floor(wanted)))
        REFUSE_VARIABLE(self->variable, "select_index counts %s from 0 to %zu, so %s is none",
                        choice->name, at.count - 1, choice->value);
    if (choice->is_index)
        return (size_t)wanted;
    if (!coordinate->variable)
        REFUSE_VARIABLE(self->variable,
                        "%s has no numbers for coordinates; choose by place, as with "
                        "'select_index = %s'",
                        choice->name, choice_text(coordinate, 0));
    size_t nearest = 0;
    double second = INFINITY; /* the distance to the next nearest */
    for (size_t i = 1; i < at.count; i++) {
        const double gap = fabs(at.at[i] - wanted), best = fabs(at.at[nearest] - wanted);
        second = fmin(second, fmax(gap, best));
        nearest = gap < best ? i : nearest;
    }
    /* Four digits of a level will do. */
    if (!(fabs(at.at[nearest] - wanted) <= fmin(5e-4 * fabs(wanted), 0.01 * second) + 1e-12))
        REFUSE_VARIABLE(self->variable, "it has no %s=%s, only %s; the nearest is 'select = %s'",
                        choice->name, choice->value, coordinate_text(coordinate),
                        choice_text(coordinate, nearest));
    return nearest;
}

static void fix_dimension(struct sorting *self, int index, size_t at) {
    const struct coordinate *coordinate = &self->coordinate[index];
    struct coordinate *time = &self->layout.along[TIME];
    self->is_fixed[index] = true;
    self->layout.fixed[index] = at;
    if (coordinate->axis == 2 && coordinate->variable)
        self->layout.levels =
            format("%s%s=%.5g", self->layout.levels, coordinate->name, coordinate->at.at[at]);
    if (coordinate->axis == TIME && coordinate->variable && !time->variable) {
        *time = *coordinate;
        time->at = (numbers){.at = coordinate->at.at + at, .count = 1};
    }
}

static void fix_dimensions(struct sorting *self) {
    for (int index = 0; index < self->variable->rank; index++) {
        const struct coordinate *coordinate = &self->coordinate[index];
        for (size_t i = 0; i < self->request->choices.count; i++) {
            const struct choice *choice = &self->request->choices.at[i];
            if (strcasecmp(choice->name, coordinate->name) != 0 &&
                strcasecmp(choice->name, self->variable->dimension[index].name) != 0)
                continue;
            fix_dimension(self, index, chosen_index(self, coordinate, choice));
            self->layout.choices_used |= 1U << i;
        }
        const bool is_of_case = coordinate->axis >= 0 && coordinate->axis < self->dims;
        if (!self->is_fixed[index] && coordinate->at.count == 1 && !is_of_case)
            fix_dimension(self, index, 0);
    }
}

bool may_be_time(const struct variable *variable, const struct coordinate *coordinate) {
    const char *units = attribute_text(coordinate->variable, "units");
    if (!coordinate->variable || units_are_given(units))
        return coordinate->variable && clock_of(units, "").unit;
    const names others = split("month months season year member members number ens ensemble "
                               "realization realisation run layer sigma pressure expver k",
                               " ");
    return !units_are_given(attribute_text(variable, "units")) ||
           strstr(attribute_text(variable, "units"), coordinate->name) ||
           !listed(others, lower_case_key(coordinate->name));
}

static void refuse_spare(const struct sorting *self, const bool is_spare[]) {
    names found = {0}, by_value = {0}, by_index = {0};
    EACH (choice, self->request->choices) {
        names *given = choice->is_index ? &by_index : &by_value;
        PUSH(*given, format("%s=%s", choice->name, choice->value));
    }
    bool may_run = false;
    for (int index = 0; index < self->variable->rank; index++) {
        const struct coordinate *coordinate = &self->coordinate[index];
        may_run |= is_spare[index] && coordinate->variable && coordinate->axis == NO_AXIS &&
                   self->layout.dimension_of[TIME] < 0;
        names *keys = coordinate->variable ? &by_value : &by_index;
        if (!is_spare[index])
            continue;
        PUSH(found, format("%s (%s)", coordinate->name, coordinate_text(coordinate)));
        PUSH(*keys, choice_text(coordinate, 0));
    }
    if (found.count == 0)
        return;
    names keys = {0};
    if (by_value.count > 0)
        PUSH(keys, format("'select = %s'", joined(by_value, ", ")));
    if (by_index.count > 0)
        PUSH(keys, format("'select_index = %s'", joined(by_index, ", ")));
    REFUSE_VARIABLE(self->variable,
                    "the case is %d-D, but this also varies along %s; choose, as with %s%s",
                    self->dims, joined(found, " and "), joined(keys, " and "),
                    may_run ? "; or to run along it as time, give its 'time_units'" : "");
}

/* Axes that nothing names are taken in the order ([t,] [z,] y, x), if the others agree with it. */
static void assign_axes(struct sorting *self) {
    int *dimension_of = self->layout.dimension_of;
    bool is_spare[MOST_RANK] = {false}, is_in_order = true, has_time = false, is_twice = false;
    const bool is_told = self->request->time_units || converts_nothing(self->request);
    names guesses = {0};
    for (int index = 0; index < self->variable->rank; index++)
        has_time |= !self->is_fixed[index] && self->coordinate[index].axis == TIME;
    for (int index = self->variable->rank - 1, place = 0; index >= 0; index--) {
        const struct coordinate *coordinate = &self->coordinate[index];
        const int usual = place < self->dims ? place : TIME,
                  axis = coordinate->axis == NO_AXIS ? usual : coordinate->axis;
        if (self->is_fixed[index])
            continue;
        const bool is_guess = coordinate->axis == NO_AXIS;
        is_spare[index] =
            axis == TIME ? dimension_of[TIME] >= 0 ||
                               (is_guess &&
                                (has_time || !(is_told || may_be_time(self->variable, coordinate))))
                         : axis >= self->dims;
        if (is_spare[index])
            continue;
        place++;
        is_in_order &= axis == usual;
        is_twice |= dimension_of[axis] >= 0;
        dimension_of[axis] = index;
        if (is_guess)
            PUSH(guesses, format("%s for %c", coordinate->name, "xyzt"[axis]));
    }
    if (is_twice || (guesses.count > 0 && !is_in_order))
        REFUSE_VARIABLE(self->variable,
                        "cannot tell its axes apart; name their coordinates x, y, z and t, or give "
                        "each an attribute 'axis', and select along any other");
    for (int axis = 0; axis < self->dims; axis++)
        if (dimension_of[axis] < 0)
            REFUSE_VARIABLE(self->variable,
                            "it has no %c axis, but the case is %d-D; if another is to serve, give "
                            "its coordinates the attribute 'axis' = '%c'",
                            'x' + axis, self->dims, 'X' + axis);
    if (guesses.count > 0)
        PUSH(self->layout.notes,
             format("by their places, these are taken: %s", joined(guesses, ", ")));
    refuse_spare(self, is_spare);
}

/* A grid whose positions are in tables alone has no axes to run on. */
static void require_axes(const struct sorting *self) {
    const struct variable *variable = self->variable;
    const bool needs_lengths = units_are_given(attribute_text(variable, "units")) &&
                               !self->request->coordinate_units.count &&
                               !self->request->units.count;
    bool lacks_axis = false;
    for (int index = 0; index < variable->rank; index++) {
        const struct coordinate *along = &self->coordinate[index];
        const bool is_horizontal =
            along->axis == NO_AXIS ? index >= variable->rank - 2 : along->axis < 2;
        lacks_axis |= is_horizontal && !self->is_fixed[index] && counts_points(along) &&
                      (!along->variable || needs_lengths);
    }
    const struct variable *table = lacks_axis ? curvilinear_coordinate(variable) : NULL;
    if (table)
        REFUSE_VARIABLE(
            variable,
            "its grid is curvilinear: %s varies along both %s and %s, and jetbench needs one "
            "coordinate for each axis. Turn the components to east and north and regrid them "
            "to longitude and latitude first, as with xESMF or 'cdo remapbil'",
            table->name, table->dimension[table->rank - 2].name,
            table->dimension[table->rank - 1].name);
}

/* The other ways in which the CF conventions and UGRID let a variable be stored. */
static void require_plain_array(const struct variable *variable, const struct variable *bearer) {
    static const char *const FORMS[][2] = {
        {"compress", "its points are gathered into a list"},
        {"coordinate_interpolation", "its coordinates are stored at tie points only"},
        {"aggregated_dimensions", "its values are kept in other files"},
        {"geometry", "it lies on points, lines or polygons"},
        {"mesh", "it lies on an unstructured mesh"}};
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        const char *value = attribute_text(bearer, FORMS[i][0]);
        /* The last two are common words, and count only if they name a variable. */
        if (*value && (i < 3 || variable_referred_to(bearer, value)))
            REFUSE_VARIABLE(variable,
                            "%s, by the attribute '%s' of %s; save it on a full grid first",
                            FORMS[i][1], FORMS[i][0], bearer->name);
    }
}

static void require_coordinates(const struct sorting *self) {
    for (int axis = 0; axis < AXES; axis++) {
        const int index = self->layout.dimension_of[axis];
        if (index < 0)
            continue;
        const struct coordinate *coordinate = &self->coordinate[index];
        if (!coordinate->variable)
            REFUSE_VARIABLE(self->variable,
                            "dimension %d has no coordinates; give %s a coordinate variable (in "
                            "HDF5, a dimension scale)%s",
                            index, coordinate->name,
                            axis == TIME
                                ? format(", or choose with 'select_index = %s=0'", coordinate->name)
                                : "");
    }
}

/* A forecast's axis may be when it was started, or its lead. Another variable then has the time at
 * which it holds. */
static void take_valid_times(struct layout *layout) {
    const struct variable *variable = layout->variable;
    struct coordinate *time = &layout->along[TIME];
    const bool is_forecast =
        starts_with(attribute_text(time->variable, "standard_name"), "forecast_");
    const struct variable *valid =
        is_forecast ? variable_referred_to(variable, "valid_time") : NULL;
    const names named = split(is_forecast ? attribute_text(variable, "coordinates") : "", " ,");
    EACH (name, named)
        if (same(attribute_text(variable_referred_to(variable, *name), "standard_name"), "time"))
            valid = variable_referred_to(variable, *name);
    size_t start[MOST_RANK] = {0}, count[MOST_RANK] = {0}, size = 1;
    for (int i = 0; valid && i < valid->rank; i++) {
        const int place = place_in(variable, &valid->dimension[i]);
        if (place < 0)
            return;
        start[i] = layout->fixed[place];
        size *= count[i] = place == layout->dimension_of[TIME] ? valid->dimension[i].length : 1;
    }
    if (!valid || size != time->at.count)
        return;
    const struct packing packing = packing_of(valid);
    *time = (struct coordinate){.name = valid->name,
                                .variable = valid,
                                .at = {.at = take(size, sizeof(double)), .count = size},
                                .axis = TIME};
    variable_read(valid, start, count, time->at.at);
    unpack(&packing, time->at.at, size);
    cells_centre(layout, time, "");
}

/* Without valid times, a forecast's leads count from when it was started. */
static void date_leads(struct layout *layout) {
    if (!layout->clock.unit || layout->clock.origin)
        return;
    const names candidates = auxiliary_names(layout->variable);
    EACH (name, candidates) {
        const struct variable *start = datafile_variable(layout->variable->file, *name);
        if (!start->is_numeric || start->rank > 1 ||
            !same(attribute_text(start, "standard_name"), "forecast_reference_time"))
            continue;
        const numbers at = variable_values(start);
        const int place = start->rank ? place_in(layout->variable, &start->dimension[0]) : -1;
        if (at.count != 1 && (place < 0 || place == layout->dimension_of[TIME]))
            continue;
        const struct clock clock = clock_along(&(struct coordinate){.variable = start}, NULL);
        const char *date = clock_date(&clock, at.at[at.count == 1 ? 0 : layout->fixed[place]]);
        if (date)
            layout->clock = clock_of(format("%s since %s", layout->clock.unit, date),
                                     calendar_name(clock.calendar));
    }
}

struct layout layout_of(const struct variable *variable, int dims,
                        const struct data_request *request) {
    struct sorting self = {
        .variable = variable,
        .request = request,
        .dims = dims,
        .layout = {.variable = variable, .levels = "", .dimension_of = {-1, -1, -1, -1}}};
    if (!variable->is_numeric)
        REFUSE_VARIABLE(variable, "it is no array of numbers in at most %d dimensions", MOST_RANK);
    require_plain_array(variable, variable);
    for (int index = 0; index < variable->rank; index++) {
        const size_t length = variable->dimension[index].length;
        if (length == 0 || length > 1 << 26)
            REFUSE_VARIABLE(variable, "it is empty or too large: %s has %zu points",
                            variable->dimension[index].name, length);
        self.coordinate[index] = coordinate_along(variable, index);
        require_plain_array(variable, self.coordinate[index].variable);
    }
    fix_dimensions(&self);
    require_axes(&self); /* before any lesser fault, which it would be no use to mend */
    assign_axes(&self);
    require_coordinates(&self);
    struct layout *layout = &self.layout;
    for (int index = 0; index < variable->rank; index++) /* a fixed time shares these values */
        if (!self.is_fixed[index] || self.coordinate[index].axis == TIME)
            cells_centre(layout, &self.coordinate[index], variable->dimension[index].name);
    for (int axis = 0; axis < AXES; axis++)
        if (layout->dimension_of[axis] >= 0)
            layout->along[axis] = self.coordinate[layout->dimension_of[axis]];
    if (!layout->along[TIME].variable) {
        layout->along[TIME] = scalar_time_of(variable);
        cells_centre(layout, &layout->along[TIME], "");
    }
    take_valid_times(layout);
    const char *time_units = attribute_text(layout->along[TIME].variable, "units");
    if (strchr(time_units, '%') && layout->dimension_of[TIME] >= 0)
        REFUSE_VARIABLE(variable,
                        "its times are dates written as numbers, in '%s'; make them relative, as "
                        "with 'cdo -r copy'",
                        time_units);
    layout->clock = clock_along(&layout->along[TIME], request->time_units);
    date_leads(layout);
    layout->packing = packing_of(variable);
    return *layout;
}
