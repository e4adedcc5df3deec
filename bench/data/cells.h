/* Values that stand for cells, by chapter 7 of the CF conventions. */
#pragma once

#include "bench/data/layout.h"

/* Moves a coordinate to the middles of its bounds, if the layout's variable is a mean over them.
 * Adds to the layout's notes and warnings. */
void cells_centre(struct layout *layout, struct coordinate *coordinate, const char *dimension);
