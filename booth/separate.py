"""The routes of the Separate view."""

import asyncio
from pathlib import Path
from typing import Any
from urllib.parse import quote

import soundfile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from ..analysis.separation.methods import DEFAULT_METHOD, METHODS
from ..graph.errors import BeatgraphError, suggest
from ..media.outputs import drafts_in
from . import library, parts
from .job import Job, Report
from .web import Body, Booth, read_body, route

_SHELF = "separated"
_MOST_SAMPLES = 1 << 20


class Song(Body):
    file: str
    method: str = DEFAULT_METHOD


def routes(booth: Booth) -> list[Route]:
    folder, job = booth.folder, Job("separate", booth.hub)
    booth.closers.append(job.cancel)

    async def methods(_: Request) -> Any:
        return {"methods": METHODS, "best": DEFAULT_METHOD}

    async def start(request: Request) -> None:
        song = await read_body(request, Song)
        if song.method not in METHODS:
            raise BeatgraphError(f"unknown method{suggest(song.method, METHODS)}")
        path = library.audio_path(folder, song.file)
        # With the file's time in the name, another song of this name gets parts of its own.
        run = folder.file(_SHELF, song.file, f"{song.method}-{path.stat().st_mtime_ns:x}")
        job.start(_separate, path, song.method, run)

    async def cancel(_: Request) -> None:
        await job.cancel()

    async def samples(request: Request) -> Response:
        song, run, first, count = request.path_params.values()
        if count > _MOST_SAMPLES:
            raise BeatgraphError(f"ask for at most {_MOST_SAMPLES} samples")
        try:
            found = await asyncio.to_thread(
                parts.samples, folder.file(_SHELF, song, run), first, count
            )
        except soundfile.SoundFileError as error:
            raise BeatgraphError("these parts cannot be read") from error
        headers = {"cache-control": "no-store"}
        return Response(found.astype("<f4").tobytes(), 200, headers, "application/octet-stream")

    async def download(request: Request) -> Response:
        song, run, name = request.path_params.values()
        run_folder = folder.file(_SHELF, song, run)
        if name in parts.PICTURES and (run_folder / name).is_file():
            return FileResponse(run_folder / name)
        if name not in ("drums", "band"):
            raise HTTPException(404, "there is no such part")
        path = parts.part_files(run_folder)[name == "band"]
        return FileResponse(path, filename=path.name)

    return [
        route("GET", "/separate", methods),
        route("POST", "/separate/start", start),
        route("POST", "/separate/cancel", cancel),
        route("GET", "/separated/{song}/{run}/{first:int}/{count:int}", samples),
        route("GET", "/separated/{song}/{run}/{name}", download),
    ]


def _separate(report: Report, song: Path, method: str, run: Path) -> dict[str, Any]:
    """Parts that were made before are opened at once."""
    warnings = []
    if not run.exists():
        from ..analysis.separation.files import separate_file  # slow, and not for the server

        with drafts_in(run.parent) as scratch:
            draft = Path(scratch, "parts")
            warnings = separate_file(song, draft, method=method, progress=report).warnings
            parts.draw_strips(draft)
            draft.rename(run)
    info = soundfile.info(parts.part_files(run)[0])
    return {
        "file": song.name,
        "method": method,
        "address": f"/api/separated/{quote(song.name)}/{run.name}",
        "sample_rate": info.samplerate,
        "frames": info.frames,
        "warnings": [warning.replace(str(song), song.name) for warning in warnings],
    }
