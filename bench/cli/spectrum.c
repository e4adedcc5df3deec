#include "bench/study/spectrum.h"

#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/report/table.h"

/* Round-off, and the finite power that stands in for a limit, blur the radius by less than this. */
static const double BLUR = 1e-6;

static int spectrum(const struct arguments *arguments) {
    const double most_shift = positive_flag(arguments, "shift", 1);
    const int samples = (int)count_flag(arguments, "samples", 10);
    if (most_shift > 16 || samples > 200)
        fatal("--shift may be 16 at most, and --samples 200");
    const names schemes = scheme_flags(arguments, 2);
    struct table table = {
        .title = format(
            "Growth in one step at constant velocity, for shifts of up to %g cells along each axis",
            most_shift)};
    json_t *rows = json_array();
    names left_out = {0};
    EACH (scheme, schemes) {
        show_status(*scheme);
        const struct spectral_peak peak = spectral_peak(*scheme, most_shift, samples, samples);
        if (peak.is_out_of_reach) {
            PUSH(left_out, *scheme);
            continue;
        }
        const bool grows = peak.radius > 1 + BLUR;
        json_push(rows, json_pack("{ss so sb s[ff] s[ff]}", "scheme", *scheme, "radius",
                                  json_number_or_null(peak.radius), "stable", !grows, "shift",
                                  peak.shift[0], peak.shift[1], "wavenumber_over_pi",
                                  peak.wavenumber[0], peak.wavenumber[1]));
        table_start_row(&table);
        table_text(&table, "scheme", "Scheme", *scheme);
        table_number(&table, "radius", "Spectral radius", peak.radius, format("%.6f", peak.radius));
        table_text(&table, "verdict", "Verdict",
                   grows ? format("grows: shift (%g, %g), wave number (%g, %g) pi", peak.shift[0],
                                  peak.shift[1], peak.wavenumber[0], peak.wavenumber[1])
                         : "stable");
    }
    clear_status();
    if (left_out.count > 0)
        inform("left out, as a step is not a local rule for the values at the nodes: %s",
               joined(left_out, ", "));
    if (left_out.count == schemes.count)
        fatal("no scheme is left");
    const char *json = json_finish(rows);
    fputs(flag_value(arguments, "json") ? json : table_terminal(&table), stdout);
    return EXIT_FINE;
}

/* clang-format off */
const struct command SPECTRUM_COMMAND = {
    "spectrum", "Find the spectral radius of each scheme's amplification matrix, in 2-D",
    "[--schemes A,B,...] [--shift CELLS] [--samples K] [--json]",
    "  --shift     the most that the flow moves in a step, along each axis (default 1)\n"
    "  --samples   of the shift, and of the wave number between 0 and pi (default 10)\n",
    0, spectrum};
/* clang-format on */
