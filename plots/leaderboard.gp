# A tile for each race, in the colour of the winner's family. Each series is one point, the tile's
# column and row, and its label is "winner|lead|race". In column -1 it is a board's title.
unset key
unset border
unset tics
set xrange [0:columns]
set yrange [rows:0]
set margins 0.5, 0.5, 0.5, 2.5
rest(s) = s[strstrt(s, "|") + 1:]
first(s) = s[:strstrt(s, "|") - 1]

do for [i=1:count] {
    stats [*:*] [*:*] $series index i - 1 using 1:2 nooutput
    x = STATS_min_x
    y = STATS_min_y
    if (x < 0) {
        set label label[i] at 0.01, y + 0.43 left noenhanced front font "DejaVu Sans Bold"
    } else {
        set object i rectangle from x + 0.01, y + 0.04 to x + 0.99, y + 0.96 \
            fillcolor rgb colour(i) fillstyle solid (scheme[i] eq "" ? 0 : 0.35) noborder
        set label rest(rest(label[i])) at x + 0.04, y + 0.3 left noenhanced front textcolor rgb "#333333"
        set label first(label[i]) at x + 0.04, y + 0.7 left noenhanced front font "DejaVu Sans Bold"
        set label first(rest(label[i])) at x + 0.96, y + 0.7 right noenhanced front
    }
}
plot NaN
