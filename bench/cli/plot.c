/* `plot`: a picture or an animation of a FIELDS.h5. */
#include <math.h>
#include <stdlib.h>

#include "bench/cli/arguments.h"
#include "bench/config/values.h"
#include "bench/report/figure.h"
#include "bench/store/fields.h"
#include "bench/study/contour.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"

enum { MOST_PIXELS = 400 }; /* along an axis; a finer field is thinned */

struct picture {
    struct h5 h5;
    hid_t dataset;
    int rank;
    hsize_t start[H5S_MAX_RANK], stride[H5S_MAX_RANK], count[H5S_MAX_RANK];
    numbers times;
    struct lattice lattice;
    const char *place; /* of a slice */
    double origin[3];  /* what is taken from x, y and the values before they are drawn */
};

/* A figure's numbers have six digits. So a range that is narrower than that share of its size is
 * drawn from a round number just below it; otherwise from 0. */
static double origin_for(double lower, double upper, double share) {
    if (!(upper > lower && upper - lower < share * fabs(lower)))
        return 0;
    const double step = pow(10, ceil(log10(upper - lower)));
    return step * floor(lower / step);
}

static struct clock clock_in(const struct h5 *h5) {
    const char *units = h5_text(h5, "t", "units"), *calendar = h5_text(h5, "t", "calendar");
    return clock_of(units ? units : "", calendar ? calendar : "");
}

/* The flag --time as a number, if it is a date or has a unit. */
static const char *as_reading(const struct h5 *h5, const char *wanted) {
    struct duration time = {.in_seconds = false};
    if (!wanted ||
        (!looks_like_date(wanted) && !(parse_duration(NULL, wanted, &time) && time.in_seconds)))
        return wanted;
    const struct clock clock = clock_in(h5);
    const double reading =
        time.in_seconds ? time.value / clock.seconds : clock_at_date(&clock, wanted);
    if (isnan(reading))
        fatal("--time %s is not on the clock of %s; give a bare number", wanted, h5->path);
    return exact_text(reading);
}

static size_t nearest_index(numbers values, const char *flag, const char *wanted, size_t fallback) {
    double target = 0;
    const char *wrong = wanted ? parse_number(flag, wanted, &target) : NULL;
    if (wrong)
        fatal("%s", wrong);
    if (wanted && (target < values.at[0] || target > LAST(values)))
        inform("%s %g lies outside the file's %g to %g; drawing the nearest", flag, target,
               values.at[0], LAST(values));
    for (size_t i = 0; wanted && i < values.count; i++)
        if (fabs(values.at[i] - target) < fabs(values.at[fallback] - target))
            fallback = i;
    return fallback;
}

static numbers read_axis(const struct picture *picture, const char *name, int index) {
    const numbers at = h5_read_numbers(&picture->h5, name);
    if (at.count == 0 || at.count != picture->count[index])
        fatal("%s is damaged: /%s does not match the field", picture->h5.path, name);
    return at;
}

static void open_picture(struct picture *picture, const struct arguments *arguments,
                         const char *field) {
    picture->h5 = h5_open(arguments->operands.at[0]);
    const struct h5 *h5 = &picture->h5;
    h5_require_format(h5, "fields", FIELDS_FORMAT_VERSION);
    if (!h5_exists(h5, field))
        fatal("%s: %s", h5->path, unknown("field", field, h5_link_names(h5)));
    picture->dataset = H5(h5, H5Dopen2(h5->file, field, H5P_DEFAULT));
    const int rank = picture->rank = h5_shape(h5, picture->dataset, picture->count);
    if (rank < 2 || rank > 4)
        fatal("%s: %s is not a field", h5->path, field);
    picture->times = read_axis(picture, "t", 0);
    picture->count[0] = picture->stride[0] = 1;
    if (rank < 4 && flag_value(arguments, "z"))
        fatal("--z needs a 3-D field");
    if (rank == 4) {
        const numbers z = read_axis(picture, "z", 1);
        picture->start[1] = nearest_index(z, "--z", flag_value(arguments, "z"), z.count / 2);
        picture->count[1] = picture->stride[1] = 1;
        picture->place = format(", z = %.4g", z.at[picture->start[1]]);
    }
    double lower[2] = {0}, upper[2] = {0};
    size_t points[2] = {1, 1};
    for (int axis = 0; axis < 2 && axis < rank - 1; axis++) {
        const int index = rank - 1 - axis;
        const numbers at = read_axis(picture, axis ? "y" : "x", index);
        picture->stride[index] = rank > 2 ? 1 + (at.count - 1) / MOST_PIXELS : 1;
        points[axis] = picture->count[index] = 1 + (at.count - 1) / picture->stride[index];
        lower[axis] = at.at[0];
        upper[axis] = at.at[(points[axis] - 1) * picture->stride[index]];
        picture->origin[axis] = origin_for(lower[axis], upper[axis], 5e-3);
        lower[axis] -= picture->origin[axis];
        upper[axis] -= picture->origin[axis];
    }
    picture->lattice = lattice_between(lower, upper, points);
}

