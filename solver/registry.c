/* Every scheme, family by family. */
#include "solver/registry.h"

#include <string.h>

#include "kernels/support/error.h"

/* Each is defined beside its code, with its members. */
extern const struct scheme_family JET_FAMILY, SPLINE_FAMILY, LINEAR_FAMILY, WENO_FAMILY,
    GALERKIN_FAMILY, FOURIER_FAMILY, LAGRANGE_FAMILY, VOLUME_FAMILY, MAP_FAMILY, TRACE_FAMILY;
static const struct scheme_family *const FAMILIES[] = {
    &JET_FAMILY,     &SPLINE_FAMILY,   &LINEAR_FAMILY, &WENO_FAMILY, &GALERKIN_FAMILY,
    &FOURIER_FAMILY, &LAGRANGE_FAMILY, &VOLUME_FAMILY, &MAP_FAMILY,  &TRACE_FAMILY};

/* Schemes in files of their own, named by the Meson option `schemes`. */
#ifndef EXTRA_SCHEME_LIST
#define EXTRA_SCHEME_LIST CONFIGURED_SCHEME_LIST
#endif
#define DECLARE(name) extern const struct scheme name##_scheme;
#define ADDRESS(name) &name##_scheme,
EXTRA_SCHEME_LIST(DECLARE)
static const struct scheme *const EXTRA[] = {EXTRA_SCHEME_LIST(ADDRESS) NULL};

enum { MOST_SUGGESTED = 128 };

__attribute__((weak)) const struct scheme *registry_guest_at(size_t index) {
    (void)index;
    return NULL;
}

static const struct scheme *scheme_at(size_t index) {
    for (size_t f = 0; f < COUNT_OF(FAMILIES); index -= FAMILIES[f++]->count)
        if (index < FAMILIES[f]->count)
            return &FAMILIES[f]->members[index];
    const size_t extras = COUNT_OF(EXTRA) - 1;
    return index >= extras ? registry_guest_at(index - extras) : EXTRA[index];
}

const char *jb_version(void) {
    return JETBENCH_VERSION;
}

const jb_scheme_info *jb_scheme_at(size_t index) {
    return scheme_at(index) ? &scheme_at(index)->info : NULL;
}

jb_status registry_find(const char *name, const struct scheme **scheme, jb_error *error) {
    const char *names[MOST_SUGGESTED];
    size_t count = 0;
    for (size_t i = 0; (*scheme = scheme_at(i)); i++) {
        if (name && strcmp(name, (*scheme)->info.name) == 0)
            return JB_OK;
        if (count < MOST_SUGGESTED)
            names[count++] = (*scheme)->info.name;
    }
    error_unknown(error, "scheme", name ? name : "", names, count);
    return JB_INVALID;
}

jb_scheme_traits jb_scheme_describe(const char *name) {
    const struct scheme *scheme;
    if (registry_find(name, &scheme, NULL) != JB_OK)
        return (jb_scheme_traits){.family = NULL};
    const struct scheme_family *family = scheme->family;
    return (jb_scheme_traits){.family = family->name ? family->name : scheme->info.name,
                              .edge_order =
                                  scheme->edge_order ? scheme->edge_order : scheme->info.order,
                              .points_in_cell = max_int(1, scheme->inner_points),
                              .any_cfl = family->any_cfl && scheme->stability_limit == 0,
                              .takes_edges = !scheme->info.is_basic && !family->lacks_edges,
                              .takes_source = !scheme->info.is_basic && !family->defers_phi,
                              .takes_team = !scheme->info.is_basic && !family->lacks_team,
                              .limits_slopes = family->limits_slopes,
                              .limits_bounds = family->limits_bounds};
}

bool jb_scheme_has_limiter(const char *name) {
    return jb_scheme_describe(name).limits_bounds;
}

bool jb_scheme_has_quality(const char *name, jb_quality quality) {
    const struct scheme *scheme;
    if (registry_find(name, &scheme, NULL) != JB_OK)
        return false;
    const bool has[] = {[JB_HAS_CHOICE_OF_FEET] = scheme->family->has_choice_of_feet,
                        [JB_HAS_GROWING_MODE] = scheme->has_growing_mode,
                        [JB_IS_MONOTONE] = scheme->is_monotone,
                        [JB_IS_CONSERVATIVE] = scheme->is_conservative,
                        [JB_HOLDS_MEANS] = scheme->family->holds_means,
                        [JB_NEEDS_ONE_SIGN] = scheme->for_either_sign != NULL,
                        [JB_DEFERS_PHI] = scheme->family->defers_phi,
                        [JB_HAS_OWN_STEP] = scheme->family->has_own_step};
    return (size_t)quality < COUNT_OF(has) && has[quality];
}

jb_status jb_scheme_find(const char *name, const jb_scheme_info **info, jb_error *error) {
    const struct scheme *scheme;
    TRY(registry_find(name, &scheme, error));
    *info = &scheme->info;
    return JB_OK;
}
