/* What a case's coordinates and time mean. All of it is empty for a case of formulas. */
#pragma once

#include "bench/data/clock.h"
#include "jetbench.h"

struct frame {
    struct frame_axis {
        const char *name;                             /* as in the data; NULL if there are none */
        const char *units, *standard_name, *positive; /* "" if unknown */
        double radians; /* to a unit; 0 unless it is a longitude or latitude */
    } axis[JB_MAX_DIMS];
    const char *time_name; /* NULL if the data have no time */
    struct clock clock;    /* the data's */
    double origin;         /* its reading at t = 0 */
    const char *time_unit; /* of t; NULL if unknown */
    double seconds;        /* in that unit; 0 if unknown */
};

/* The length of a full circle along an axis of longitudes; else 0. */
double frame_lap(const struct frame *frame, int axis);

/* "days since 2016-01-14T06:00:00", "seconds" or "". */
const char *frame_time_units(const struct frame *frame);
