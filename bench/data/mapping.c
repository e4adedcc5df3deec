/* Reads a grid mapping. No projection is computed: the file's own positions serve (chart.c). */
#include "bench/data/mapping.h"

#include <math.h>
#include <stdlib.h>

#include "bench/config/ini.h"
#include "bench/data/units.h"

static const double EARTH_RADIUS = 6371e3, GEOSTATIONARY_HEIGHT = 35786e3; /* metres */

/* Of "crs", or of the long form "osgb: x y wgs84: lat lon" the one that lists the axis. */
static const char *reference_for(const struct layout *layout) {
    const names words = split(attribute_text(layout->variable, "grid_mapping"), " ");
    const char *current = "";
    EACH (word, words) {
        if (ends_with(*word, ":"))
            current = trimmed(*word, strlen(*word) - 1);
        else if (!*current)
            return *word;
        else if (same(*word, layout->along[0].name))
            return current;
    }
    return current;
}

static const char *well_known_text(const struct variable *variable) {
    const char *words = attribute_text(variable, "crs_wkt");
    return *words ? words : attribute_text(variable, "spatial_ref");
}

/* The two numbers of ELLIPSOID["WGS 84",6378137,298.257223563], which a LENGTHUNIT["metre",1] may
 * follow; left alone if there are none. */
static void read_ellipsoid(const char *words, double *radius, double *inverse_flattening) {
    const char *start =
        strstr(words, "ELLIPSOID[") ? strstr(words, "ELLIPSOID[") : strstr(words, "SPHEROID[");
    const char *name_end = start ? strstr(start, "\",") : NULL;
    if (!name_end)
        return;
    char *end;
    *radius = strtod(name_end + 2, &end);
    *inverse_flattening = *end == ',' ? strtod(end + 1, &end) : 0;
    const char *unit = strstr(end, "UNIT[");
    if (unit && unit < end + strcspn(end, "]") && strstr(unit, "\","))
        *radius *= strtod(strstr(unit, "\",") + 2, NULL);
}

/* The radius that an attribute states, by its name or as in "+proj=longlat +R=3396190"; or NaN. */
static double radius_stated_by(const struct attribute *attribute) {
    const names planets = NAMES("earth", "planet", "sphere"),
                words = split(attribute->text ? attribute->text : "", " ");
    const char *name = lower_case_key(attribute->name);
    bool is_radius = same(name, "radius") || same(name, "semi_major_axis");
    EACH (planet, planets)
        is_radius |= strstr(name, *planet) && strstr(name, "radius");
    if (is_radius && attribute->values.count + words.count > 0)
        return words.count ? strtod(words.at[0], NULL) : attribute->values.at[0];
    EACH (word, words)
        if (starts_with(*word, "+R=") || starts_with(*word, "+a="))
            return strtod(*word + 3, NULL);
    return NAN;
}

/* Of a radius, in metres or kilometres, that lies where CF has none and is not the one taken. */
static const char *doubt_from(const struct variable *variable, double radius) {
    const double ellipsoid = 2e-3; /* its radii differ from their mean by less */
    for (size_t i = 0; variable && i < variable->attributes.count; i++) {
        const double stated = radius_stated_by(&variable->attributes.at[i]);
        if (stated > 0 && fabs(stated / radius - 1) > ellipsoid &&
            fabs(1e3 * stated / radius - 1) > ellipsoid)
            return format("the attribute %s of %s gives a radius of %.7g, but it is taken as %.7g "
                          "km; state it as the earth_radius of a grid mapping, as with ncatted",
                          variable->attributes.at[i].name,
                          same(variable->name, "/") ? "the file" : variable->name, stated,
                          radius / 1e3);
    }
    return NULL;
}

static void read_figure(struct mapping *mapping) {
    const struct variable *variable = mapping->variable;
    double radius = EARTH_RADIUS, inverse_flattening = 0;
    read_ellipsoid(well_known_text(variable), &radius, &inverse_flattening);
    if (attribute_of(variable, "earth_radius") || attribute_of(variable, "semi_major_axis"))
        inverse_flattening = 0;
    radius = attribute_number(variable, "semi_major_axis", radius);
    inverse_flattening = attribute_number(variable, "inverse_flattening", inverse_flattening);
    const double polar =
        attribute_number(variable, "semi_minor_axis",
                         inverse_flattening != 0 ? radius - radius / inverse_flattening : radius);
    mapping->radius = attribute_number(variable, "earth_radius", radius);
    mapping->eccentricity_squared =
        attribute_of(variable, "earth_radius") ? 0 : 1 - polar * polar / (radius * radius);
    if (!(mapping->radius > 0 && isfinite(mapping->radius) &&
          fabs(mapping->eccentricity_squared) < 0.5))
        REFUSE_VARIABLE(
            variable, "its radii, %g and %g m, are those of no planet; mend them, as with ncatted",
            mapping->radius, polar);
    if (fabs(1e3 * mapping->radius / EARTH_RADIUS - 1) < 0.01)
        mapping->doubt = format("%s gives the Earth's radius as %g, which is taken as metres; if "
                                "it means kilometres, mend it, as with ncatted",
                                variable->name, mapping->radius);
}

