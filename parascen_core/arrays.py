"""Names for the array types used throughout."""

from typing import Any

from numpy.typing import NDArray

# Floats, unless a name says "index" or "mask". NumPy's stubs cannot follow dtypes through most arithmetic.
Array = NDArray[Any]
