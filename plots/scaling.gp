# Speed-up in wall time against threads.
set logscale xy 2
set xlabel "threads"
set ylabel "speed-up"
set xrange [0.9:*]
set grid xtics ytics linetype 1 linewidth 0.6 linecolor rgb GRID

plot for [i=1:count] $series index i - 1 with linespoints linestyle i title label[i], \
     x with lines dashtype 3 linecolor rgb "#555555" title "ideal"
