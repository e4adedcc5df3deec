/* The program's small objects live until it exits, so they come from one pool and are not freed
 * one by one. Running out of memory here ends the program with a message. */
#pragma once

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed. */
__attribute__((returns_nonnull)) void *take(size_t count, size_t size);
__attribute__((returns_nonnull)) void *take_copy(const void *from, size_t size);
void release_pool(void);

/* Zeroed, for large arrays that the caller frees. */
__attribute__((returns_nonnull)) void *allocate(size_t count, size_t size);

/* Passes on what another library allocated, unless that failed. */
__attribute__((returns_nonnull)) void *allocated(void *pointer);

/* A list that grows. Growing moves the items. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t count, capacity;                                                                    \
    }
#define PUSH(list, ...)                                                                            \
    ((list).at = list_grown((list).at, (list).count, &(list).capacity, sizeof *(list).at),         \
     (list).at[(list).count] = (__VA_ARGS__), (void)(list).count++)
#define LAST(list) ((list).at[(list).count - 1])
#define EACH(item, list)                                                                           \
    for (__typeof__(*(list).at) *(item) = (list).at; (item) && (item) < (list).at + (list).count;  \
         (item)++)

__attribute__((returns_nonnull)) void *list_grown(void *items, size_t count, size_t *capacity,
                                                  size_t size);

typedef LIST(const char *) names;
typedef LIST(double) numbers;

#define NAMES(...)                                                                                 \
    ((names){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__})), 0})
