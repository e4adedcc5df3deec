# Draws one figure in each format. The file that loads this one sets `name`, `script`,
# `heading` and the data, and may set the size in inches and the formats.
if (!exists("width")) { width = 6.4 }
if (!exists("height")) { height = 4.4 }

if (!exists("endings")) { endings = "svg png pdf" }

do for [ending in endings] {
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
    if (ending eq "gif") {
        set terminal gif animate delay 12 size 120*width, 120*height font "DejaVu Sans,11"
        marker_size = 1
    }
    set output "../" . name . "." . ending
    load "style.gp"
    load script
    unset output
}
