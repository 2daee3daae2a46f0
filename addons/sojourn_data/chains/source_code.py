"""A matrix as it is written in MATLAB, R, NumPy, Python or Mathematica. None of it is run."""

import re

from sojourn.errors import ModelError
from sojourn.notation.values import LETTERS

from ..files.brackets import QUOTED, main_group, refuse_deep, split
from .arrow_lists import arrow_list
from .matrix_tables import of_rows
from .printouts import ECHO, PROMPT
from .shapes import Shape, scaled, transposed

Rows = list[list[str]]

_NAME = r"[^\W\d][\w.$]{0,60}"
_ASSIGNED = re.compile(rf"^(?:{_NAME}(?:\({_NAME}\))?\s*(?:<-|:?=)\s*)+")
_OPENING = re.compile(
    rf"(?m)^[ \t]*(?:{_NAME}[ \t]*(?:<-|:?=)\s{{0,200}})?"
    r"(?:[-\w./()+ ]{1,40}\*[ \t]*|[-\d./() ]{1,40})?"
    rf"(?:(?:{_NAME})?[\[{{]|(?:{_NAME})?\(\s*[(\[{{]|(?:{_NAME})?(?:[Mm]atrix|[rc]bind|\bt)\()"
)
_COMMENT = re.compile(rf"({QUOTED})|#.*|(?<![\d)])%.*|\(\*[^*]*\*\)")
_WRAPPERS = (
    "array asarray matrix mat asmatrix tensor immutablematrix matrixform dataframe n print "
    "dtmc ctmc from_matrix"
)
_HARMLESS = "dtype shape data nrow ncol byrow dimnames index columns states"
# Each has a sign that is quick to look for, since most pastes need none of them.
_REWRITES = [
    ("...", r"(?<=[\d,;] )[ \t]{0,80}\.\.\.[ \t]*\n", " "),  # MATLAB's line that goes on
    ("\\", r"\\\n", " "),
    ("(", r"\b(?:(?:np|numpy)\.)?(?:float|int)\d*\(([^()]{1,60})\)", r"\1"),
    ("tion", r"\b(?:\w{1,12}\.)?(?:Fraction|Rational)[(\[](-?\d+), ?(\d+)[)\]]", r"\1/\2"),
    ("`", r"(?<=[\d.])`[\d.]*", ""),  # Mathematica's precision
    ("*^", r"(?<=[\d.])\*\^(?=-?\d)", "e"),
    ("Subscript", r"\bSubscript\[([^\[\],]{1,30}), ?(\w{1,30})\]", r"\1_\2"),
]


def pasted_matrix(text: str) -> Shape | None:
    """None if the text does not look like code at all."""
    start = PROMPT.sub("", text[:5000])
    if not _OPENING.search(start) or re.search(r" columns\]\s*$", text[-100:]):
        return None
    refuse_deep(_COMMENT.sub("", start))
    text = PROMPT.sub("", text)
    text = _COMMENT.sub(lambda found: found[1] or "", text) if re.search(r"[#%*]", text) else text
    text = re.sub(r"\\\[([A-Z][a-z]+)\]", lambda name: LETTERS.get(name[1].lower(), name[0]), text)
    for sign, pattern, plain in _REWRITES:
        text = re.sub(pattern, plain, text) if sign in text else text
    statements = split(re.sub(r"(=|<-)[ \t]*\n", r"\1 ", text), r"[;\n]")
    values = [_ASSIGNED.sub("", line) for line in statements if line and not ECHO.fullmatch(line)]
    values = [value for value in values if not re.fullmatch(r"\[ +\]", value)]  # SymPy's spacers
    named = [_names(value) for value in values]
    lists = [names for names in named if names]
    values = [value for value, names in zip(values, named, strict=True) if not names]
    if len(values) > 1 and all(value[:1] == "[" and value.count("[") == 1 for value in values):
        values = ["[" + " ".join(value.rstrip(",") for value in values) + "]"]  # a row to a line
    if len(values) != 1:
        extra = min(values, key=len, default="")
        raise ModelError(f"Paste one matrix and nothing else. Leave out {extra!r:.60}.")
    if (group := main_group(values[0])) and group.bracket == "{" and ":" in group.inside:
        return _dictionary(values[0])
    rows = _matrix(values[0], lists)
    if any(names != lists[0] for names in lists):
        raise ModelError("The rows and columns are named differently. Give both the same names.")
    if rows and all(len(row) == 3 and all(map(_is_name, row[:2])) for row in rows):
        return arrow_list((0, _bare(a), _bare(b), _bare(weight)) for a, b, weight in rows)
    return of_rows([list(map(_bare, row)) for row in rows], lists[0] if lists else None)


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] in "'\""


