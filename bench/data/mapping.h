/* What a variable's horizontal axes are, and the figure of the Earth (CF conventions, 5.6). */
#pragma once

#include "bench/data/layout.h"

enum surface {
    PLANE,      /* nothing says that the axes lie on the globe */
    GEOGRAPHIC, /* longitude and latitude */
    ROTATED,    /* the same about another pole */
    PROJECTED,  /* lengths on a map */
    SCANNED     /* the angles at which a satellite looks */
};

struct mapping {
    enum surface surface;
    const struct variable *variable; /* the grid mapping, or NULL */
    const char *name;                /* "mercator"; "" if there is none */
    double radius;                   /* of the equator, in metres */
    double eccentricity_squared;
    double height;     /* of the satellite, in metres */
    const char *doubt; /* for a warning about the radius, or NULL */
};

/* `units` are those of x. */
struct mapping mapping_of(const struct layout *layout, const char *units);

/* The radii of curvature towards the east and the north, as multiples of the equator's radius. */
void mapping_curvature(const struct mapping *mapping, double sine_of_latitude, double radii[2]);

/* What shows that equal coordinates are different places in the two; NULL if nothing does. */
const char *mapping_difference(const struct mapping *first, const struct mapping *second);
