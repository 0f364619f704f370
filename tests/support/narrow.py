"""A pytest plugin that gives the engine integers of 32 bits by default, as numpy 1 does on Windows."""

import sys
from functools import wraps

import numpy as np


def _is_plain(value):
    return isinstance(value, int) or (isinstance(value, (list, tuple, range)) and all(map(_is_plain, value)))


_TAKES_THE_DEFAULT = {
    "arange": lambda given: all(_is_plain(one) or getattr(one, "dtype", None) == np.int32 for one in given),
    "array": lambda given: len(given) == 1 and _is_plain(given[0]),
    "cumsum": lambda given: getattr(given[0], "itemsize", 8) < 8,
    "full": lambda given: len(given) == 2 and _is_plain(given[1]),
    "indices": lambda given: len(given) == 1,
    "repeat": lambda given: _is_plain(given[0]),
    "where": lambda given: len(given) == 3 and _is_plain(given[1:]),
}


def _narrowing(function, takes_the_default):
    @wraps(function)
    def narrowed(*given, **options):
        result = function(*given, **options)
        is_ours = sys._getframe(1).f_globals["__name__"].startswith("isohypse.")
        if not is_ours or {"dtype", "out"} & options.keys() or not takes_the_default(given):
            return result
        fits = result.dtype == np.int64 and np.abs(result).max(initial=0) < 2**31
        return result.astype(np.int32) if fits else result

    return narrowed


def _is_regular(value):
    """A list of arrays of different shapes is not itself one."""
    if isinstance(value, (int, range)):
        return True
    return all(map(_is_regular, value)) and len(set(map(np.shape, value))) <= 1


def _as_narrow(value):
    """Plain integers, also among the arrays of a list, become an array as they would there."""
    if _is_plain(value) and _is_regular(value) and (array := np.asarray(value)).dtype == np.int64:
        return array.astype(np.int32) if np.abs(array).max(initial=0) < 2**31 else array
    return [_as_narrow(own) for own in value] if isinstance(value, (list, tuple)) else value


def _converting(function, places, keywords=()):
    """For a function that joins plain integers to an array, and so does not widen a narrow one there."""

    @wraps(function)  # so that it is pickled by name, as numpy's own is
    def converted(*given, **options):
        if sys._getframe(1).f_globals["__name__"].startswith("isohypse."):
            given = [_as_narrow(own) if at in places else own for at, own in enumerate(given)]
            options |= {name: _as_narrow(options[name]) for name in keywords if name in options}
        return function(*given, **options)

    return converted


for _name in ("asarray", "column_stack", "concatenate", "hstack", "stack", "tile", "vstack"):
    setattr(np, _name, _converting(getattr(np, _name), [0]))
np.append, np.diff = _converting(np.append, [0, 1]), _converting(np.diff, [0], ["prepend", "append"])
for _name, _test in _TAKES_THE_DEFAULT.items():
    setattr(np, _name, _narrowing(getattr(np, _name), _test))
