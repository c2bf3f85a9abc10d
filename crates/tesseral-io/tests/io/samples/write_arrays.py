"""Writes the samples of tests/io/arrays.rs with other people's libraries, into the folder `arrays`.

Needs numpy, scipy, h5py, hdf5storage, nibabel, openpyxl and xlwt.
"""
import os

import h5py
import hdf5storage
import nibabel
import numpy as np
import openpyxl
import xlwt
from scipy.io import savemat

os.makedirs("arrays", exist_ok=True)
os.chdir("arrays")


def field(x, y, z):
    """In tesla, of positions in metres."""
    return 0.05 + 0.001 * x + 0.002 * y + 0.004 * z


def mat(name, **variables):
    savemat(name, variables, do_compression=True)


xs, ys, zs = 0.01 * np.arange(3), 0.01 * np.arange(4) - 0.02, 0.02 * np.arange(5) - 0.01
X, Y, Z = np.meshgrid(xs, ys, zs, indexing="ij")
B = field(X, Y, Z)
x, y, z, b = (a.ravel() for a in (X, Y, Z, B))
points, vectors = np.c_[x, y, z], np.c_[1e-4 * x, 1e-4 * y, b]
clutter = {"who": "me", "n": np.int32(60), "ok": True, "notes": np.array(["a", 1.5], dtype=object),
               "fid": np.arange(500) * 1j, "t": np.arange(900, dtype=np.uint16), "nothing": np.zeros((0, 0))}

mat("meshgrid-axes.mat", x_vec=xs, y_vec=ys, z_vec=zs, B=B.transpose(1, 0, 2), **clutter)
mat("axes-and-meshes.mat", x=xs, y=ys, z=zs, X=X, Y=Y, Z=Z, Bz=B)
mat("reversed-components.mat", xs=xs, ys=ys, zs=zs, B=np.stack([0 * B.T, 0 * B.T, B.T], -1))
mat("flattened-positions.mat", x=X.ravel("F"), y=Y.ravel("F"), z=Z.ravel("F"), B=B)
mat("interpolated-copy.mat", x=x, y=y, z=z, Bz=b, Bz_interp=np.ones((9, 9, 9)), **clutter)
mat("nested.mat", scan={"pos": {"x": x, "y": y, "z": z}, "B": {"x": 0 * b, "y": 0 * b, "z": b}, "gain": 2})
mat("struct-array.mat", p=np.array([(r, v) for r, v in zip(points, b)], [("pos", "O"), ("B", "O")]))
mat("integers.mat", x_mm=np.int16(np.round(1e3 * x)), y_mm=np.int32(np.round(1e3 * y)),
    z_mm=np.int8(np.round(1e3 * z)), B_nT=np.uint32(np.round(1e9 * b)))
mat("two-maps.mat", before={"x": x, "y": y, "z": z, "B": 2 * b}, after={"x": x, "y": y, "z": z, "B": b})
mat("odd-names.mat", where=points.T, what=b, time=np.arange(900.0))
mat("plane.mat", x_vec=xs, y_vec=ys, Bx=0 * B[:, :, 0].T, By=0 * B[:, :, 0].T,
    Bz=field(*np.meshgrid(xs, ys), 0))
mat("square-meshgrid.mat", x=xs, y=xs, z=zs, B=field(*np.meshgrid(xs, xs, zs)))
hdf5storage.savemat("struct-7.3.mat", {
    "scan": {"x": xs, "y": ys, "z": zs, "Bz": B, "units": "T"}, "who": "me", "notes": ["a", 1.5], "fid": np.arange(5) * 1j},
    store_python_metadata=False)

np.savez_compressed("axes.npz", x=xs, y=ys, z=zs, B=np.asfortranarray(1e3 * B), unit="mT",
                    settings={"pickled": 1})
records = np.zeros(60, np.dtype([("id", "U3"), ("pos", ">f8", 3), ("B_mT", "f8")], align=True))
records["pos"], records["B_mT"] = points, 1e3 * b
np.save("records.npy", records)
np.save("columns-first.npy", np.c_[points, b][::7].T)

with h5py.File("groups.h5", "w") as file:
    for name, values in {"x": xs, "y": ys, "z": zs}.items():
        file.create_dataset("grid/" + name, data=100 * values).attrs["units"] = "cm"
    file.create_dataset("data/Bz", data=1e4 * B, compression="gzip", shuffle=True,
                        chunks=(2, 2, 2), dtype=">f8").attrs["units"] = "G"
with h5py.File("patches.h5", "w") as file:
    file.update(positions=1e3 * points, fields=[2 * vectors, vectors], unitCoords="mm",
                unitFields="T", fieldsError=np.ones((2, 60, 3)))
with h5py.File("records.h5", "w") as file:
    file["scan"] = np.rec.fromarrays([x, y, z, b], names="x,y,z,B")

# Oblique and left-handed, in mm. Voxels are offsets from 50 mT in Hz, and 0 outside the object.
turn = nibabel.eulerangles.euler2mat(0.3, -0.2, 0.5) @ np.diag([4, 5, -6])
affine = nibabel.affines.from_matvec(turn, [7, -9, 30])
places = nibabel.affines.apply_affine(affine, np.stack(np.indices((3, 4, 5)), -1)) / 1e3
hertz = (field(*np.moveaxis(places, -1, 0)) - 0.05) * 42.577478461e6
inside = np.indices((3, 4, 5))[2] > 0


def image(name, kind, data, **header):
    made = kind(data, None, kind.header_class(**header))
    made.set_data_dtype(data.dtype)
    made.set_qform(affine, 1)
    made.header.set_xyzt_units("mm")
    nibabel.save(made, name)


image("quaternion.nii.gz", nibabel.Nifti1Image, hertz * inside)
image("series-2.nii.gz", nibabel.Nifti2Image, np.stack([2 * hertz, hertz], -1), endianness=">")
image("mask.nii.gz", nibabel.Nifti1Image, np.uint8(inside))
nibabel.save(nibabel.Nifti1Image(hertz * inside, affine, dtype=np.int16), "scaled.nii.gz")

book = openpyxl.Workbook()
for row in [["x [m]", "y [m]", "z [m]", "B [T]", "twice"]] + [[*r, "=2*A2"] for r in np.c_[points, b]]:
    book.active.append(row)
book.save("formulas.xlsx")
book = xlwt.Workbook()
for name, copies, is_hidden in [("old", 2, 1), ("map", 1, 0)]:
    sheet = book.add_sheet(name)
    sheet.visibility = is_hidden
    rows = [["x [m]", "y [m]", "z [m]", "B [T]"]] + copies * np.c_[points, copies * b][::3].tolist()
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r + 2, c + 1, cell)
book.save("hidden.xls")
