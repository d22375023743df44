import pytest

from wearwatch.config import parse_config
from wearwatch.errors import ConfigError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[kinds]\nfailure = "PM01"', "kinds.failure: expected a list in [ ]."),
        ("[columns]\ntime = 5", "columns.time: expected text in quotes or a list in [ ] or a table."),
        ('[aliases]\nasset = ["b"]', "aliases.asset: expected a table."),
        ('[assets]\ncrane = "big"', "assets.crane: expected a table."),
        ("[defaults]\npreventive_cost = 5", 'Did you mean "replacement_cost"?'),
        ('[kafka]\nbrokers = ["a:1"]', 'Did you mean "bootstrap_servers"?'),
    ],
)
def test_an_error_names_the_key_and_what_belongs_there(text, message):
    with pytest.raises(ConfigError) as raised:
        parse_config(text)
    assert str(raised.value).endswith(message)
