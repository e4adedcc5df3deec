/* Units, through UDUNITS-2. */
#pragma once

#include <stdbool.h>

/* How many of `to` make one of `from`. NaN if either cannot be read, or they measure different
 * things. */
double units_ratio(const char *from, const char *to);

/* The same for `from` and `to` a second. The rate of an angle must name one, as 1/ms does not. */
double units_rate_ratio(const char *from, const char *to);

/* Radians to a unit of angle; NaN for any other unit. */
double units_radians(const char *units);

bool units_are_pressure(const char *units);

/* Whether they say anything: "", "1", "none" and their like do not. */
bool units_are_given(const char *units);

/* Seconds from the start of 1 January 2001, UTC, to a date and time; NaN if it cannot be read. */
double units_seconds_until(const char *date);
