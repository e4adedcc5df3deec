# A tile for each case and target, in the colour of the winner's family. Each label is
# "case|target|winner|lead", and each series one point: the tile's column and row.
unset key
unset border
unset tics
set xrange [-0.62:columns]
set yrange [rows:0]
set margins 0.5, 0.5, 0.5, 2.5
rest(s) = s[strstrt(s, "|") + 1:]
first(s) = strstrt(s, "|") ? s[:strstrt(s, "|") - 1] : s

do for [i=1:count] {
    stats [*:*] [*:*] $series index i - 1 using 1:2 nooutput
    x = STATS_min_x
    y = STATS_min_y
    set object i rectangle from x + 0.01, y + 0.04 to x + 0.99, y + 0.96 \
        fillcolor rgb colour(i) fillstyle solid (first(rest(rest(label[i]))) eq "none" ? 0 : 0.35) noborder
    set label first(rest(label[i])) at x + 0.04, y + 0.5 left noenhanced front textcolor rgb "#444444"
    set label "{/:Bold " . first(rest(rest(label[i]))) . "}" at x + 0.27, y + 0.3 left front
    set label rest(rest(rest(label[i]))) at x + 0.27, y + 0.7 left noenhanced front
    if (x == 0) { set label first(label[i]) at -0.04, y + 0.5 right noenhanced front }
}
plot NaN
