/* A file's times: "hours since 2016-01-14", in one of the calendars of the CF conventions. */
#pragma once

#include <stdbool.h>

enum calendar { MIXED, GREGORIAN, TAI, UTC, JULIAN, NO_LEAP, ALL_LEAP, THIRTY_DAYS, NO_CALENDAR };

struct clock {
    const char *unit; /* "hours"; NULL if the times have none */
    double seconds;   /* in that unit; NaN if there is none */
    enum calendar calendar;
    const char *unknown_calendar; /* the name of one that is none of those, or NULL */
    const char *origin;           /* what follows "since", or NULL */
    double epoch; /* seconds from the calendar's own origin; NaN if the times are no dates */
};

struct clock clock_of(const char *units, const char *calendar);
const char *calendar_name(enum calendar calendar);

/* What follows "since", or a word that UDUNITS takes for it; NULL if there is none. */
const char *clock_origin_in(const char *units);

/* What may be amiss with its dates, for a warning; or NULL. */
const char *clock_doubt(const struct clock *clock);

/* Whether a text starts as 2016-01-14 does, which as a formula would be 2001. */
bool looks_like_date(const char *words);

/* The clock's reading at a date; NaN if it has no dates, or its calendar lacks that one. */
double clock_at_date(const struct clock *clock, const char *date);

/* Another clock's reading in terms of this one; NaN if they cannot be compared. */
double clock_from(const struct clock *clock, const struct clock *other, double reading);

/* "2016-01-14T06:00:00"; NULL if the clock has no dates. */
const char *clock_date(const struct clock *clock, double reading);

/* A reading that can be pasted as t_start: a date if possible. */
const char *clock_text(const struct clock *clock, double reading);
