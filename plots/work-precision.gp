# Error against CPU time. $front holds the runs that no other beats on both, and `target` may be set.
load "error-axis.gp"
set xlabel "CPU time in seconds"
set format x "10^{%T}"

if (exists("is_dense")) { do for [i=1:count] { set style line i pointsize 0.55*marker_size } }

if (!exists("target")) { target = NaN }

plot $front using 1:2 smooth unique with lines linewidth 9 linecolor rgb "#F7EFA0" title "Pareto front", \
     target with lines dashtype 2 linewidth 1.5 linecolor rgb "#444444" title (target > 0 ? sprintf("target, %g", target) : ""), \
     for [i=1:count] $series index i - 1 with linespoints linestyle i title label[i]
