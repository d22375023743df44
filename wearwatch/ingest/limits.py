"""Limits on what comes in. Each is far above real use, and past it the refusal is quick."""

MIB = 1 << 20

MESSAGE_BYTES = 1 * MIB
"""One message or one row."""
FIELD_CHARACTERS = 32_767
"""A note: as much as a spreadsheet's cell holds."""
NAME_CHARACTERS = 1_000
"""Any other text."""
KEY_CHARACTERS = 200_000
"""All keys of a message together, each nested one with its whole path."""
REQUEST_BYTES = 64 * MIB
REQUEST_EVENTS = 500_000
FILE_BYTES = 4096 * MIB
"""A compressed file, a workbook or standard input, once unpacked."""
NESTING = 32
COLUMNS = 2_000
FACTORS = 200
COUNT = 1_000_000
HOURS = 1e7
METER = 1e15
COST = 1e15
