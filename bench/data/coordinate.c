/* Finds coordinates as chapters 4 and 5 of the CF conventions do, and as files that ignore them
 * need. */
#include "bench/data/coordinate.h"

#include <math.h>
#include <stdlib.h>

#include "bench/config/ini.h"
#include "bench/data/clock.h"
#include "bench/data/packing.h"
#include "bench/data/units.h"
#include "bench/support/files.h"

static int axis_by_words(const char *name, const char *const words_of[AXES]) {
    const names words = split(lower_case_key(name), "_ 0123456789");
    int found = NO_AXIS, matches = 0;
    for (int axis = 0; axis < AXES; axis++) {
        bool is_match = false;
        EACH (word, words)
            is_match |= listed(split(words_of[axis], " "), *word);
        found = is_match ? axis : found;
        matches += is_match;
    }
    return matches == 1 ? found : NO_AXIS;
}

static int axis_by_units(const struct variable *variable) {
    const char *units = lower_case_key(attribute_text(variable, "units"));
    if (starts_with(units, "degree") && (strstr(units, "east") || ends_with(units, "_e")))
        return 0;
    if (starts_with(units, "degree") && (strstr(units, "north") || ends_with(units, "_n")))
        return 1;
    if (*attribute_text(variable, "positive") ||
        units_are_pressure(attribute_text(variable, "units")))
        return 2;
    return clock_origin_in(units) ? TIME : NO_AXIS;
}

int axis_of(const struct variable *variable, const char *name) {
    static const char *const STANDARD[AXES] = {
        "x longitude", "y latitude", "depth height altitude pressure level", "time period"};
    static const char *const USUAL[AXES] = {
        "x xc nx xi xt xu xh xq lon longitude east easting",
        "y yc ny eta yt yu yh yq lat latitude north northing",
        "z zc nz depth depthu depthv depthw deptht height level lev plev", "t nt time"};
    const int guesses[] = {axis_by_words(attribute_text(variable, "axis"), USUAL),
                           axis_by_words(attribute_text(variable, "standard_name"), STANDARD),
                           axis_by_units(variable), axis_by_words(base_name(name), USUAL)};
    for (size_t i = 0; i < COUNT_OF(guesses); i++)
        if (guesses[i] != NO_AXIS)
            return guesses[i];
    return NO_AXIS;
}

static bool is_usual_name(const char *name) {
    const names words = split(lower_case_key(name), "_");
    const names usual = NAMES("lon", "lat", "longitude", "latitude", "xlong", "xlat", "time");
    return words.count > 0 && words.count < 3 &&
           (listed(usual, words.at[0]) || (same(words.at[0], "nav") && listed(usual, LAST(words))));
}

/* A bare name means the nearest above the variable. Failing that, the file's only one of that name
 * will do, if the two share a dimension. */
static const struct variable *auxiliary_named(const struct variable *variable, const char *name) {
    const struct variable *found = variable_referred_to(variable, name);
    if (found)
        return found;
    int count = 0;
    EACH (other, variable->file->names)
        if (same(base_name(*other), name) && count++ == 0)
            found = datafile_variable(variable->file, *other);
    for (int i = 0; count == 1 && i < found->rank; i++)
        if (place_in(variable, &found->dimension[i]) >= 0)
            return found;
    return NULL;
}

names auxiliary_names(const struct variable *variable) {
    names wanted = split(attribute_text(variable, "coordinates"), " ,"), found = {0};
    EACH (name, variable->file->names)
        if (is_usual_name(base_name(*name)) && !listed(wanted, base_name(*name)))
            PUSH(wanted, base_name(*name));
    EACH (name, wanted) {
        const struct variable *other = auxiliary_named(variable, *name);
        if (other)
            PUSH(found, other->name);
    }
    return found;
}

/* The values along one of a table's last two dimensions, if its other rows are all the same. */
static numbers repeated_line(const struct variable *table, int along) {
    const int across = along == table->rank - 1 ? along - 1 : along + 1;
    const size_t length = table->dimension[along].length, rows = table->dimension[across].length;
    const struct packing packing = packing_of(table);
    numbers line = {.at = take(2 * length, sizeof(double)), .count = length};
    for (size_t part = 0; part <= 4 && rows > 0 && length > 1; part++) {
        size_t start[3] = {0}, count[3] = {1, 1, 1};
        start[across] = (rows - 1) * part / 4;
        count[along] = length;
        double *values = line.at + (part ? length : 0);
        variable_read(table, start, count, values);
        unpack(&packing, values, length);
        const double slack = 1e-3 * fabs(LAST(line) - line.at[0]) / (double)length;
        for (size_t i = 0; i < length; i++)
            if (!(fabs(values[i] - line.at[i]) < slack))
                return (numbers){0};
    }
    return rows > 0 && length > 1 ? line : (numbers){0};
}

