"""The import page: drop an export, check how it is read, and store it."""

from collections.abc import Mapping

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Message

from wearwatch.config import Config
from wearwatch.config.editing import is_writable
from wearwatch.errors import InputError, StoreError
from wearwatch.ingest import limits
from wearwatch.ingest.sources.files.importing import show_counts
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.sources.files.refusals import open_questions
from wearwatch.ingest.sources.files.saving import save_mapping
from wearwatch.ingest.sources.files.uploads import Upload
from wearwatch.store.totals import held
from wearwatch.web.import_form import KINDS, ImportForm
from wearwatch.web.import_preview import preview
from wearwatch.web.pages.page_frame import go_to, show_page
from wearwatch.web.rendering import link
from wearwatch.web.visits import Visit, get, post

_LACKS = {"time": "Choose the column that says when it failed.", "asset": "Choose the column of the machine."}


def show_import(visit: Visit) -> Response:
    """Ask for a file, or show how the one that was dropped is read."""
    if "upload" not in visit.query:
        return show_page(visit, "import_start.html", most_gib=limits.FILE_BYTES >> 30)
    return _show_reading(visit, {"upload": visit.query["upload"]})


def change_or_import(visit: Visit) -> Response:
    """Show the reading under the posted choices, or import the file by them and save them to the config."""
    if "import" not in visit.form:
        return _show_reading(visit, visit.form)
    upload, form, logs = _read(visit, visit.form)
    if _obstacles(logs):
        return _show_reading(visit, visit.form)
    is_only_log = not held(visit.db).read
    report = upload.store(visit.db, visit.config, logs)
    saved = save_mapping(visit.config, logs[0], form.mapping, is_only_log=is_only_log)
    upload.discard()
    values = {"name": upload.name, "report": report, "counts": show_counts(report.counts), "saved": saved}
    return show_page(visit, "import_done.html", **values)


def _read(visit: Visit, posted: Mapping[str, str]) -> tuple[Upload, ImportForm, list[LogFile]]:
    upload = Upload.find(visit.config, posted.get("upload", ""))
    logs = upload.look_over(visit.config, posted.get("sheet"))
    # The choices that were made for another sheet are not this one's.
    is_same_sheet = posted.get("sheet") == posted.get("shown-sheet")
    form = ImportForm(logs[0], {key: value for key, value in posted.items() if is_same_sheet or key == "sheet"})
    return upload, form, [log.read_as(form.mapping) for log in logs]


def _obstacles(logs: list[LogFile]) -> list[str]:
    keys = dict.fromkeys(key for log in logs for key, _ in open_questions(log))
    return list(dict.fromkeys(_LACKS.get(key, "Answer the marked question under Columns.") for key in keys))


def _show_reading(visit: Visit, posted: Mapping[str, str]) -> Response:
    upload, form, logs = _read(visit, posted)
    return show_page(
        visit,
        "import_reading.html",
        upload=upload,
        form=form,
        kinds=KINDS,
        sheets=logs[0].part.sheets,
        sheet=posted.get("sheet", ""),
        read_sheets=[log.part.sheet for log in logs],
        notes=upload.look_over(visit.config, posted.get("sheet"))[0].notes,
        preview=preview(logs),
        obstacles=_obstacles(logs),
        writable=is_writable(visit.config.file),
    )


async def receive_upload(request: Request) -> Response:
    """Save a dropped file as it streams in, and go to its reading."""
    declared, size = request.headers.get("content-length", ""), 0
    _require_within_limit(int(declared) if declared.isdecimal() else 0)

    async def receive() -> Message:
        nonlocal size
        message = await request.receive()
        size += len(message.get("body", b""))
        _require_within_limit(size)
        return message

    config = request.app.state.site.current_config()
    try:
        async with Request(request.scope, receive).form(max_files=1, max_fields=4) as form:
            if not isinstance(file := form.get("file"), UploadFile) or not file.filename:
                raise InputError("No file came with the form. Choose an export, and send it again.")
            upload = await run_in_threadpool(_keep, config, file)
    except OSError as error:
        raise StoreError(f"The file can't be kept beside the database: {error.strerror}. Check the disk.") from None
    return go_to(link("import", upload=upload.token))


def _keep(config: Config, file: UploadFile) -> Upload:
    upload = Upload.keep(config, file.filename or "", file.file)
    try:
        upload.look_over(config, None)
    except InputError:
        upload.discard()
        raise
    return upload


def _require_within_limit(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise HTTPException(413, f"The file is larger than the limit of {limits.FILE_BYTES >> 20:,} MiB. Split it.")


ROUTES = [
    get("/import", show_import),
    post("/import", change_or_import, limits.MIB),
    Route("/upload", receive_upload, methods=["POST"]),
]
