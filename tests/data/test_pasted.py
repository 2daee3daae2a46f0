"""Chains as they are pasted from other programs, or typed and headed in any language."""

import io
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.chains import irreducible

import sojourn as sj

pytestmark = pytest.mark.filterwarnings("error::sojourn.ModelWarning")

P = [[0.9, 0.1], [0.5, 0.5]]
PLAIN, NAMED = sj.DTMC.from_matrix(P), sj.DTMC.from_matrix(P, ["dry", "wet"])
MACHINE = sj.CTMC({(0, 1): "λ", (1, 0): "2μ"})
FORK = sj.DTMC({("a", "b"): 0.6, ("a", "c"): 0.4, ("b", "a"): 1, ("c", "a"): 1})
ARROWS = "a,b,0.6 / a,c,0.4 / b,a,1 / c,a,1"


def read(text, *arguments, **options):
    return sj.read_chain(io.StringIO(text), *arguments, **options)


def table(text, *arguments, **options):
    return read(text.replace(" / ", "\n"), *arguments, **options)


@pytest.mark.parametrize(
    "text",
    [
        "[0.9 0.1; 0.5 0.5]",
        "0.9 0.1; 0.5 0.5",
        "0.9, 0.1;1/2, 1/2;\n",
        ">> P = [.9, .1; ... \n .5, .5];  % the weather",
        "P = [\n 0.9 0.1 % dry\n 1/2 1 - 1/2\n];",
        "P = [0.9 0.5; 0.1 0.5]'",
        "P = 1/10 * [9 1; 5 5]",
        "[9 1; 5 5] ./ 10",
        "[90% 10%; 50% 50%]",
        ">> P\n\nP =\n\n    0.9000    0.1000\n    0.5000    0.5000\n",
        "ans =\n\n   1.0e-01 *\n\n    9.0    1.0\n    5.0    5.0\n",
        "P =\n  Column 1\n 0.9\n 0.5\n  Column 2\n 0.1\n 0.5",
        "2×2 Matrix{Float64}:\n 0.9  0.1\n 0.5  0.5",
        "[[0.9, 0.1], [0.5, 0.5]]",
        "P = [\r\n  [0.9, 0.1],  # dry -> dry, wet\r\n  [0.5, 0.5],  # wet -> dry, wet\r\n]",
        "((0.9, 0.1), (0.5, 0.5))",
        "[0.9, 0.1]\n[0.5, 0.5]",
        "[[Fraction(9, 10), '1/10'], [np.float64(0.5), sympy.Rational(1, 2)]]",
        "[[0.9 0.1]\n [0.5 0.5]]",
        "[[9.e-01 1.e-01]\n [5.e-01\n  5.e-01]]",
        "Out[3]: \narray([[0.9, 0.1],\n       [0.5, 0.5]], dtype=float64)",
        ">>> P\narray([[0.9, 0.1],\n       [0.5, 0.5]])",
        "import numpy as np\nP = np.array([[9, 5], [1, 5]]).T / 10\nprint(P)",
        "Matrix([[9/10, 1/10], [1/2, 1/2]])",
        "⎡0.9  0.1⎤\n⎢        ⎥\n⎣0.5  0.5⎦",
        "     [,1] [,2]\n[1,]  0.9  0.1\n[2,]  0.5  0.5",
        "> P\n     [,1]\n[1,]  0.9\n[2,]  0.5\n     [,2]\n[1,]  0.1\n[2,]  0.5",
        "##      [,1] [,2]\n## [1,]  0.9  0.1\n## [2,]  0.5  0.5",
        "P <- matrix(c(0.9, 0.1,\n 0.5, 0.5), nrow = 2, byrow = TRUE)",
        "matrix(c(0.9, 0.5, 0.1, 0.5), 2, 2)",
        "t(matrix(c(9, 1, 5, 5)/10, ncol=2))",
        "rbind(c(.9, .1), c(.5, .5))",
        "cbind(c(.9, .5), c(.1, .5))",
        "{{0.9, 0.1}, {0.5, 0.5}}",
        "Out[2]= {{9.*^-1, 0.1`}, {1/2, 1/2}} // MatrixForm (* weather *)",
        r"\begin{pmatrix} \frac{9}{10} & \tfrac1{10} \\ \frac12 & 0{,}5 \end{pmatrix}",
        r"$$P = \frac{1}{10}\begin{bmatrix}9 & 1 \\[2pt] 5 & 5 \\ \end{bmatrix}.$$",
        r"\[ \mathbf{P}=\left(\begin{array}{cc} 0.9 & 0.5 \\ 0.1 & 0.5\end{array}\right)^\top \]",
        "| | |\n|---|---|\n| 0.9 | 0.1 |\n| 0.5 | 0.5 |",
        "| 0.9 | 0.1 |\n|-|-|\n| 0.5 | 0.5 |",
        "0.9,0.1,as measured\n0.5,0.5,a guess",
    ],
)
def test_a_matrix_without_names(text):
    assert read(text) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "    dry wet\ndry 0.9 0.1\nwet 0.5 0.5",
        "     dry wet\n[1,] 0.9 0.1\n[2,] 0.5 0.5",
        "    [,1] [,2]\ndry  0.9  0.1\nwet  0.5  0.5",
        "    dry\ndry 0.9\nwet 0.5\n    wet\ndry 0.1\nwet 0.5",
        "     to\nfrom  dry wet\n  dry 0.9 0.1\n  wet 0.5 0.5",
        "next   dry  wet\ntoday          \ndry    0.9  0.1\nwet    0.5  0.5",
        'matrix(c(.9,.5,.1,.5), 2, dimnames = list(c("dry","wet"), c("dry","wet")))',
        "rbind(dry = c(.9, .1), wet = c(.5, .5))",
        "states = ['dry', 'wet']\nP = [[0.9, 0.1], [0.5, 0.5]]",
        '{"dry": {"dry": 0.9, "wet": 0.1}, "wet": {"dry": 0.5, "wet": 0.5}}',
        "[('dry', 'dry', 0.9), ('dry', 'wet', 0.1), ('wet', 'dry', 0.5), ('wet', 'wet', 0.5)]",
        r"\bordermatrix{ & \text{dry} & \text{wet} \cr dry & .9 & .1 \cr wet & .5 & .5}",
        r"\begin{tabular}{l|cc}\hline & dry & wet \\ \hline dry & 90\% & 10\% \\"
        r"\textbf{wet} & $\frac{1}{2}$ & 0.5 \\ \hline\end{tabular}",
        "Weather\n\n| from \\ to | **dry** | **wet** |\n|:--|--:|:-:|\n"
        "| **dry** | 0.9 | $\\frac{1}{10}$ |\n| **wet** | `0.5` | 1/2 |\n\nAs measured.",
        "état | dry | wet\n--- | --- | ---\ndry | 0,9 | 0,1\nwet | 0,5 | 0,5",
        "state,dry,wet\ndry,0.9,0.1,seen often\nwet,0.5,0.5",
        ",dry,wet,remarks\ndry,0.9,0.1,checked\nwet,0.5,0.5,",
        ",dry,wet\ndry,0.9,0.1,\nwet,0.5,0.5,few days seen",
        "dry,wet,notes\n0.9,0.1,as measured\n0.5,0.5,guess",
        '"","state","dry","wet"\n"1","dry",0.9,0.1\n"2","wet",0.5,0.5',
        '"state","dry","wet"\n"1","dry",0.9,0.1\n"2","wet",0.5,0.5',
        '"","dry","wet"\n"1",0.9,0.1\n"2",0.5,0.5',
        '"","V1","V2"\n"dry",0.9,0.1\n"wet",0.5,0.5',
    ],
)
def test_a_matrix_with_names(text):
    assert read(text) == NAMED and read(text).states == ("dry", "wet")


