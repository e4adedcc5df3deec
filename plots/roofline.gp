# Speed against arithmetic intensity, under the limits that `peak` and `bandwidth` set.
set logscale xy
set xlabel "operations per byte of memory traffic"
set ylabel "GFLOP/s"
set xrange [0.2:200]
set yrange [*:2*peak]
set samples 500
set grid xtics ytics linetype 1 linewidth 0.6 linecolor rgb GRID
set key spacing 1.05

plot (x*bandwidth < peak ? x*bandwidth : peak) with lines linewidth 2 linecolor rgb "#555555" title "limit", \
     for [i=1:count] $series index i - 1 with points linestyle i title label[i]
