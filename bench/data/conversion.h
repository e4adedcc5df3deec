/* Brings a velocity to its coordinates' units. Coordinates and times stay as they are. */
#pragma once

#include "bench/data/gridded.h"

/* Sets the mapping, the frame but for its origin, and all the points along each axis. An initial
 * field's coordinates are brought to the velocity's frame, unless that is NULL. */
void conversion_set_frame(struct gridded *gridded, const struct gridded *velocity);

/* Sets the factors and the unit of time, and returns what was done, as a sentence. A bare t_final
 * of a steady flow is in hours, say, if its units agree with the coordinates' that way. */
const char *conversion_set_factors(struct gridded *gridded, bool has_bare_t_final);

/* The text of an attribute such as "Unit", on a variable that lacks "units"; or NULL. */
const char *misspelt_units(const struct variable *variable);

/* "5000 m, 2500 m", if the file is of a ROMS grid whose cells are all of that size; or NULL. */
const char *cell_size_units(struct datafile *file);
