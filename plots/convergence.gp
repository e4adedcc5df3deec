# Error against N. $grids lists the Ns; a row of $slopes is the two ends of a line and its order.
load "error-axis.gp"
set xlabel "N, cells per side"
set xtics () nomirror
unset mxtics
do for [i=1:grids_rows] { set xtics add ($grids[i] 0 + $grids[i]) }
set xrange [$grids[1] / 1.12 : $grids[grids_rows] * 1.35]

do for [i=1:slopes_rows] {
    set label i "h^{" . word($slopes[i], 5) . "}" at word($slopes[i], 3), word($slopes[i], 4) \
        offset 0.5, 0 textcolor rgb "#555555"
}
plot for [once=1:(slopes_rows > 0)] $slopes using 1:2:($3 - $1):($4 - $2) \
         with vectors nohead dashtype 3 linewidth 1.2 linecolor rgb "#555555" notitle, \
     for [i=1:count] $series index i - 1 with linespoints linestyle i title label[i]
