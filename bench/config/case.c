#include "bench/config/case.h"

#include <math.h>
#include <strings.h>

#include "bench/config/data_keys.h"
#include "bench/config/settings.h"
#include "bench/support/files.h"

static const char *const AXES[] = {"x", "y", "z"}, *const COMPONENTS[] = {"u", "v", "w"};

#define SCALAR_KEYS "initial exact source inflow neumann_x neumann_y neumann_z contour bounds"

struct case_file {
    const char *path;
    struct ini_section domain, parameters, velocity, solution;
    ini_sections tracers;
    struct ini_section scalar; /* [solution], or the [tracer] that is being read */
    jb_problem *problem;
};

/* It names datasets, and so must differ from those of any output. */
static bool check_tracer(const struct ini_section *section) {
    const char *name = section->name, *suffix = strrchr(name, '_');
    const char *letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    if (!*name || !strchr(letters, *name) || name[strspn(name, format("%s0123456789_", letters))])
        return REFUSE_SECTION(section, "a tracer needs a name of letters, digits and '_' that "
                                       "starts with a letter, as in [tracer salt]");
    if (listed(NAMES("phi", "t", "x", "y", "z", "snapshots"), name) ||
        (suffix && suffix[1] && !suffix[1 + strspn(suffix + 1, "xyz")]))
        return REFUSE_SECTION(section,
                              "outputs use the name '%s' for something else; choose another", name);
    return ini_check_keys(section, with_data_keys(split(SCALAR_KEYS " limiter", " "), false));
}

static bool sort_sections(struct case_file *file, ini_sections sections) {
    const names kinds = NAMES("domain", "parameters", "velocity", "solution");
    struct ini_section *const places[] = {&file->domain, &file->parameters, &file->velocity,
                                          &file->solution};
    for (size_t i = 0; i < kinds.count; i++)
        *places[i] = (struct ini_section){.path = file->path, .kind = kinds.at[i], .name = ""};
    EACH (section, sections) {
        if (same(section->kind, "tracer")) {
            if (!check_tracer(section))
                return false;
            PUSH(file->tracers, *section);
            continue;
        }
        if (!listed(kinds, section->kind) || *section->name)
            return REFUSE_SECTION(
                section, "%s",
                unknown("section",
                        format("%s%s%s", section->kind, *section->name ? " " : "", section->name),
                        NAMES("domain", "parameters", "velocity", "solution", "tracer")));
        for (size_t i = 0; i < kinds.count; i++)
            if (same(section->kind, kinds.at[i]))
                *places[i] = *section;
    }
    return ini_check_keys(&file->domain, NAMES("x", "y", "z", "boundary", "boundary_x",
                                               "boundary_y", "boundary_z")) &&
           ini_check_keys(
               &file->velocity,
               with_data_keys(NAMES("u", "v", "w", "max_speed", "seed", "waves"), true)) &&
           ini_check_keys(&file->solution,
                          with_data_keys(split(SCALAR_KEYS " t_final", " "), false));
}

static const struct ini_entry *required(const struct ini_section *section, const char *key) {
    const struct ini_entry *entry = ini_find(section, key);
    if (!entry && section->line)
        inform("%s:%d: [%s%s%s] lacks the key '%s'", section->path, section->line, section->kind,
               *section->name ? " " : "", section->name, key);
    else if (!entry)
        inform("%s: a section [%s] with the key '%s' is missing", section->path, section->kind,
               key);
    return entry;
}

/* `offset` is where the formula starts in the entry's value. */
static bool accepted(jb_status status, const struct ini_entry *entry, size_t offset,
                     const jb_error *error) {
    if (status != JB_OK)
        ini_point_at(entry, offset + (size_t)(error->column > 0 ? error->column - 1 : 0),
                     error->message);
    return status == JB_OK;
}

static bool read_constant(const struct case_file *file, const struct ini_entry *entry,
                          double *value) {
    jb_error error;
    return accepted(jb_problem_constant(file->problem, entry->value, value, &error), entry, 0,
                    &error);
}

static bool read_positive(const struct case_file *file, const struct ini_entry *entry,
                          double *value) {
    return entry && read_constant(file, entry, value) &&
           (*value > 0 || REFUSE_ENTRY(entry, "%s must be positive, not %g", entry->key, *value));
}

