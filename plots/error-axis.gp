# Logarithmic axes, with the error upwards.
set logscale xy
set format y "10^{%T}"
set ylabel (exists("measure") ? measure : "maximum error")
set grid xtics ytics linetype 1 linewidth 0.6 linecolor rgb GRID
