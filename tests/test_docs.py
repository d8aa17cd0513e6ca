"""Every block of Python, TOML or shell in the docs runs, in page order, in an empty folder."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ddrframe
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
QUICK = {"README.md", "api.md"}


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(r"^```(python|toml|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def shell(script):
    path = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        ["bash", "-ec", script], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{script}\n{done.stderr}"


@pytest.mark.skipif(os.name == "nt", reason="the shell blocks are for bash")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            p, id=name(p), marks=() if p.name in QUICK or "lessons" in p.parts else pytest.mark.slow
        )
        for p in PAGES
        if blocks(p)
    ],
)
def test_the_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = []
    for language, text in blocks(page):
        if language == "toml":
            tomllib.loads(text)
            if saved := re.match(r"# (\S+\.toml)\n", text):
                Path(saved[1]).write_text(text, "utf-8")
        elif language == "python":
            # A new process replays the page so far, so that a registered plugin cannot leak.
            program.append(text)
            Path("page.py").write_text("\n".join(program), "utf-8")
            later = blocks(page)[blocks(page).index((language, text)) + 1 :]
            if not later or later[0][0] != "python":
                shell("python page.py")
        elif not text.startswith("python3 -m venv"):  # .ci/run runs these on a fresh copy
            shell(text)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [n for n in ddrframe.__all__ if not re.search(rf"`{n}\b", reference)] == []
