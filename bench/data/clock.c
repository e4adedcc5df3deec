/* UDUNITS knows the mixed calendar alone. So days are counted here, and it reads the rest. */
#include "bench/data/clock.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "bench/data/units.h"
#include "bench/support/text.h"

static const double DAY = 86400, MOST_YEARS = 1e6;

static const char *const NAMES_OF[NO_CALENDAR][2] = {
    [MIXED] = {"standard", "gregorian"},
    [GREGORIAN] = {"proleptic_gregorian", "gregorian_proleptic"},
    [JULIAN] = {"julian", "julian"},
    [NO_LEAP] = {"noleap", "365_day"},
    [ALL_LEAP] = {"all_leap", "366_day"},
    [THIRTY_DAYS] = {"360_day", "360_day"}};

struct date {
    long year, month, day;
};

const char *calendar_name(enum calendar calendar) {
    return calendar < NO_CALENDAR ? NAMES_OF[calendar][0] : "none";
}

/* Years are taken to start in March, so that a leap day ends one. The Julian count is shifted to
 * meet the Gregorian one in October 1582. */
static double day_number(enum calendar calendar, struct date date) {
    if (calendar == THIRTY_DAYS)
        return (double)(360 * date.year + 30 * (date.month - 1) + date.day - 1);
    if (calendar == MIXED)
        calendar = date.year * 10000 + date.month * 100 + date.day < 15821015 ? JULIAN : GREGORIAN;
    const long in_year = (153 * ((date.month + 9) % 12) + 2) / 5 + date.day - 1;
    const double year = (double)(date.year - (date.month < 3));
    const double leap_days = calendar == ALL_LEAP ? year
                             : calendar == JULIAN ? floor(year / 4) - 2
                             : calendar == GREGORIAN
                                 ? floor(year / 4) - floor(year / 100) + floor(year / 400)
                                 : 0;
    return 365 * year + leap_days + (double)in_year;
}

/* The last date that is not later, found a field at a time. */
static struct date date_of(enum calendar calendar, double number) {
    struct date date = {
        .year = (long)floor(fmin(number / 366, number / 360)) - 1, .month = 1, .day = 1};
    while (day_number(calendar, (struct date){.year = date.year + 1, .month = 1, .day = 1}) <=
           number)
        date.year++;
    while (date.month < 12 && day_number(calendar, (struct date){.year = date.year,
                                                                 .month = date.month + 1,
                                                                 .day = 1}) <= number)
        date.month++;
    for (date.day = 31; date.day > 1 && day_number(calendar, date) != number;)
        date.day--;
    return date;
}

/* Returns what follows the date, or NULL if the text does not start with one. */
static const char *read_date(const char *words, struct date *date) {
    long *const fields[] = {&date->year, &date->month, &date->day};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        char *end;
        *fields[i] = strtol(words, &end, 10);
        if (end == words || (i < 2 && *end != '-') || fabs((double)*fields[i]) > MOST_YEARS)
            return NULL;
        words = end + (i < 2);
    }
    return words;
}

bool looks_like_date(const char *words) {
    struct date date;
    return strspn(words, "0123456789") == 4 && read_date(words, &date);
}

static double seconds_at(enum calendar calendar, const char *words) {
    const struct date start_of_2001 = {.year = 2001, .month = 1, .day = 1};
    struct date date;
    const char *rest = read_date(words, &date);
    if (calendar == NO_CALENDAR || (!rest && calendar > GREGORIAN))
        return NAN;
    if (!rest) /* such as 20160114T0600 */
        return DAY * day_number(calendar, start_of_2001) + units_seconds_until(words);
    if (date.month < 1 || date.month > 12)
        return NAN;
    const double number = day_number(calendar, date);
    const struct date again = date_of(calendar, number);
    rest += *rest == 'T' || *rest == '_';
    return again.month == date.month && again.day == date.day
               ? DAY * number + units_seconds_until(format("2001-01-01 %s", rest))
               : NAN;
}

struct clock clock_of(const char *units, const char *calendar) {
    struct clock clock = {
        .seconds = NAN, .calendar = *calendar ? NO_CALENDAR : MIXED, .epoch = NAN};
    for (enum calendar known = MIXED; known < NO_CALENDAR; known++)
        if (!strcasecmp(calendar, NAMES_OF[known][0]) || !strcasecmp(calendar, NAMES_OF[known][1]))
            clock.calendar = known;
    if (!units_are_given(units))
        return clock;
    const char *since = units;
    while (*since && strncasecmp(since, " since ", 7) != 0)
        since++;
    const char *unit = trimmed(units, (size_t)(since - units));
    clock.seconds = units_ratio(unit, "s");
    if (isnan(clock.seconds))
        return clock;
    clock.unit = unit;
    if (clock.calendar == THIRTY_DAYS && clock.seconds == units_ratio("month", "s"))
        clock.seconds = 30 * DAY;
    clock.origin = *since ? since + 7 : NULL;
    if (*since)
        clock.epoch = seconds_at(clock.calendar, trimmed(since + 7, strlen(since + 7)));
    return clock;
}

double clock_at_date(const struct clock *clock, const char *date) {
    return (seconds_at(clock->calendar, date) - clock->epoch) / clock->seconds;
}

double clock_from(const struct clock *clock, const struct clock *other, double reading) {
    const bool count_alike = clock->calendar == other->calendar ||
                             (clock->calendar <= GREGORIAN && other->calendar <= GREGORIAN);
    if (!clock->unit && !other->unit)
        return reading;
    if (isnan(clock->epoch + other->epoch) &&
        !same(clock->origin ? clock->origin : "", other->origin ? other->origin : ""))
        return NAN;
    const double shift =
        isnan(clock->epoch) && isnan(other->epoch) ? 0 : other->epoch - clock->epoch;
    if (shift == 0 && clock->seconds == other->seconds)
        return count_alike ? reading : NAN;
    return count_alike ? (reading * other->seconds + shift) / clock->seconds : NAN;
}

const char *clock_date(const struct clock *clock, double reading) {
    const double milliseconds = round(1e3 * (clock->epoch + reading * clock->seconds)),
                 day = floor(milliseconds / (1e3 * DAY));
    if (!(fabs(day) < 360 * MOST_YEARS))
        return NULL;
    const struct date date = date_of(clock->calendar, day);
    const long in_day = (long)(milliseconds - day * 1e3 * DAY);
    return format("%04ld-%02ld-%02ldT%02ld:%02ld:%02ld%s", date.year, date.month, date.day,
                  in_day / 3600000, in_day / 60000 % 60, in_day / 1000 % 60,
                  in_day % 1000 ? format(".%03ld", in_day % 1000) : "");
}

const char *clock_text(const struct clock *clock, double reading) {
    const char *date = clock_date(clock, reading);
    return date && looks_like_date(date) ? date : exact_text(reading);
}
