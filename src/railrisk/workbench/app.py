"""The addresses that the page calls, its downloads, and how an error reaches it."""

import io
import json
import logging
import zipfile
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from railrisk.analyses.export.layout import LAYOUTS, load_layout
from railrisk.analyses.registry import ANALYSES
from railrisk.analyses.whole import study_view
from railrisk.model.errors import InputError, LimitError, RailriskError
from railrisk.model.findings import Finding
from railrisk.report.render.files import report_bytes
from railrisk.report.render.html import script, stylesheet
from railrisk.tables import sheets
from railrisk.workbench.commands import COMMANDS, Reply
from railrisk.workbench.edit_commands import take_upload  # the import adds the edits to COMMANDS
from railrisk.workbench.editing.cells import CellError
from railrisk.workbench.editing.store import ConflictError, safe_name
from railrisk.workbench.requests import Form
from railrisk.workbench.templating import DRAWING, render
from railrisk.workbench.wording import on_page
from railrisk.workbench.workbench import Workbench

# Not from the system's table, where Windows may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def application(workbench: Workbench, token: str) -> Starlette:
    folder = files("railrisk.workbench") / "static"
    assets = {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir()}
    assets |= {"report.js": script(), "report.css": stylesheet()}

    def shell(_: Request) -> Response:
        layouts = [load_layout(name) for name in LAYOUTS]
        return HTMLResponse(render("shell", token=token, layouts=layouts, analyses=ANALYSES))

    async def static(request: Request) -> Response:
        name = request.path_params["name"]
        if name not in assets:
            return PlainTextResponse("Not found", 404)
        return Response(assets[name], media_type=_TYPES[PurePath(name).suffix])

    async def command(request: Request) -> Response:
        name = request.path_params["name"]
        if name not in COMMANDS:
            return PlainTextResponse("Not found", 404)
        kind, run = COMMANDS[name]
        ask = kind.model_validate_json(await _body(request))
        return await run_in_threadpool(lambda: _json(workbench, run(workbench, ask)))

    async def upload(request: Request) -> Response:
        query, content = request.query_params, await _body(request)
        form = Form.model_validate({**query, "fields": dict(query)})
        await run_in_threadpool(take_upload, workbench, form, content)
        return await run_in_threadpool(_json, workbench, None)

    async def file(request: Request) -> Response:
        wanted = request.path_params["name"]
        name, content, notes = await run_in_threadpool(_download, workbench, wanted)
        headers = {
            "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}",
            "Railrisk-Notes": quote(" ".join(note.message for note in notes)[:800]),
        }
        return Response(content, headers=headers, media_type="application/octet-stream")

    def caught(handle: Callable[[Request], Awaitable[Response]]) -> Any:
        async def endpoint(request: Request) -> Response:
            try:
                return await handle(request)
            except Exception as error:
                return await run_in_threadpool(_json, workbench, *_failure(error))

        return endpoint

    app = Starlette(
        routes=[
            Route("/", shell),
            Route("/static/{name}", static),
            Route("/api/{name}", caught(command), methods=["POST"]),
            Route("/upload", caught(upload), methods=["POST"]),
            Route("/download/{name}", caught(file)),
        ]
    )
    app.router.redirect_slashes = False
    return app


async def _body(request: Request) -> bytes:
    """A body past the reader's limit is refused before it is held in memory."""
    most = sheets.MAX_FILE_BYTES
    error = LimitError(f"That is over {most // 10**6} MB, which is the limit. Split it into parts.")
    if int(request.headers.get("content-length", 0)) > most:
        raise error
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise error
    return bytes(body)


def _json(workbench: Workbench, reply: Reply | None, status: int = 200) -> Response:
    text = json.dumps({**(reply or {}), "state": workbench.state()}, separators=(",", ":"))
    return Response(text, status, media_type="application/json")


def _failure(error: Exception) -> tuple[Reply, int]:
    if isinstance(error, CellError):
        refused = [(*address, on_page(reason)) for address, reason in error.reasons.items()]
        return {"error": on_page(error.text), "refused": refused[:500]}, 422
    if isinstance(error, RailriskError):
        status = 409 if isinstance(error, ConflictError) else 422
        return {"error": on_page(error.text)}, 413 if isinstance(error, LimitError) else status
    if isinstance(error, ValidationError | ClientDisconnect):
        return {"error": "The request was not understood. Reload the page."}, 400
    if isinstance(error, OSError):
        return {"error": f"{error.filename or 'A file'} cannot be used: {error.strerror}."}, 422
    logging.getLogger(__name__).error("A request failed", exc_info=error)
    return {"error": "railrisk had an internal error. Its terminal window has the details."}, 500


def _download(workbench: Workbench, name: str) -> tuple[str, bytes, list[Finding]]:
    """Its name, its content, and what its format could not hold. Nothing is written to disk."""
    notes: list[Finding] = []
    session, wanted = workbench.open_session, PurePath(name)
    if name == "unsaved.zip":
        content = _zipped({path.name: data for path, data in session.unsaved_files().items()})
    elif wanted.stem == "report":
        document = study_view(workbench.settled.run).document()
        with DRAWING:
            content, notes = report_bytes(document, wanted.suffix)
    else:
        from railrisk.analyses.export.write import export_file  # loads xlsxwriter

        opened = workbench.settled
        content, notes = export_file(opened.fmeca, wanted.stem, wanted.suffix, opened.run.facts)
    return safe_name(f"{session.folder.resolve().name[:30]}-{name}"), content, notes


def _zipped(files: dict[str, bytes]) -> bytes:
    if not files:
        raise InputError("Every change is saved already.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
