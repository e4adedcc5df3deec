/* Answers of the reference that are kept, for the next solver that asks the same. */
#include <string.h>

#include "solver/reference/reference.h"

static const size_t MOST_TABLE_BYTES = (size_t)1 << 28;

void reference_drop_tables(jb_reference *reference) {
    while (reference->tables) {
        struct exact_table *table = reference->tables;
        reference->tables = table->next;
        arena_release(&table->arena);
    }
    reference->table_bytes = 0;
}

static bool is_table_for(const struct exact_table *table, const struct table_key *key,
                         const struct question *question) {
    const struct question *asked = &table->question;
    return table->key.points == key->points &&
           memcmp(table->key.cells, key->cells, sizeof key->cells) == 0 &&
           table->key.first_layer == key->first_layer && table->key.layers == key->layers &&
           asked->t == question->t && asked->rung == question->rung &&
           asked->with_gradients == question->with_gradients;
}

struct exact_table *reference_table(jb_reference *reference, struct table_key key,
                                    const struct question *question, long pieces, int piece_size) {
    for (struct exact_table *table = reference->tables; table; table = table->next)
        if (is_table_for(table, &key, question))
            return table;
    const size_t count = (size_t)pieces * (size_t)piece_size,
                 bytes = count * sizeof(struct exact_value);
    if (bytes > MOST_TABLE_BYTES / 8)
        return NULL;
    if (reference->table_bytes + bytes > MOST_TABLE_BYTES)
        reference_drop_tables(reference);
    struct arena arena = {0};
    struct exact_table *table = arena_take(&arena, 1, sizeof *table);
    struct exact_value *answers = arena_take(&arena, count, sizeof *answers);
    bool *is_filled = arena_take(&arena, (size_t)pieces, sizeof *is_filled);
    if (arena.failed) { /* the answers can be had without it */
        arena_release(&arena);
        return NULL;
    }
    *table = (struct exact_table){.next = reference->tables,
                                  .key = key,
                                  .question = *question,
                                  .arena = arena,
                                  .piece_size = piece_size,
                                  .answers = answers,
                                  .is_filled = is_filled};
    reference->table_bytes += bytes;
    return reference->tables = table;
}

struct table_key key_of_grid(enum point_kind points, const struct grid *grid) {
    return (struct table_key){.points = points,
                              .cells = {grid->cells[0], grid->cells[1], grid->cells[2]},
                              .first_layer = grid->slab.first,
                              .layers = grid->slab.count};
}

struct exact_table *reference_grid_table(jb_reference *reference, enum point_kind points,
                                         const struct grid *grid, const struct question *question) {
    if (!reference->has_formula && question->duration == 0) /* the initial data are at hand */
        return NULL;
    return reference_table(reference, key_of_grid(points, grid), question, grid_pieces(grid, PIECE),
                           grid_piece_size(grid, PIECE));
}
