# The look of every figure. A scheme has the same colour and marker wherever it appears.
# Colours are those of Okabe and Ito, with nine of Paul Tol's, and stay distinct under colour blindness. Markers tell
# the schemes apart without colour; a variant shares the colour of its parent.

# scheme or family, colour, gnuplot point type, dash type
LOOKS = "\
jet1      56B4E9  7 1 \
jet3      0072B2  5 1 \
jet3-fd   0072B2  4 2 \
jet3-avg  0072B2 14 4 \
jet3-eps  0072B2  2 3 \
jet3-lite 0072B2  1 5 \
jet5      D55E00  9 1 \
jet5-fd   D55E00  8 2 \
jet5-avg  D55E00  6 4 \
jet5-eps  D55E00  2 3 \
jet5-lite D55E00  1 5 \
jet7      882255 15 1 \
upwind    888888  6 1 \
fd3       E69F00 12 1 \
fd5       CC79A7 10 1 \
weno3     009E73 13 1 \
weno5     000000 11 1 \
weno5-z   000000  3 2 \
fd7       CC79A7 12 2 \
fd9       CC79A7 14 4 \
spline3   117733  4 2 \
spline5   117733  8 4 \
spline7   117733  6 3 \
spline9   117733  7 1 \
dg3       999933  4 2 \
dg5       999933  8 4 \
dg7       999933  9 1 \
fourier   332288 13 1 \
lagrange3 44AA99  4 2 \
lagrange5 44AA99  5 1 \
tvd       661100  6 2 \
ppm       661100  7 1 \
mpdata    AA4499  8 2 \
mpdata-fct AA4499 9 1 \
map3      88CCEE 14 2 \
map5      88CCEE 15 1 \
trace     CC6677  1 3 \
map       88CCEE 15 1 \
lagrange  44AA99  5 1 \
volume    661100  7 1 \
jet       D55E00  5 1 \
spline    117733  7 1 \
fd        CC79A7 10 1 \
weno      000000 11 1 \
dg        999933  9 1 "

# Any other scheme is grey, with a marker picked by its place in the figure.
row_of(s) = sum [k=1:words(LOOKS)/4] (word(LOOKS, 4*k - 3) eq s ? k : 0)
look(i, field, otherwise) = row_of(scheme[i]) ? word(LOOKS, 4*row_of(scheme[i]) - 4 + field) : otherwise
colour(i) = "#" . look(i, 2, "555555")
marker(i) = int(look(i, 3, sprintf("%d", 1 + i % 15)))
# Other settings of a scheme that is already in the figure get other dashes.
dashes(i) = 1 + (int(look(i, 4, "3")) - 1 + 2*(sum [k=1:i-1] (scheme[k] eq scheme[i]))) % 5

do for [i=1:count] {
    set style line i linecolor rgb colour(i) pointtype marker(i) dashtype dashes(i) \
        linewidth 1.5 pointsize marker_size
}

set encoding utf8
set border linewidth 0.8
set tics scale 0.6
set title heading noenhanced
set key outside right top reverse Left samplen 2.5 spacing 1.2 noenhanced
GRID = "#E4E4E4"
