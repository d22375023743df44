"""Try the broker, for `check`."""

from wearwatch.config.root import Config
from wearwatch.ingest.kafka.clients import BrokerError, admin_client
from wearwatch.ingest.kafka.survey import survey


def probe(config: Config) -> str:
    """One line on what was found. Raises `BrokerError` where the consumer could not read every topic."""
    settings = config.kafka
    if settings is None:
        return "No broker is set."
    with admin_client(settings) as admin:
        found = survey(admin, settings)
    if found.problems:
        raise BrokerError(" ".join(found.problems.values()))
    partitions = len(found.topic_ids)
    return (
        f"{', '.join(settings.bootstrap_servers)} answers, with {partitions} partition{'s' * (partitions != 1)} "
        f"of {', '.join(settings.topics)} to read."
    )
