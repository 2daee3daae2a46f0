"""Files as people really save them. All are synthetic."""

import codecs
import io
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from tests.chains import irreducible

import sojourn as sj
from sojourn.notation.formulas import Formula

CLEAN = ",été,hiver\nété,0.75,0.25\nhiver,1,0\n"
SEASONS = sj.DTMC.from_matrix([[0.75, 0.25], [1, 0]], ["été", "hiver"])
RECORD = "date,weather\n2024-03-12,sun\n2024-03-13,rain\n2024-03-15,rain\n2024-03-16,sun\n"
DAYS = ["sun", "rain", None, "rain", "sun"]


def file(content):
    return io.BytesIO(content if isinstance(content, bytes) else content.encode())


def workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([float(c) if c[:1] in "01" and c else c for c in line.split(",")])
    book.save(saved)
    return saved.getvalue()


SAVINGS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Our results for the year\n\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "spaces": lambda text: text.replace(",", " , "),
    "workbook": workbook,
}


@pytest.mark.filterwarnings("ignore:The file is not UTF-8")
@pytest.mark.parametrize("saving", SAVINGS)
def test_any_saving_reads_as_the_clean_file(saving):
    assert sj.read_chain(file(SAVINGS[saving](CLEAN))) == SEASONS
    assert sj.read_sequence(file(SAVINGS[saving](RECORD)), "Weather") == DAYS
    assert sj.read_durations(file(SAVINGS[saving]("id,time\na,1.5\nb,0.25\n")), "time") == [
        1.5,
        0.25,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "from,hiver,été\nété,25%,3/4\nhiver,,1",
        "hiver,state,e\u0301te\u0301\n0.25,été,0.75\n0,hiver,1",
        ",été,hiver\nété,75,25\nhiver,100,0",
        '"été","hiver"\n"été",0.75,0.25\n"hiver",1,0',
        "été hiver\n0.75 0.25\n1 0",
        "From,To,Probability\nété,été,0.75\nété,hiver,0.25\nhiver,été,1",
        "from,to,count\nété,été,6\nété,hiver,2\nhiver,été,5",
        "été -> été: 3/4\nété → hiver = 25%\nhiver -> été 1",
    ],
)
def test_any_layout(text):
    assert sj.read_chain(file(text)) == SEASONS


def test_generators_and_formulas():
    assert sj.read_chain(file("-1 1\n2 -2")) == sj.CTMC({(0, 1): 1, (1, 0): 2})
    chain = sj.read_chain(file("-(s+l);s;l\n2m;-2m;0\n0;m;-m"))
    assert chain.continuous and chain.at(s=1, l=2, m=3).exit_rates() == {0: 3, 1: 6, 2: 3}


def test_rates_or_counts_are_not_guessed():
    text = ",a,b\na,0,3\nb,5,0"
    with pytest.raises(sj.ModelError, match="kind='rates' or kind='counts'"):
        sj.read_chain(file(text))
    assert sj.read_chain(file(text), "rates").steady_state()["a"] == 5 / 8
    assert sj.read_chain(file(text), "counts").steady_state()["a"] == 1 / 2


def test_many_rounded_rows_give_one_warning():
    with pytest.warns(sj.ModelWarning) as caught:
        sj.read_chain(file("0.167,0.167,0.167,0.167,0.167,0.167\n" * 6))
    assert len(caught) == 1


