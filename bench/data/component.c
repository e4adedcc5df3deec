/* Joins a variable's files in time, and reads blocks of it whatever the order of its dimensions. */
#include "bench/data/component.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/files.h"

static void require_alike(const struct layout *first, const struct layout *other, int dims) {
    const char *path = first->variable->file->path;
    for (int axis = 0; axis < dims; axis++) {
        const numbers a = first->along[axis].at, b = other->along[axis].at;
        bool agree = a.count == b.count;
        for (size_t i = 0; agree && i < a.count; i++)
            agree = fabs(a.at[i] - b.at[i]) <= 1e-3 * fabs(LAST(a) - a.at[0]) / (double)a.count;
        if (!agree)
            REFUSE_VARIABLE(other->variable,
                            "its %s differs from that in %s; the files of one variable must follow "
                            "each other in time, on one grid",
                            other->along[axis].name, path);
    }
    if (!same(first->levels, other->levels))
        REFUSE_VARIABLE(other->variable,
                        "it is at %s, but at %s in %s; name the files of one level only in 'file'",
                        other->levels, first->levels, path);
    if (first->along[TIME].at.count == 0 || other->along[TIME].at.count == 0)
        REFUSE_VARIABLE(other->variable,
                        "%s has it too, and no time tells the two apart; name only one of them in "
                        "'file'",
                        path);
    if (isnan(clock_from(&first->clock, &other->clock, 0)))
        REFUSE_VARIABLE(
            other->variable,
            "its times, in '%s', cannot be compared with those in %s, in '%s'; mend their "
            "units or calendar, or if they count alike, give 'time_units' for all",
            attribute_text(other->along[TIME].variable, "units"), path,
            attribute_text(first->along[TIME].variable, "units"));
}

static int by_time(const void *a, const void *b) {
    const struct snapshot *first = a, *second = b;
    if (first->time != second->time)
        return first->time < second->time ? -1 : 1;
    return (first->index > second->index) - (first->index < second->index);
}

/* On the component's clock; 0 for a lone snapshot that has no time. */
static double reading_of(const struct component *component, const struct layout *layout,
                         size_t index) {
    const struct coordinate *time = &layout->along[TIME];
    const double reading =
        time->at.count ? clock_from(&component->layout->clock, &layout->clock, time->at.at[index])
                       : 0;
    if (isnan(reading) && (time->at.count > 1 || layout != component->layout))
        REFUSE_VARIABLE(layout->variable, "value %zu of %s is missing", index, time->name);
    return isnan(reading) ? 0 : reading;
}

static void add_snapshots(struct component *component, const struct layout *layout) {
    for (size_t i = 0; i == 0 || i < layout->along[TIME].at.count; i++)
        PUSH(component->snapshots, (struct snapshot){.layout = layout,
                                                     .index = i,
                                                     .time = reading_of(component, layout, i)});
}

/* Where one file ends as the next begins, or forecasts overlap, the file that starts later counts.
 */
static void drop_repeats(struct component *component) {
    struct snapshot *at = component->snapshots.at;
    size_t kept = 1;
    for (size_t i = 1; i < component->snapshots.count; i++) {
        const struct snapshot *before = &at[kept - 1];
        if (at[i].time != before->time) {
            at[kept++] = at[i];
            continue;
        }
        if (at[i].layout == before->layout || at[i].index == before->index)
            REFUSE_VARIABLE(
                at[i].layout->variable, "the time %s comes twice%s",
                clock_text(&component->layout->clock, at[i].time),
                at[i].layout == before->layout
                    ? "; remove one of the two snapshots"
                    : format(", here and in %s; name only one member or level in 'file'",
                             before->layout->variable->file->path));
        component->repeated++;
    }
    component->snapshots.count = kept;
}

struct component component_open(const struct data_request *request, const char *name, int dims) {
    struct component component = {.dims = dims};
    names others = {0};
    EACH (path, request->paths) {
        struct datafile *file = datafile_open(*path, request->where);
        const struct variable *variable = datafile_variable(file, name);
        EACH (other, file->names)
            if (!component.layout && !variable && !listed(others, *other))
                PUSH(others, *other);
        if (!variable)
            continue;
        struct layout *layout = take(1, sizeof *layout);
        *layout = layout_of(variable, dims, request);
        if (component.layout)
            require_alike(component.layout, layout, dims);
        else
            component.layout = layout;
        component.choices_used |= layout->choices_used;
        add_snapshots(&component, layout);
    }
    EACH (other, others)
        if (!component.layout && same(base_name(*other), name))
            fatal("%s%s: %s is in a group; name it as '%s'", request->where, request->paths.at[0],
                  name, *other);
    if (!component.layout)
        fatal("%s%s%s: %s", request->where, request->paths.at[0],
              request->paths.count > 1 ? " and the other files" : "",
              unknown("variable", name, others));
    qsort(component.snapshots.at, component.snapshots.count, sizeof(struct snapshot), by_time);
    component.layout = component.snapshots.at[0].layout; /* whatever the order of the names */
    EACH (snapshot, component.snapshots)
        snapshot->time = reading_of(&component, snapshot->layout, snapshot->index);
    drop_repeats(&component);
    return component;
}