static bool read_formula(const struct case_file *file, const struct ini_entry *entry,
                         jb_role role) {
    jb_error error;
    return entry && accepted(jb_problem_set_formula(file->problem, role, entry->value, &error),
                             entry, 0, &error);
}

/* With a key `file` in the section, `key` names a variable there; without, it is a formula. */
static bool read_given(const struct case_file *file, const struct ini_section *section,
                       const char *key, jb_role role, struct data_request *request) {
    const struct ini_entry *entry = required(section, key);
    if (!entry || request->paths.count == 0)
        return read_formula(file, entry, role);
    PUSH(request->variables, entry->value);
    return true;
}

static bool has_data(const struct case_file *file) {
    return ini_find(&file->velocity, "file") || ini_find(&file->solution, "file");
}

static bool override_parameter(struct ini_section *parameters, const char *assignment) {
    const size_t length = strcspn(assignment, "=");
    const char *name = trimmed(assignment, length);
    struct ini_entry *match = NULL;
    names known = {0};
    EACH (entry, parameters->entries) {
        PUSH(known, entry->name);
        if (same(entry->name, name) || (!match && strcasecmp(entry->name, name) == 0))
            match = entry;
    }
    if (!match)
        return REFUSE("%s: %s", parameters->path, unknown("parameter", name, known));
    *match = (struct ini_entry){.path = format("set %.60s", assignment),
                                .name = match->name,
                                .key = match->key,
                                .value = assignment + length + 1};
    return true;
}

static bool read_parameters(struct case_file *file, names overrides) {
    EACH (assignment, overrides)
        if (!override_parameter(&file->parameters, *assignment))
            return false;
    EACH (entry, file->parameters.entries) {
        jb_error error;
        if (!accepted(jb_problem_define(file->problem, entry->name, entry->value, &error), entry, 0,
                      &error))
            return false;
    }
    return true;
}

/* Two constants; of bounds, either may be inf. */
static bool read_ends(const struct case_file *file, const struct ini_entry *entry, double end[2]) {
    const names ends = split_list(entry->value);
    if (ends.count != 2)
        return REFUSE_ENTRY(
            entry, "%s takes two ends, as in '0, 1.5', with decimal points; found %zu values",
            entry->key, ends.count);
    jb_error error;
    const char *at = entry->value;
    for (int i = 0; i < 2; at += strlen(ends.at[i++])) {
        at = strstr(at, ends.at[i]);
        if (same(entry->key, "bounds") &&
            strcasecmp(ends.at[i] + strspn(ends.at[i], "+-"), "inf") == 0)
            end[i] = *ends.at[i] == '-' ? -INFINITY : INFINITY;
        else if (!accepted(jb_problem_constant(file->problem, ends.at[i], &end[i], &error), entry,
                           (size_t)(at - entry->value), &error))
            return false;
    }
    return true;
}

static bool read_bounds(const struct case_file *file) {
    const struct ini_entry *entry = ini_find(&file->scalar, "bounds");
    double end[2];
    jb_error error;
    return !entry || (read_ends(file, entry, end) &&
                      accepted(jb_problem_set_bounds(file->problem, end[0], end[1], &error), entry,
                               0, &error));
}

static bool read_extent(const struct case_file *file, int axis, struct problem_case *result) {
    result->has_extent[axis] = ini_find(&file->domain, AXES[axis]);
    if (!result->has_extent[axis] && has_data(file))
        return true;
    const struct ini_entry *entry = required(&file->domain, AXES[axis]);
    if (!entry)
        return false;
    double end[2];
    jb_error error;
    if (!read_ends(file, entry, end))
        return false;
    if (axis == 0 && has_data(file) && end[0] > end[1] && end[0] < end[1] + 360)
        return REFUSE_ENTRY(entry,
                            "the lower end, %g, must lie below the upper end, %g; for longitudes "
                            "across the seam, write 'x = %g, %g'",
                            end[0], end[1], end[0], end[1] + 360);
    return accepted(jb_problem_set_extent(file->problem, axis, end[0], end[1], &error), entry, 0,
                    &error);
}

