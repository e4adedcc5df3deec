#include "bench/config/values.h"

#include <ctype.h>
#include <math.h>

#include "bench/data/units.h"

const char *parse_number(const char *name, const char *value, double *number) {
    jb_problem *blank;
    if (jb_problem_create(1, &blank, NULL) != JB_OK)
        fatal("out of memory");
    const bool is_number = jb_problem_constant(blank, value, number, NULL) == JB_OK;
    jb_problem_destroy(blank);
    if (is_number)
        return NULL;
    return format("%s must be a finite number, not '%.60s'%s", name, value,
                  strchr(value, ',') ? "; write decimals with a point" : "");
}

const char *parse_positive(const char *name, const char *value, double *number) {
    const char *wrong = parse_number(name, value, number);
    return wrong || *number > 0 ? wrong : format("%s must be positive, not '%.60s'", name, value);
}

const char *parse_count(const char *name, const char *value, double most, long *count) {
    double number;
    if (parse_number(name, value, &number) || number != floor(number) || number < 1 ||
        number > most)
        return format("%s must be a whole number from 1 to %.0f, not '%.60s'", name, most, value);
    *count = (long)number;
    return NULL;
}

static bool is_constant(jb_problem *problem, const char *value, double *number) {
    return problem ? jb_problem_constant(problem, value, number, NULL) == JB_OK
                   : !parse_number("", value, number);
}

bool parse_duration(jb_problem *problem, const char *value, struct duration *duration) {
    duration->in_seconds = false;
    if (is_constant(problem, value, &duration->value))
        return true;
    const char *unit = value + strlen(value);
    while (unit > value && isalpha((unsigned char)unit[-1]))
        unit--;
    if (!*unit || !is_constant(problem, trimmed(value, (size_t)(unit - value)), &duration->value))
        return false;
    duration->value *= units_ratio(unit, "s");
    duration->in_seconds = true;
    return isfinite(duration->value);
}

names split_list(const char *value) {
    char *marked = format("%s", value);
    int depth = 0;
    for (char *at = marked; *at; at++) {
        depth += (*at == '(') - (*at == ')');
        if (*at == ',' && depth == 0)
            *at = '\n';
    }
    return split(marked, "\n");
}
