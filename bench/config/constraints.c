/* Reads the constraints of a ranking, and checks them against its settings. */
#include "bench/config/constraints.h"

#include <ctype.h>
#include <math.h>

#include "bench/config/ini.h"

/* A number, with a unit such as MB, M or MiB or without. */
static const char *parse_bytes(const char *shown, const char *value, double *bytes) {
    const char *unit = value + strlen(value);
    while (unit > value && isalpha((unsigned char)unit[-1]))
        unit--;
    const char *const prefixes = "kmgt", *lower = lower_case_key(unit),
                      *prefix = *lower ? strchr(prefixes, *lower) : NULL,
                      *rest = lower + (prefix != NULL);
    const bool is_binary = prefix && same(rest, "ib");
    if ((!is_binary && *rest && !same(rest, "b")) ||
        parse_positive(shown, trimmed(value, (size_t)(unit - value)), bytes))
        return format(
            "%s must be a positive number of bytes, such as 5e8, 500MB or 2GiB, not '%.60s'", shown,
            value);
    *bytes *= prefix ? pow(is_binary ? 1024 : 1000, (double)(prefix - prefixes + 1)) : 1;
    return NULL;
}

const char *constraints_apply(struct constraints *constraints, const char *key, const char *shown,
                              const char *value) {
    if (same(key, "max_cfl"))
        return parse_positive(shown, value, &constraints->max_cfl);
    if (same(key, "max_memory"))
        return parse_bytes(shown, value, &constraints->max_memory);
    const char *word = lower_case_key(value);
    const bool is_yes = listed(NAMES("", "yes", "true"), word);
    *(same(key, "bounded") ? &constraints->is_bounded : &constraints->is_conservative) = is_yes;
    return is_yes || listed(NAMES("no", "false"), word)
               ? NULL
               : format("%s must be yes or no, not '%.60s'", shown, value);
}

const char *constraints_conflict(const struct constraints *constraints,
                                 const struct settings *settings, bool are_flags) {
    if (constraints->is_bounded && settings->limiter && !limiter_holds_bounds(settings->limiter))
        return format("%s conflicts with %s %s, which lets phi leave its range",
                      setting_name("bounded", are_flags), setting_name("limiter", are_flags),
                      settings->limiter);
    if (constraints->max_cfl > 0 && settings->cfl > constraints->max_cfl)
        return format("%s %g is above %s %g", setting_name("cfl", are_flags), settings->cfl,
                      setting_name("max_cfl", are_flags), constraints->max_cfl);
    if (constraints->max_cfl > 0 && (settings->steps > 0 || settings->dt_power > 0))
        return format("give %s or %s, not both", setting_name("max_cfl", are_flags),
                      setting_name(settings->steps > 0 ? "steps" : "dt_power", are_flags));
    return NULL;
}

const char *constraints_text(const struct constraints *constraints) {
    names parts = {0};
    if (constraints->max_cfl > 0)
        PUSH(parts, format("cfl at most %g", constraints->max_cfl));
    if (constraints->max_memory > 0)
        PUSH(parts, format("at most %s", bytes_text(constraints->max_memory)));
    if (constraints->is_bounded)
        PUSH(parts, "bounded");
    if (constraints->is_conservative)
        PUSH(parts, "conservative");
    return joined(parts, ", ");
}
