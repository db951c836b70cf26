"""The exact array types that kernels take. Each is contiguous and writable, and has one dimension.

A kernel is compiled for the types in its annotations, so that all can be compiled before any is called.
"""

from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

_Ints: TypeAlias = NDArray[np.integer[Any]]
_Floats: TypeAlias = NDArray[np.floating[Any]]
_Array = TypeVar("_Array")

Flags: TypeAlias = Annotated[NDArray[np.bool_], "boolean"]
Int8s: TypeAlias = Annotated[_Ints, "int8"]
Int16s: TypeAlias = Annotated[_Ints, "int16"]
Int32s: TypeAlias = Annotated[_Ints, "int32"]
Int64s: TypeAlias = Annotated[_Ints, "int64"]
UInt8s: TypeAlias = Annotated[_Ints, "uint8"]
UInt16s: TypeAlias = Annotated[_Ints, "uint16"]
UInt32s: TypeAlias = Annotated[_Ints, "uint32"]
UInt64s: TypeAlias = Annotated[_Ints, "uint64"]
Float32s: TypeAlias = Annotated[_Floats, "float32"]
Float64s: TypeAlias = Annotated[_Floats, "float64"]

Grid: TypeAlias = Annotated[_Array, "one more dimension"]
"""`Grid[Int32s]` is a matrix, stored row by row."""
