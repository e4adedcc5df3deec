/* Loads plugins, and lists their schemes for the registry. */
#include "bench/plugin/plugins.h"

#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/support/files.h"
#include "schemes/plugin/plugin.h"
#include "solver/registry.h"

enum { MOST_IN_A_FILE = 256 };

struct guest {
    struct scheme scheme;
    jb_plugin_scheme stated;
    const char *file, *fingerprint; /* the second is NULL if it was not loaded */
};

static LIST(struct guest *) guests;

const struct scheme *registry_guest_at(size_t index) {
    return index < guests.count ? &guests.at[index]->scheme : NULL;
}

static void tell_of_crash(int number) {
    static const char MESSAGE[] =
        "\njetbench: crashed with a plugin loaded. Is its file whole, and does it keep within its "
        "reach and its arrays?\n";
    const ssize_t written = write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    (void)written;
    raise(number);
}

/* A sanitizer's handler says more, and stays. */
static void watch_for_crash(int number) {
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_DFL)
        sigaction(number,
                  &(struct sigaction){.sa_handler = tell_of_crash, .sa_flags = (int)SA_RESETHAND},
                  NULL);
}

/* A library built with -ffast-math would change how every other scheme rounds. */
static void *open_library(const char *path) {
    fenv_t rounding;
    fegetenv(&rounding);
    watch_for_crash(SIGSEGV);
    watch_for_crash(SIGBUS);
    void *library = dlopen(absolute_path(path), RTLD_NOW | RTLD_LOCAL);
    fesetenv(&rounding);
    if (!library)
        fatal("%s is no plugin, as it cannot be loaded as a shared library: %s", path, dlerror());
    return library;
}

static const char *copy_of(const char *string) {
    return string ? format("%s", valid_utf8(string)) : NULL;
}

static void adopt(const jb_plugin_scheme *stated, const char *path, const char *fingerprint) {
    if (stated->version != JB_PLUGIN_VERSION)
        fatal(
            "%s is a plugin of version %d, and this jetbench takes version %d; set its version to "
            "JB_PLUGIN_VERSION, and build it against this jetbench's header",
            path, stated->version, JB_PLUGIN_VERSION);
    struct guest *guest = take(1, sizeof *guest);
    *guest = (struct guest){.stated = *stated, .file = path, .fingerprint = fingerprint};
    guest->stated.name = copy_of(stated->name);
    guest->stated.summary = copy_of(stated->summary);
    guest->stated.rk = copy_of(stated->rk);
    jb_error error;
    if (plugin_describe(&guest->stated, &guest->scheme, &error) != JB_OK)
        fatal("%s: %s", path, error.message);
    const char *name = guest->stated.name, *other = plugin_file_of(name);
    const struct scheme *namesake;
    if (registry_find(name, &namesake, NULL) == JB_OK)
        fatal("%s: there is already a scheme called %s, %s%s", path, name,
              other ? format("from %s", other) : "built in",
              other == path ? "; jb_plugin_scheme_at must give NULL after the last" : "");
    PUSH(guests, guest);
}

void plugins_load(const char *path) {
    const char *fingerprint = is_folder(path) ? NULL : file_fingerprint(path);
    if (!fingerprint)
        fatal("cannot read the plugin %s: %s", path, strerror(is_folder(path) ? EISDIR : errno));
    const jb_plugin_scheme *(*scheme_at)(int index), *stated;
    const void *symbol = dlsym(open_library(path), "jb_plugin_scheme_at");
    if (!symbol)
        fatal("%s is no plugin, as it does not define jb_plugin_scheme_at", path);
    memcpy(&scheme_at, &symbol, sizeof scheme_at); /* ISO C has no cast for this */
    int count = 0;
    for (; (stated = scheme_at(count)); count++) {
        if (count == MOST_IN_A_FILE)
            fatal("%s has over %d schemes", path, MOST_IN_A_FILE);
        adopt(stated, path, fingerprint);
    }
    if (count == 0)
        fatal("%s has no scheme: its jb_plugin_scheme_at(0) is NULL", path);
}

names plugin_schemes(void) {
    names loaded = {0};
    EACH (guest, guests)
        if ((*guest)->fingerprint)
            PUSH(loaded, (*guest)->scheme.info.name);
    return loaded;
}

const char *plugin_file_of(const char *scheme) {
    EACH (guest, guests)
        if (same((*guest)->scheme.info.name, scheme))
            return (*guest)->file;
    return NULL;
}

const char *plugins_text(void) {
    names lines = {0};
    EACH (each, guests)
        if ((*each)->fingerprint)
            PUSH(lines, format("%s %d %s %s", (*each)->stated.name, (*each)->stated.order,
                               (*each)->fingerprint, (*each)->file));
    return joined(lines, "\n");
}

void plugins_recall(const char *lines) {
    const names all = split(lines, "\n");
    EACH (line, all) {
        const names words = split(*line, " ");
        const struct scheme *known;
        if (words.count < 4 || registry_find(words.at[0], &known, NULL) == JB_OK)
            continue;
        const long order = strtol(words.at[1], NULL, 10);
        const char *fingerprint = strstr(*line + strlen(words.at[0]), words.at[2]);
        struct guest *guest = take(1, sizeof *guest);
        *guest = (struct guest){
            .scheme = plugin_stand_in(words.at[0],
                                      order > 0 && order <= JB_PLUGIN_MAX_ORDER ? (int)order : 1),
            .file = fingerprint + strlen(words.at[2]) + 1};
        PUSH(guests, guest);
    }
}
