"""Solves a magnet with magpylib-material-response, as the peer of `benches/blocks.rs`.

Reads JSON on standard input: `cells`, `susceptibility` along the blocks' own axes, and `blocks`, each
with `size`, `polarization`, `position` and `rotation` (a rotation vector in radians). Prints JSON: the
`seconds` taken, and each cell's `positions` and `polarizations` in world coordinates.
"""

import json
import sys
import time

import magpylib
from magpylib_material_response.demag import apply_demag
from magpylib_material_response.meshing import mesh_Cuboid
from scipy.spatial.transform import Rotation

job = json.load(sys.stdin)
cells = []
for block in job["blocks"]:
    cuboid = magpylib.magnet.Cuboid(
        dimension=block["size"],
        polarization=block["polarization"],
        position=block["position"],
        orientation=Rotation.from_rotvec(block["rotation"]),
    )
    cells.append(mesh_Cuboid(cuboid, tuple(job["cells"])))
magnet = magpylib.Collection(cells)
magnet.susceptibility = tuple(job["susceptibility"])

start = time.perf_counter()
solved = apply_demag(magnet, solver_tol=1e-8).sources_all
seconds = time.perf_counter() - start
json.dump(
    {
        "seconds": seconds,
        "positions": [cell.position.tolist() for cell in solved],
        "polarizations": [cell.orientation.apply(cell.polarization).tolist() for cell in solved],
    },
    sys.stdout,
)
