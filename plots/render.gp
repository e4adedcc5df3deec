# Draws one figure three times over. The file that loads this one sets `name`, `script`,
# `heading` and the data, and may set the size in inches.
if (!exists("width")) { width = 6.4 }
if (!exists("height")) { height = 4.4 }

do for [ending in "svg png pdf"] {
    reset
    set encoding utf8
    if (ending eq "svg") {
        set terminal svg size 100*width, 100*height font "DejaVu Sans,12" background "white" rounded
        marker_size = 0.8
    }
    if (ending eq "png") {
        set terminal pngcairo size 200*width, 200*height font "DejaVu Sans,9" fontscale 2 linewidth 2 rounded
        marker_size = 2
    }
    if (ending eq "pdf") {
        set terminal pdfcairo size width, height font "DejaVu Sans,13" linewidth 0.8 rounded
        marker_size = 0.55
    }
    set output "../" . name . "." . ending
    load "style.gp"
    load script
    unset output
}