def _is_name(cell: str) -> bool:
    return _is_quoted(cell) and cell[1].isalpha()


def _bare(cell: str) -> str:
    return cell[1:-1] if _is_quoted(cell) else cell


def _items(inside: str) -> list[str]:
    items = split(inside, ",")
    return items[:-1] if not items[-1] else items


def _names(value: str) -> list[str] | None:
    """The names in ["a", "b"] or c("a", "b")."""
    if not re.match(r"""c?[(\[{]\s*['"]""", value) or not (group := main_group(value)):
        return None
    items = _items(group.inside)
    is_list = not group.after and all(re.fullmatch(QUOTED, item) for item in items)
    return list(map(_bare, items)) if is_list else None


def _dictionary(value: str) -> Shape:
    """{("a", "b"): 2}, or {"a": {"b": 2}}."""

    def pairs(text: str) -> list[list[str]]:
        group = main_group(text)
        if group and group.bracket == "{" and not group.before + group.after:
            found = [split(item, ":") for item in _items(group.inside)]
            if all(len(pair) == 2 for pair in found):
                return found
        raise ModelError(
            f"{text!r:.60} is not a dictionary of arrows. Write it like {{('a', 'b'): 2}}."
        )

    arrows = []
    for key, inner in pairs(value):
        ends = _items(key[1:-1]) if key[:1] == "(" and inner[:1] != "{" else []
        rest = [(*ends, inner)] if len(ends) == 2 else [(key, *pair) for pair in pairs(inner)]
        arrows += [(0, _bare(a), _bare(b), _bare(weight)) for a, b, weight in rest]
    return arrow_list(arrows)


def _matrix(value: str, names: list[list[str]]) -> Rows:
    """The rows of one expression. Any names that it gives the states are added to `names`."""
    group = main_group(value)
    if group is None:
        raise ModelError(f"{value!r:.60} is not a matrix. Write one like [[0.9, 0.1], [0.5, 0.5]].")
    called = re.search(rf"{_NAME}$", group.before[-200:])
    factor = group.before[: -len(called[0])] if called else group.before
    function = called[0].rpartition(".")[2] if called else ""
    if not function and group.bracket == "(" and len(split(group.inside, "[,;\n]")) == 1:
        rows = _matrix(group.inside, names)
    elif not function:
        rows = _literal(group.inside)
    else:
        rows = _called(function, _items(group.inside), names)
    after = re.sub(r"\s*//\s*(?:MatrixForm|N)\b|,$", "", group.after)
    if flip := re.match(r"\.T\b|\.?'|\.transpose\(\)", after):
        rows, after = transposed(rows), after[flip.end() :].strip()
    return scaled(rows, factor, after)


