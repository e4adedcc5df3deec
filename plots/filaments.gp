# For each threshold, the area in which the tracer is above it, against that at the start.
set xlabel "threshold"
set ylabel "area kept, %"
set xrange [0.08:0.97]
set yrange [0:*]
set grid linecolor rgb GRID linetype 1
set arrow 1 from graph 0, first 100 to graph 1, first 100 nohead dashtype 3 linecolor rgb "#555555"
plot for [i=1:count] $series index i - 1 with linespoints linestyle i pointsize 0.6*marker_size title label[i]
