# SPDX-License-Identifier: GPL-3.0-or-later
"""Array type names for annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complexfloating[Any, Any]]
Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Bits = NDArray[np.uint8]
Mask = NDArray[np.bool_]
