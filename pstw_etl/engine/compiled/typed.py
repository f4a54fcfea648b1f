"""Named tuples that a kernel is given again and again.

At every call, Numba works out the type of each array in each tuple, and holds the GIL meanwhile. A tuple cannot change,
so once is enough.
"""

from typing import Any

import numba
from numba.extending import typeof_impl


class _Typed(tuple[Any, ...]):
    _numba_type_: Any  # Numba's dispatcher looks here for the type of an object that it does not know


@typeof_impl.register(_Typed)
def _type_of(value: _Typed, _: Any) -> Any:
    return value._numba_type_


def typed(value: tuple[Any, ...]) -> Any:
    """To a kernel it is the same tuple. In Python, its fields have lost their names."""
    copy = _Typed(value)
    copy._numba_type_ = numba.typeof(value)
    return copy
