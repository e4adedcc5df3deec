/* Writes the section [velocity] from what the files say, opens it as any case would be, and chooses
 * a domain, a hump and a final time to suit. */
#include "bench/data/suggestion.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "bench/data/case_data.h"
#include "bench/data/conversion.h"
#include "bench/data/region.h"
#include "bench/data/units.h"
#include "bench/data/velocity_names.h"
#include "bench/report/escape.h"
#include "bench/support/files.h"

/* ---- The velocity ---- */

/* In brackets, a pattern's special characters and a list's comma stand for themselves. */
static const char *literal_path(const char *path) {
    text escaped = {0};
    for (const char *at = path; *at; at++)
        append(&escaped, strchr("*?[,;#\"'\\", *at) ? (*at == '\\' ? "[%c\\]" : "[%c]") : "%c",
               *at);
    return text_of(&escaped);
}

/* Whether levels count downwards through the air, as its pressure does. */
static bool ends_at_ground(const struct coordinate *along) {
    const char *units = attribute_text(along->variable, "units"),
               *standard = attribute_text(along->variable, "standard_name");
    if (starts_with(standard, "sea_") || starts_with(units, "dbar") ||
        starts_with(units, "decibar"))
        return false;
    if (units_are_pressure(units) || same(standard, "air_pressure") || same(along->name, "plev"))
        return true;
    return (starts_with(standard, "atmosphere_") || same(standard, "model_level_number")) &&
           !strcasecmp(attribute_text(along->variable, "positive"), "down");
}

/* The level nearest the surface, or else the first. */
static size_t usual_choice(const struct coordinate *along) {
    const double sign = ends_at_ground(along) ? -1 : 1;
    size_t chosen = 0;
    for (size_t i = 1; along->axis == 2 && i < along->at.count; i++)
        chosen = sign * fabs(along->at.at[i]) < sign * fabs(along->at.at[chosen]) ? i : chosen;
    return chosen;
}

static void add_choices(const struct variable *variable, int dims, names keys[2]) {
    bool has_time = false;
    for (int i = 0; i < variable->rank; i++)
        has_time |= coordinate_along(variable, i).axis == TIME;
    for (int i = variable->rank - 1, place = 0; i >= 0; i--) {
        const struct coordinate along = coordinate_along(variable, i);
        const bool is_in_space = along.axis == NO_AXIS ? place < dims : along.axis < dims;
        const bool is_time =
            along.variable && (along.axis == TIME || (along.axis == NO_AXIS && !is_in_space &&
                                                      !has_time && may_be_time(variable, &along)));
        if (along.at.count < 2)
            continue;
        place += is_in_space;
        has_time |= is_time;
        const char *choice = choice_text(&along, usual_choice(&along));
        if (!is_in_space && !is_time && !listed(keys[!along.variable], choice))
            PUSH(keys[!along.variable], choice);
    }
}

static void append_choices(text *out, const char *prefix, const names keys[2]) {
    for (int by_index = 0; by_index < 2; by_index++)
        if (keys[by_index].count > 0)
            append(out, "%sselect%s = %s\n", prefix, by_index ? "_index" : "",
                   joined(keys[by_index], ", "));
}

/* Keys for units that the file has under another name, or only as the size of its cells. */
static void add_units(text *out, const struct variable *u, int dims) {
    const char *along[AXES] = {NULL}, *sizes = NULL;
    bool is_in_degrees = false;
    for (int i = 0; i < u->rank; i++) {
        const struct coordinate coordinate = coordinate_along(u, i);
        if (coordinate.axis != NO_AXIS && coordinate.at.count > (coordinate.axis == TIME ? 0 : 1))
            along[coordinate.axis] = misspelt_units(coordinate.variable);
        is_in_degrees |= starts_with(attribute_text(coordinate.variable, "units"), "degree");
        if (coordinate.axis == 0 && dims == 2 && counts_points(&coordinate))
            sizes = cell_size_units(u->file);
    }
    if (misspelt_units(u))
        append(out, "units = %s\n", misspelt_units(u));
    else if (is_in_degrees && !*attribute_text(u, "units"))
        append(out, "units = m/s    ; a guess: the file does not say\n");
    if (sizes || along[0])
        append(out, "coordinate_units = %s\n", sizes ? sizes : along[0]);
    if (along[TIME])
        append(out, "time_units = %s\n", along[TIME]);
}

