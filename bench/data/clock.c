/* UDUNITS knows the mixed calendar alone. So days are counted here, and it reads the rest. */
#include "bench/data/clock.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "bench/config/ini.h"
#include "bench/data/units.h"
#include "bench/support/text.h"

static const double DAY = 86400, MOST_YEARS = 1e6;

/* The name in the CF conventions comes first. */
static const char *const NAMES_OF[] = {[MIXED] = "standard gregorian",
                                       [GREGORIAN] = "proleptic_gregorian gregorian_proleptic",
                                       [TAI] = "tai",
                                       [UTC] = "utc",
                                       [JULIAN] = "julian",
                                       [NO_LEAP] = "noleap no_leap 365_day 365_days 365",
                                       [ALL_LEAP] = "all_leap 366_day 366_days 366",
                                       [THIRTY_DAYS] = "360_day 360_days 360 uniform30day",
                                       [NO_CALENDAR] = "none"};

/* The months that began after a leap second, as the IERS announced them. TAI was 10 s ahead of UTC
 * before the first. */
static const int AFTER_LEAP_SECONDS[] = {197207, 197301, 197401, 197501, 197601, 197701, 197801,
                                         197901, 198001, 198107, 198207, 198307, 198507, 198801,
                                         199001, 199101, 199207, 199307, 199407, 199601, 199707,
                                         199901, 200601, 200901, 201207, 201507, 201701};

struct date {
    long year, month, day;
};

