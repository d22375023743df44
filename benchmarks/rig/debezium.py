"""The real Debezium on a standalone Kafka Connect, from a PostgreSQL to a Kafka."""

from collections.abc import Mapping
from pathlib import Path

from benchmarks.broker import SCRIPT, Broker
from benchmarks.rig.postgres import Postgres
from benchmarks.rig.programs import Program, free_port


class Debezium(Program):
    """One worker. It reads one database with a connector for each topic prefix, and takes signals from `signals`."""

    def __init__(
        self,
        folder: Path,
        broker: Broker,
        postgres: Postgres,
        database: str,
        connectors: Mapping[str, Mapping[str, str]],
    ) -> None:
        url = f"http://127.0.0.1:{free_port()}"
        files: dict[str, Mapping[str, object]] = {
            "worker": {
                "bootstrap.servers": broker.address,
                "listeners": url,
                "plugin.discovery": "service_load",
                "key.converter": "org.apache.kafka.connect.json.JsonConverter",
                "value.converter": "org.apache.kafka.connect.json.JsonConverter",
                "offset.storage.file.filename": "offsets",
                "offset.flush.interval.ms": 500,
            }
        }
        for number, (prefix, settings) in enumerate(connectors.items()):
            files[prefix] = {
                "name": prefix,
                "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
                "plugin.name": "pgoutput",
                "database.hostname": "127.0.0.1",
                "database.port": postgres.port,
                "database.user": postgres.user,
                "database.password": postgres.password,
                "database.dbname": database,
                "slot.name": f"{database}_{number}",
                "publication.name": f"{database}_{number}",
                "topic.prefix": prefix,
                "signal.data.collection": "public.signals",
                "poll.interval.ms": 50,
                **settings,
            }
        for name, values in files.items():
            (folder / f"{name}.properties").write_text("".join(f"{key}={value}\n" for key, value in values.items()))
        command = [str(SCRIPT), "debezium", *(f"{name}.properties" for name in files)]
        super().__init__(command, folder / "debezium.log", url)