struct block component_block(const struct component *component) {
    struct block block = {.count = {1, 1, 1}};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < component->dims; axis++)
        block.count[axis] = component->along[axis].count;
    return block;
}

void block_point(const struct block *block, size_t flat, int point[JB_MAX_DIMS]) {
    for (int axis = 0; axis < JB_MAX_DIMS; flat /= (size_t)block->count[axis++])
        point[axis] = block->first[axis] + (int)(flat % (size_t)block->count[axis]);
}

size_t block_place(const struct block *block, const int point[JB_MAX_DIMS]) {
    size_t flat = 0;
    for (int axis = JB_MAX_DIMS - 1; axis >= 0; axis--)
        flat = flat * (size_t)block->count[axis] + (size_t)(point[axis] - block->first[axis]);
    return flat;
}

/* The box of the file that holds a block whose points are neighbours there. */
static void box_of(const struct component *component, const struct snapshot *snapshot,
                   const struct block *part, size_t start[MOST_RANK], size_t count[MOST_RANK]) {
    const struct layout *layout = snapshot->layout;
    for (int i = 0; i < MOST_RANK; i++) {
        start[i] = i == layout->dimension_of[TIME] ? snapshot->index : layout->fixed[i];
        count[i] = 1;
    }
    for (int axis = 0; axis < JB_MAX_DIMS && axis < component->dims; axis++) {
        const int *index = component->along[axis].index + part->first[axis],
                  last = index[part->count[axis] - 1];
        start[layout->dimension_of[axis]] = (size_t)(index[0] < last ? index[0] : last);
        count[layout->dimension_of[axis]] = (size_t)part->count[axis];
    }
}

static void read_part(const struct component *component, const struct snapshot *snapshot,
                      const struct block *whole, const struct block *part, double *values) {
    const struct layout *layout = snapshot->layout;
    size_t start[MOST_RANK], count[MOST_RANK];
    box_of(component, snapshot, part, start, count);
    double *stored = allocate(block_size(part), sizeof *stored);
    variable_read(layout->variable, start, count, stored);
    unpack(&layout->packing, stored, block_size(part));
    ptrdiff_t stride[JB_MAX_DIMS] = {0}, origin = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < component->dims; axis++) {
        const int *index = component->along[axis].index + part->first[axis];
        stride[axis] = 1;
        for (int i = layout->dimension_of[axis] + 1; i < MOST_RANK; i++)
            stride[axis] *= (ptrdiff_t)count[i];
        if (index[0] > index[part->count[axis] - 1]) {
            origin += stride[axis] * (part->count[axis] - 1);
            stride[axis] = -stride[axis];
        }
    }
    for (ptrdiff_t k = 0; k < part->count[2]; k++)
        for (ptrdiff_t j = 0; j < part->count[1]; j++) {
            const ptrdiff_t row = (k + part->first[2] - whole->first[2]) * whole->count[1] + j +
                                  part->first[1] - whole->first[1];
            double *to = values + row * whole->count[0] + part->first[0] - whole->first[0];
            for (ptrdiff_t i = 0; i < part->count[0]; i++)
                to[i] = stored[origin + i * stride[0] + j * stride[1] + k * stride[2]];
        }
    free(stored);
}

/* Cuts the part along this axis and the later ones, wherever it crosses a seam of the file. */
static void read_parts(const struct component *component, const struct snapshot *snapshot,
                       const struct block *whole, struct block part, int axis, double *values) {
    if (axis >= JB_MAX_DIMS || axis == component->dims) {
        read_part(component, snapshot, whole, &part, values);
        return;
    }
    const int *index = component->along[axis].index, end = whole->first[axis] + whole->count[axis];
    for (int first = whole->first[axis], next; first < end; first = next) {
        const int step = first + 1 < end && index[first + 1] < index[first] ? -1 : 1;
        for (next = first + 1; next < end && index[next] == index[next - 1] + step;)
            next++;
        part.first[axis] = first;
        part.count[axis] = next - first;
        read_parts(component, snapshot, whole, part, axis + 1, values);
    }
}

void component_read(const struct component *component, size_t snapshot, const struct block *block,
                    double *values) {
    read_parts(component, &component->snapshots.at[snapshot], block, *block, 0, values);
}

const char *component_missing_text(const struct component *component, size_t snapshot,
                                   const int point[JB_MAX_DIMS]) {
    const struct layout *layout = component->snapshots.at[snapshot].layout;
    const struct block one = {.first = {point[0], point[1], point[2]}, .count = {1, 1, 1}};
    size_t start[MOST_RANK], count[MOST_RANK];
    double stored;
    box_of(component, &component->snapshots.at[snapshot], &one, start, count);
    variable_read(layout->variable, start, count, &stored);
    names indices = {0};
    for (int i = 0; i < layout->variable->rank; i++)
        PUSH(indices, format("%zu", start[i]));
    return format("the value at [%s] is %s", joined(indices, ", "),
                  why_missing(&layout->packing, stored));
}

const char *component_place_text(const struct component *component, const double at[JB_MAX_DIMS]) {
    names parts = {0};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < component->dims; axis++)
        PUSH(parts, format("%s = %.8g", component->layout->along[axis].name, at[axis]));
    return joined(parts, ", ");
}
