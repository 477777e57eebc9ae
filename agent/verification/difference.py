"""Finding the first difference between a stated value and a recomputed one."""

import math

from schemas.errors import WakeledgerError, quoted

_TOLERANCE = 1e-9  # processors differ in the last bits of sines and exponentials


class MismatchError(WakeledgerError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"not verified: {cause}")


def first_difference(stated: object, found: object, place: str = "") -> str | None:
    """The first difference between two JSON values, of which the second was recomputed."""
    if isinstance(stated, dict) and isinstance(found, dict):
        if odd := stated.keys() ^ found.keys():
            key = min(odd)
            return f"{place}.{key} is {'added' if key in stated else 'missing'}".lstrip(".")
        pairs = [(stated[key], found[key], f"{place}.{key}".lstrip(".")) for key in found]
    elif isinstance(stated, list) and isinstance(found, list):
        if len(stated) != len(found):
            return (
                f"{place or 'it'} has {len(stated):,} entries, but the records give {len(found):,}"
            )
        both = enumerate(zip(stated, found, strict=True))
        pairs = [(one, other, f"{place}[{index}]") for index, (one, other) in both]
    elif _is_same(stated, found):
        return None
    else:
        return f"{place or 'it'} is {quoted(stated)}, but the records give {quoted(found)}"
    return next(filter(None, (first_difference(*each) for each in pairs)), None)


def _is_same(stated: object, found: object) -> bool:
    if isinstance(stated, float) and isinstance(found, float):
        return math.isclose(stated, found, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE**2)
    return stated == found