/* A dimension without coordinates of its own may have them under another name, or in a table. */
static void find_auxiliary(const struct variable *variable, const struct dimension *dimension,
                           struct coordinate *coordinate) {
    const names candidates = auxiliary_names(variable);
    EACH (name, candidates) {
        const struct variable *other = datafile_variable(variable->file, *name);
        const int place = other->is_numeric ? place_in(other, dimension) : -1;
        if (place < 0 || other->rank > 3 || place < other->rank - 2 ||
            axis_of(other, other->name) == NO_AXIS)
            continue;
        const numbers at = other->rank == 1 ? variable_values(other) : repeated_line(other, place);
        if (at.count == 0)
            continue;
        *coordinate = (struct coordinate){.name = base_name(other->name),
                                          .variable = other,
                                          .at = at,
                                          .axis = axis_of(other, other->name)};
        return;
    }
}

struct coordinate coordinate_along(const struct variable *variable, int index) {
    const struct dimension *dimension = &variable->dimension[index];
    const struct variable *own =
        dimension->coordinate ? datafile_variable(variable->file, dimension->coordinate) : NULL;
    struct coordinate coordinate = {.name = dimension->name, .axis = axis_of(own, dimension->name)};
    if (own && own->is_numeric && own->rank == 1 && own->dimension[0].id == dimension->id) {
        if (own->dimension[0].length != dimension->length)
            REFUSE_VARIABLE(variable, "dimension %d has %zu points, but its scale %s has %zu",
                            index, dimension->length, own->name, own->dimension[0].length);
        coordinate.variable = own;
        coordinate.at = variable_values(own);
        return coordinate;
    }
    find_auxiliary(variable, dimension, &coordinate);
    for (size_t i = 0; !coordinate.variable && i < dimension->length; i++)
        PUSH(coordinate.at, (double)i);
    return coordinate;
}

struct coordinate scalar_time_of(const struct variable *variable) {
    const names candidates = auxiliary_names(variable);
    struct coordinate found = {.axis = TIME};
    EACH (name, candidates) {
        const struct variable *other = datafile_variable(variable->file, *name);
        if (!other->is_numeric || axis_of(other, other->name) != TIME || other->rank > 1 ||
            (other->rank == 1 && other->dimension[0].length != 1))
            continue;
        /* A forecast also has the time at which it was started. */
        if (!found.variable || same(attribute_text(other, "standard_name"), "time"))
            found = (struct coordinate){.name = base_name(other->name),
                                        .variable = other,
                                        .at = variable_values(other),
                                        .axis = TIME};
    }
    return found;
}

const struct variable *curvilinear_coordinate(const struct variable *variable) {
    const names candidates = auxiliary_names(variable);
    EACH (name, candidates) {
        const struct variable *other = datafile_variable(variable->file, *name);
        const int axis = axis_of(other, other->name);
        if (other->rank >= 2 && (axis == 0 || axis == 1) && !strstr(*name, "bnds") &&
            !strstr(*name, "bounds"))
            return other;
    }
    return NULL;
}

bool follows_terrain(const struct coordinate *coordinate) {
    const char *standard = attribute_text(coordinate->variable, "standard_name");
    return *attribute_text(coordinate->variable, "formula_terms") ||
           ((starts_with(standard, "atmosphere_") || starts_with(standard, "ocean_")) &&
            strstr(standard, "_coordinate"));
}

bool counts_points(const struct coordinate *coordinate) {
    if (!coordinate->variable ||
        strstr(attribute_text(coordinate->variable, "standard_name"), "index"))
        return true;
    bool counts = !*attribute_text(coordinate->variable, "units");
    for (size_t i = 0; i < coordinate->at.count; i++)
        counts &= coordinate->at.at[i] == floor(coordinate->at.at[0]) + (double)i;
    return counts;
}

const char *coordinate_text(const struct coordinate *coordinate) {
    const bool is_single = coordinate->variable && coordinate->variable->bytes < 8;
    const size_t count = coordinate->at.count;
    names shown = {0};
    for (size_t i = 0; i < count; i++)
        if (count <= 12 || i < 3 || i + 1 == count)
            PUSH(shown, format(is_single ? "%.7g" : "%.12g", coordinate->at.at[i]));
        else if (i == 3)
            PUSH(shown, "...");
    return joined(shown, ", ");
}