@pytest.mark.parametrize(
    "text",
    [
        "Q = [-lambda lambda; 2*mu -2*mu]",
        "[-(lam + 0) lam; 2 * mu  -(mu+mu)]",
        r"{{-\[Lambda], \[Lambda]}, {2 \[Mu], -2 \[Mu]}}",
        r"\begin{pmatrix} -\lambda & \lambda \\ 2\mu & -2 \cdot \mu \end{pmatrix}",
        "0 <-> 1: λ, 2μ  # fails, and is mended: slowly",
        "# the machine\nfrom -> to: rate\n- 0 → 1: λ per hour;\n- 0 ← 1: 2μ an hour",
        "The machine\n1. '0' -> '1': \\lambda % fails\n2. 1 -> 0: r = 2⋅μ",
        "0 -> 1: λ; 1 -> 0: 2μ",
        "[-lambda  lambda]\n[               ]\n[ 2*mu    -2*mu ]",
        "{(0, 1): 'λ', (1, 0): '2μ'}",
    ],
)
def test_rates_with_names(text):
    assert read(text) == MACHINE


def test_brackets_in_names_are_not_code():
    assert read('"[0,5)","[5,9]"\n0.9,0.1\n0.5,0.5').states == ("[0,5)", "[5,9]")
    assert read("[a] -> {b}: 1\n{b} -> C#: 2 # no\nC# -> [a]: λ").states == ("[a]", "{b}", "C#")
    assert table("p,1-p / 1-p,p").states == (0, 1)


