/* Every scheme, by name. */
#pragma once

#include "kernels/scheme.h"

jb_status registry_find(const char *name, const struct scheme **scheme, jb_error *error);
