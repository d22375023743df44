import pytest

from wearwatch.cli.inputs import load_config
from wearwatch.service.reloading import ConfigWatch


class Edits:
    def __init__(self, folder, text):
        self.path, self.tick = folder / "wearwatch.toml", 0.0
        if text is not None:
            self.path.write_text(text)
        self.watch = ConfigWatch(self.path, load_config, load_config(text and self.path), lambda: self.tick)

    def poll(self, seconds=1.0):
        assert self.watch.poll() is None
        self.tick += seconds
        return self.watch.poll()

    def save(self, text, seconds=1.0):
        self.path.write_text(text)
        return self.poll(seconds)


@pytest.fixture
def edits(tmp_path):
    return Edits(tmp_path, 'site = "north"')


def test_a_file_is_read_only_once_it_stands_still(edits):
    assert edits.save("", seconds=0.3) is None
    assert edits.save('site = "far south"').site == "far south"


def test_a_comment_changes_nothing(edits):
    assert edits.save('site = "north" # the old works') is None
    assert edits.watch.error is None


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('sight = "north"', 'Did you mean "site"'),
        ("site = north", "not valid TOML"),
        ('database = "other.db"', "database changes only at a start"),
        ('[http]\nlisten = "127.0.0.1:1"', "http.listen changes only at a start"),
    ],
)
def test_a_broken_edit_is_refused_until_it_is_undone(edits, text, told):
    assert edits.save(text) is None
    assert told in edits.watch.error
    assert edits.save('site = "north"') is None
    assert edits.watch.error is None


def test_a_deleted_config_is_no_empty_config(edits):
    edits.path.unlink()
    assert edits.poll() is None
    assert "No such file" in edits.watch.error


def test_a_config_written_after_the_start_is_picked_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edits = Edits(tmp_path, None)
    assert (edits.poll(), edits.watch.error) == (None, None)
    assert edits.save('site = "north"').site == "north"


def test_an_edit_of_the_register_is_picked_up(tmp_path):
    register = tmp_path / "assets.csv"
    register.write_text("asset,area\npump,yard\n")
    edits = Edits(tmp_path, 'register = "assets.csv"')
    register.write_text("asset,area\npump,pump house\n")
    assert edits.poll().for_asset("pump").area == "pump house"


def test_a_register_that_is_named_before_it_exists_is_picked_up_when_it_does(edits, tmp_path):
    assert edits.save('register = "assets.csv"') is None
    assert "assets.csv" in edits.watch.error
    (tmp_path / "assets.csv").write_text("asset,area\npump,yard\n")
    assert edits.poll(seconds=10).for_asset("pump").area == "yard"
