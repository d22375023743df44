import pytest

from wearwatch.config import parse_config
from wearwatch.errors import ConfigError
from wearwatch.ingest.sources.source_table import configured_sources

FOLDER = 'name = "a"\nfolder = "x"\n'
MQTT = 'name = "a"\nmqtt = "mqtt://broker"\n'


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ('name = "a"', "set exactly one of sql, folder, mqtt"),
        ('folder = "x"', "give the source a name"),
        ('name = "kafka"\nfolder = "x"', "give the source a name"),
        (f"{FOLDER}[[sources]]\n{FOLDER}", 'two [[sources]] are named "a"'),
        (FOLDER + 'cursor = "c"', "cursor means nothing beside folder"),
        (FOLDER + 'every = "0s"', "every must be longer than zero"),
        (FOLDER + 'pattern = "../*"', "files inside the folder"),
        (FOLDER + 'timezone = "Mars"', 'timezone "Mars" is not known'),
        ('name = "a"\nsql = "sqlite:///a.db"', "set query"),
        (MQTT, "set topics"),
        (MQTT + 'topics = ["a/#/b"]', "is no topic"),
        (MQTT + 'topics = ["line{n}/state"]', "fill a whole level"),
        (MQTT + 'topics = ["#"]\ncafile = "ca"', "mqtts://"),
        ('name = "a"\nmqtt = "ws://u:hunter2@broker"\ntopics = ["#"]', "no broker's address"),
    ],
)
def test_a_mistake_is_named(table, says):
    with pytest.raises(ConfigError) as error:
        parse_config(f"[[sources]]\n{table}")
    assert says in str(error.value)
    assert "hunter2" not in str(error.value)


def test_a_source_that_is_not_enabled_keeps_its_mapping():
    config = parse_config(f'[[sources]]\n{FOLDER}enabled = false\ncolumns = {{ asset = "tag" }}')
    assert configured_sources(config) == []
    assert config.for_source("a").columns == {"asset": "tag"}
