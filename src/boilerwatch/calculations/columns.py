"""The column type that every formula takes and gives."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Column = float | Array  # a plain number stands for a constant column