const char *calendar_name(enum calendar calendar) {
    return split(NAMES_OF[calendar], " ").at[0];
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
                             : calendar <= UTC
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

/* The seconds by which TAI is ahead of UTC, at a time that is given in one of the two. The epochs
 * of both those calendars are kept in TAI, which counts every second. */
static double atomic_lead(double seconds, bool is_atomic) {
    double lead = 10;
    for (size_t i = 0; i < COUNT_OF(AFTER_LEAP_SECONDS); i++) {
        const struct date date = {
            .year = AFTER_LEAP_SECONDS[i] / 100, .month = AFTER_LEAP_SECONDS[i] % 100, .day = 1};
        lead += seconds >= DAY * day_number(GREGORIAN, date) + (is_atomic ? lead + 1 : 0);
    }
    return lead;
}

static bool is_atomic(enum calendar calendar) {
    return calendar == TAI || calendar == UTC;
}

/* In these, as in UDUNITS and cftime, the year -1 is the one before 1. */
static bool lacks_year_zero(enum calendar calendar) {
    return calendar == MIXED || calendar == JULIAN;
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

static double seconds_by_udunits(const char *words) {
    return units_seconds_until(format(
        "2001-01-01 %s%s", *words && !isdigit((unsigned char)*words) ? "00:00 " : "", words));
}

/* Of "06:00 UTC+1", and so on. UDUNITS knows no zone of that form, takes one that has no time
 * before it for the time, and loses the sign of -00:30. */
static double seconds_into_day(const char *words) {
    words += strspn(words, "T_ ");
    const char *zone = strstr(words, "UTC") ? strstr(words, "UTC") : strstr(words, "GMT");
    if (zone && strpbrk(zone, "+-"))
        words = format("%.*s%s", (int)(zone - words), words, strpbrk(zone, "+-"));
    const char *minus = strchr(words, '-');
    if (!minus)
        return seconds_by_udunits(words);
    const char *local = trimmed(words, (size_t)(minus - words));
    return 2 * seconds_by_udunits(local) - seconds_by_udunits(format("%s +%s", local, minus + 1));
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
    date.year += date.year < 0 && lacks_year_zero(calendar);
    const double number = day_number(calendar, date);
    const struct date again = date_of(calendar, number);
    if (again.month != date.month || again.day != date.day)
        return NAN;
    const double seconds = DAY * number + seconds_into_day(rest);
    return calendar == UTC ? seconds + atomic_lead(seconds, false) : seconds;
}

/* Returns the length of what comes before the word. */
static size_t find_origin(const char *units, const char **origin) {
    const names words = NAMES(" since ", " after ", " from ", " ref ", "@");
    for (const char *at = units; *at; at++)
        EACH (word, words)
            if (strncasecmp(at, *word, strlen(*word)) == 0) {
                *origin = trimmed(at + strlen(*word), strlen(at + strlen(*word)));
                return (size_t)(at - units);
            }
    *origin = NULL;
    return strlen(units);
}

const char *clock_origin_in(const char *units) {
    const char *origin;
    find_origin(units, &origin);
    return origin;
}

struct clock clock_of(const char *units, const char *calendar) {
    struct clock clock = {.seconds = NAN,
                          .calendar = *calendar ? NO_CALENDAR : MIXED,
                          .unknown_calendar = *calendar ? calendar : NULL,
                          .epoch = NAN};
    for (enum calendar known = MIXED; known <= NO_CALENDAR; known++)
        if (listed(split(NAMES_OF[known], " "), lower_case_key(calendar))) {
            clock.calendar = known;
            clock.unknown_calendar = NULL;
        }
    if (!units_are_given(units))
        return clock;
    const char *origin, *unit = trimmed(units, find_origin(units, &origin));
    clock.seconds = units_ratio(unit, "s");
    if (isnan(clock.seconds))
        return clock;
    clock.unit = unit;
    if (clock.calendar == THIRTY_DAYS && clock.seconds == units_ratio("month", "s"))
        clock.seconds = 30 * DAY;
    clock.origin = origin;
    if (origin)
        clock.epoch = seconds_at(clock.calendar, origin);
    return clock;
}

const char *clock_doubt(const struct clock *clock) {
    struct date date;
    if (!clock->origin || (clock->calendar == NO_CALENDAR && !clock->unknown_calendar))
        return NULL;
    if (clock->unknown_calendar)
        return format("its calendar, '%s', is none that jetbench knows, so its times are no dates",
                      clock->unknown_calendar);
    if (isnan(clock->epoch))
        return format("its epoch, '%s', cannot be read, so its times are no dates; state it, as in "
                      "'time_units = %s since 2000-01-01 00:00 +01:00'",
                      clock->origin, clock->unit);
    if (lacks_year_zero(clock->calendar) && read_date(clock->origin, &date) && date.year <= 0)
        return format("its epoch, '%s', is taken to be in %ld BC, but programs differ by a year "
                      "there; if its dates are a year off, state 'time_units'",
                      clock->origin, date.year ? -date.year : 1);
    if (clock->seconds == units_ratio("month", "s") || clock->seconds == units_ratio("year", "s"))
        return format("its times are in %s, which are taken as %.7g days each, and not as those of "
                      "a calendar",
                      clock->unit, clock->seconds / DAY);
    return NULL;
}

double clock_at_date(const struct clock *clock, const char *date) {
    return (seconds_at(clock->calendar, date) - clock->epoch) / clock->seconds;
}

double clock_from(const struct clock *clock, const struct clock *other, double reading) {
    const bool count_alike =
        clock->calendar == other->calendar || (clock->calendar <= UTC && other->calendar <= UTC);
    if (!clock->unit && !other->unit)
        return reading;
    if (isnan(clock->epoch + other->epoch) &&
        !same(clock->origin ? clock->origin : "", other->origin ? other->origin : ""))
        return NAN;
    double shift = isnan(clock->epoch) && isnan(other->epoch) ? 0 : other->epoch - clock->epoch;
    if (other->origin && is_atomic(clock->calendar) != is_atomic(other->calendar))
        shift += (is_atomic(clock->calendar) ? 1 : -1) *
                 atomic_lead(other->epoch + reading * other->seconds, is_atomic(other->calendar));
    if (shift == 0 && clock->seconds == other->seconds)
        return count_alike ? reading : NAN;
    return count_alike ? (reading * other->seconds + shift) / clock->seconds : NAN;
}

const char *clock_date(const struct clock *clock, double reading) {
    const double seconds = clock->epoch + reading * clock->seconds,
                 lead = clock->calendar == UTC ? atomic_lead(seconds, true) : 0,
                 milliseconds = round(1e3 * (seconds - lead)),
                 day = floor(milliseconds / (1e3 * DAY));
    if (!(fabs(day) < 360 * MOST_YEARS))
        return NULL;
    struct date date = date_of(clock->calendar, day);
    date.year -= date.year <= 0 && lacks_year_zero(clock->calendar);
    const long in_day = (long)(milliseconds - day * 1e3 * DAY);
    return format("%04ld-%02ld-%02ldT%02ld:%02ld:%02ld%s", date.year, date.month, date.day,
                  in_day / 3600000, in_day / 60000 % 60, in_day / 1000 % 60,
                  in_day % 1000 ? format(".%03ld", in_day % 1000) : "");
}

const char *clock_text(const struct clock *clock, double reading) {
    const char *date = clock_date(clock, reading);
    return date && looks_like_date(date) ? date : exact_text(reading);
}
