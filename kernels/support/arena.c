#include "kernels/support/arena.h"

#include <stdint.h>
#include <stdlib.h>

static const size_t LINE = 64;

struct arena_block {
    struct arena_block *previous;
    void (*cleanup)(void *object);
    void *object;
};

void *arena_take(struct arena *arena, size_t count, size_t size) {
    struct arena_block *block = NULL;
    if (size == 0 || count < SIZE_MAX / 2 / size)
        block = calloc(1, count * size + 3 * LINE);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->previous = arena->last;
    arena->last = block;
    arena->bytes += count * size;
    char *payload = (char *)(block + 1);
    return payload + (LINE - (uintptr_t)payload % LINE);
}

void *arena_take_with_cleanup(struct arena *arena, size_t size, void (*cleanup)(void *object)) {
    void *object = arena_take(arena, 1, size);
    if (object) {
        arena->last->cleanup = cleanup;
        arena->last->object = object;
    }
    return object;
}

void arena_release(struct arena *arena) {
    /* The arena may itself live in one of its blocks. */
    struct arena_block *block = arena->last;
    *arena = (struct arena){0};
    while (block) {
        struct arena_block *previous = block->previous;
        if (block->cleanup)
            block->cleanup(block->object);
        free(block);
        block = previous;
    }
}
