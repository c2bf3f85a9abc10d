"""Times magpylib on one tile, for benches/sources.rs.

Standard input has a line with the two radii, the height, the two angles in degrees and the
polarization, then a line for each point. The output is the best time in seconds, then the fields.
"""

import sys
import timeit

import magpylib
import numpy as np


def main() -> None:
    numbers = [float(word) for word in sys.stdin.readline().split()]
    points = np.loadtxt(sys.stdin)
    tile = magpylib.magnet.CylinderSegment(dimension=numbers[:5], polarization=numbers[5:])
    print(min(timeit.repeat(lambda: tile.getB(points), number=1, repeat=3)))
    np.savetxt(sys.stdout, tile.getB(points))


if __name__ == "__main__":
    main()
