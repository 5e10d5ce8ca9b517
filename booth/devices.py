"""The sound cards and MIDI ports that the page may offer."""

import asyncio
from typing import Any

from starlette.requests import Request
from starlette.routing import Route

from ..devices.listing import list_devices
from .web import Booth, route


def routes(booth: Booth) -> list[Route]:
    scan: asyncio.Task[Any] | None = None

    async def found(_: Request) -> Any:
        nonlocal scan
        scan = scan or asyncio.create_task(asyncio.to_thread(list_devices))
        return await asyncio.shield(scan)

    async def look_again(request: Request) -> None:
        """Only when asked: a scan opens each card, which can disturb one that is playing."""
        nonlocal scan
        if scan and scan.done():
            scan = None
        booth.hub.send("devices", await found(request))

    return [route("GET", "/devices", found), route("POST", "/devices", look_again)]
