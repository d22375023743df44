"""A route's `body`: JSON in which `{field}` stands for a field of the notification."""

import re
from collections.abc import Mapping
from typing import Any

BODY_FIELDS = (
    *("id", "alert_id", "status", "state", "alert_state", "kind", "cause", "advice", "finding", "order"),
    *("asset", "component", "area", "site", "mtbf_hours", "threshold_hours", "due_at", "opened_at", "time"),
    *("title", "summary", "text", "url", "meter"),
)
_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)(?::\.(\d{1,6}))?\}|\{\w+[:!.\[][^{}]*\}")


def fill_body(template: Any, fields: Mapping[str, Any]) -> Any:
    """Put the fields into the template's texts. A text that is one placeholder becomes the value, of any type.

    `{title:.100}` cuts the value to 100 characters, and `{{` is a brace. Raises `ValueError` for any other placeholder.
    """

    def value(match: re.Match[str]) -> Any:
        if match[0] in ("{{", "}}"):
            return match[0][0]
        if match[1] not in BODY_FIELDS:
            known = ", ".join(BODY_FIELDS)
            raise ValueError(
                f"body can't fill {match[0]}; write {{title}}, or {{title:.100}} to cut it, with one of {known}"
            )
        found = fields.get(match[1])
        return str(found)[: int(match[2])] if match[2] and found is not None else found

    if isinstance(template, dict):
        return {key: fill_body(item, fields) for key, item in template.items()}
    if isinstance(template, list):
        return [fill_body(item, fields) for item in template]
    if not isinstance(template, str):
        return template
    if whole := _PLACEHOLDER.fullmatch(template):
        return value(whole)
    return _PLACEHOLDER.sub(lambda match: "" if value(match) is None else str(value(match)), template)
