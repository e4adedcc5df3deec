/* The points of data along one axis, in ascending order, and those of them that a domain needs. */
#pragma once

#include "bench/data/coordinate.h"

struct points {
    int count;
    double *at;
    int *index;    /* of each in the file */
    double factor; /* from the file's coordinates to these */
    bool is_even;
    bool is_single;               /* the file's coordinates are float32 */
    double lap;                   /* the length of a full circle, if they are longitudes; else 0 */
    bool is_closed;               /* they go all the way round, with no point twice */
    int first_needed, end_needed; /* the others are a margin, which keeps the spline's ends away */
};

/* All of a coordinate's, times a factor. Ends the program unless they ascend or descend. */
struct points points_of(const struct variable *variable, const struct coordinate *coordinate,
                        double factor, double lap);

/* The spacing beside the first point, or the last. */
double points_end_spacing(const struct points *points, int side);

/* How far a spline through them reaches: to the end of the first cell or the last, if they are cell
 * centres. */
double points_reach(const struct points *points, int side);

/* How many points make up the period, if that is a whole number of even ones; else 0. */
int points_in_period(const struct points *points, double period);

/* Those that cover [lower, upper], with their margin; none if they do not cover it. A periodic axis
 * may be covered by repeating them. */
struct points points_around(struct points points, double lower, double upper, bool is_periodic);

/* Some of them, all needed. */
struct points points_part(struct points points, int first, int count);

/* The point that is nearest to a place, on any lap if they are closed. */
int points_nearest(const struct points *points, double x);

/* The first point at which the spacing changes too abruptly for a spline, or 0. */
int points_find_jump(const struct points *points);
