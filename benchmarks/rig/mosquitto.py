"""A real mosquitto on loopback, which keeps its sessions over a restart."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Self

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.rig.programs import PATIENCE_SECONDS, Program, free_port

_UNCONFIRMED = 100


def find_mosquitto() -> str | None:
    """Find the broker's program. Debian keeps it off an ordinary user's PATH."""
    return shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


class Mosquitto(Program):
    """One broker, open to all on `port`. `more` is added to its config, and may name further listeners."""

    def __init__(self, folder: Path, more: str = "") -> None:
        program = find_mosquitto()
        if program is None:
            raise RuntimeError("mosquitto is not installed. On Debian: apt-get install mosquitto")
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        config = folder / "mosquitto.conf"
        config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nmax_queued_messages 10000000\n"
            "set_tcp_nodelay true\n"
            f"persistence true\npersistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{more}\n"
        )
        super().__init__([program, "-c", config], folder / "mosquitto.log", ready_url="")

    def start(self) -> Self:
        """Start the broker, and wait until it takes connections."""

        def answers() -> bool:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return True
            return False

        self.launch()
        self.wait_for("the first connection", answers)
        return self

    def publish(self, messages: Iterable[tuple[str, bytes | str]], *, retain: bool = False) -> None:
        """Send each payload to its topic with QoS 1, and wait until the broker has them all."""
        client = Client(CallbackAPIVersion.VERSION2)
        client.max_inflight_messages = _UNCONFIRMED
        client.connect("127.0.0.1", self.port)
        unsent = iter(messages)
        while some := list(islice(unsent, _UNCONFIRMED)):
            receipts = [client.publish(topic, payload, qos=1, retain=retain) for topic, payload in some]
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not receipts[-1].is_published():
                if client.loop(0.1) or time.monotonic() > deadline:
                    raise RuntimeError("mosquitto did not confirm the messages.")
        client.disconnect()


def write_passwords(path: Path, user: str, password: str) -> None:
    """Write the password file of a listener with one user."""
    subprocess.run(["mosquitto_passwd", "-b", "-c", path, user, password], check=True, capture_output=True)