static bool read_side(const struct case_file *file, const struct ini_entry *entry, const char *word,
                      int axis, jb_boundary *side) {
    const names kinds =
        NAMES("periodic", "inflow", "neumann", "outflow", "wall"); /* as in jb_boundary */
    const char *name = same(lower_case_key(word), "dirichlet") ? "inflow" : lower_case_key(word);
    for (*side = JB_PERIODIC; *side < kinds.count && !same(name, kinds.at[*side]);)
        ++*side;
    if (*side == kinds.count)
        return REFUSE_ENTRY(entry, "%s", unknown("boundary", word, kinds));
    if (*side == JB_NEUMANN)
        return read_formula(file, required(&file->scalar, format("neumann_%s", AXES[axis])),
                            (jb_role)(JB_INFLOW_SLOPE_X + axis));
    return *side != JB_DIRICHLET ||
           read_formula(file, required(&file->scalar, "inflow"), JB_INFLOW_VALUE);
}

static bool read_boundary(const struct case_file *file, int axis, struct problem_case *result) {
    const struct ini_entry *own = ini_find(&file->domain, format("boundary_%s", AXES[axis]));
    const struct ini_entry *entry = own ? own : ini_find(&file->domain, "boundary");
    if (axis >= jb_problem_dims(file->problem))
        return !own || REFUSE_ENTRY(own, "%s needs a range for %s", own->key, AXES[axis]);
    result->has_boundary[axis] = entry;
    if (!entry)
        return true;
    const names words = split(entry->value, ",");
    if (words.count < 1 || words.count > 2)
        return REFUSE_ENTRY(
            entry, "give one kind of boundary, or one for the lower side and one for the upper");
    jb_boundary lower, upper;
    jb_error error;
    return read_side(file, entry, words.at[0], axis, &lower) &&
           read_side(file, entry, LAST(words), axis, &upper) &&
           accepted(jb_problem_set_boundary(file->problem, axis, lower, upper, &error), entry, 0,
                    &error);
}

/* For an axis that is left to the data, and so open. The far field is by default as it began. */
static bool read_usual_inflow(const struct case_file *file, struct problem_case *result) {
    const struct ini_entry *entry = ini_find(&file->scalar, "inflow");
    if (!entry && result->initial_data.paths.count == 0)
        entry = ini_find(&file->scalar, "initial");
    bool is_open = false;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < jb_problem_dims(file->problem); axis++)
        is_open |= !result->has_extent[axis] && !result->has_boundary[axis];
    result->has_inflow = entry;
    return !is_open || !entry || read_formula(file, entry, JB_INFLOW_VALUE);
}

static bool read_t_final(const struct case_file *file, struct problem_case *result) {
    const struct ini_entry *entry = required(&file->solution, "t_final");
    if (!entry || !read_duration(entry, file->problem, &result->t_final))
        return false;
    if (result->t_final.in_seconds && result->velocity_data.paths.count == 0)
        return REFUSE_ENTRY(
            entry, "t_final has a unit, but a velocity from formulas has none; give a bare number");
    return result->t_final.value > 0 ||
           REFUSE_ENTRY(entry, "t_final must be positive, not %g", result->t_final.value);
}

static bool read_whole(const struct case_file *file, const struct ini_entry *entry, double most,
                       long *count) {
    double value = 0;
    const bool is_read = entry && read_positive(file, entry, &value);
    *count = (long)fmin(value, most);
    return is_read &&
           ((double)*count == value ||
            REFUSE_ENTRY(entry, "%s must be a whole number from 1 to %.0f", entry->key, most));
}

static bool read_seed(const struct case_file *file, const struct ini_entry *seed,
                      struct problem_case *result) {
    EACH (entry, file->velocity.entries)
        if (!listed(NAMES("seed", "waves", "max_speed"), entry->key))
            return REFUSE_ENTRY(entry, "give %s or a seed, not both", entry->key);
    if (!jb_problem_is_periodic(file->problem, 0) || !jb_problem_is_periodic(file->problem, 1) ||
        jb_problem_dims(file->problem) != 2 || has_data(file))
        return REFUSE_ENTRY(
            seed, "a flow from a seed needs a periodic 2-D [domain], and an initial formula");
    return read_whole(file, seed, 1e9, &result->seed) &&
           read_whole(file, required(&file->velocity, "waves"), 64, &result->waves);
}