static const char *label_of(const struct h5 *h5, const char *object, double origin) {
    const bool exists = h5_exists(h5, object);
    const char *name = exists ? h5_text(h5, object, "long_name") : NULL,
               *units = exists ? h5_text(h5, object, "units") : NULL;
    return format("%s%s%s", name ? name : object,
                  origin != 0 ? format(" %c %.15g", origin < 0 ? '+' : '-', fabs(origin)) : "",
                  units ? format(" (%s)", joined(split(units, "_"), " ")) : "");
}

/* A date, if the file has dates. */
static const char *time_text(const struct h5 *h5, double t) {
    const struct clock clock = clock_in(h5);
    const char *date = clock_date(&clock, t);
    if (date)
        return format("%.10s %.*s", date, ends_with(date, ":00") ? 5 : 8, date + 11);
    return format(clock.unit ? "t = %.6g %s" : "t = %.4g%s", t, clock.unit ? clock.unit : "");
}

static void read_frame(struct picture *picture, size_t snapshot) {
    picture->start[0] = snapshot;
    h5_transfer(&picture->h5, picture->dataset, picture->rank, picture->start, picture->stride,
                picture->count, picture->lattice.values);
}

/* Of the snapshots from `first` to before `end`, less the origin that it sets for them. */
static void find_range(struct picture *picture, size_t first, size_t end, double range[2]) {
    double least = INFINITY, greatest = -INFINITY;
    for (size_t snapshot = first; snapshot < end; snapshot++) {
        read_frame(picture, snapshot);
        for (size_t p = 0; p < lattice_count(&picture->lattice); p++) {
            least = fmin(least, picture->lattice.values[p]);
            greatest = fmax(greatest, picture->lattice.values[p]);
        }
    }
    if (least > greatest)
        fatal("%s has nothing to draw there: all its values are missing", picture->h5.path);
    const bool is_constant = greatest - least <= 1e-13 * fabs(least);
    const double pad = is_constant ? 1 + fabs(least) : 0;
    picture->origin[2] = is_constant ? 0 : origin_for(least, greatest, 5e-4);
    range[0] = least - picture->origin[2] - pad;
    range[1] = greatest - picture->origin[2] + pad;
}

static void add_frame(struct figure *figure, struct picture *picture, size_t snapshot,
                      numbers levels) {
    const struct lattice *lattice = &picture->lattice;
    const size_t frame = figure->series.count + 1;
    read_frame(picture, snapshot);
    numbers rows = {0}, lines = {0};
    for (size_t p = 0; p < lattice_count(lattice); p++) {
        push_point(&rows, lattice->points[2 * p], lattice->points[2 * p + 1]);
        PUSH(rows, lattice->values[p] - picture->origin[2]);
    }
    EACH (level, levels)
        contour_lines(lattice, *level, &lines);
    for (size_t i = 0; i < lines.count; i += 2) /* a line ends at the coast */
        lines.at[i] = isnan(lines.at[i + 1]) ? NAN : lines.at[i];
    push_point(&lines, 1e30, 1e30); /* off the page, so that the block is never empty */
    figure_set_block(figure, format("field%zu", frame), rows, 3);
    figure_set_block(figure, format("lines%zu", frame), lines, 2);
    struct series caption = {"",
                             format("%s, %s%s", figure->title,
                                    time_text(&picture->h5, picture->times.at[snapshot]),
                                    picture->place),
                             {0}};
    push_point(&caption.points, 0, 0);
    PUSH(figure->series, caption);
}

