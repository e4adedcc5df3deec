#include "bench/config/sweep.h"

#include <math.h>

#include "bench/config/values.h"
#include "bench/support/files.h"

/* What a board may set for its studies, beside the settings. */
#define BOARD_KEYS "measure budget schemes " CONSTRAINT_KEYS

/* Each kind's keys beyond the settings; those before the '|' are required. */
static const struct {
    const char *name, *keys;
} KINDS[STUDY_KIND_COUNT] = {
    [STUDY_TABLE] = {"table", "methods n | min_seconds min_repeats"},
    [STUDY_SEARCH] = {"search", "methods target | measure min_n max_n min_seconds min_repeats"},
    [STUDY_CONVERGENCE] = {"convergence", "methods n | measure"},
    [STUDY_WORK_PRECISION] =
        {"work-precision",
         "methods target | measure min_n max_n max_seconds min_seconds min_repeats"},
    [STUDY_SCALING] = {"scaling", "methods n | min_seconds min_repeats"},
    [STUDY_VELOCITY] = {"velocity", "|"},
    [STUDY_CONTOUR] = {"contour", "methods n |"},
    [STUDY_LEADERBOARD] = {"leaderboard", "targets | board " BOARD_KEYS},
    [STUDY_MIXING] = {"mixing", "methods n |"},
};

typedef LIST(struct method) methods;

static bool fine(const struct ini_entry *entry, const char *wrong) {
    return !wrong || REFUSE_ENTRY(entry, "%s", wrong);
}

static const char *text_or(const struct ini_section *section, const char *key,
                           const char *fallback) {
    const struct ini_entry *entry = ini_find(section, key);
    return entry ? entry->value : fallback;
}

static bool optional_positive(const struct ini_section *section, const char *key, double *number) {
    const struct ini_entry *entry = ini_find(section, key);
    return !entry || fine(entry, parse_positive(key, entry->value, number));
}

static bool optional_count(const struct ini_section *section, const char *key, long *count) {
    const struct ini_entry *entry = ini_find(section, key);
    return !entry || fine(entry, parse_count(key, entry->value, 1 << 26, count));
}

static bool read_timing(const struct ini_section *section, struct timing_rule *rule) {
    return optional_positive(section, "min_seconds", &rule->min_seconds) &&
           optional_count(section, "min_repeats", &rule->min_repeats);
}

static bool require_keys(const struct ini_section *section, names keys) {
    EACH (key, keys) {
        if (same(*key, "|"))
            break;
        if (!*text_or(section, *key, ""))
            return REFUSE_SECTION(section, "[%s %s] needs a value for '%s'", section->kind,
                                  section->name, *key);
    }
    return true;
}

/* The keys are `own` and every setting but n; a method alone has a scheme. */
static bool check_keys_and_settings(const struct ini_section *section, const char *own) {
    names known = split(own, " |");
    const names shared = settings_keys();
    EACH (key, shared)
        if (!same(*key, "n") && (!same(*key, "scheme") || same(section->kind, "method")))
            PUSH(known, *key);
    return ini_check_keys(section, known);
}

/* Checks those keys, and reads the settings. */
static bool read_settings(const struct ini_section *section, const char *own,
                          struct settings *settings) {
    const names shared = settings_keys();
    if (!check_keys_and_settings(section, own))
        return false;
    EACH (entry, section->entries)
        if (listed(shared, entry->key) && !same(entry->key, "n") &&
            !fine(entry, settings_apply(settings, entry->key, entry->key, entry->value)))
            return false;
    /* A method may leave the kind of velocity to its study. */
    struct settings whole = *settings;
    if (!whole.velocity && same(section->kind, "method"))
        whole.velocity = VELOCITY_PUSHED;
    const char *conflict = settings_conflict(&whole, false);
    return !conflict || REFUSE_SECTION(section, "%s", conflict);
}

static bool read_method(const struct ini_section *section, methods *all) {
    struct method method = {section->name,
                            text_or(section, "label", section->name),
                            text_or(section, "note", NULL),
                            {.cfl = 0}};
    if (!read_settings(section, "label note", &method.settings) ||
        !require_keys(section, NAMES("scheme")))
        return false;
    PUSH(*all, method);
    return true;
}

