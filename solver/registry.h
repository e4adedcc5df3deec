/* Every scheme, by name. */
#pragma once

#include "kernels/scheme.h"

jb_status registry_find(const char *name, const struct scheme **scheme, jb_error *error);

/* Those that follow the built-in ones; NULL after the last. The library has none, as it keeps no
 * state. The program defines this itself, to list the schemes of its plugins. */
const struct scheme *registry_guest_at(size_t index);
