/* Guesses which variables are the components of a velocity. */
#pragma once

#include "bench/data/suggestion.h"

bool has_units_of_speed(const struct variable *variable);

/* Returns how many it found, u first; 0 if none. */
int find_velocity(datafiles files, const struct variable *components[JB_MAX_DIMS]);
