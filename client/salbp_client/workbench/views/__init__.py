"""The session in words and figures, as JSON for the page. `page/types.d.ts` states the same shapes.

May import `work`, the session, `cluster`, and `salbpd`.
"""

from typing import Any

Json = dict[str, Any]


def sentence(text: object) -> str:
    """An error's message, which was written to follow `error:`."""
    said = str(text).rstrip(".")
    return f"{said[:1].upper()}{said[1:]}."
