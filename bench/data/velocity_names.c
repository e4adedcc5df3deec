/* Components have names, or standard names, that differ in a word or letter, or two. */
#include "bench/data/velocity_names.h"

#include <math.h>

#include "bench/config/ini.h"
#include "bench/data/coordinate.h"
#include "bench/data/units.h"
#include "bench/support/files.h"

static const char *const TRIPLES[][JB_MAX_DIMS] = {{"eastward", "northward", "upward"},
                                                   {"east", "north", "up"},
                                                   {"zonal", "meridional", "vertical"},
                                                   {"vozocrtx", "vomecrty", "vovecrtz"},
                                                   {"evel", "nvel", "wvel"},
                                                   {"u", "v", "w"},
                                                   {"x", "y", "z"}};

bool has_units_of_speed(const struct variable *variable) {
    const char *units = attribute_text(variable, "units");
    return units_are_given(units) &&
           !(isnan(units_ratio(units, "m/s")) && isnan(units_rate_ratio(units, "degree")));
}

static bool may_be_component(const struct variable *variable) {
    const char *units = attribute_text(variable, "units");
    const bool is_coordinate =
        variable->rank == 1 && same(variable->dimension[0].name, base_name(variable->name));
    return variable->is_numeric && variable->rank > 0 && !is_coordinate &&
           (has_units_of_speed(variable) || !units_are_given(units) ||
            isnan(units_ratio(units, units)));
}

static const char *label_of(const struct variable *variable, bool is_standard) {
    return lower_case_key(is_standard ? attribute_text(variable, "standard_name") : variable->name);
}

typedef LIST(const struct variable *) variables;

/* By so many changes to the label from `from` on, as u_eastward takes two. */
static const struct variable *partner_of(variables all, const struct variable *u, int component,
                                         bool is_standard, const char *label, size_t from,
                                         int changes) {
    EACH (other, all)
        if (changes == 0 && (*other)->rank == u->rank && same(label_of(*other, is_standard), label))
            return *other;
    for (size_t i = 0; changes > 0 && i < COUNT_OF(TRIPLES); i++)
        for (const char *at = label + from; (at = strstr(at, TRIPLES[i][0])); at++) {
            const char *start = format("%.*s%s", (int)(at - label), label, TRIPLES[i][component]);
            const struct variable *found = partner_of(
                all, u, component, is_standard, format("%s%s", start, at + strlen(TRIPLES[i][0])),
                strlen(start), changes - 1);
            if (found)
                return found;
        }
    return NULL;
}

static const struct variable *any_partner(variables all, const struct variable *u, int component) {
    const struct variable *found = NULL;
    for (int changes = 1; changes <= 2; changes++)
        for (int is_standard = 0; is_standard < 2 && !found; is_standard++)
            found =
                partner_of(all, u, component, is_standard, label_of(u, is_standard), 0, changes);
    return found;
}

/* A w is of use only on enough levels, and on levels that are true lengths. */
static bool has_levels(const struct variable *w) {
    for (int i = 0; i < w->rank; i++) {
        const struct coordinate along = coordinate_along(w, i);
        if (along.axis == 2 && along.variable && along.at.count >= 6)
            return !follows_terrain(&along) &&
                   (!has_units_of_speed(w) ||
                    !isnan(units_ratio(attribute_text(along.variable, "units"), "m")));
    }
    return false;
}

static int count_spatial(const struct variable *variable) {
    int count = 0;
    for (int i = 0; i < variable->rank; i++)
        count += variable->dimension[i].length > 1 && coordinate_along(variable, i).axis != TIME;
    return count;
}

int find_velocity(datafiles files, const struct variable *components[JB_MAX_DIMS]) {
    variables all = {0};
    names seen = {0};
    EACH (file, files)
        EACH (name, (*file)->names)
            if (!listed(seen, *name)) {
                PUSH(seen, *name);
                if (may_be_component(datafile_variable(*file, *name)))
                    PUSH(all, datafile_variable(*file, *name));
            }
    double best = 0;
    int count = 0;
    EACH (u, all) {
        const struct variable *v = any_partner(all, *u, 1), *w = v ? any_partner(all, *u, 2) : NULL;
        const bool is_alone = !v && (has_units_of_speed(*u) || same(label_of(*u, false), "u")) &&
                              count_spatial(*u) == 1;
        /* Units count most, then a partner, then detail; the plainer name settles a tie. */
        const double score = 100 * has_units_of_speed(*u) + 50 * !!v + (*u)->rank +
                             1 / (1 + (double)strlen((*u)->name));
        if (!(v || is_alone) || score <= best)
            continue;
        best = score;
        components[0] = *u;
        components[1] = v;
        components[2] = w;
        count = !v ? 1 : w && has_levels(w) ? 3 : 2;
    }
    return count;
}
