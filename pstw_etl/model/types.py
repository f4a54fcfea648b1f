"""The kinds of array that the stages hand each other, and their special values."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NO_PARENT = -1
EXACT_INTEGERS = 2**53  # a float64 holds every integer up to here