static const char *velocity_section(datafiles files, const struct variable *const components[],
                                    int dims, names has_gaps) {
    text out = {0};
    names paths = {0}, keys[2] = {{0}};
    bool has_gap = false;
    EACH (file, files) {
        bool has_component = false;
        for (int c = 0; c < dims; c++)
            has_component |= listed((*file)->names, components[c]->name);
        if (has_component)
            PUSH(paths, literal_path((*file)->absolute));
    }
    append(&out, "[velocity]\nfile = %s\n", joined(paths, ",\n       "));
    for (int c = 0; c < dims; c++) {
        append(&out, "%c = %s\n", "uvw"[c], components[c] -> name);
        add_choices(components[c], dims, keys);
        has_gap |= listed(has_gaps, components[c]->name);
    }
    append_choices(&out, "", keys);
    add_units(&out, components[0], dims);
    append(&out, "%s", has_gap ? "missing = 0    ; land is at rest\n" : "");
    return text_of(&out);
}

/* ---- The rest ---- */

static struct problem_case *parsed(const char *content) {
    struct problem_case *problem_case = take(1, sizeof *problem_case);
    if (!case_parse(&(struct source){.path = "the suggested case", .content = content}, (names){0},
                    problem_case))
        give_up();
    problem_case->velocity_data.where = "";
    return problem_case;
}

struct scene {
    double lower[JB_MAX_DIMS], upper[JB_MAX_DIMS];
    double centre[JB_MAX_DIMS]; /* the point with data that is nearest the domain's middle */
    double rate;                /* the root mean square of the domains crossed in unit time */
};

static void look_at_component(const struct gridded *velocity, int c, size_t snapshot,
                              struct scene *scene) {
    const struct component *component = &velocity->components[c];
    const struct block all = component_block(component);
    double *values = allocate(block_size(&all), sizeof *values), nearest = INFINITY, squares = 0,
           count = 0;
    gridded_read(velocity, c, snapshot, &all, values);
    for (size_t flat = 0; flat < block_size(&all); flat++) {
        int point[JB_MAX_DIMS];
        double at[JB_MAX_DIMS] = {0}, distance = 0;
        block_point(&all, flat, point);
        for (int axis = 0; axis < velocity->dims && axis < JB_MAX_DIMS; axis++) {
            at[axis] = component->along[axis].at[point[axis]];
            const double off =
                (at[axis] - scene->lower[axis]) / (scene->upper[axis] - scene->lower[axis]) - 0.5;
            distance += fabs(off) <= 0.5 ? off * off : INFINITY;
        }
        if (isnan(values[flat]) || isinf(distance))
            continue;
        squares += values[flat] * values[flat];
        count++;
        if (c == 0 && distance < nearest && values[flat] != 0) {
            nearest = distance;
            memcpy(scene->centre, at, sizeof at);
        }
    }
    free(values);
    scene->rate =
        hypot(scene->rate, sqrt(squares / fmax(count, 1)) / (scene->upper[c] - scene->lower[c]));
}

static struct scene scene_of(const struct gridded *velocity, const jb_problem *problem) {
    struct scene scene = {.rate = 0};
    for (int axis = 0; axis < velocity->dims && axis < JB_MAX_DIMS; axis++) {
        jb_problem_extent(problem, axis, &scene.lower[axis], &scene.upper[axis]);
        if (axis == 1 && velocity->is_on_sphere) { /* nearer a pole, the steps get very short */
            const double furthest = 80 * M_PI / 180 / fabs(velocity->frame.axis[1].radians);
            scene.lower[1] =
                scene.upper[1] > -furthest ? fmax(scene.lower[1], -furthest) : scene.lower[1];
            scene.upper[1] =
                scene.lower[1] < furthest ? fmin(scene.upper[1], furthest) : scene.upper[1];
        }
        scene.centre[axis] = (scene.lower[axis] + scene.upper[axis]) / 2;
    }
    for (int c = 0; c < velocity->count && c < JB_MAX_DIMS; c++)
        look_at_component(velocity, c, gridded_snapshots(velocity) > 1, &scene);
    return scene;
}