@pytest.mark.parametrize(
    "text, cause",
    [
        (",d,D\nd,0.5,0.25\nD,0.5,0.4", "Row 'd' sums to 0.75"),
        (",a,b,c\na,0.5,0.5,0\nb,0,0,0\nc,0,0,0", "rows of zeros: 'b', 'c'"),
        (",a,b\na,0.5,0.5\nc,0.5,0.5", "Only in the rows: 'c'"),
        ("0.5,0.25,0.25,0\n0.5,0.5,0,0", "not square"),
        (",a,b\na,0.5,02-Jan\nb,1,0", "Line 2.*'02-Jan' is not a weight"),
        ("a -> b: __import__('os')\nb -> a: 1", "Line 1.*cannot be read"),
        ("a -> b: 9**9**9", "power"),
        ("a -> b: 1\na -> b: 2", "Lines 1 and 2"),
        ("", "empty"),
        ("from,to,rate", "no arrows"),
        (b"PK\3\4 cut short", "not a readable .xlsx"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(sj.ModelError, match=cause):
        sj.read_chain(file(text))


@given(irreducible(), st.sampled_from(",;\t"), st.randoms(use_true_random=False))
def test_written_tables_read_back(chain, separator, random):
    names = [f"s {i}" for i in range(len(chain.states))]
    table = pd.DataFrame(chain.matrix(exact=True).tolist(), names, names)
    text = table[random.sample(names, len(names))].to_csv(sep=separator)
    read = sj.read_chain(file(text))
    assert read.states == tuple(names) and read.matrix(True) == chain.matrix(True)


@given(
    irreducible(continuous=True, weights=st.floats(1e-30, 1e30) | st.sampled_from(["2μ", "1/3"]))
)
def test_saved_chains_read_back_exactly(tmp_path_factory, chain):
    path = tmp_path_factory.mktemp("saved") / "chain.json"
    sj.save_chain(chain, path)
    read = sj.read_chain(path)
    assert (read.states, read.arrows) == (chain.states, chain.arrows)
    with pytest.raises(sj.ModelError, match="exists already"):
        sj.save_chain(chain, path)


def test_format_1_stays_readable():
    saved = (
        '{"sojourn_chain": 1, "kind": "rates", "states": ["up", [1, 2]], '
        '"arrows": [[0, 1, "1/3"], [1, 0, "2*mu"]], "formulas": []}'
    )
    arrows = {("up", (1, 2)): Fraction(1, 3), ((1, 2), "up"): 2 * sympy.Symbol("mu")}
    assert sj.read_chain(file(saved)).arrows == arrows


cells = st.sampled_from(
    ["", "0", "1", "0.5", "0,5", "-1", "50%", "1/0", "a", "b", "λ", '"', "from", "to", "->"]
    + ["1e999", "nan", "date", "2024-01-02", "03/04/24", "T", "total", "(", "1:00:00", "²"]
)
tables = st.builds(
    lambda rows, separator: "\n".join(separator.join(row) for row in rows).encode(),
    st.lists(st.lists(cells, max_size=4), max_size=5),
    st.sampled_from(",;\t "),
)


@pytest.mark.parametrize("reader", ["read_chain", "read_sequence", "read_durations", "read_table"])
@settings(max_examples=400)
@given(content=tables | st.binary(max_size=40))
def test_readers_give_an_answer_or_a_model_error(reader, content):
    with warnings.catch_warnings(action="ignore"):
        try:
            assert getattr(sj, reader)(file(content)) is not None
        except sj.ModelError as fault:
            assert str(fault).endswith((".", "?", "weight"))


arithmetic = st.recursive(
    st.integers(1, 99).map(lambda n: (str(n), Fraction(n))) | st.just(("μ", Fraction(3, 7))),
    lambda inner: st.builds(
        lambda a, b, sign: (
            f"({a[0]}){sign}({b[0]})",
            {"+": a[1] + b[1], "−": a[1] - b[1], "": a[1] * b[1], "/": a[1] / (b[1] or 1)}[sign],
        ),
        inner,
        inner.filter(lambda part: part[1]),
        st.sampled_from(["+", "−", "", "/"]),
    ),
    max_leaves=10,
)


@given(arithmetic)
def test_formulas_have_their_value(case):
    assert Formula(case[0]).value({"mu": Fraction(3, 7)}.get) == case[1]


@pytest.mark.parametrize(
    "form", ["%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%B %d %Y", "%Y-%m-%dT09:00"]
)
def test_dates_in_any_spelling_and_order(form):
    rows = [line.split(",") for line in RECORD.split()[:0:-1]]
    text = "DATE,weather\n" + "".join(f"{pd.Timestamp(d):{form}},{w}\n" for d, w in rows)
    assert sj.read_sequence(file(text)) == DAYS


def test_ambiguous_dates_name_the_argument():
    text = "date,state\n03/04/2024,a\n04/04/2024,b\n"
    with pytest.raises(sj.ModelError, match="03/04/2024.*dayfirst"):
        sj.read_sequence(file(text))
    assert sj.read_sequence(file(text), dayfirst=True) == ["a", "b"]
    assert len(sj.read_sequence(file(text), dayfirst=False)) == 32


def test_labels_are_merged_with_a_notice():
    text = "day,state\n1,Sun\n2,sun \n3,NA\n4,sun\n"
    with pytest.warns(sj.ModelWarning, match="'Sun' as 'sun'"):
        assert sj.read_sequence(file(text), "state") == ["sun", "sun", None, "sun"]


def test_a_total_is_not_a_duration():
    with pytest.warns(sj.ModelWarning, match="Line 4.*left out"):
        assert sj.read_durations(file("call,time\na,1\nb,2\nTotal,3"), "time") == [1, 2]


def test_days_labelled_from_numbers():
    text = "STATION,DATE,PRCP,SNOW\nX,20141231,0,0\nX,20150101,3,0\nX,20150102,3,10\n"
    text += "X,20150103,-9999,0\nX,20150104,T,0\n"

    def label(day):
        return "snowy" if day["snow"] > 0 else "rainy" if day["PRCP"] > 0 else "clear"

    with pytest.warns(sj.ModelWarning, match="trace"):
        days = sj.read_sequence(file(text), label=label, start=2015)
    assert days == ["rainy", "snowy", None, "clear"]


def test_fit_agrees_with_scipy():
    fitted = sj.fit(sj.simulate(sj.DTMC.from_matrix([[0.6, 0.4], [0.3, 0.7]]), 500, seed=1))
    test = stats.chi2_contingency(fitted.counts, correction=False)
    assert fitted.independence() == pytest.approx((test.statistic, 1, test.pvalue))
    wilson = stats.binomtest(fitted.counts[0, 1], fitted.counts[0].sum()).proportion_ci(
        method="wilson"
    )
    assert fitted.intervals()[0, 1] == pytest.approx(wilson)


def test_rate_intervals_cover_the_true_rate():
    samples = np.random.default_rng(0).exponential(1 / 4, (2000, 5))
    covered = [low < 4 < high for low, high in (sj.fit_rate(s).interval for s in samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_is_read_without_a_warning(encoding):
    with warnings.catch_warnings(action="error"):
        assert sj.read_chain(file(CLEAN.encode(encoding))) == SEASONS


@pytest.mark.parametrize(
    "state, encoding", [("łódź", "cp1250"), ("ťažký", "cp1250"), ("雨", "gbk"), ("、", "cp932")]
)
def test_another_code_page_is_never_detected_but_can_be_named(state, encoding):
    content = f"state\n{state}\nsun\n".encode(encoding)
    with pytest.warns(sj.ModelWarning, match="Western European.*encoding="):
        assert sj.read_sequence(file(content)) != [state, "sun"]
    assert sj.read_sequence(file(content), encoding=encoding) == [state, "sun"]


def test_utf_16_without_its_mark_must_be_named():
    content = CLEAN.encode("utf-16-le")
    with pytest.raises(sj.ModelError, match="encoding='utf-16-le'"):
        sj.read_chain(file(content))
    assert sj.read_chain(file(content), encoding="utf-16-le") == SEASONS


@pytest.mark.parametrize("encoding", ["utf-8", "no such page"])
def test_a_wrong_encoding_is_refused(encoding):
    with pytest.raises(sj.ModelError, match=f"not in {encoding}"):
        sj.read_chain(file(CLEAN.encode("cp1252")), encoding=encoding)


def test_fitting_lists_and_reading_a_chain_load_no_pandas():
    code = (
        "import sys, sojourn as sj; sj.fit('abba', times=[0, 1, 3, 4]); sj.fit_rate([1, 2]);"
        "sj.read_chain('a -> b: 2\\nb -> a: 3', 'rates'); print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"False"
