"""The kinds of alert. Each is one module that says when it opens and resolves, and in which words."""

from wearwatch.alerts.kinds.alert_kind import AlertKind
from wearwatch.alerts.kinds.notice_kind import Notices
from wearwatch.alerts.kinds.overhaul_kind import Overhauls
from wearwatch.alerts.kinds.replacement_kind import Replacements

KINDS: dict[str, type[AlertKind]] = {kind.name: kind for kind in (Overhauls, Replacements, Notices)}
"""By the name that is stored with each alert. The most urgent comes first."""
