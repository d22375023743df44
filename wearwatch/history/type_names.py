"""Suggest a type for assets that have none, from their names and descriptions."""

import re
from collections import defaultdict
from collections.abc import Mapping

_MACHINES = re.compile(
    "(agitator|blower|boiler|bus|centrifuge|chiller|compressor|conveyor|crane|crusher|dozer|drill|dryer|elevator|"
    "escalator|excavator|extruder|fan|feeder|filler|forklift|furnace|gearbox|generator|grinder|hoist|kiln|lathe|loader|"
    "loom|mill|mixer|motor|oven|packer|palletiser|palletizer|press|pump|robot|saw|screen|transformer|truck|turbine|"
    "valve|welder|bomba|compresor|kompressor|kran|pompa|pompe|presse|pumpe|ventilador|ventilator)s?"
)
_WORD = re.compile(r"[^\W\d_]+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_QUALIFIER = re.compile(r"\b(?:for|of|on|at|to|from|with)\b|[,(]", re.IGNORECASE)
_PLACES = frozenset({"north", "south", "east", "west", "left", "right", "upper", "lower", "no", "nr", "old", "new"})


def suggest_types(descriptions: Mapping[str, str | None]) -> dict[str, list[str]]:
    """Group the assets, given with their descriptions, under the types that they seem to share.

    A kind of machine in the description or the name decides, as in "Feed pump 2". Else it is what is left of the
    description or the name without its numbers, as in "EL107". A type needs two assets.
    """
    groups: dict[str, list[str]] = defaultdict(list)
    for asset, description in descriptions.items():
        texts = [description, asset] if description else [asset]
        if kind := next(filter(None, (*map(_machine_in, texts), *map(_stem_of, texts))), None):
            groups[kind].append(asset)
    return {kind: assets for kind, assets in sorted(groups.items()) if len(assets) > 1}


def _words(text: str) -> list[str]:
    return _WORD.findall(_CAMEL.sub(" ", text).lower())


def _machine_in(text: str) -> str | None:
    """Find the noun that names the machine: a "pump motor" is a motor, and a "pump for the mill" a pump."""
    for phrase in _QUALIFIER.split(text):
        if found := [match[1] for word in _words(phrase) if (match := _MACHINES.fullmatch(word))]:
            return str(found[-1])
    return None


def _stem_of(text: str) -> str:
    words = [word for word in _words(text) if word not in _PLACES]
    long = [word for word in words if len(word) > 1]
    # A single letter tells sisters apart, unless it is the whole prefix of a tag such as P-101A.
    return " ".join(long or (words[:1] if any(map(str.isdigit, text)) else []))
