# A measure against the commits, oldest first. A + marks a build with uncommitted changes.
set logscale y
set format y "10^{%T}"
set ylabel measure
set grid ytics linetype 1 linewidth 0.6 linecolor rgb GRID
set xrange [0.5:|commit| + 0.5]
set xtics () rotate by 45 right nomirror noenhanced
do for [i=|commit|:1:-(1 + |commit|/16)] { set xtics add (commit[i] i) }

plot for [i=1:count] $series index i - 1 with linespoints linestyle i title label[i]
