/* The points of Gauss's and Lobatto's quadratures on [-1, 1], in ascending order. */
#pragma once

/* The roots of Legendre's polynomial of that degree. */
double gauss_point(int degree, int index);

/* The two ends, and between them the roots of that polynomial's slope. */
double lobatto_point(int degree, int index);

/* Of such a point, in the mean over the interval. */
double lobatto_weight(int degree, double point);