static bool add_methods(struct study *study, const struct ini_entry *entry, methods all) {
    names known = {0};
    EACH (method, all)
        PUSH(known, method->name);
    const names wanted = split(entry->value, ",");
    EACH (name, wanted) {
        size_t index = 0;
        while (index < all.count && !same(all.at[index].name, *name))
            index++;
        if (index == all.count)
            return REFUSE_ENTRY(entry, "%s", unknown("scheme or method", *name, known));
        if (study_method(study, *name))
            return REFUSE_ENTRY(entry, "'%s' is listed twice", *name);
        struct method method = all.at[index];
        method.settings = settings_merged(study->settings, &method.settings);
        const char *conflict = settings_conflict(&method.settings, false);
        if (conflict)
            return REFUSE_ENTRY(entry, "with '%s': %s", *name, conflict);
        PUSH(study->methods, method);
    }
    return wanted.count > 0 || REFUSE_ENTRY(entry, "the list is empty");
}

static bool add_grids(struct study *study, const struct ini_entry *entry) {
    const names sizes = split(entry->value, ",");
    EACH (size, sizes) {
        struct settings grid = {0};
        if (!fine(entry, settings_apply(&grid, "n", "n", *size)))
            return false;
        if (study->grids.count > 0 && grid.options.cells[0] <= LAST(study->grids).options.cells[0])
            return REFUSE_ENTRY(entry, "the grids must grow from each to the next");
        PUSH(study->grids, grid);
    }
    if ((study->kind == STUDY_CONTOUR || study->kind == STUDY_SCALING ||
         study->kind == STUDY_MIXING) &&
        sizes.count > 1)
        return REFUSE_ENTRY(entry, "this kind of study takes one grid");
    return sizes.count > 0 || REFUSE_ENTRY(entry, "the list is empty");
}

static bool add_targets(struct study *study, const struct ini_entry *entry) {
    const names targets = split_list(entry->value);
    EACH (target, targets) {
        PUSH(study->targets, 0);
        if (!fine(entry, parse_positive("each target", *target, &LAST(study->targets))))
            return false;
        if (study->targets.count > 1 &&
            LAST(study->targets) > 0.999 * study->targets.at[study->targets.count - 2])
            return REFUSE_ENTRY(entry, "the targets must fall from each to the next");
    }
    return targets.count > 0 || REFUSE_ENTRY(entry, "the list is empty");
}

static bool read_constraints(const struct ini_section *section, struct study *study) {
    EACH (entry, section->entries)
        if (listed(split(CONSTRAINT_KEYS, " "), entry->key) &&
            !fine(entry,
                  constraints_apply(&study->constraints, entry->key, entry->key, entry->value)))
            return false;
    const char *conflict = constraints_conflict(&study->constraints, &study->settings, false);
    return !conflict || REFUSE_SECTION(section, "%s", conflict);
}

static bool read_kind(const struct ini_section *section, enum study_kind *kind) {
    const struct ini_entry *entry = ini_find(section, "kind");
    names known = {0};
    *kind = ini_find(section, "board") ? STUDY_LEADERBOARD : STUDY_TABLE;
    if (!entry)
        return true;
    for (*kind = 0; *kind < STUDY_KIND_COUNT; ++*kind) {
        if (same(lower_case_key(KINDS[*kind].name), lower_case_key(entry->value)))
            return true;
        PUSH(known, KINDS[*kind].name);
    }
    return REFUSE_ENTRY(entry, "%s", unknown("kind of study", entry->value, known));
}

/* Leaves the list as it is if the section has none. */
static bool read_schemes(const struct ini_section *section, names *schemes) {
    const struct ini_entry *entry = ini_find(section, "schemes");
    const names given = split(entry ? entry->value : "", ", ");
    EACH (scheme, given) {
        const char *wrong =
            settings_apply(&(struct settings){.cfl = 0}, "scheme", "schemes", *scheme);
        if (wrong)
            return fine(entry, format("%s (a plugin's scheme needs --plugin)", wrong));
    }
    *schemes = given.count ? given : *schemes;
    return true;
}

static bool read_board(const struct ini_section *section, struct sweep *sweep) {
    PUSH(sweep->boards,
         (struct board){.name = section->name, .title = text_or(section, "title", section->name)});
    return check_keys_and_settings(section, "title " BOARD_KEYS);
}

