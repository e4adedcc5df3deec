#include "bench/run/machine.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

#include "bench/plugin/plugins.h"
#include "bench/run/activity.h"
#include "bench/support/cgroup.h"
#include "bench/support/files.h"
#include "build_facts.h"
#include "commit.h"
#include "jetbench.h"

extern char **environ;

static const char *processor_name(void) {
    text info = {0};
    read_file("/proc/cpuinfo", 1 << 16, &info); /* the first processor's entry is enough */
    const char *line = strstr(text_of(&info), "model name");
    const char *colon = line ? strchr(line, ':') : NULL;
    return colon ? trimmed(colon + 1, strcspn(colon + 1, "\n")) : "unknown processor";
}

static const char *program_fingerprint(void) {
    const char *print = file_fingerprint("/proc/self/exe");
    return print ? print : COMMIT;
}

static int by_text(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static const char *openmp_settings(void) {
    names settings = {0};
    for (char **variable = environ; *variable; variable++)
        if (starts_with(*variable, "OMP_") || starts_with(*variable, "GOMP_") ||
            starts_with(*variable, "KMP_"))
            PUSH(settings, *variable);
    if (settings.count > 0)
        qsort(settings.at, settings.count, sizeof *settings.at, by_text);
    return joined(settings, " ");
}

facts machine_provenance(void) {
    struct utsname system = {0};
    uname(&system);
    char date[32] = "";
    struct tm utc;
    if (gmtime_r(&(time_t){time(NULL)}, &utc))
        strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", &utc);
    const char *fastest = "", *named = getenv("JETBENCH_MACHINE");
    for (size_t i = 0; jb_isa_at(i); i++)
        fastest = jb_isa_at(i);

    const struct fact all[] = {
        {"version", jb_version()},
        {"commit", COMMIT},
        {"build", program_fingerprint()},
        {"date", format("%s", date)},
        {"machine",
         named && *named ? named : format("%s, %d cores", processor_name(), omp_get_num_procs())},
        {"host", fingerprint(system.nodename)}, /* tells hosts apart without naming them */
        {"cpu", processor_name()},
        {"cores", format("%d", omp_get_num_procs())},
        {"memory", bytes_text(machine_memory())},
        {"system", format("%s %s", system.sysname, system.machine)},
        {"compiler", BUILD_COMPILER},
        {"flags", BUILD_FLAGS},
        {"isa", fastest},
        {"openmp", openmp_settings()},
    };
    facts known = {take_copy(all, sizeof all), COUNT_OF(all), COUNT_OF(all)};
    if (*plugins_text())
        PUSH(known, (struct fact){.name = "plugins", .value = plugins_text()});
    return known;
}

const char *fact_value(facts list, const char *name) {
    EACH (fact, list)
        if (same(fact->name, name))
            return fact->value;
    return "";
}

json_t *facts_to_json(facts list) {
    json_t *object = json_object();
    EACH (fact, list)
        json_put(object, fact->name, json_text(fact->value));
    return object;
}

double machine_memory(void) {
    static double memory;
    if (memory > 0)
        return memory;
    memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    memory = fmin(memory, cgroup_limits("/proc/self").bytes);
    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY)
        memory = fmin(memory, (double)address_space.rlim_cur);
    return memory;
}

static double seconds_on(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double wall_clock(void) {
    return seconds_on(CLOCK_MONOTONIC);
}

double cpu_clock(void) {
    return seconds_on(CLOCK_PROCESS_CPUTIME_ID) - activity_cpu_seconds();
}

double thread_cpu_clock(void) {
    return seconds_on(CLOCK_THREAD_CPUTIME_ID);
}
