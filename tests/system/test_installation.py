"""wearwatch as users install it: each test makes a new environment, and needs the package index."""

import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support.prometheus import find_program

ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    outside = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "MAKE", "MFLAGS"))}
    done = subprocess.run(command, cwd=cwd, env=outside, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the working tree's files, less those that git ignores."""
    git, folder = find_program("git"), tmp_path_factory.mktemp("clone")
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    for name in run(git, "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], [*author, "commit", "--no-verify", "--message=All"]):
        run(git, *step, cwd=folder)
    return folder


def assert_shows_the_crane(output):
    assert re.search(r"crane-1 (needs an|is due for) overhaul.* O-ring.* 16\.8 h", output), output


def test_make_demo_sets_everything_up(clone):
    assert_shows_the_crane(run(find_program("make"), "demo", f"PYTHON={sys.executable}", cwd=clone))
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_the_wheel_and_the_repository_each_run_the_demo_elsewhere(clone, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=clone)
    (wheel,) = tmp_path.glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert packed == set(run("git", "ls-files", "wearwatch", cwd=clone).splitlines())

    venv.create(tmp_path / "env", with_pip=True)
    pip, wearwatch = tmp_path / "env/bin/pip", tmp_path / "env/bin/wearwatch"
    for source in (wheel, f"git+{clone.as_uri()}"):
        run(pip, "install", "--no-compile", "--constraint", clone / "constraints.txt", source, cwd=tmp_path)
        assert_shows_the_crane(run(wearwatch, "demo", "--once", cwd=tmp_path))
        run(pip, "uninstall", "--yes", "wearwatch", cwd=tmp_path)
