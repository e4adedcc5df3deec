# A panel for each method: its pairs of values over the curve that they started on. Real mixing
# stays between that and its chord, and no value should leave the box.
xi(chi) = 0.9 - 0.8*chi**2
unset key
set xrange [0:1.1]
set yrange [0:1]
set xtics 0.1, 0.3, 1
set ytics 0.1, 0.4, 0.9
set xlabel "chi" offset 0, 0.6
set ylabel "xi" offset 1, 0
set object 1 rectangle from 0.1, xi(1) to 1, xi(0.1) behind fillcolor rgb "#F2F2F2" fillstyle solid noborder
set arrow 1 from 0.1, xi(0.1) to 1, xi(1) nohead dashtype 3 linecolor rgb "#555555"
set multiplot layout ceil(count / columns), int(columns) title heading noenhanced
do for [i=1:count] {
    set title label[i] noenhanced offset 0, -0.6
    plot sample [chi=0.1:1] "+" using (chi):(xi(chi)) with lines linewidth 0.8 linecolor rgb "#555555", \
         $series index i - 1 with points pointtype 7 pointsize 0.18*marker_size linecolor rgb colour(i)
}
unset multiplot
