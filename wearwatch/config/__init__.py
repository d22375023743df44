"""The config: its tables, how it is read, and which setting wins."""

from wearwatch.config.reader import parse_config, read_config
from wearwatch.config.root import Config

__all__ = ["Config", "parse_config", "read_config"]
