/* Land: where data are missing for good. */
#pragma once

#include "bench/data/gridded.h"

/* Gives each missing value of an initial field that of the nearest point which has one. */
void land_fill_from_sea(struct gridded *initial);

/* Whether each node of this rank's slab is on land, x fastest; NULL if the data have no land.
 * Either of the two may be NULL. */
const bool *land_on_grid(const struct gridded *velocity, const struct gridded *initial,
                         const jb_solver_info *grid);
