/* Holds a grid against the file's own longitudes and latitudes. */
#pragma once

#include "bench/data/gridded.h"

/* Refuses a grid that moves or is curvilinear where the run needs it. Sets the weights that turn a
 * velocity to a map's axes and bring it to its scale, or warns that it cannot. Returns what it did,
 * to go on the sentence about units. Call it once the points are cropped. */
const char *geometry_apply(struct gridded *gridded);

/* Warns if an initial field's own positions are not on the velocity's map. */
void geometry_compare(struct gridded *initial, const struct gridded *velocity);