def test_small_matrices_are_not_taken_for_lists():
    assert table("up,0,fail / down,repair,0").arrows.keys() == {("up", "down"), ("down", "up")}
    assert table("a,0,λ,μ / b,μ,0,1 / c,λ,1,0").states == ("a", "b", "c")
    assert table("old,1,2 / new,4,2", "counts").states == ("old", "new")
    assert table(",3,2,1 / 3,,4,3 / 4,1,,3 / 1,2,2,", "rates").states == (0, 1, 2, 3)


def _rows(rows, between_cells, between_rows):
    return between_rows.join(between_cells.join(map(str, row)) for row in rows)


def _printed_by_r(rows):
    top = "".join(f"{f'[,{j + 1}]':>12}" for j in range(len(rows)))
    body = (f"[{i + 1},]" + "".join(f"{x!s:>12}" for x in row) for i, row in enumerate(rows))
    return "\n".join(["    " + top, *body])


EXACT_FORMS = {
    "MATLAB": lambda M: f"P = [{_rows(M.tolist(), ' ', '; ')}];",
    "Python": lambda M: str([[Fraction(x.p, x.q) for x in row] for row in M.tolist()]),
    "SymPy": repr,
    "Mathematica": lambda M: "{{" + _rows(M.tolist(), ", ", "}, {") + "}}",
    "LaTeX": sympy.latex,
    "R": lambda M: f"matrix(c({', '.join(map(str, M.T))}), nrow = {M.rows})",
    "R's print": lambda M: _printed_by_r(M.tolist()),
    "Markdown": lambda M: (
        "|"
        + _rows(
            [
                ["", *range(M.rows)],
                ["---"] * (M.rows + 1),
                *([i, *M.row(i)] for i in range(M.rows)),
            ],
            " | ",
            " |\n| ",
        )
        + " |"
    ),
}


@given(irreducible(most=7))
def test_every_form_reads_back_equal(chain):
    matrix = chain.matrix(exact=True)
    for name, form in EXACT_FORMS.items():
        found = read(form(matrix))
        assert (type(found), found.matrix(exact=True)) == (type(chain), matrix), name


