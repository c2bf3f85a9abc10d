"""Times `tesseral design` on a Halbach problem of cubes against SciPy's differential evolution.

Both magnets are judged by magpylib, on points that neither search has seen.

    python benches/scripts/design.py target/release/tesseral docs/examples/halbach-head.toml
"""

import json
import subprocess
import sys
import time
import tomllib

import magpylib
import numpy as np
from scipy.optimize import differential_evolution
from scipy.spatial.transform import Rotation

binary, path = sys.argv[1:]
with open(path, "rb") as file:
    problem = tomllib.load(file)


def octant(latitudes, azimuths):
    polar, azimuth = np.meshgrid(*(np.linspace(0, np.pi / 2, n) for n in (latitudes, azimuths)))
    across = np.sin(polar)
    directions = [across * np.cos(azimuth), across * np.sin(azimuth), np.cos(polar)]
    points = problem["dsv"] / 2 * np.stack(directions, axis=-1).reshape(-1, 3)
    return np.vstack([points, [0, 0, 0]])


def pair_field(option, height, points):
    """B of the rings at plus and minus `height`."""
    total = np.zeros_like(points)
    for layer in problem["options"][option]:
        angles = 2 * np.pi * np.arange(layer["count"]) / layer["count"]
        turns = Rotation.from_rotvec(np.outer(2 * angles, [0, 0, 1]))
        for z in {height, -height}:
            x, y = layer["radius"] * np.cos(angles), layer["radius"] * np.sin(angles)
            # A path of poses gives all cubes of the layer in one call.
            cubes = magpylib.magnet.Cuboid(
                dimension=[problem["cube_size"]] * 3,
                polarization=[problem["polarization"], 0, 0],
                position=np.column_stack([x, y, np.full_like(x, z)]),
                orientation=turns,
            )
            total += cubes.getB(points).sum(axis=0)
    return total


def report(name, seconds, options, heights):
    points = octant(181, 4)
    field = sum(pair_field(option, z, points) for option, z in zip(options, heights))
    moduli = np.linalg.norm(field, axis=1)
    ppm = 1e6 * np.ptp(moduli) / moduli[-1]
    print(f"{name:26} {seconds:6.1f} s {ppm:8.1f} ppm {1e3 * moduli[-1]:8.3f} mT", flush=True)


for flags in [[], ["--free-positions"]]:
    start = time.perf_counter()
    design = json.loads(subprocess.check_output([binary, "design", path, "--json", *flags]))
    seconds = time.perf_counter() - start
    heights = [parameter["value"] for parameter in design["parameters"]]
    report(" ".join(["tesseral", *flags]), seconds, [o - 1 for o in design["options"]], heights)

start = time.perf_counter()
heights, count, points = problem["ring_positions"], len(problem["options"]), octant(31, 2)
table = np.array([[pair_field(o, z, points)[:, 0] for o in range(count)] for z in heights])


def cost(population):
    field = sum(ring[options.astype(int)] for ring, options in zip(table, population))
    lack = np.maximum(problem["min_field"] / field[:, -1] - 1, 0)
    return np.ptp(field, axis=1) / field[:, -1] + lack


bounds, whole = [(0, count - 1)] * len(heights), [True] * len(heights)
settings = dict(popsize=40, maxiter=2000, tol=0, polish=False, updating="deferred", rng=0)
found = differential_evolution(cost, bounds, integrality=whole, vectorized=True, **settings)
report("differential evolution", time.perf_counter() - start, found.x.astype(int), heights)
