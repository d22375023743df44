"""`wearwatch run`."""

import typer

from wearwatch.cli.options import ConfigOption


def register(app: typer.Typer) -> None:
    @app.command()
    def run(config_path: ConfigOption = None) -> None:
        """Run the monitor: Kafka consumer, refits, alerts, pages and metrics.

        Edits of the config are picked up as it runs. SIGTERM or Ctrl-C stops it.
        """

        from wearwatch.cli.inputs import DEFAULT_CONFIG, load_config
        from wearwatch.service.reloading import ConfigWatch
        from wearwatch.service.supervisor import run_service

        config = load_config(config_path)
        run_service(config, ConfigWatch(config_path or DEFAULT_CONFIG, load_config, config))