@given(irreducible(most=8), st.sampled_from([str, repr, lambda M: str(pd.DataFrame(M))]))
def test_rounded_prints_read_back_to_their_digits(chain, form):
    with pd.option_context("display.max_columns", 50), warnings.catch_warnings(action="ignore"):
        found = read(form(chain.matrix()))
    assert type(found) is type(chain)
    assert found.matrix() == pytest.approx(chain.matrix(), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("[0.9 0.1; 0.5 0.5", "never closed"),
        ("[[0.9, 0.1], [0.5]]", "row 2 has 1"),
        ("[0.9 0.1 0.5 0.5]", "not square"),
        ("[]", "empty"),
        ("[[[1, 0], [0, 1]]]", "three deep"),
        (repr(np.eye(40)), r"printed with \.\.\."),
        (str(np.eye(40)), r"printed with \.\.\."),
        (str(pd.DataFrame(np.eye(70))), "left out"),
        ("P = [0.9 0.1; 0.5 0.5]^2", "'\\^2' beside the matrix"),
        ("P = [0.9 0.1; 0.5 0.5]\nP = P * P", "Leave out 'P \\* P'"),
        ("A = [[1]]\nB = [[1, 0], [0, 1]]", "one matrix"),
        ("expm([-1 1; 2 -2])", "never run"),
        ("[[__import__('os').getcwd(), 1], [1, 0]]", "cannot be read"),
        ("matrix(c(1, 0, 0, 1), nrow = 4)", "square"),
        (r"\begin{pmatrix} 1 & \cdots \\ 0 & 1 \end{pmatrix}", "dots"),
        (r"\begin{pmatrix} 1 & 0 \\ 0 & 1 \end{pmatrix}^{2}", "beside the matrix"),
        (r"\begin{pmatrix} 1 & 0 \\ 0 & 1", "no \\\\end"),
        (r"\begin{pmatrix} 1 & \input{x} \\ 0 & 1 \end{pmatrix}", "cannot be read"),
        ("[[.98,.01],[.02,.99]]", "transpose"),
        ("[[.997,.001],[.003,.999]]", "transpose"),
        ("[[0, .5, 1], [.3, 0, 0], [.7, .5, 0]]", "transpose"),
        ("[[90, 50], [10, 50]]", "transpose"),
        ("[1-p q; p 1-q]", "transpose"),
        ("state,next_state,prob", "no arrows"),
        ("to\\from,a,b\na,,5\nb,1,", "transpose"),
        ("a -> b -> c: 1", "Line 1"),
        ("a <-> b: 0,5", "one weight or two"),
        ("a -> b: 3 per hour\nb -> a: 2", "Line 2.*no unit"),
        ("a -> b: 3 per hour\nb -> a: 2 per shift", "'hour', 'shift'"),
        ("a -> b: 20 minutes\nb -> a: 2 hours", "one over the mean"),
        ("a -> b: 20min\nb -> a: 1", "one over the mean"),
        ("a -> b: once a day\nb -> a: 1", "not a rate as it stands"),
        ("a -> b: 1 every 3 days\nb -> a: 1", "not a rate as it stands"),
    ],
)
def test_what_is_unsure_is_refused_with_its_cause(text, cause):
    with pytest.raises(sj.ModelError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "heading",
    ["state,next_state,prob", "Var1,Var2,Freq", "von,nach,Wahrscheinlichkeit", "起点,终点,概率"],
)
def test_a_heading_that_gives_the_kind(heading):
    assert table(f"{heading} / {ARROWS}") == FORK


@pytest.mark.parametrize(
    "heading", ["mistä,mihin,paino", "i,j,x", "V1,V2,V3", "0,1,2", "a,z,value"]
)
def test_a_heading_in_any_language(heading):
    assert table(f"{heading} / {ARROWS}", "probabilities") == FORK


