/* Reads and merges the settings of a run. */
#include "bench/config/settings.h"

#include "bench/config/ini.h"
#include "bench/config/values.h"

names settings_keys(void) {
    return split("scheme n cfl steps dt_power t_final set rk weno_eps weno_p limiter feet threads "
                 "isa velocity push_order outputs output_cells tracers",
                 " ");
}

static const char *parse_cells(struct settings *settings, const char *shown, const char *value) {
    const names counts = split(value, "xX");
    if (counts.count < 1 || counts.count > JB_MAX_DIMS || strchr("xX", value[0]) ||
        strchr("xX", value[strlen(value) - 1]))
        return format("%s must be N, NXxNY or NXxNYxNZ, not '%.60s'", shown, value);
    for (size_t axis = 0; axis < counts.count; axis++) {
        long cells = 0;
        const char *wrong = parse_count(shown, counts.at[axis], 1 << 26, &cells);
        if (wrong)
            return wrong;
        settings->options.cells[axis] = (int)cells;
    }
    settings->axes_given = (int)counts.count;
    return NULL;
}

static const char *add_parameters(struct settings *settings, const char *shown, const char *value) {
    const names assignments = split_list(value);
    EACH (assignment, assignments) {
        if (!strchr(*assignment, '='))
            return format("%s takes NAME=VALUE, with a decimal point if any, not '%.60s'", shown,
                          value);
        PUSH(settings->parameters, *assignment);
    }
    return NULL;
}

static const char *choose_name(const char *kind, const char *(*name_at)(size_t), const char *value,
                               const char **chosen) {
    names known = {0};
    for (size_t i = 0; name_at(i); i++)
        PUSH(known, name_at(i));
    *chosen = value;
    return listed(known, value) ? NULL : unknown(kind, value, known);
}

static const char *scheme_name_at(size_t index) {
    return jb_scheme_at(index) ? jb_scheme_at(index)->name : NULL;
}

static const char *velocity_at(size_t index) {
    return index == 0 ? VELOCITY_KNOWN : index == 1 ? VELOCITY_PUSHED : NULL;
}

const char *settings_apply(struct settings *settings, const char *key, const char *shown,
                           const char *value) {
    jb_options *options = &settings->options;
    const struct {
        const char *key;
        double *number;
    } positive[] = {{"cfl", &settings->cfl},
                    {"dt_power", &settings->dt_power},
                    {"weno_eps", &options->weno_eps},
                    {"weno_p", &options->weno_p}};
    for (size_t i = 0; i < COUNT_OF(positive); i++)
        if (same(key, positive[i].key))
            return parse_positive(shown, value, positive[i].number);
    const struct {
        const char *key;
        double most;
        long *count;
    } counts[] = {{"steps", 1e12, &settings->steps},
                  {"push_order", 6, &settings->push_order},
                  {"outputs", 1e9, &settings->outputs},
                  {"output_cells", 1 << 26, &settings->output_cells},
                  {"tracers", 10000, &settings->tracers}};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        if (same(key, counts[i].key))
            return parse_count(shown, value, counts[i].most, counts[i].count);
    if (same(key, "t_final"))
        return parse_duration(NULL, value, &settings->t_final) && settings->t_final.value > 0
                   ? NULL
                   : parse_positive(shown, value, &settings->t_final.value);
    if (same(key, "scheme"))
        return choose_name("scheme", scheme_name_at, value, &options->scheme);
    if (same(key, "rk"))
        return choose_name("Runge-Kutta method", jb_rk_at, value, &options->rk);
    if (same(key, "limiter"))
        return choose_name("limiter", jb_limiter_at, lower_case_key(value), &settings->limiter);
    if (same(key, "feet"))
        return choose_name("kind of feet", jb_feet_at, lower_case_key(value), &settings->feet);
    if (same(key, "n"))
        return parse_cells(settings, shown, value);
    if (same(key, "velocity"))
        return choose_name("kind of velocity", velocity_at, lower_case_key(value),
                           &settings->velocity);
    if (same(key, "set"))
        return add_parameters(settings, shown, value);
    if (same(key, "isa")) { /* checked against the CPU only when something is to run */
        options->isa = value;
        return NULL;
    }
    long threads = 0;
    const char *wrong = parse_count(shown, value, 1024, &threads);
    options->threads = (int)threads;
    return wrong;
}

#define OVERRIDE(field) base.field = over->field ? over->field : base.field

struct settings settings_merged(struct settings base, const struct settings *over) {
    if (over->cfl > 0 || over->steps > 0) { /* two ways to say one thing */
        base.cfl = over->cfl;
        base.steps = over->steps;
    }
    OVERRIDE(dt_power);
    base.t_final = over->t_final.value > 0 ? over->t_final : base.t_final;
    OVERRIDE(limiter);
    OVERRIDE(feet);
    OVERRIDE(velocity);
    if (over->velocity && same(over->velocity, VELOCITY_KNOWN))
        base.push_order = 0;
    OVERRIDE(push_order);
    OVERRIDE(outputs);
    OVERRIDE(output_cells);
    OVERRIDE(tracers);
    OVERRIDE(options.scheme);
    OVERRIDE(options.rk);
    OVERRIDE(options.weno_eps);
    OVERRIDE(options.weno_p);
    OVERRIDE(options.threads);
    OVERRIDE(options.isa);
    base.parameters.capacity = 0; /* so that adding to it makes a copy */
    EACH (parameter, over->parameters)
        PUSH(base.parameters, *parameter);
    return base;
}

struct settings settings_at(struct settings settings, int n) {
    settings.options.cells[0] = n;
    settings.axes_given = 1;
    return settings;
}

bool settings_are_pushed(const struct settings *settings) {
    return settings->velocity && same(settings->velocity, VELOCITY_PUSHED);
}

long settings_outputs(const struct settings *settings) {
    return settings->outputs ? settings->outputs : settings->output_cells > 0;
}

const char *setting_name(const char *key, bool is_flag) {
    return is_flag ? format("--%s", joined(split(key, "_"), "-")) : key;
}

const char *settings_conflict(const struct settings *settings, bool are_flags) {
    if (settings->cfl > 0 && settings->steps > 0)
        return format("give %s or %s, not both", setting_name("cfl", are_flags),
                      setting_name("steps", are_flags));
    if (settings->push_order && !settings_are_pushed(settings))
        return format("%s needs %s%s", setting_name("push_order", are_flags),
                      setting_name("velocity", are_flags), are_flags ? " pushed" : " = pushed");
    if (settings->outputs && settings->steps % settings->outputs != 0)
        return format("%s must be a multiple of %s, so that each output ends a step; %ld is no "
                      "multiple of %ld",
                      setting_name("steps", are_flags), setting_name("outputs", are_flags),
                      settings->steps, settings->outputs);
    return NULL;
}

bool limiter_holds_bounds(const char *name) {
    return name && (same(name, jb_limiter_at(JB_LIMITER_BOUNDS)) ||
                    same(name, jb_limiter_at(JB_LIMITER_CONSERVATIVE)));
}