/* A study on a board takes those of the board's keys that it does not set itself. */
static bool join_board(struct ini_section *study, ini_sections all) {
    const struct ini_entry *named = ini_find(study, "board");
    if (!named)
        return true;
    names known = {0};
    EACH (section, all) {
        if (!same(section->kind, "board"))
            continue;
        PUSH(known, section->name);
        if (!same(section->name, named->value))
            continue;
        EACH (entry, section->entries)
            if (!same(entry->key, "title") && !ini_find(study, entry->key))
                PUSH(study->entries, *entry);
        return true;
    }
    return REFUSE_ENTRY(named, "%s",
                        known.count ? unknown("board", named->value, known)
                                    : format("there is no [board %s]", named->value));
}

static bool read_study(const struct ini_section *section, methods all, struct sweep *sweep) {
    struct study study = {.name = section->name,
                          .title = text_or(section, "title", section->name),
                          .case_name = text_or(section, "case", NULL),
                          .where = format("%s:%d: ", section->path, section->line),
                          .schemes = sweep->schemes,
                          .board = text_or(section, "board", ""),
                          .max_seconds = 1,
                          .budget = 60,
                          .min_n = 8,
                          .max_n = 1600,
                          .timing = sweep->timing};
    if (!read_kind(section, &study.kind) ||
        !read_settings(section, format("kind title case %s", KINDS[study.kind].keys),
                       &study.settings) ||
        !require_keys(section, split(format("case %s", KINDS[study.kind].keys), " ")))
        return false;
    const struct ini_entry *listed_methods = ini_find(section, "methods"),
                           *n = ini_find(section, "n");
    if ((listed_methods && !add_methods(&study, listed_methods, all)) ||
        (n && !add_grids(&study, n)) || !optional_positive(section, "target", &study.target) ||
        !optional_positive(section, "max_seconds", &study.max_seconds) ||
        !optional_count(section, "min_n", &study.min_n) ||
        !optional_count(section, "max_n", &study.max_n) || !read_timing(section, &study.timing))
        return false;
    const struct ini_entry *measure = ini_find(section, "measure"),
                           *targets = ini_find(section, "targets");
    study.measure = targets ? MEASURE_SAMPLED_MAX : MEASURE_NODES;
    if ((targets && !add_targets(&study, targets)) ||
        !optional_positive(section, "budget", &study.budget) ||
        !read_constraints(section, &study) || !read_schemes(section, &study.schemes))
        return false;
    if (measure && !fine(measure, measure_parse(measure->value, &study.measure)))
        return false;
    if (study.min_n > study.max_n)
        return REFUSE_SECTION(section, "min_n, %ld, exceeds max_n, %ld", study.min_n, study.max_n);
    EACH (earlier, sweep->studies)
        if (same(lower_case_key(slug(earlier->name)), lower_case_key(slug(study.name))))
            return REFUSE_SECTION(
                section, "this study's files would have the names of those of '%s'", earlier->name);
    PUSH(sweep->studies, study);
    return true;
}

static bool check_reference(const struct ini_section *section, const struct sweep *sweep,
                            const char *study_name, const char *method) {
    names known = {0};
    EACH (study, sweep->studies) {
        PUSH(known, study->name);
        if (same(study->name, study_name))
            return study_method(study, method) ||
                   REFUSE_SECTION(section, "the study '%s' has no method '%s'", study_name, method);
    }
    return REFUSE_SECTION(section, "%s", unknown("study", study_name, known));
}

static bool read_published(const struct ini_section *section, struct sweep *sweep) {
    const names place = split(section->name, "/");
    if (place.count != 2)
        return REFUSE_SECTION(section, "write this heading as [published STUDY/METHOD]");
    const char *reason = text_or(section, "differs_because", NULL);
    struct published figure = {place.at[0], place.at[1], reason, 0, NAN, NAN, !reason};
    const bool valid = ini_check_keys(section, NAMES("n", "error", "seconds", "differs_because")) &&
                       require_keys(section, NAMES("n", "error")) &&
                       check_reference(section, sweep, figure.study, figure.method) &&
                       optional_count(section, "n", &figure.n) &&
                       optional_positive(section, "error", &figure.error) &&
                       optional_positive(section, "seconds", &figure.seconds);
    PUSH(sweep->published, figure);
    return valid;
}

