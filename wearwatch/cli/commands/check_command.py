"""`wearwatch check`."""

from typing import Annotated

import typer

from wearwatch.cli.options import ConfigOption, JsonOption


def register(app: typer.Typer) -> None:
    @app.command()
    def check(
        config_path: ConfigOption = None,
        send: Annotated[bool, typer.Option("--send", help="Send a test message on every route.")] = False,
        as_json: JsonOption = False,
    ) -> None:
        """Try the config, the database, the broker and the routes.

        Nobody gets a message unless you pass --send. The exit status is 1 if anything fails.
        """
        from wearwatch.cli.inputs import load_config
        from wearwatch.cli.output import print_json, print_table
        from wearwatch.service.checking import check_setup

        findings = check_setup(load_config(config_path), send=send)
        passed = all(finding.ok for finding in findings)
        if as_json:
            print_json({"ok": passed, "checks": findings})
        else:
            rows = [(one.subject, "ok" if one.ok else "FAILED", one.detail) for one in findings]
            print_table(("Check", "Result", "Detail"), rows)
        if not passed:
            raise typer.Exit(1)