/* Long enough to cross a tenth of the domain, if the data last so long. */
static const char *t_final_text(const struct gridded *velocity, const struct scene *scene) {
    const size_t last = gridded_snapshots(velocity) - 1;
    const double span = last ? gridded_time(velocity, last) - gridded_time(velocity, 0) : INFINITY,
                 wanted = fmin(span, 0.1 / scene->rate), seconds = velocity->frame.seconds;
    double duration = isinf(wanted) ? 1 : wanted;
    const char *unit = "";
    const names units = NAMES("days", "hours", "minutes", "seconds");
    EACH (name, units)
        if (seconds > 0 && !*unit &&
            (duration * seconds >= 2 * units_ratio(*name, "s") || name == &LAST(units))) {
            duration *= seconds / units_ratio(*name, "s");
            unit = format(" %s", *name);
        }
    const double digit = pow(10, floor(log10(duration)) - 1);
    return format("%.10g%s", digit * floor(duration / digit * (1 + 1e-9)), unit);
}

static const char *domain_section(const struct scene *scene, const jb_problem *problem) {
    text out = {0};
    append(&out, "[domain]\n");
    for (int axis = 0; axis < jb_problem_dims(problem) && axis < JB_MAX_DIMS; axis++)
        append(&out, "%c = %.10g, %.10g\n", 'x' + axis, scene->lower[axis], scene->upper[axis]);
    append(&out, "boundary = inflow\n%s",
           jb_problem_is_periodic(problem, 0) ? "boundary_x = periodic\n" : "");
    return text_of(&out);
}

static const char *hump_text(const struct scene *scene, int dims) {
    names terms = {0};
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++) {
        const double width = (scene->upper[axis] - scene->lower[axis]) / 10,
                     digit = pow(10, floor(log10(width)) - 1),
                     centre = digit * round(scene->centre[axis] / digit);
        PUSH(terms, format("((%c %c %.10g)/%.10g)^2", 'x' + axis, centre < 0 ? '+' : '-',
                           fabs(centre), digit * round(width / digit)));
    }
    return format("exp(-%s)", joined(terms, " - "));
}

/* As comments, the keys that would carry the first field of the files which has land. */
static const char *field_with_land(datafiles files, const struct variable *const components[],
                                   int dims, names has_gaps) {
    text out = {0};
    EACH (file, files)
        EACH (name, has_gaps) {
            const struct variable *field = datafile_variable(*file, *name);
            bool is_other = field && field->rank >= dims && !has_units_of_speed(field) &&
                            !listed(auxiliary_names(components[0]), *name);
            for (int c = 0; c < dims; c++)
                is_other &= !same(*name, components[c]->name);
            if (!is_other)
                continue;
            names keys[2] = {{0}};
            add_choices(field, dims, keys);
            append(&out,
                   "# To carry %s, put these in place of 'initial', and set 'inflow' to suit:\n"
                   "# file = %s\n# initial = %s\n",
                   escape_terminal(*name), literal_path((*file)->absolute), escape_terminal(*name));
            append_choices(&out, "# ", keys);
            append(&out, "# missing = nearest    ; land is filled from the sea\n");
            return text_of(&out);
        }
    return "";
}

const char *suggested_case(datafiles files, names has_gaps) {
    const struct variable *components[JB_MAX_DIMS];
    const int dims = find_velocity(files, components);
    if (dims == 0)
        return NULL;
    const char *section = velocity_section(files, components, dims, has_gaps);
    const bool has_units = *attribute_text(components[0], "units") || strstr(section, "\nunits =");
    struct problem_case *draft = parsed(
        format("%s[solution]\ninitial = 0\nt_final = 1%s\n", section, has_units ? " s" : ""));
    const struct gridded *velocity = case_data_open(draft).velocity;
    const struct scene scene = scene_of(velocity, draft->problem);
    const bool starts_before_zero =
        gridded_snapshots(velocity) > 1 && gridded_time(velocity, 0) < 0;
    const char *content =
        format("%s\n%s%s\n[solution]\ninitial = %s\ninflow = 0\nt_final = %s\n",
               domain_section(&scene, draft->problem), section,
               starts_before_zero ? format("t_start = %s\n", clock_text(&velocity->frame.clock,
                                                                        gridded_time(velocity, 0)))
                                  : "",
               hump_text(&scene, dims), t_final_text(velocity, &scene));
    case_release(draft);

    struct problem_case *trial = parsed(content);
    struct case_data data = case_data_open(trial);
    case_data_load(&data, trial, case_data_duration(&data, trial->t_final, "t_final"), 0);
    case_release(trial);
    text notes = {0};
    if (data.conversion)
        append(&notes, "# Units: %s.\n", data.conversion);
    EACH (warning, data.warnings)
        append(&notes, "# Warning: %s.\n", *warning);
    return format("%s\n%s%s", text_of(&notes), content,
                  field_with_land(files, components, dims, has_gaps));
}