static numbers contour_levels(const struct arguments *arguments, const struct h5 *h5,
                              const char *field) {
    const char *given = flag_value(arguments, "contours");
    const names words = split_list(given ? given : "");
    numbers levels = {0};
    EACH (word, words) {
        PUSH(levels, 0);
        const char *wrong = parse_number("--contours", *word, &LAST(levels));
        if (wrong)
            fatal("%s", wrong);
    }
    return given || !same(field, "phi") ? levels : h5_numbers(h5, "/", "contour");
}

static int plot(const struct arguments *arguments) {
    const char *chosen = flag_value(arguments, "field"), *field = chosen ? chosen : "phi",
               *output = flag_value(arguments, "output");
    output = output ? output : with_ending(arguments->operands.at[0], ".png");
    const char *dot = strrchr(base_name(output), '.'), *ending = dot ? dot + 1 : "";
    if (!listed(NAMES("png", "svg", "pdf", "gif"), ending))
        fatal("--output must end in .png, .svg, .pdf or .gif");
    struct picture picture = {.place = ""};
    open_picture(&picture, arguments, field);
    require_writable_file(output);

    const char *scheme = h5_text(&picture.h5, "/", "scheme"),
               *case_name = h5_text(&picture.h5, "/", "case");
    struct figure figure = {
        .name = "plot",
        .title = format("%s by %s", case_name ? case_name : "?", scheme ? scheme : "?"),
        .script = "field.gp"};
    const numbers levels = contour_levels(arguments, &picture.h5, field);
    const size_t shown = nearest_index(picture.times, "--time",
                                       as_reading(&picture.h5, flag_value(arguments, "time")),
                                       picture.times.count - 1);
    const size_t first = same(ending, "gif") ? 0 : shown,
                 end = same(ending, "gif") ? picture.times.count : shown + 1;
    double range[2];
    find_range(&picture, first, end, range);
    for (size_t i = first; i < end; i++)
        add_frame(&figure, &picture, i, levels);
    const struct lattice *lattice = &picture.lattice;
    const double *last = lattice->points + 2 * lattice_count(lattice) - 2;
    const names variables = NAMES("x_min", "x_max", "y_min", "y_max", "least", "greatest", "dims",
                                  "lines_only", "width");
    const double values[] = {lattice->points[0] - lattice->spacing[0] / 2,
                             last[0] + lattice->spacing[0] / 2,
                             lattice->points[1] - lattice->spacing[1] / 2,
                             last[1] + lattice->spacing[1] / 2,
                             range[0],
                             range[1],
                             picture.rank - 1,
                             flag_value(arguments, "lines-only") != NULL,
                             5.4};
    for (size_t i = 0; i < variables.count; i++)
        figure_set_number(&figure, variables.at[i], values[i]);
    figure_set_text(&figure, "quantity", label_of(&picture.h5, field, picture.origin[2]));
    figure_set_text(&figure, "x_label", label_of(&picture.h5, "x", picture.origin[0]));
    figure_set_text(&figure, "y_label", label_of(&picture.h5, "y", picture.origin[1]));
    figure.ending = ending;
    lattice_release(&picture.lattice);
    H5(&picture.h5, H5Dclose(picture.dataset));
    h5_close(&picture.h5);

    const char *draft = draft_of(output);
    if (!figures_draw(&figure, 1, draft))
        return EXIT_FAILED;
    publish(format("%s/plot.%s", draft, ending), output);
    inform("drew %s", output);
    return EXIT_FINE;
}

/* clang-format off */
const struct command PLOT_COMMAND = {
    "plot", "Draw a field, its contours or an animation",
    "FIELDS.h5 [--output FILE.png|svg|pdf|gif] [--time T] [--field NAME]\n"
    "    [--contours LEVEL,...] [--lines-only] [--z Z]",
    "  --output       a GIF shows every snapshot (default: a PNG beside the file)\n"
    "  --time         draw the snapshot nearest to this time or date (default: the last)\n"
    "  --field        phi, a further tracer, or a derivative such as phi_x\n"
    "  --contours     levels to draw (default: the case's)\n"
    "  --lines-only   leave out the colours\n"
    "  --z            where to slice a 3-D field (default: the middle)\n",
    1, plot};
/* clang-format on */
