"""The manual names every command, option and config key, and its links, configs and first steps work."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer.main
from msgspec import inspect, structs

from wearwatch.assess import results
from wearwatch.cli.main import build_app
from wearwatch.config import Config, parse_config

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")])
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def commands(command, words=()):
    inner = getattr(command, "commands", None)
    if not inner:
        return [(" ".join(words), command)]
    return [found for name, one in inner.items() for found in commands(one, (*words, name))]


def config_keys(kind, seen):
    if isinstance(kind, inspect.StructType) and kind.cls not in seen:
        seen.add(kind.cls)
        return {key for field in kind.fields for key in (field.encode_name, *config_keys(field.type, seen))}
    inner = [*getattr(kind, "types", ()), *(getattr(kind, name, None) for name in ("item_type", "value_type"))]
    return {key for one in inner if one for key in config_keys(one, seen)}


def mentions(word, text=MANUAL):
    return re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_command_and_option_is_documented():
    listing = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    found = commands(typer.main.get_command(build_app()))
    assert [name for name, _ in found if f"`{name}`" not in listing] == []
    options = {
        option for _, one in found for parameter in one.params for option in parameter.opts if option[:2] == "--"
    }
    assert sorted(option for option in options if not mentions(option)) == []


def test_every_config_key_is_documented():
    keys = config_keys(inspect.type_info(Config), set()) - {"registered"}
    assert len(keys) > 50
    assert sorted(key for key in keys if not mentions(key)) == []


@pytest.mark.parametrize("result", [results.AssetResult, results.ComponentResult, results.Money])
def test_every_field_of_analyze_is_documented(result):
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [field.name for field in structs.fields(result) if f"`{field.name}`" not in page] == []


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_every_page_is_listed_in_the_readme():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


def test_every_config_in_the_manual_is_valid(monkeypatch):
    configs = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)
    for name in re.findall(r"\$\{(\w+)", "".join(configs)):
        monkeypatch.setenv(name, name.lower())
    assert len([parse_config(config) for config in configs]) > 15


def test_getting_started_leads_from_an_export_to_an_alert_and_its_end(make_service, cli, monkeypatch):
    page = (ROOT / "docs/getting-started.md").read_text(encoding="utf-8")
    service = make_service("")
    config = service.folder / "wearwatch.toml"
    config.unlink()
    monkeypatch.chdir(service.folder)
    shutil.copy(ROOT / re.search(r"cp (\S+)", page)[1], service.folder)
    for language, block in re.findall(r"```(console|toml)\n(.*?)```", page, re.DOTALL):
        if language == "toml":
            table = block.splitlines()[0]
            service.configure(config.read_text().replace(f"\n{table}\n", f"\n{block}"))
        for command, shown in re.findall(r"^\$ wearwatch (.*)\n((?:[^$].*\n)+)", block, re.MULTILINE):
            if command == "run":
                service.start().wait_for("the alert", lambda shown=shown: shown.strip() in service.output())
            else:
                done = cli(*shlex.split(command))
                assert done.status == 0, done.err
                assert [line for line in shown.splitlines() if line not in done.out + done.err] == []
    service.wait_for("the alert's end", lambda: "Resolved: press-1 was overhauled" in service.output())


def test_every_dependency_is_explained():
    page = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    names = [re.match(r"[\w-]+", requirement)[0] for requirement in needed]
    assert [name for name in names if not mentions(name, page)] == []
