"""Times sphericart for benches/harmonics.rs: time_sphericart.py DEGREE, with points on stdin.

Prints the best time of one call in seconds, and the sum of the harmonics of all points.
"""

import os
import sys
import timeit

os.environ["OMP_NUM_THREADS"] = "1"

import numpy
import sphericart

points = numpy.loadtxt(sys.stdin)
harmonics = sphericart.SolidHarmonics(int(sys.argv[1]))
seconds = min(timeit.repeat(lambda: harmonics.compute(points), number=1, repeat=100))
print(seconds, harmonics.compute(points).sum())
