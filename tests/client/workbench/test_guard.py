import asyncio
from urllib.parse import urlsplit

from starlette.responses import Response

from salbp_client.workbench.guard import Guard


def test_the_address_that_starts_the_browser_works_once():
    guard, sent = Guard(Response(), 8000), []

    async def send(message):
        sent.append(message)

    path = urlsplit(guard.single_use_address).path
    for _ in range(2):
        asyncio.run(
            guard({"type": "http", "path": path, "headers": [(b"host", b"localhost:8000")]}, None, send)
        )
    first, second = (message for message in sent if "status" in message)
    assert dict(first["headers"])[b"location"].decode() == urlsplit(guard.address).path != path
    assert second["status"] == 403
