"""`--fail-on-skip`, for machines that are meant to have every program."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="Fail the run if any test was skipped.")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("fail_on_skip") and reporter.stats.get("skipped"):
        reporter.write_line("\nThe run fails: tests were skipped, and --fail-on-skip allows none.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
