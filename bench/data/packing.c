/* Scale factors, fill values and valid ranges. */
#include "bench/data/packing.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

/* Some programs write numbers as text, even with the type's letter as in "-999.f". */
static numbers numbers_of(const struct variable *variable, const char *name) {
    const struct attribute *attribute = attribute_of(variable, name);
    if (!attribute || !attribute->text)
        return attribute ? attribute->values : (numbers){0};
    numbers values = {0};
    const names words = split(attribute->text, " ,;[]");
    EACH (word, words) {
        char *end;
        PUSH(values, strtod(*word, &end));
        if (end == *word || strlen(end) > 1 || !strchr("fFdDsSbBlL", *end))
            REFUSE_VARIABLE(variable,
                            "its attribute %s is '%.60s', which is no number; mend it, as with "
                            "ncatted",
                            name, attribute->text);
    }
    return values;
}

double attribute_number(const struct variable *variable, const char *name, double fallback) {
    const numbers values = numbers_of(variable, name);
    if (values.count > 1)
        REFUSE_VARIABLE(variable, "its attribute %s, which must be one number, is %zu", name,
                        values.count);
    return values.count ? values.at[0] : fallback;
}

static double wrapped(const struct packing *packing, double stored) {
    if (packing->lowest < 0)
        return stored >= -packing->lowest && stored < packing->modulus ? stored - packing->modulus
                                                                       : stored;
    return stored < 0 ? stored + packing->modulus : stored;
}

/* An attribute may have been written in double precision, and the data not. */
static double as_stored(const struct variable *variable, const struct packing *packing,
                        double value) {
    if (variable->is_integer)
        return wrapped(packing, value);
    return variable->bytes == sizeof(float) && fabs(value) <= FLT_MAX ? (float)value : value;
}

/* By _Unsigned or signedness; or else unsigned if only that explains the valid range, which then
 * ends above the signed numbers, or wraps as 0 to -1 does (netCDF User's Guide, appendix A). */
static void find_signedness(const struct variable *variable, const double limits[2],
                            struct packing *packing) {
    const char *flag = attribute_text(variable, "_Unsigned"),
               *word = attribute_text(variable, "signedness");
    const double size = ldexp(1, 8 * variable->bytes);
    const bool is_signed = !strcasecmp(flag, "false") || !strcasecmp(word, "signed"),
               has_range_for_it = !packing->limits_are_unpacked && variable->bytes <= 2 &&
                                  (limits[0] >= 0 || isinf(limits[0])) &&
                                  ((limits[1] >= size / 2 && limits[1] < size) ||
                                   (limits[1] < 0 && limits[0] >= 0));
    if (variable->is_integer && (is_signed || has_range_for_it || !strcasecmp(flag, "true") ||
                                 !strcasecmp(word, "unsigned"))) {
        packing->modulus = size;
        packing->lowest = is_signed ? -size / 2 : 0;
    }
}

static void find_limits(const struct variable *variable, struct packing *packing) {
    const numbers range = numbers_of(variable, "valid_range");
    if (range.count != 0 && range.count != 2)
        REFUSE_VARIABLE(variable, "its valid_range has %zu numbers, not 2", range.count);
    double limits[] = {
        range.count ? range.at[0] : attribute_number(variable, "valid_min", -INFINITY),
        range.count ? range.at[1] : attribute_number(variable, "valid_max", INFINITY)};
    const names sources = NAMES("valid_range", "valid_min", "valid_max");
    EACH (name, sources) {
        const struct attribute *attribute = attribute_of(variable, *name);
        /* Whole numbers that span most of the type are packed, whatever type they were given. */
        packing->limits_are_unpacked |=
            attribute && variable->is_integer && !attribute->is_integer && !attribute->text &&
            !(fmax(fabs(limits[0]), fabs(limits[1])) >= ldexp(1, 8 * variable->bytes - 3) &&
              fabs(packing->scale) < 0.1 && isfinite(limits[0] + limits[1]));
    }
    find_signedness(variable, limits, packing);
    for (int i = 0; i < 2; i++) /* packing may round a value just past its limit */
        limits[i] = packing->limits_are_unpacked ? limits[i] + (i - 0.5) * fabs(packing->scale)
                                                 : as_stored(variable, packing, limits[i]);
    packing->least = limits[0];
    packing->greatest = limits[1];
}

struct packing packing_of(const struct variable *variable) {
    struct packing packing = {.scale = attribute_number(variable, "scale_factor", 1),
                              .offset = attribute_number(variable, "add_offset", 0)};
    if (!isfinite(packing.scale + packing.offset))
        REFUSE_VARIABLE(variable, "its scale_factor or add_offset is not finite");
    find_limits(variable, &packing);
    const numbers missing = numbers_of(variable, "missing_value");
    EACH (mark, missing)
        PUSH(packing.marks, as_stored(variable, &packing, *mark));
    const double fill = attribute_number(variable, "_FillValue", variable->default_fill);
    PUSH(packing.marks, as_stored(variable, &packing, fill));
    if (!variable->is_integer) /* no flow has such a value, whatever else the file declares */
        PUSH(packing.marks, as_stored(variable, &packing, variable->default_fill));
    return packing;
}

static bool is_marked(const struct packing *packing, double stored) {
    EACH (mark, packing->marks)
        if (stored == *mark)
            return true;
    return false;
}

void unpack(const struct packing *packing, double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const double stored = wrapped(packing, values[i]),
                     value = stored * packing->scale + packing->offset,
                     judged = packing->limits_are_unpacked ? value : stored;
        const bool is_valid = isfinite(value) && !is_marked(packing, stored) &&
                              !(judged < packing->least || judged > packing->greatest);
        values[i] = is_valid ? value : NAN;
    }
}

const char *why_missing(const struct packing *packing, double stored) {
    stored = wrapped(packing, stored);
    if (!isfinite(stored))
        return format("%g", fabs(stored));
    if (is_marked(packing, stored))
        return format("the fill value %g", stored);
    return format("%g, outside its valid_range of %g to %g",
                  packing->limits_are_unpacked ? stored * packing->scale + packing->offset : stored,
                  packing->least, packing->greatest);
}

void coordinates_read(const struct variable *variable, const size_t start[], const size_t count[],
                      double *values) {
    struct packing packing = packing_of(variable);
    packing.least = -INFINITY;
    packing.greatest = INFINITY;
    size_t size = 1;
    for (int i = 0; i < variable->rank; i++)
        size *= count[i];
    variable_read(variable, start, count, values);
    unpack(&packing, values, size);
}

numbers variable_values(const struct variable *variable) {
    size_t start[MOST_RANK] = {0}, count[MOST_RANK] = {0}, size = 1;
    for (int i = 0; i < variable->rank; i++)
        size *= count[i] = variable->dimension[i].length;
    const numbers values = {.at = take(size, sizeof(double)), .count = size};
    if (size > 0)
        coordinates_read(variable, start, count, values.at);
    return values;
}