static bool read_velocity(const struct case_file *file, struct problem_case *result) {
    const struct ini_entry *speed = ini_find(&file->velocity, "max_speed"),
                           *seed = ini_find(&file->velocity, "seed"),
                           *waves = ini_find(&file->velocity, "waves");
    if (speed && !read_positive(file, speed, &result->max_speed))
        return false;
    if (seed || waves)
        return seed ? read_seed(file, seed, result)
                    : REFUSE_ENTRY(waves, "waves needs a key 'seed' beside it");
    if (!read_data_keys(&file->velocity, file->problem, &result->velocity_data))
        return false;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const struct ini_entry *extra = ini_find(&file->velocity, COMPONENTS[axis]);
        if (axis >= jb_problem_dims(file->problem) && extra)
            return REFUSE_ENTRY(extra, "%s needs a range for %s under [domain]", COMPONENTS[axis],
                                AXES[axis]);
    }
    for (int axis = 0; axis < JB_MAX_DIMS && axis < jb_problem_dims(file->problem); axis++)
        if (!read_given(file, &file->velocity, COMPONENTS[axis], (jb_role)(JB_VELOCITY_X + axis),
                        &result->velocity_data))
            return false;
    return true;
}

static bool read_solution(const struct case_file *file, struct problem_case *result) {
    const struct ini_entry *exact = ini_find(&file->scalar, "exact"),
                           *contour = ini_find(&file->scalar, "contour");
    const struct ini_entry *source = ini_find(&file->scalar, "source");
    result->has_exact = exact;
    return read_data_keys(&file->scalar, file->problem, &result->initial_data) &&
           read_given(file, &file->scalar, "initial", JB_INITIAL, &result->initial_data) &&
           (!source || read_formula(file, source, JB_SOURCE)) &&
           (!exact || read_formula(file, exact, JB_EXACT)) &&
           (!contour || read_constant(file, contour, &result->contour)) && read_bounds(file) &&
           read_usual_inflow(file, result) && read_t_final(file, result);
}

/* By the domain; where that may be left to the data, by the velocity too. */
static int dims_of(const struct case_file *file) {
    int dims = 1;
    for (int axis = 1; axis < JB_MAX_DIMS; axis++)
        if (ini_find(&file->domain, AXES[axis]) ||
            (has_data(file) && ini_find(&file->velocity, COMPONENTS[axis])))
            dims = axis + 1;
    return dims;
}

/* The problem of the scalar that one section describes. */
static bool read_case(struct case_file *file, const struct source *source,
                      const struct ini_section *scalar, names parameters,
                      struct problem_case *result) {
    const int dims = dims_of(file);
    if (jb_problem_create(dims, &file->problem, NULL) != JB_OK)
        fatal("out of memory");
    const char *name = base_name(source->path);
    const struct ini_entry *limiter = ini_find(scalar, "limiter");
    struct settings settings = {.limiter = NULL};
    const char *wrong =
        limiter ? settings_apply(&settings, "limiter", "limiter", limiter->value) : NULL;
    file->scalar = *scalar;
    *result = (struct problem_case){
        .name = valid_utf8(trimmed(name, strlen(name) - (ends_with(name, ".ini") ? 4 : 0))),
        .source = *source,
        .problem = file->problem,
        .contour = NAN,
        .tracer_name = scalar->name,
        .limiter = settings.limiter};
    bool valid =
        (!wrong || REFUSE_ENTRY(limiter, "%s", wrong)) && read_parameters(file, parameters);
    for (int axis = 0; valid && axis < dims; axis++)
        valid = read_extent(file, axis, result);
    for (int axis = 0; valid && axis < JB_MAX_DIMS; axis++)
        valid = read_boundary(file, axis, result);
    return valid && read_velocity(file, result) && read_solution(file, result);
}

bool case_parse(const struct source *source, names parameters, struct problem_case *result) {
    ini_sections sections = {0};
    struct case_file file = {.path = source->path};
    if (!ini_read(source, &sections) || !sort_sections(&file, sections))
        return false;
    bool valid = read_case(&file, source, &file.solution, parameters, result);
    for (size_t i = 0; valid && i < file.tracers.count; i++) {
        PUSH(result->tracers, (struct problem_case){.problem = NULL});
        valid = read_case(&file, source, &file.tracers.at[i], parameters, &LAST(result->tracers));
    }
    if (!valid)
        case_release(result);
    return valid;
}

void case_release(struct problem_case *problem_case) {
    EACH (tracer, problem_case->tracers)
        case_release(tracer);
    jb_problem_destroy(problem_case->problem);
    problem_case->problem = NULL;
}

const char *source_summary(const char *content) {
    return *content == '#' ? trimmed(content + 1, strcspn(content + 1, "\n")) : "";
}