static enum surface surface_of(const struct mapping *mapping, const struct coordinate *x,
                               const char *units) {
    const char *standard = attribute_text(x->variable, "standard_name"),
               *lower = lower_case_key(units);
    if (!*units || isnan(units_radians(units)))
        return *mapping->name && !ends_with(mapping->name, "latitude_longitude") ? PROJECTED
                                                                                 : PLANE;
    if (strstr(standard, "angular") ||
        (starts_with(standard, "projection") && !strstr(lower, "deg")) ||
        (same(mapping->name, "geostationary") && !strstr(lower, "east")))
        return SCANNED;
    return starts_with(standard, "grid_") || starts_with(mapping->name, "rotated") ||
                   same(lower_case_key(x->name), "rlon")
               ? ROTATED
               : GEOGRAPHIC;
}

struct mapping mapping_of(const struct layout *layout, const char *units) {
    const char *reference = reference_for(layout);
    const struct variable *variable = variable_referred_to(layout->variable, reference);
    struct mapping mapping = {.variable = variable,
                              .name = attribute_text(variable, "grid_mapping_name"),
                              .radius = EARTH_RADIUS,
                              .height = GEOSTATIONARY_HEIGHT};
    if (!*mapping.name && !starts_with(well_known_text(variable), "GEO"))
        mapping.name = reference;
    if (variable) {
        read_figure(&mapping);
        mapping.height = attribute_number(variable, "perspective_point_height", mapping.height);
    } else if (*reference) {
        mapping.doubt = format("its grid_mapping, %s, is not in the file, so the Earth is taken as "
                               "a sphere of radius %g km",
                               reference, EARTH_RADIUS / 1e3);
    }
    const struct variable *const stating[] = {variable, layout->variable,
                                              datafile_globals(layout->variable->file)};
    for (size_t i = 0; i < COUNT_OF(stating) && !mapping.doubt; i++)
        mapping.doubt = doubt_from(stating[i], mapping.radius);
    mapping.surface = surface_of(&mapping, &layout->along[0], units);
    return mapping;
}

void mapping_curvature(const struct mapping *mapping, double sine_of_latitude, double radii[2]) {
    const double squared = mapping->surface == ROTATED ? 0 : mapping->eccentricity_squared,
                 rest = 1 - squared * sine_of_latitude * sine_of_latitude;
    radii[0] = 1 / sqrt(rest);
    radii[1] = radii[0] * (1 - squared) / rest;
}

const char *mapping_difference(const struct mapping *first, const struct mapping *second) {
    if ((first->surface == ROTATED && second->surface == GEOGRAPHIC) ||
        (first->surface == GEOGRAPHIC && second->surface == ROTATED))
        return "pole";
    const char *meridian = "longitude_of_prime_meridian";
    if (fabs(attribute_number(first->variable, meridian, 0) -
             attribute_number(second->variable, meridian, 0)) > 1e-6)
        return meridian;
    if (!first->variable || !second->variable)
        return NULL;
    if (!same(first->name, second->name) && attribute_of(first->variable, "grid_mapping_name") &&
        attribute_of(second->variable, "grid_mapping_name"))
        return "grid_mapping_name";
    const names placing = NAMES("longitude", "latitude", "parallel", "false_", "scale_factor");
    EACH (attribute, first->variable->attributes) {
        const struct attribute *other = attribute_of(second->variable, attribute->name);
        bool places = false;
        EACH (word, placing)
            places |= strstr(attribute->name, *word) != NULL;
        for (size_t i = 0;
             places && other && i < attribute->values.count && i < other->values.count; i++)
            if (fabs(attribute->values.at[i] - other->values.at[i]) >
                1e-6 * fabs(other->values.at[i]))
                return attribute->name;
    }
    return NULL;
}
