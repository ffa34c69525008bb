"""How many seeds the long property tests take. `BLC_THOROUGH=1` takes all, in about twice the time."""

import os


def scaled(count):
    """Of seeds, or of the cases of one kind that they must meet."""
    return count if os.environ.get("BLC_THOROUGH") else count * 2 // 5
