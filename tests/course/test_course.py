"""What holds of the notebooks as they are committed."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from tools.refresh import refresh

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
POST_OFFICE = ROOT / "notebooks" / "05_post_office.ipynb"


def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_reads_without_a_kernel(path):
    book = nbformat.read(path, 4)
    assert "widget" not in str(book.metadata) and "widget-view" not in path.read_text("utf-8")
    for cell in book.cells:
        pictures = [o for o in cell.get("outputs", []) if "image/png" in o.get("data", {})]
        assert pictures or "sj.explore(" not in cell.source or cell.cell_type != "code"
        assert all(len(picture.metadata["image/png"].alt) > 20 for picture in pictures)
    assert len(prose(path).split()) > 1000 or path.stem == "00_start_here"


def test_every_link_leads_somewhere():
    pages = [
        *CHAPTERS,
        *ROOT.glob("exercises/*/*.ipynb"),
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
    ]
    links = [(p, to) for p in pages for to in re.findall(r"\]\((?!https?:)([^)#\s]+)", prose(p))]
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []
    for index in (CHAPTERS[0], ROOT / "README.md"):
        assert all(f"{chapter.name})" in prose(index) for chapter in CHAPTERS[1:])


def test_there_are_at_least_72_problems():
    sets = list(ROOT.glob("exercises/*/*.ipynb"))
    counts = [len(re.findall(r"^### H?\d+\.", prose(path), re.M)) for path in sets]
    assert len(sets) == 14 and sum(counts) >= 72


@pytest.mark.slow
def test_nbval_catches_a_changed_number(tmp_path):
    text = POST_OFFICE.read_text("utf-8")
    assert "L = 262/211" in text
    (tmp_path / "changed.ipynb").write_text(text.replace("L = 262/211", "L = 263/211"), "utf-8")
    same_settings = ["-c", ROOT / "pyproject.toml", "-p", "conftest", "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", *same_settings, tmp_path / "changed.ipynb"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True).stdout
    assert re.search(rb"\b1 failed, \d+ passed", report) and b"263/211" in report


@pytest.mark.sweep
def test_refreshing_twice_changes_nothing(tmp_path):
    copy = tmp_path / POST_OFFICE.name
    copy.write_bytes(POST_OFFICE.read_bytes())
    refresh(copy)
    once = copy.read_bytes()
    refresh(copy)
    assert copy.read_bytes() == once
