/* Finds such tables among the auxiliary coordinates, and reads their rows. */
#include "bench/data/positions.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "bench/config/ini.h"
#include "bench/data/units.h"
#include "bench/support/files.h"

/* Degrees to a unit of the variable, if it holds true longitudes or latitudes; else NaN. */
static double degrees_in(const struct variable *variable, int which) {
    const char *units = attribute_text(variable, "units"),
               *standard = attribute_text(variable, "standard_name"),
               *name = lower_case_key(base_name(variable->name));
    if (!variable->is_numeric || axis_of(variable, variable->name) != which ||
        starts_with(standard, "grid_") || starts_with(standard, "projection"))
        return NAN;
    if (units_are_given(units))
        return units_radians(units) * 180 / M_PI;
    return strstr(*standard ? standard : name, which ? "lat" : "lon") ? 1 : NAN;
}

/* Gives one of the table's dimensions its part, or returns false if it has none in this grid. */
static bool place_dimension(struct positions *table, int index, const struct snapshot *snapshot,
                            bool may_be_staggered, struct coordinate along[2]) {
    const struct layout *layout = snapshot->layout;
    const struct dimension *dimension = &table->variable->dimension[index];
    const int place = place_in(layout->variable, dimension);
    for (int axis = 0; place >= 0 && axis < 2; axis++)
        if (place == layout->dimension_of[axis])
            table->dimension_of[axis] = index;
    if (place >= 0) {
        const bool is_time = place == layout->dimension_of[TIME];
        table->start[index] = is_time ? snapshot->index : layout->fixed[place];
        table->time_dimension = is_time ? index : table->time_dimension;
        return true;
    }
    if (dimension->length <= 1 || !may_be_staggered || !dimension->coordinate)
        return dimension->length == 1;
    const struct coordinate own = coordinate_along(table->variable, index);
    if (!own.variable || (own.axis != 0 && own.axis != 1) ||
        !same(attribute_text(own.variable, "units"),
              attribute_text(along[own.axis].variable, "units")))
        return false;
    along[own.axis] = own;
    table->dimension_of[own.axis] = index;
    return true;
}

/* Flat grids keep their lengths under names such as nav_lon. */
static bool holds_lengths(const struct positions *table) {
    if (units_are_given(attribute_text(table->variable, "units")))
        return false;
    double *row = positions_row(table, table->along[1].count - 1), largest = 0;
    for (int i = 0; i < table->along[0].count; i++)
        largest = fmax(largest, fabs(row[i]));
    free(row);
    return largest > 720;
}

struct positions positions_of(const struct gridded *gridded, int component, size_t snapshot,
                              int which) {
    const struct component *own = &gridded->components[component];
    const struct snapshot *at = &own->snapshots.at[snapshot];
    const enum surface surface = gridded->mapping.surface;
    const names candidates = auxiliary_names(at->layout->variable);
    EACH (name, candidates) {
        const struct variable *variable = datafile_variable(at->layout->variable->file, *name);
        struct coordinate along[] = {at->layout->along[0], at->layout->along[1]};
        struct positions table = {.variable = variable,
                                  .dimension_of = {-1, -1},
                                  .time_dimension = -1,
                                  .degrees = degrees_in(variable, which)};
        /* Beside axes that are angles, a mere line of values is such an axis. */
        bool fits = !isnan(table.degrees) &&
                    variable->rank > (surface == GEOGRAPHIC || surface == ROTATED) &&
                    (variable->rank > 1 || variable != along[which].variable);
        for (int i = 0; fits && i < variable->rank; i++)
            fits = place_dimension(&table, i, at, surface != GEOGRAPHIC, along);
        if (!fits || (table.dimension_of[0] < 0 && table.dimension_of[1] < 0))
            continue;
        table.length = along[0].at.count;
        for (int axis = 0; axis < 2; axis++)
            table.along[axis] = points_of(variable, &along[axis], own->along[axis].factor,
                                          frame_lap(&gridded->frame, axis));
        if (!holds_lengths(&table))
            return table;
    }
    return (struct positions){.variable = NULL};
}

double *positions_row(const struct positions *table, int row) {
    const int x = table->dimension_of[0], y = table->dimension_of[1];
    size_t start[MOST_RANK], count[MOST_RANK];
    for (int i = 0; i < MOST_RANK; i++) {
        start[i] = i == y ? (size_t)table->along[1].index[row] : table->start[i];
        count[i] = i == x ? table->length : 1;
    }
    double *stored = allocate(table->length, sizeof *stored),
           *values = allocate((size_t)table->along[0].count, sizeof *values);
    coordinates_read(table->variable, start, count, stored);
    for (int i = 0; i < table->along[0].count; i++)
        values[i] = table->degrees * stored[x < 0 ? 0 : table->along[0].index[i]];
    free(stored);
    return values;
}

double positions_rounding(const struct positions *table, double degrees) {
    const struct variable *variable = table->variable;
    if (variable->is_integer)
        return fabs(table->degrees * attribute_number(variable, "scale_factor", 1)) / 2;
    return fabs(degrees) * (variable->bytes < 8 ? FLT_EPSILON : DBL_EPSILON) / 2;
}
