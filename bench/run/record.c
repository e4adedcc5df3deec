/* The columns of a run, and its JSON. */
#include "bench/run/record.h"

#include <math.h>

#include "bench/config/settings.h"

#define TYPE_OF(field)                                                                             \
    _Generic((struct run){0}.field, const char *: COLUMN_TEXT, long: COLUMN_INTEGER, double: COLUMN_REAL)
#define NAMED(name, field)                                                                         \
    { name, TYPE_OF(field), offsetof(struct run, field) }
#define COLUMN(field) NAMED(#field, field)

/* clang-format off */
const struct column RUN_COLUMNS[] = {
    COLUMN(study), COLUMN(method), COLUMN(role),
    COLUMN(scheme), NAMED("case", case_name), COLUMN(parameters), COLUMN(data),
    COLUMN(dims), COLUMN(n), COLUMN(nx), COLUMN(ny), COLUMN(nz),
    COLUMN(steps), COLUMN(dt), COLUMN(cfl), COLUMN(dt_power), COLUMN(t_final), COLUMN(max_speed),
    COLUMN(rk), COLUMN(weno_eps), COLUMN(weno_p),
    COLUMN(threads), COLUMN(threads_used), COLUMN(ranks), COLUMN(isa), COLUMN(status),
    COLUMN(techniques), COLUMN(flops),
    COLUMN(error_linf), COLUMN(error_l2), COLUMN(error_l1), COLUMN(error_gradient),
    COLUMN(mass_drift), COLUMN(overshoot), COLUMN(reference_error),
    COLUMN(volume_lost), COLUMN(symmetric_difference),
    COLUMN(functional_initial), COLUMN(functional_final),
    COLUMN(wall_seconds), COLUMN(cpu_seconds), COLUMN(cpu_seconds_low), COLUMN(cpu_seconds_high),
    COLUMN(timed), COLUMN(noisy), COLUMN(memory_bytes), COLUMN(instructions),
    COLUMN(halo_bytes), COLUMN(halo_messages),
    COLUMN(error_sampled), COLUMN(limiter), COLUMN(limited), COLUMN(weno_eps_follows_data),
    COLUMN(warnings), COLUMN(unknowns), COLUMN(feet), COLUMN(feet_expanded),
    COLUMN(error_sampled_l1), COLUMN(mass_change),
    COLUMN(velocity), COLUMN(push_order), COLUMN(outputs), COLUMN(output_cells), COLUMN(tracers),
    COLUMN(maps),
    {0},
};
/* clang-format on */

struct run *run_blank(void) {
    struct run *run = take(1, sizeof *run);
    for (const struct column *column = RUN_COLUMNS; column->name; column++) {
        if (column->type == COLUMN_TEXT)
            *(const char **)run_field(run, column) = "";
        else if (column->type == COLUMN_REAL)
            *(double *)run_field(run, column) = NAN;
    }
    run->feet = jb_feet_at(JB_FEET_TRACED);
    run->velocity = VELOCITY_KNOWN;
    run->tracers = 1;
    return run;
}

json_t *run_to_json(const struct run *run) {
    json_t *object = json_object();
    for (const struct column *column = RUN_COLUMNS; column->name; column++) {
        const void *field = run_field(run, column);
        if (column->type == COLUMN_REAL)
            json_put(object, column->name, json_number_or_null(*(const double *)field));
        else if (column->type == COLUMN_INTEGER)
            json_put(object, column->name, json_integer(*(const long *)field));
        else if (**(const char *const *)field)
            json_put(object, column->name, json_text(*(const char *const *)field));
    }
    if (run->limited >= 0 && run->limited < 0x1p63)
        json_put(object, "limited", json_integer((json_int_t)run->limited));
    if (run->unknowns >= 0 && run->unknowns < 0x1p63)
        json_put(object, "unknowns", json_integer((json_int_t)run->unknowns));
    json_t *warnings = json_array();
    const names lines = run_warnings(run);
    EACH (line, lines)
        json_push(warnings, json_text(*line));
    json_put(object, "warnings", warnings);
    json_put(object, "extrapolated", json_boolean(same(run->status, STATUS_EXTRAPOLATED)));
    json_put(object, "repeats", json_integer((json_int_t)run->samples.count));
    return object;
}

