"""A steady flow whose solution is known, on a box that is neither square nor of unit size."""

import numpy as np

LENGTHS = (3.0, 2.0)
KX, KY = 2 * np.pi / LENGTHS[0], 2 * np.pi / LENGTHS[1]


def u(x, y):
    return 0.5 + np.sin(KY * y) + 0 * x


def v(x, y):
    return 0.4 + 0 * (x + y)


def exact(x, y, t):
    y0 = y - 0.4 * t
    x0 = x - 0.5 * t + (np.cos(KY * y) - np.cos(KY * y0)) / (0.4 * KY)
    return np.sin(KX * x0) * np.cos(KY * y0)


def mesh(nx, ny, x_offset=0.0, y_offset=0.0):
    dx, dy = spacing(nx, ny)
    return np.meshgrid((np.arange(nx) + x_offset) * dx, (np.arange(ny) + y_offset) * dy)


def spacing(nx, ny):
    return LENGTHS[0] / nx, LENGTHS[1] / ny


def largest(array):
    return np.abs(array).max()
