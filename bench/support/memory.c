#include "bench/support/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "bench/support/message.h"

static union block {
    union block *previous;
    max_align_t alignment;
} * last_block;

void *allocated(void *pointer) {
    if (!pointer)
        fatal("out of memory");
    return pointer;
}

void *allocate(size_t count, size_t size) {
    return allocated(calloc(count ? count : 1, size));
}

void *take(size_t count, size_t size) {
    const bool fits = size == 0 || count < SIZE_MAX / 2 / size;
    union block *block = allocated(fits ? calloc(1, sizeof *block + count * size) : NULL);
    block->previous = last_block;
    last_block = block;
    return block + 1;
}

void *take_copy(const void *from, size_t size) {
    return memcpy(take(1, size), from, size);
}

void release_pool(void) {
    while (last_block) {
        union block *previous = last_block->previous;
        free(last_block);
        last_block = previous;
    }
}

void *list_grown(void *items, size_t count, size_t *capacity, size_t size) {
    if (count < *capacity)
        return items;
    *capacity = 2 * count + 8;
    void *grown = take(*capacity, size);
    return count ? memcpy(grown, items, count * size) : grown;
}
