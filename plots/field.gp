# One frame for each label: the values in $field1, $field2, .. and the contours in $lines1, ..
unset key
set xlabel x_label noenhanced
set xrange [x_min:x_max]
set format xy "%.8g"
# Numbers as long as metres on a map would run into each other.
if (abs(x_min) >= 1e4 || abs(x_max) >= 1e4) { set xtics rotate by 35 right }
if (dims == 1) {
    set ylabel quantity noenhanced
    set yrange [least - 0.05*(greatest - least) : greatest + 0.05*(greatest - least)]
} else {
    set size ratio -1
    set ylabel y_label noenhanced rotate by (strlen(y_label) > 1 ? 90 : 0)
    set yrange [y_min:y_max]
    set cbrange [least:greatest]
    set format cb "%g"
    set cblabel quantity noenhanced
    # Blue to yellow, steadily lighter, so that it reads in grey and under colour blindness.
    set palette defined (0 "#1B3A6B", 1 "#2F7FA8", 2 "#8CC3B0", 3 "#FBF0A0")
    set palette maxcolors 128
}

do for [i=1:count] {
    set title label[i] noenhanced
    if (dims == 1) {
        eval sprintf("plot $field%d using 1:3 with lines linewidth 1.5 linecolor rgb '#0072B2'", i)
    } else {
        eval "plot " . (lines_only > 0 ? "" : sprintf("$field%d with image, ", i)) \
            . sprintf("$lines%d with lines linewidth 1.5 linecolor rgb '%s'", i, lines_only > 0 ? "black" : "#D55E00")
    }
}
