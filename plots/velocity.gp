# Streamlines and arrows.
load "map.gp"
plot for [once=1:(streamlines_rows > 0)] $streamlines with lines linewidth 1.2 linecolor rgb "#56B4E9" title "streamlines", \
     @ARROWS linecolor rgb "black" title "velocity"
