"""Times numpy's pinv on the dipole matrix of Chiocchio and Brey.

Usage: time_pinv.py POINTS CUTOFF. Prints the best of three times in seconds, and the least moment.
"""

import sys
import time

import numpy as np

count, cutoff = int(sys.argv[1]), float(sys.argv[2])
along = np.linspace(0, 1, count)
turn = 16 * np.pi * along
points = np.stack([0.007 * np.cos(turn), 0.007 * np.sin(turn), 0.02 * along - 0.01], axis=1)
field = 1e-6 * points[:, 2] * points[:, 0] / (0.007 * 0.01)

row, column = np.divmod(np.arange(29 * 42), 29)
azimuth, radius = (column + 0.5) * 2 * np.pi / 29, 0.143 / (2 * np.pi)
cells = np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), (row - 20.5) * 0.005], axis=1)
offsets = points[:, None] - cells
squares = (offsets**2).sum(axis=2)
matrix = 1e-7 * (3 * offsets[..., 2] ** 2 - squares) / squares**2.5

times = []
for _ in range(3):
    start = time.perf_counter()
    moments = np.linalg.pinv(matrix, rcond=cutoff) @ field
    times.append(time.perf_counter() - start)
print(min(times), moments.min())