static bool read_claim(const struct ini_section *section, struct sweep *sweep) {
    const names keys = NAMES("study", "method", "rival", "factor");
    struct claim claim = {section->name, text_or(section, "study", ""),
                          text_or(section, "method", ""), text_or(section, "rival", ""), 0};
    const bool valid = ini_check_keys(section, keys) && require_keys(section, keys) &&
                       optional_positive(section, "factor", &claim.factor) &&
                       check_reference(section, sweep, claim.study, claim.method) &&
                       check_reference(section, sweep, claim.study, claim.rival);
    PUSH(sweep->claims, claim);
    return valid;
}

static bool read_heading(const struct ini_section *section, struct sweep *sweep) {
    sweep->title = text_or(section, "title", sweep->title);
    sweep->label = text_or(section, "label", NULL);
    return read_schemes(section, &sweep->schemes) &&
           ini_check_keys(section, NAMES("title", "label", "include", "schemes", "min_seconds",
                                         "min_repeats")) &&
           read_timing(section, &sweep->timing);
}

bool sweep_parse(sources files, struct sweep *sweep) {
    *sweep = (struct sweep){.title = base_name(files.at[0].path), .timing = {0.5, 7}};
    ini_sections sections = {0};
    EACH (file, files)
        if (!ini_read(file, &sections))
            return false;

    /* Sections may refer to later ones, so they are read kind by kind. */
    const names kinds = NAMES("sweep", "method", "board", "study", "published", "claim");
    methods all = {0};
    EACH (section, sections) {
        if (!listed(kinds, section->kind))
            return REFUSE_SECTION(section, "%s", unknown("section", section->kind, kinds));
        if (same(section->kind, "sweep") == (*section->name != '\0'))
            return REFUSE_SECTION(
                section,
                "[sweep] takes no name, and every other section needs one, as in [study first]");
        if ((same(section->kind, "sweep") && !read_heading(section, sweep)) ||
            (same(section->kind, "method") && !read_method(section, &all)) ||
            (same(section->kind, "board") && !read_board(section, sweep)))
            return false;
    }
    const bool takes_all = sweep->schemes.count == 0;
    for (size_t i = 0; jb_scheme_at(i); i++) {
        const char *name = jb_scheme_at(i)->name;
        if (takes_all)
            PUSH(sweep->schemes, name);
        PUSH(all, (struct method){.name = name, .label = name, .settings.options.scheme = name});
    }
    EACH (section, sections)
        if (same(section->kind, "study") &&
            !(join_board(section, sections) && read_study(section, all, sweep)))
            return false;
    EACH (section, sections)
        if ((same(section->kind, "published") && !read_published(section, sweep)) ||
            (same(section->kind, "claim") && !read_claim(section, sweep)))
            return false;
    return sweep->studies.count > 0 ||
           REFUSE("%s: there is no [study NAME] section with keys", files.at[0].path);
}

bool sweep_gather(const char *name, sources *files) {
    struct source top;
    ini_sections sections = {0};
    if (!source_find(name, NULL, SWEEP_FOLDER, "sweep", "", &top) || !ini_read(&top, &sections))
        return false;
    PUSH(*files, top);
    EACH (section, sections) {
        const struct ini_entry *entry =
            same(section->kind, "sweep") ? ini_find(section, "include") : NULL;
        const names included = split(entry ? entry->value : "", ",");
        EACH (path, included) {
            /* A built-in sweep includes built-in files; a user's may too, if it has no such file.
             */
            const char *builtin = format(SWEEP_FOLDER "%s", *path);
            struct source file = {builtin, builtin_content(builtin), true};
            const bool is_own = !top.is_builtin && is_file(path_beside(top.path, *path));
            if ((is_own || !file.content) &&
                !source_find(*path, &top, SWEEP_FOLDER, "file", ini_where(entry), &file))
                return false;
            PUSH(*files, file);
        }
    }
    return true;
}

const struct published *sweep_published(const struct sweep *sweep, const char *study,
                                        const char *method) {
    EACH (figure, sweep->published)
        if (same(figure->study, study) && same(figure->method, method))
            return figure;
    return NULL;
}

const struct method *study_method(const struct study *study, const char *name) {
    EACH (method, study->methods)
        if (same(method->name, name))
            return method;
    return NULL;
}

struct settings method_on_grid(const struct method *method, const struct settings *grid) {
    struct settings settings = method->settings;
    memcpy(settings.options.cells, grid->options.cells, sizeof settings.options.cells);
    settings.axes_given = grid->axes_given;
    return settings;
}
