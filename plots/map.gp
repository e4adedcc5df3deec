# The domain, to scale. A row of $arrows is x, y, u, v.
arrow_scale = 0
if (arrows_rows > 0) {
    stats $arrows using (sqrt($3**2 + $4**2)) nooutput
    arrow_scale = STATS_max > 0 ? 0.9 * (x_max - x_min) / sqrt(arrows_rows) / STATS_max : 0
}
set size ratio -1
set xrange [x_min:x_max]
set yrange [y_min:y_max]
set xlabel "x"
set ylabel "y" norotate
ARROWS = "$arrows using ($1 - arrow_scale*$3/2):($2 - arrow_scale*$4/2):(arrow_scale*$3):(arrow_scale*$4) \
    with vectors head filled size graph 0.012, 20 linewidth 0.8"
