/* A case file for data that nobody has described yet. */
#pragma once

#include "bench/data/datafile.h"

typedef LIST(struct datafile *) datafiles;

/* Its text, which has been tried; NULL if no variables look like a velocity. Ends the program if
 * they do but cannot be used. `has_gaps` lists the variables in which missing values were seen. */
const char *suggested_case(datafiles files, names has_gaps);
