/* The coordinates along one dimension of a variable, and which axis they are. */
#pragma once

#include "bench/data/datafile.h"

enum { TIME = JB_MAX_DIMS, AXES, NO_AXIS = -1 };

struct coordinate {
    const char *name;
    const struct variable *variable; /* NULL if the dimension has no coordinates */
    numbers at;                      /* or its indices, then */
    int axis;                        /* as far as the file says */
};

struct coordinate coordinate_along(const struct variable *variable, int index);

/* A time that holds for the whole variable; `variable` is NULL if there is none. */
struct coordinate scalar_time_of(const struct variable *variable);

/* By the attributes of the CF conventions, or else by a usual word in the name. The variable may be
 * NULL. */
int axis_of(const struct variable *variable, const char *name);

/* The variables that it names as its coordinates, then those that are called as positions usually
 * are. All are in its file. */
names auxiliary_names(const struct variable *variable);

/* Whether levels are numbered by a formula of the terrain (CF conventions, appendix D). */
bool follows_terrain(const struct coordinate *coordinate);

/* Longitudes or latitudes over two dimensions, which the variable or its file names; or NULL. */
const struct variable *curvilinear_coordinate(const struct variable *variable);

/* Whether the coordinates only count the points. */
bool counts_points(const struct coordinate *coordinate);

/* "200, 500, 850", or the first few and the last. */
const char *coordinate_text(const struct coordinate *coordinate);
