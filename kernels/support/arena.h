/* Allocations that are freed together, and whose failure is checked once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct arena {
    struct arena_block *last;
    size_t bytes;
    bool failed;
};

/* Zeroed memory on cache lines of its own, so threads never share one; NULL on failure. Large
 * blocks stay untouched, so each page lands near the thread that writes it first. */
void *arena_take(struct arena *arena, size_t count, size_t size);
/* The same, for an object that holds what is not the arena's: `cleanup` gets it on release. */
void *arena_take_with_cleanup(struct arena *arena, size_t size, void (*cleanup)(void *object));
void arena_release(struct arena *arena);