@pytest.mark.parametrize(
    "text",
    [
        '"","Var1","Var2","Freq" / "1","a","b",6 / "2","a","c",4 / "3","b","a",2 / "4","c","a",1',
        "from to prob / 1 a b 0.6 / 2 a c 0.4 / 3 b a 1 / 4 c a 1",
        "x,y,prob,notes / a,b,0.6,seen often / a,c,0.4, / b,a,1,guess / c,a,1,",
        "from,to,prob,remark on rate / a,b,0.6,seen often / a,c,0.4, / b,a,1,guess / c,a,1,",
        "from,to,prob / a,b,0.6,seen often / a,c,0.4 / b,a,1 / c,a,1",
        "next_state,state,prob / b,a,0.6 / c,a,0.4 / a,b,1 / a,c,1",
        f"Moves,,Estimate / state,next_state,prob / {ARROWS} / Total,,3",
        f"```csv / from,to,prob / {ARROWS} / ```",
        "to_id,from_id,prob / b,a,0.6 / c,a,0.4 / a,b,1 / a,c,1",
        "state,lag_state,prob / b,a,0.6 / c,a,0.4 / a,b,1 / a,c,1",
        "state,prob,next / a,0.6,b / a,0.4,c / b,1,a / c,1,a",
        "| From | To | Probability |\n|--|--|--|\n|a|b|.6|\n|a|c|.4|\n|b|a|1|\n|c|a|1|",
    ],
)
def test_lists_with_other_columns(text):
    assert table(text) == FORK


def test_headings_over_numbered_states_and_named_rates():
    assert table("i,j,Rate / 0,1,2 / 1,2,3 / 2,0,1").arrows == {(0, 1): 2, (1, 2): 3, (2, 0): 1}
    assert table("x,y,taux / up,down,λ / down,up,μ").states == ("up", "down")
    with pytest.warns(sj.ModelWarning, match="Line 1.*heading"):
        assert table("mistä,mihin,paino / up,down,λ / down,up,μ").states == ("up", "down")
    assert table("new,up,λ / up,down,1 / down,up,2").states == ("new", "up", "down")


@pytest.mark.parametrize(
    "text, cause",
    [
        ("from,1,2,3 / 1,30,8,2 / 2,0,15,5", "Only in the columns: '3'"),
        ("tila,1,2,3 / 1,30,8,2 / 2,0,15,5", "Only in the columns: '3'"),
        (",1,2,3 / 1,30,8,2 / 2,0,15,5", "Only in the columns: '3'"),
        ("from,A,B,D / A,30,8,2 / B,0,15,5", "Only in the columns: 'D'"),
        ("from,1,2 / 1,30,8 / 2,0,15 / 3,4,4", "Only in the rows: '3'"),
        ("tila,10,20,30 / 1,30,8,2 / 2,0,15,5", "heading of 3 states"),
        ("a,b,c / 30,8,2 / 0,15,5", "heading of 3 states"),
    ],
)
def test_a_state_with_no_row_is_refused_by_name(text, cause):
    with pytest.raises(sj.ModelError, match=cause):
        table(text, "counts")


@pytest.mark.parametrize(
    "unit", [" per hour", "/hour", " / hr", " an hour", " calls per hour", " h^-1", " per shift"]
)
def test_one_unit_throughout_is_left_off(unit):
    chain = read(f"a -> b: 3{unit}\nb -> a: 1{unit}")
    assert chain == sj.CTMC({("a", "b"): 3, ("b", "a"): 1})
    assert read(f"from,to,x\na,b,1{unit}\nb,a,1{unit}").continuous


@pytest.mark.parametrize("total", ["Total", "Grand Total", "Summe", "合計"])
def test_totals_are_no_state(total):
    assert table(f",dry,wet,{total} / dry,9,1,10 / wet,5,5,10 / {total},14,6,20", "counts") == NAMED
    assert table(f",dry,wet,{total} / dry,0.9,0.1,1 / wet,0.5,0.5,1") == NAMED


