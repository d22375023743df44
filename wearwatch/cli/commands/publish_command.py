"""`wearwatch publish`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearwatch.cli.options import ConfigOption, JsonOption, SheetOption
from wearwatch.errors import ConfigError

if TYPE_CHECKING:
    from wearwatch.config.kafka import Kafka


def register(app: typer.Typer) -> None:
    app.command()(publish)


def publish(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="The logs to send; - is standard input.")],
    config_file: ConfigOption = None,
    topic: Annotated[
        str | None, typer.Option("--topic", metavar="NAME", help="Default: the first of `topics` in [kafka].")
    ] = None,
    sheet: SheetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send a log to Kafka. Its events get the same identity as with `import`, so sending it twice is safe."""
    from msgspec.structs import asdict

    from wearwatch.cli.inputs import load_config
    from wearwatch.cli.output import print_json, say, warn
    from wearwatch.cli.progress import progress_bar
    from wearwatch.cli.reading_logs import open_checked
    from wearwatch.ingest.mapping.mapper import make_mapper
    from wearwatch.ingest.sources.files.importing import store_logs
    from wearwatch.ingest.sources.kafka.publishing import ensure_topic, messages_of, send_messages
    from wearwatch.store.database import Database

    config = load_config(config_file)
    settings = _for_topic(config.kafka, topic)
    (topic,) = settings.topics
    with Database.temporary() as db:
        with open_checked(logs, config, sheet, kept=False) as checked, progress_bar("Reading") as advance:
            report = store_logs(db, checked, progress=advance)
        for note in report.notes:
            warn(note)
        if ensure_topic(settings, topic):
            warn(f'Topic "{topic}" did not exist, and was created.')
        counts = report.counts
        with progress_bar("Sending") as advance:
            messages = messages_of(db, make_mapper(config))
            send_messages(settings, topic, messages, lambda done: advance(done, counts.read))
    sent = counts.read - counts.ignored - counts.rejected
    if as_json:
        print_json({"topic": topic, "published": sent, **asdict(counts)})
    else:
        say(
            f"Published {sent:,} of {counts.read:,} rows to {topic}; "
            f"{counts.ignored:,} ignored, {counts.rejected:,} rejected."
        )


def _for_topic(settings: "Kafka | None", topic: str | None) -> "Kafka":
    """Narrow the settings to the one topic to send to."""
    from msgspec.structs import asdict

    if settings is None:
        raise ConfigError('The config names no broker. Add [kafka] with bootstrap_servers = ["localhost:9092"].')
    topic = settings.topics[0] if topic is None else topic
    partitions = settings.partitions_of(topic) if topic in settings.topics else None
    fields: dict[str, Any] = {**asdict(settings), "topics": (topic,), "partitions": partitions}
    try:
        return type(settings)(**fields)
    except ValueError as error:
        raise ConfigError(f"--topic: {error}.") from None
