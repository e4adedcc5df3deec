/* Small arithmetic that C leaves out. The library's own is not the program's to use. */
#pragma once

#include <math.h>

static inline int min_int(int a, int b) {
    return a < b ? a : b;
}

static inline int max_int(int a, int b) {
    return a > b ? a : b;
}