def test_names_with_spaces_as_pandas_prints_them():
    names = ["light rain", "heavy rain"]
    assert read(str(pd.DataFrame(P, names, names))) == sj.DTMC.from_matrix(P, names)


@pytest.mark.parametrize(
    "text, notice",
    [
        ("a -> b: 2 (failure)\nb -> a: 3", "times a named rate"),
        ("a -> b: 20m\nb -> a: 2h", "formula in m"),
        ("a -> b, c: 2\nb -> a: 1\nc -> a: 1", "'b, c' was read as one state"),
        ("working -> down: 2\ndown -> workng: 3", "misspelt"),
    ],
)
def test_what_may_be_misread_is_mentioned(text, notice):
    with pytest.warns(sj.ModelWarning, match=notice):
        read(text, "rates")


@pytest.mark.parametrize(
    "text",
    [
        "a -> b: 3 per hour / b -> c: 1/20 per minute / c -> a: 12/day",
        "a -> b: 3 an hour / c -> a: 12/day / b -> c: 3 an hour",
        "a -> b: 3/h / b -> c: 0.05/min / c -> a: 12 daily",
        "from,to,rate,unit / a,b,3,per hour / b,c,0.05,1/min / c,a,12,per day",
    ],
)
def test_mixed_units_are_converted(text):
    with pytest.warns(sj.ModelWarning, match="converted to rates per hour"):
        chain = table(text)
    assert chain.arrows == {("a", "b"): 3, ("b", "c"): 3, ("c", "a"): 0.5}


def test_a_letter_is_a_name_and_not_a_unit():
    assert read("a -> b: 2*mu\nb -> a: 1/days").parameters == ("mu", "days")
    assert read("a -> b: 2/h\nb -> a: 3").parameters == ("h",)
    with pytest.warns(sj.ModelWarning, match="'2/h' was read as a formula in h"):
        assert read("a -> b: 2/h\nb -> a: 3/h").parameters == ("h",)


@pytest.mark.parametrize("slip", ["busy.", "Busy", "bsuy", "buzy", "bussy", "busy,"])
def test_a_mistyped_state_is_named(slip):
    with pytest.warns(sj.ModelWarning, match=f"'busy' and '{slip}'"):
        read(f"idle -> busy: 2\nbusy -> down: 1\ndown -> {slip}: 3", "rates")


@pytest.mark.parametrize(
    "one, other",
    [
        ("A+", "A-"),
        ("AAA", "AAB"),
        ("room 1", "room 2"),
        ("roomA", "roomB"),
        ("stage II", "stage III"),
    ],
)
def test_names_that_differ_on_purpose(one, other):
    assert len(read(f"in -> {one}: 2\n{one} -> in: 3\nin -> {other}: 1", "rates").states) == 3


def test_the_workbench_takes_a_pasted_matrix():
    assert sj.workbench("P = [0.9 0.1; 0.5 0.5]").chain == PLAIN


pieces = st.sampled_from(
    [
        *"[](){},;'\"&|=:%#\n ",
        "\n",
        "0.5",
        "1",
        "-",
        "a",
        "c(",
        "matrix(",
        "rbind(",
        "nrow=",
        "[,1]",
    ]
    + ["[1,]", "P =", "\\\\", "\\begin{pmatrix}", "\\end{pmatrix}", "\\bordermatrix{", "\\frac"]
    + ["|---|", "->", "<->", " per hour", "...", "Columns 1 through 2", "## ", "'a'", "dimnames="]
)


@settings(max_examples=600)
@given(st.lists(pieces, max_size=16))
def test_any_paste_gives_a_chain_or_a_model_error(parts):
    with warnings.catch_warnings(action="ignore"):
        try:
            assert read("".join(parts)).states
        except sj.ModelError as fault:
            assert str(fault).endswith((".", "?", "weight"))


