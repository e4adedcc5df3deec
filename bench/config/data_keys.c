/* Reads what can be read without the data: their own checks come when they are opened. */
#include "bench/config/data_keys.h"

#include <math.h>

#include "bench/data/clock.h"
#include "bench/data/units.h"
#include "bench/support/files.h"

enum { MOST_CHOICES = 32 };

names with_data_keys(names others, bool is_velocity) {
    names keys = split(
        "file select select_index t_start missing interpolation coordinate_units time_units", " ");
    if (is_velocity) {
        PUSH(keys, "units");
        PUSH(keys, "components");
    }
    EACH (key, others)
        PUSH(keys, *key);
    return keys;
}

static bool read_number(const struct ini_entry *entry, jb_problem *problem, double *value) {
    jb_error error;
    if (jb_problem_constant(problem, entry->value, value, &error) == JB_OK)
        return true;
    ini_point_at(entry, (size_t)(error.column > 0 ? error.column - 1 : 0), error.message);
    return false;
}

bool read_duration(const struct ini_entry *entry, jb_problem *problem, struct duration *duration) {
    return parse_duration(problem, entry->value, duration) ||
           read_number(entry, problem, &duration->value);
}

/* Commas part the names, except within the brackets of a pattern. */
static names split_paths(const char *value) {
    char *marked = format("%s", value);
    for (char *at = marked; *at; at++)
        if (*at == ',' && !(at > marked && at[-1] == '[' && at[1] == ']'))
            *at = '\n';
    return split(marked, "\n");
}

static bool read_paths(const struct ini_entry *entry, struct data_request *request) {
    const names patterns = is_file(path_beside(entry->path, entry->value))
                               ? NAMES(entry->value)
                               : split_paths(entry->value);
    EACH (pattern, patterns) {
        const names paths = paths_matching_beside(entry->path, *pattern);
        EACH (path, paths)
            if (!listed(request->paths, *path))
                PUSH(request->paths, *path);
    }
    request->where = ini_where(entry);
    return request->paths.count > 0 || REFUSE_ENTRY(entry, "file needs the name of a file");
}

static bool read_choices(const struct ini_entry *entry, jb_problem *problem,
                         struct data_request *request) {
    if (!entry)
        return true;
    const names assignments = split_list(entry->value);
    EACH (assignment, assignments) {
        const size_t length = strcspn(*assignment, "=");
        if (!(*assignment)[length] || length == 0 || request->choices.count == MOST_CHOICES)
            return REFUSE_ENTRY(entry,
                                "%s takes NAME=VALUE, as in 'depth=10.5, month=1', not '%.60s'",
                                entry->key, *assignment);
        struct choice choice = {
            .name = trimmed(*assignment, length),
            .value = trimmed(*assignment + length + 1, strlen(*assignment + length + 1)),
            .is_index = same(entry->key, "select_index")};
        EACH (earlier, request->choices)
            if (same(earlier->name, choice.name))
                return REFUSE_ENTRY(entry, "%s is selected twice", choice.name);
        double number; /* a parameter, so that --set can choose */
        if (!looks_like_date(choice.value) &&
            jb_problem_constant(problem, choice.value, &number, NULL) == JB_OK)
            choice.value = exact_text(number);
        PUSH(request->choices, choice);
    }
    return true;
}

static bool read_units(const struct ini_entry *entry, int dims, names *units) {
    if (!entry)
        return true;
    *units = split_list(entry->value);
    if (units->count != 1 && units->count != (size_t)dims)
        return REFUSE_ENTRY(entry, "%s takes one unit, or one for each of the %d axes", entry->key,
                            dims);
    EACH (unit, *units)
        if (units_are_given(*unit) && isnan(units_ratio(*unit, *unit)))
            return REFUSE_ENTRY(
                entry, "UDUNITS knows no unit '%.60s'; write it as in %s, or 'none'", *unit,
                same(entry->key, "units") ? "m/s, cm s-1 or knots" : "m, km or degrees");
    return true;
}

static bool read_times(const struct ini_section *section, jb_problem *problem,
                       struct data_request *request) {
    const struct ini_entry *units = ini_find(section, "time_units"),
                           *start = ini_find(section, "t_start");
    request->time_units = units ? units->value : NULL;
    if (units && units_are_given(units->value) && !clock_of(units->value, "").unit)
        return REFUSE_ENTRY(
            units, "time_units takes a unit of time, as in 'hours' or 'days since 2000-01-01'");
    request->has_start = start;
    request->start_date = start && looks_like_date(start->value) ? start->value : NULL;
    return !start || request->start_date || read_duration(start, problem, &request->start);
}

static bool read_interpolation(const struct ini_entry *entry, struct data_request *request) {
    const names kinds = NAMES("spline", "bounded");
    request->is_bounded = entry && same(lower_case_key(entry->value), "bounded");
    return !entry || listed(kinds, lower_case_key(entry->value)) ||
           REFUSE_ENTRY(entry, "%s", unknown("interpolation", entry->value, kinds));
}

static bool read_basis(const struct ini_entry *entry, struct data_request *request) {
    const char *word = entry ? lower_case_key(entry->value) : "";
    request->basis = same(word, "grid")    ? GRID_BASIS
                     : same(word, "earth") ? EARTH_BASIS
                                           : UNKNOWN_BASIS;
    return !entry || request->basis != UNKNOWN_BASIS ||
           REFUSE_ENTRY(entry,
                        "components takes 'grid' if u and v follow the grid's axes, or 'earth' if "
                        "they point east and north; not '%.60s'",
                        entry->value);
}

static bool read_missing(const struct ini_section *section, jb_problem *problem,
                         struct data_request *request) {
    const struct ini_entry *entry = ini_find(section, "missing");
    if (!entry || jb_problem_constant(problem, entry->value, &request->missing, NULL) == JB_OK)
        return true;
    const bool is_velocity = same(section->kind, "velocity");
    request->missing = NAN;
    request->takes_nearest = same(lower_case_key(entry->value), "nearest");
    if (request->takes_nearest)
        return !is_velocity ||
               REFUSE_ENTRY(entry, "'nearest' is for an initial field, and would let the flow "
                                   "cross the coast; put land at rest with 'missing = 0'");
    if (!is_velocity && !strpbrk(entry->value, "0123456789("))
        return REFUSE_ENTRY(entry, "missing takes a number or 'nearest', not '%.60s'",
                            entry->value);
    return read_number(entry, problem, &request->missing);
}

bool read_data_keys(const struct ini_section *section, jb_problem *problem,
                    struct data_request *request) {
    const struct ini_entry *file = ini_find(section, "file");
    const names keys = with_data_keys((names){0}, true);
    EACH (entry, section->entries)
        if (!file && listed(keys, entry->key))
            return REFUSE_ENTRY(entry, "%s needs a key 'file' beside it", entry->key);
    const int dims = jb_problem_dims(problem);
    request->missing = NAN;
    return !file ||
           (read_paths(file, request) &&
            read_choices(ini_find(section, "select"), problem, request) &&
            read_choices(ini_find(section, "select_index"), problem, request) &&
            read_units(ini_find(section, "units"), dims, &request->units) &&
            read_units(ini_find(section, "coordinate_units"), dims, &request->coordinate_units) &&
            read_times(section, problem, request) &&
            read_interpolation(ini_find(section, "interpolation"), request) &&
            read_basis(ini_find(section, "components"), request) &&
            read_missing(section, problem, request));
}
