"""Times numpy's lstsq on one thread, for benches/fit.rs.

Standard input holds the design matrix and then the readings, column by column, as little-endian
doubles; the argument is the number of rows. Prints the best time and the RMS residual.
"""

import os
import sys
import timeit

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

columns = np.frombuffer(sys.stdin.buffer.read(), "<f8").reshape(-1, int(sys.argv[1]))
matrix, readings = columns[:-1].T, columns[-1]
seconds = min(timeit.repeat(lambda: np.linalg.lstsq(matrix, readings), number=1, repeat=20))
residuals = readings - matrix @ np.linalg.lstsq(matrix, readings)[0]
print(seconds, np.sqrt(np.mean(residuals**2)))
