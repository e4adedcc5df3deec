/* Runs every TEST of the file that it is linked with. */
#include <stdlib.h>

#include "tests/support.h"

enum { MOST_TESTS = 64 };
static struct CMUnitTest tests[MOST_TESTS];
static size_t count;

void add_test(struct CMUnitTest test) {
    if (count == MOST_TESTS)
        abort();
    tests[count++] = test;
}

int main(void) {
    return count == 0 || _cmocka_run_group_tests("tests", tests, count, NULL, NULL);
}