@pytest.mark.parametrize(
    "text",
    [
        "■(0.9&0.1@0.5&0.5)",
        "𝑃=[■8(0,9&0,1@1/2&1/2)]",
        "P=1/10 (■(9&5@1&5))^T",
        "(\n0.9 0.1\n0.5 0.5\n)",
        "The matrix is\nP = (\n0.9 0.1\n0.5 1 − 0.5\n).",
        "P =\n⎛\n⎝0.9 0.1\n0.5 0.5\n⎞\n⎠ .",
        "P =\n\uf8ee\n\uf8f0\n0.9 0.1\n0.5 0.5\n\uf8f9\n\uf8fb",
        "[\n]\n0.9 0.1\n0.5 0.5",
        "P = 1/10 (\n9 1\n5 5\n)",
    ],
)
def test_a_matrix_from_word_or_a_pdf(text):
    assert read(text) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "Start state dry wet / dry 0.9 0.1 / wet 0.5 0.5",
        "Weather /   From \\ To  wet dry / dry 0.1 0.9 / wet 0.5 0.5 / Source: my notes",
        "State at time t dry wet / dry 0,9 1 - 0,9 / wet 0,5 0,5",
        "■(&dry&wet@dry&0.9&0.1@wet&0.5&0.5)",
        "dry wet / ( / dry 0.9 0.1 / wet 0.5 0.5 / )",
        "state,dry,wet / ,-,- / dry,0.9,0.1 / wet,0.5,0.5",
        "state,dry,wet / unit,%,% / dry,90,10 / wet,50,50",
    ],
)
def test_names_under_any_corner(text):
    assert table(text) == NAMED


def test_names_with_spaces_and_named_weights():
    assert table("Now State 1 State 2 / State 1 0 1 / State 2 1 0").states == ("State 1", "State 2")
    assert table("Start state A B / A 1-p p / B q 1-q").at(p=0.1, q=0.5).matrix().tolist() == P


@pytest.mark.parametrize(
    "heading", ["from,to,x / ,,per hour", "from,to,x / state,state,(1/h)", "from,to,x / -,-,s^-1"]
)
def test_a_row_of_units_says_that_the_weights_are_rates(heading):
    assert table(f"{heading} / a,b,1 / b,a,3") == sj.CTMC({("a", "b"): 1, ("b", "a"): 3})


@pytest.mark.parametrize(
    "text, cause",
    [
        ("(■(0.9&0.1@0.5&0.5))^2", "beside the matrix"),
        ("( / 0.9 0.1 / 0.5 0.5 / )2", "beside the matrix"),
        ("( / 0.9 / 0.1 / 0.5 / 0.5 / )", "not square"),
        ("To from A B / A 0.9 0.5 / B 0.1 0.5", "transpose"),
        (",a,b / ,1/h,1/min / a,0,1 / b,3,0", "Line 2 gives the units '1/h', '1/min'"),
        ("from,to,mean / ,,hours / a,b,1 / b,a,3", "Line 2 gives the units 'hours'"),
    ],
)
def test_what_stands_around_a_matrix_is_never_ignored(text, cause):
    with pytest.raises(sj.ModelError, match=cause):
        table(text)


@pytest.mark.parametrize(
    "text",
    ["from,to,rate / up,down,1 / down,up,3 / down idle 2", "up to down: mu / down <-> up: 3, 1"],
)
def test_an_arrow_that_is_left_out_as_a_note_is_named(text):
    with pytest.warns(sj.ModelWarning, match="left out as a note"):
        assert table(text, "rates").arrows == {("up", "down"): 1, ("down", "up"): 3}


def test_a_dataframe_keeps_its_labels():
    assert sj.read_chain(pd.DataFrame(P, ["dry", "wet"], ["dry", "wet"])) == NAMED
    assert sj.read_chain(pd.DataFrame(P)) == PLAIN
    assert sj.read_chain(pd.DataFrame(P[::-1], [1, 0])).arrows == PLAIN.arrows
