/* Jansson, with its allocations checked and with only values that JSON can hold. */
#pragma once

#include <jansson.h>

/* null for a NaN or an infinity. */
json_t *json_number_or_null(double value);
json_t *json_text(const char *string);

/* Both take over the value. */
void json_put(json_t *object, const char *key, json_t *value);
void json_push(json_t *array, json_t *value);

/* Releases the value, and returns its text with a final newline. */
const char *json_finish(json_t *value);
