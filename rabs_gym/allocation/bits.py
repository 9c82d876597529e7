"""Sets of up to 64 things as the bits of one word, in kernels."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _trailing_zeros(_: Any, word: Any) -> Any:
    """Give the place of the lowest set bit of a word that has one."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.uint64(types.uint64), emit


trailing_zeros: Any = intrinsic(_trailing_zeros)
