/* The keys of a case file that name gridded data. */
#pragma once

#include "bench/config/ini.h"
#include "bench/data/request.h"

/* Those that a section may have, and the others that it has. */
names with_data_keys(names others, bool is_velocity);

/* Fills in all but the variables. Without a key `file`, it refuses the others and leaves it empty.
 */
bool read_data_keys(const struct ini_section *section, jb_problem *problem,
                    struct data_request *request);

/* A constant formula, or one with a unit of time after it. */
bool read_duration(const struct ini_entry *entry, jb_problem *problem, struct duration *duration);
