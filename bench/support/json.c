#include "bench/support/json.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/text.h"

json_t *json_number_or_null(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_text(const char *string) {
    return json_string(valid_utf8(string));
}

void json_put(json_t *object, const char *key, json_t *value) {
    if (json_object_set_new(object, key, value) != 0)
        fatal("out of memory");
}

void json_push(json_t *array, json_t *value) {
    if (json_array_append_new(array, value) != 0)
        fatal("out of memory");
}

const char *json_finish(json_t *value) {
    char *dumped = allocated(json_dumps(value, JSON_INDENT(2)));
    const char *result = format("%s\n", dumped);
    free(dumped);
    json_decref(value);
    return result;
}
