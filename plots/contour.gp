# Each scheme's contour over the true shape. Later lines are thinner, so that all of them show.
load "map.gp"
plot for [once=1:(arrows_rows > 0)] @ARROWS linecolor rgb "#AAAAAA" title "velocity", \
     for [once=1:(truth_rows > 0)] $truth with filledcurves closed fillcolor rgb "#CFCFCF" title "true shape", \
     for [i=1:count] $series index i - 1 with lines linestyle i \
         linewidth 0.7 + 0.65*(count - i) title label[i]
