"""The session in words and figures, as JSON for the page. `page/types.d.ts` states the same shapes.

May import `work`, the session, `cluster`, and `salbpd`.
"""

from typing import Any

Json = dict[str, Any]
