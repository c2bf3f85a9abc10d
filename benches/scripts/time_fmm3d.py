"""Times FMM3D for benches/tree.rs: time_fmm3d.py DIPOLES STEP PRECISION.

Standard input holds little-endian doubles: the dipoles' positions, their moments, then the points.
Prints the best time in seconds, then H at every STEPth point.
"""

import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = "1"

import fmm3dpy  # type: ignore[import-not-found]
import numpy  # type: ignore[import-not-found]


def main() -> None:
    count, step, precision = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    rows = numpy.frombuffer(sys.stdin.buffer.read(), dtype="<f8").reshape(-1, 3)
    positions, moments, points = (part.T for part in numpy.split(rows, [count, 2 * count]))
    best = float("inf")
    for _ in range(2):
        start = time.perf_counter()
        found = fmm3dpy.lfmm3d(
            eps=precision, sources=positions, dipvec=moments, targets=points, pgt=2
        )
        best = min(best, time.perf_counter() - start)
    print(best)
    numpy.savetxt(sys.stdout, -found.gradtarg.T[::step])


if __name__ == "__main__":
    main()