void run_from_json(struct run *run, const json_t *object) {
    for (const struct column *column = RUN_COLUMNS; column->name; column++) {
        const json_t *value = json_object_get(object, column->name);
        void *field = run_field(run, column);
        if (column->type == COLUMN_REAL && json_is_number(value))
            *(double *)field = json_number_value(value);
        else if (column->type == COLUMN_INTEGER && json_is_integer(value))
            *(long *)field = (long)json_integer_value(value);
        else if (column->type == COLUMN_TEXT && json_is_string(value))
            *(const char **)field = format("%s", json_string_value(value));
    }
    const json_t *warnings = json_object_get(object, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            run_warn(run, json_string_value(json_array_get(warnings, i)));
}

const char *run_grid_text(const struct run *run) {
    if (run->dims == 3 && (run->ny != run->n || run->nz != run->n))
        return format("%ldx%ldx%ld", run->n, run->ny, run->nz);
    return run->dims == 2 && run->ny != run->n ? format("%ldx%ld", run->n, run->ny)
                                               : format("%ld", run->n);
}

const char *run_regime_text(const struct run *run) {
    names parts = {0};
    if (run_is_pushed(run))
        PUSH(parts, format("velocity pushed at order %ld", run->push_order));
    if (run->tracers > 1)
        PUSH(parts, format("%ld tracers", run->tracers));
    if (run->outputs)
        PUSH(parts, format("%ld output%s %s", run->outputs, run->outputs > 1 ? "s" : "",
                           run->output_cells ? format("on %ld cells an axis", run->output_cells)
                                             : "at the nodes"));
    return joined(parts, ", ");
}

double run_work(const struct run *run) {
    return (double)run->nx * (double)run->ny * (double)run->nz * (double)run->steps *
           (double)run->tracers;
}

names run_warnings(const struct run *run) {
    return split(run->warnings, "\n");
}

void run_warn(struct run *run, const char *warning) {
    warning = joined(split(valid_utf8(warning), "\n"), " ");
    if (!listed(run_warnings(run), warning))
        run->warnings = format("%s%s%s", run->warnings, *run->warnings ? "\n" : "", warning);
}

void run_tell_warnings(const struct run *run, const char *before) {
    static names told;
    const names warnings = run_warnings(run);
    EACH (warning, warnings)
        if (!listed(told, *warning)) {
            PUSH(told, *warning);
            inform("%swarning: %s", before, *warning);
        }
}

void run_copy_errors(struct run *to, const struct run *from) {
    to->error_sampled = from->error_sampled;
    to->error_sampled_l1 = from->error_sampled_l1;
    to->error_linf = from->error_linf;
    to->error_l2 = from->error_l2;
    to->error_l1 = from->error_l1;
    to->error_gradient = from->error_gradient;
    to->mass_drift = from->mass_drift;
    to->mass_change = from->mass_change;
    to->overshoot = from->overshoot;
    to->reference_error = from->reference_error;
    to->volume_lost = from->volume_lost;
    to->symmetric_difference = from->symmetric_difference;
    const names warnings = run_warnings(from);
    EACH (warning, warnings)
        run_warn(to, *warning);
}

static bool same_number(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

const char *run_difference(const struct run *a, const struct run *b, names settings) {
    for (const struct column *column = RUN_COLUMNS; column->name; column++) {
        const void *x = run_field(a, column), *y = run_field(b, column);
        const bool equal =
            column->type == COLUMN_TEXT   ? same(*(const char *const *)x, *(const char *const *)y)
            : column->type == COLUMN_REAL ? same_number(*(const double *)x, *(const double *)y)
                                          : *(const long *)x == *(const long *)y;
        if (!equal && listed(settings, column->name))
            return column->name;
    }
    return NULL;
}

double run_steps_until(const struct run *run, double t) {
    const double steps = t / run->dt;
    return fabs(steps - round(steps)) < 1e-6 ? round(steps) : steps;
}

const char *run_family(const struct run *run) {
    const char *family = jb_scheme_describe(run->scheme).family;
    return family ? family : run->scheme;
}
