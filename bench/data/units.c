/* UDUNITS-2, and a few spellings that it does not know or takes for something else. */
#include "bench/data/units.h"

#include <ctype.h>
#include <math.h>
#include <udunits2.h>

#include "bench/support/text.h"

/* Its database takes some milliseconds to load, so a case of formulas never does. */
static ut_system *unit_system(void) {
    static ut_system *loaded;
    if (loaded)
        return loaded;
    ut_set_error_message_handler(ut_ignore);
    loaded = ut_read_xml(NULL);
    if (!loaded)
        fatal("cannot load the database of UDUNITS-2; install it (libudunits2-data), or point "
              "UDUNITS2_XML_PATH at udunits2.xml");
    return loaded;
}

static const char *lower_case(const char *words) {
    char *lower = trimmed(words, strlen(words));
    for (char *at = lower; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return lower;
}

static const char *respelt(const char *units) {
    static const char *const SPELLINGS[][2] = {
        {"m/s", "m/s,ms-1,ms^-1,ms**-1,m s-1,mps"}, /* not a millisecond, nor a siemens */
        {"cm/s", "cm/s,cms-1,cms^-1,cms**-1"},
        {"km/h", "km/h,kph,kmh,kmh-1"},
        {"mile/h", "mph"},
        {"knot", "kt,kts,kn"},
        {"hPa", "mb,hpa"},
        {"Pa", "pa"},
        {"hour", "hrs"},
        {"minute", "mins"},
        {"s", "secs"},
        {"m", "m"},
        {"km", "km"}};
    const char *lower = lower_case(units);
    for (size_t i = 0; i < COUNT_OF(SPELLINGS); i++)
        if (listed(split(SPELLINGS[i][1], ","), lower))
            return SPELLINGS[i][0];
    const names words = split(lower, " _-");
    const names directions = NAMES("east", "north", "e", "n");
    if (words.count > 0 && words.count <= 2 &&
        listed(NAMES("deg", "degree", "degrees", "degreee", "degreen", "degreese", "degreesn"),
               words.at[0]) &&
        (words.count == 1 || listed(directions, words.at[1])))
        return "arc_degree";
    const char *last =
        units + strlen(units) - (ends_with(units, "a-1") ? 3 : ends_with(units, "a"));
    const char *word = last - (last > units && strchr("kM", last[-1]));
    if (*last == 'a' && (word == units || strchr("/ ", word[-1]))) /* the annum, not the are */
        return format("%.*syr%s", (int)(last - units), units, last + 1);
    return starts_with(lower, "deg/") ? format("degree%s", lower + 3)
                                      : trimmed(units, strlen(units));
}

static ut_unit *parsed(const char *units) {
    return ut_parse(unit_system(), respelt(units), UT_UTF8);
}

/* Frees both. The results are NaN unless one converts to the other. */
static void convert(ut_unit *from, ut_unit *to, double values[], size_t count) {
    cv_converter *converter = from && to ? ut_get_converter(from, to) : NULL;
    for (size_t i = 0; i < count; i++)
        values[i] = converter ? cv_convert_double(converter, values[i]) : NAN;
    cv_free(converter);
    ut_free(from);
    ut_free(to);
}

/* UDUNITS also converts a unit to its reciprocal. */
static double ratio_of(ut_unit *from, ut_unit *to) {
    double values[] = {1, 2};
    convert(from, to, values, 2);
    return values[1] == 2 * values[0] ? values[0] : NAN;
}

double units_ratio(const char *from, const char *to) {
    return ratio_of(parsed(from), parsed(to));
}

/* To UDUNITS, any pure number is an angle. */
static bool names_angle(const char *units) {
    const char *lower = lower_case(units);
    return strstr(lower, "deg") || strstr(lower, "rad") || strstr(lower, "arc") ||
           strstr(lower, "°");
}

double units_rate_ratio(const char *from, const char *to) {
    if (names_angle(to) && !names_angle(from))
        return NAN;
    ut_unit *length = parsed(to), *second = parsed("s"),
            *rate = length ? ut_divide(length, second) : NULL;
    ut_free(length);
    ut_free(second);
    return ratio_of(parsed(from), rate);
}

double units_radians(const char *units) {
    return names_angle(units) ? units_ratio(units, "radian") : NAN;
}

bool units_are_pressure(const char *units) {
    return units_are_given(units) && !isnan(units_ratio(units, "Pa"));
}

bool units_are_given(const char *units) {
    const char *lower = lower_case(units);
    return !listed(NAMES("", "1", "-", "none", "n/a", "unknown", "unitless"), lower) &&
           !strstr(lower, "dimensionless") && !starts_with(lower, "non");
}

double units_seconds_until(const char *date) {
    double seconds = 0;
    convert(parsed(format("seconds since %s", date)), parsed("seconds since 2001-01-01"), &seconds,
            1);
    return seconds;
}
