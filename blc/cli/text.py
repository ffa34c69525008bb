"""JSON as the commands print it."""

import json
from typing import Any

from blc.model.text import json_ready


def strict_json(data: dict[str, Any]) -> str:
    return json.dumps(json_ready(data), indent=2, allow_nan=False) + "\n"
