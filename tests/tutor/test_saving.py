"""A worked solution as a file."""

import re
from html import unescape

import mistune
import pytest
from tests.chains import A, B

import sojourn as sj

NAMES = ["<b>", "a & b", "$5 %#", "x_1^{~}", r"\input{x} *or*", "[a](b)", "http://a.b", "я\n# λ"]
ODD = sj.CTMC(dict.fromkeys(zip(NAMES, NAMES[1:] + NAMES[:1], strict=True), 1))


def saved(worked, path):
    worked.save(path)
    return path.read_text("utf-8")


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_names_stay_text_in_a_browser(suffix, tmp_path):
    page = saved(sj.explain(ODD).classes(), tmp_path / f"odd.{suffix}")
    page = mistune.create_markdown(escape=False, plugins=["url"])(page) if suffix == "md" else page
    assert page.count("<img") == 1 and not re.search(r"<(a|em|script|link)\b|<b><", page)
    assert len(re.findall("<h[1-6]", page)) == 4 and "$" not in re.sub(
        r"<img[^>]*>|<span>\$</span>", "", page
    )
    text = unescape(re.sub("<[^>]*>", "", page))
    assert all(name.replace("\n", " ") in text for name in NAMES)


def test_names_stay_text_in_latex(tmp_path):
    preamble, body = saved(sj.explain(ODD).classes(), tmp_path / "my odd_%.tex").split(
        r"\begin{document}"
    )
    assert r"\textbackslash{}input\{x\} *or*" in body and r"\$5 \%\#" in body and r"a \& b" in body
    assert r"\DeclareUnicodeCharacter{044F}" in preamble and r"я \# $\lambda$" in body
    bare = re.sub(r"\\[^a-zA-Z]", "", body)
    assert bare.count("{") == bare.count("}") and not re.search("[%#&]", bare)
    (picture,) = re.findall(r"\\includegraphics\[.*?\]\{([\w.-]+)\}", body)
    assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


def test_a_page_draws_every_formula_by_itself(tmp_path):
    page = saved(sj.explain(B).distribution("n", 1), tmp_path / "walk.html")
    assert "<mtable" in page and not re.search(r"<code>|\\[a-z]|\dpt\]|\$", page)
    assert page.index("The answer") < page.index("The idea")  # since it is long
    assert [file.name for file in tmp_path.iterdir()] == ["walk.html"]


def test_nothing_is_overwritten_unasked(tmp_path):
    path, mine = tmp_path / "answer.md", tmp_path / "answer-1.png"
    path.write_text("mine")
    mine.write_text("mine too")
    worked = sj.explain(A).hitting_time(2)
    with pytest.raises(sj.ModelError, match="exists already"):
        worked.save(path)
    assert path.read_text() == "mine" and len(list(tmp_path.iterdir())) == 2
    worked.save(path, overwrite=True)
    worked.save(tmp_path / "answer.tex")
    assert "](answer-2.png)" in path.read_text("utf-8") and mine.read_text() == "mine too"
    assert len(list(tmp_path.glob("*.png"))) == 2


@pytest.mark.parametrize("name, cause", [("a.pdf", "End it in"), ("no/a.md", "Check the folder")])
def test_a_file_that_cannot_be_written(name, cause, tmp_path):
    with pytest.raises(sj.ModelError, match=cause):
        sj.derive(A).save(tmp_path / name)
