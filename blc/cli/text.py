"""JSON as the commands print it."""

import json
import math
from typing import Any


def strict_json(data: dict[str, Any]) -> str:
    """JSON has no infinity and no NaN, so these become `null`."""
    return json.dumps(_finite(data), indent=2, allow_nan=False) + "\n"


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    if isinstance(data, float):
        return data + 0.0 if math.isfinite(data) else None
    return data