def _called(function: str, arguments: list[str], names: list[list[str]]) -> Rows:
    named = [re.fullmatch(rf"(?s)({_NAME})\s*=\s*(.*)", argument) for argument in arguments]
    options = {found[1]: found[2] for found in named if found}
    plain = [argument for argument, found in zip(arguments, named, strict=True) if not found]
    if function in ("rbind", "cbind"):
        names += [list(options)] if options else []
        rows = [_cells(_within(row)) for row in [*plain, *options.values()]]
        return rows if function == "rbind" else transposed(rows)
    plain = [options["data"], *plain] if "data" in options else plain
    is_flip = function.lower() in ("t", "transpose")
    if not plain or not (is_flip or function.lower() in _WRAPPERS.split()):
        raise ModelError(f"Code is never run, so {function}(…) cannot be. Paste what it prints.")
    lists = _items(_within(options["dimnames"])) if "dimnames" in options else []
    for option in [*lists, *(options.get(key, "") for key in ("index", "columns", "states"))]:
        names += [found] if (found := _names(option)) else []
    if unknown := [option for option in options if option not in _HARMLESS.split()]:
        raise ModelError(f"The option {unknown[0]!r} is not understood. Paste the printed matrix.")
    if re.match(r"c\s*\(", plain[0]):
        return _from_vector(plain, options)
    for extra in plain[1:]:
        if not (found := _names(extra)) and extra not in ("float", "int"):
            raise ModelError(f"Paste one matrix and nothing else. Leave out {extra!r:.60}.")
        names += [found] if found else []
    rows = _literal(_bare(plain[0])) if _is_quoted(plain[0]) else _matrix(plain[0], names)
    return transposed(rows) if is_flip else rows


def _from_vector(plain: list[str], options: dict[str, str]) -> Rows:
    """R's matrix(c(…), nrow, ncol, byrow), which fills columns first unless told otherwise."""
    left = [key for key in ("nrow", "ncol", "byrow") if key not in options]
    options = dict(zip(left, plain[1:], strict=False)) | options
    group = main_group(plain[0])
    assert group is not None
    cells, byrow = _items(group.inside), options.get("byrow", "F")
    n = round(len(cells) ** 0.5)
    sizes = {options[key].removesuffix("L") for key in ("nrow", "ncol") if key in options}
    if n * n != len(cells) or sizes != {str(n)} or byrow not in ("T", "TRUE", "F", "FALSE"):
        raise ModelError(
            f"These {len(cells)} entries do not fill a square matrix of the size given. Write it "
            "like matrix(c(0.9, 0.1, 0.5, 0.5), nrow = 2, byrow = TRUE)."
        )
    rows = scaled([cells[k * n : (k + 1) * n] for k in range(n)], "", group.after)
    return rows if byrow[0] == "T" else transposed(rows)


def _within(text: str) -> str:
    """What lies between the brackets of one row."""
    group = main_group(text)
    if group is None or group.after or group.before not in ("", "c", "list"):
        raise ModelError(f"{text!r:.60} is not a row of a matrix. Write one like [0.9, 0.1].")
    return group.inside


def _literal(inside: str) -> Rows:
    """Rows in brackets of their own, or else parted by semicolons or new lines."""
    if re.match(r"\s*[\[{]|\s*\([^()]*,|\s*\.\.\.", inside):
        rows = split(inside, r"[,;]|(?<=[\]}])\s*(?=[\[{.])")
        _refuse_elision(rows)
        return [_cells(_within(row)) for row in rows if row]
    return [_cells(row) for row in split(inside, r"[;\n]") if row]


def _cells(row: str) -> list[str]:
    row = row.strip()
    if row.startswith(("[", "{")):
        raise ModelError("The brackets are nested three deep. Paste one matrix, as a list of rows.")
    cells = _items(row) if row else []
    if len(cells) == 1:  # as in MATLAB, "1 -2" is two entries and "1 - 2" is one
        cells = split(" ".join(cells[0].split()), r"(?<![-+*/^]) (?![*/^]|[-+] )")
    _refuse_elision(cells)
    return cells


def _refuse_elision(items: list[str]) -> None:
    if any(item.startswith("...") or item.endswith("...") for item in items):
        raise ModelError(
            "The matrix was printed with ... in place of some entries. Print it whole, as with "
            "P.tolist(), or save it as CSV."
        )
