"""A matrix as it is written in MATLAB, R, NumPy, Python or Mathematica. None of it is run."""

import re

from sojourn.errors import ModelError
from sojourn.notation.values import LETTERS

from ..files.brackets import QUOTED, check_depth, main_group, split
from .arrow_lists import arrow_list
from .chain_text import Arrow, Cells, ChainText, bare_matrix, scale, transpose
from .printouts import ECHO, PROMPT

_NAME = r"[^\W\d][\w.$]{0,60}"
_ASSIGNED = re.compile(rf"^(?:{_NAME}(?:\({_NAME}\))?\s*(?:<-|:?=)\s*)+")
_OPENING = re.compile(
    rf"(?m)^[ \t]*(?:{_NAME}[ \t]*(?:<-|:?=)\s{{0,200}})?"
    r"(?:[-\w./()+ ]{1,40}\*[ \t]*|[-\d./() ]{1,40})?"
    rf"(?:(?:{_NAME})?[\[{{]|(?:{_NAME})?\(\s*[(\[{{]|(?:{_NAME})?(?:[Mm]atrix|[rc]bind|\bt)\()"
)
_ROW = r"[-\d./%]+(?:,? +[-\d./%]+)+"
_BARE_ROWS = re.compile(rf"{_ROW}(?: *; *{_ROW})+;?")  # MATLAB's, without the brackets
_COMMENT = re.compile(rf"({QUOTED})|#.*|(?<![\d)])%.*|\(\*[^*]*\*\)")
# Functions that leave a matrix as it is
_WRAPPERS = (
    "array asarray matrix mat asmatrix tensor immutablematrix matrixform dataframe n print "
    "dtmc ctmc from_matrix"
)
_KNOWN_OPTIONS = "dtype shape data nrow ncol byrow dimnames index columns states"
# A sign that is quick to look for, a pattern and its replacement. Most pastes need none of them.
_REWRITES = [
    ("...", r"(?<=[\d,;] )[ \t]{0,80}\.\.\.[ \t]*\n", " "),  # MATLAB's line that goes on
    ("\\", r"\\\n", " "),
    ("(", r"\b(?:(?:np|numpy)\.)?(?:float|int)\d*\(([^()]{1,60})\)", r"\1"),
    ("tion", r"\b(?:\w{1,12}\.)?(?:Fraction|Rational)[(\[](-?\d+), ?(\d+)[)\]]", r"\1/\2"),
    ("`", r"(?<=[\d.])`[\d.]*", ""),  # Mathematica's precision
    ("*^", r"(?<=[\d.])\*\^(?=-?\d)", "e"),
    ("Subscript", r"\bSubscript\[([^\[\],]{1,30}), ?(\w{1,30})\]", r"\1_\2"),
]


def pasted_matrix(text: str) -> ChainText | None:
    """Return the matrix in a piece of code, or None if the text does not look like code."""
    if _BARE_ROWS.fullmatch(text[:5000].strip()):
        text = f"[{text.strip()}]"
    start = PROMPT.sub("", text[:5000])
    if not _OPENING.search(start) or re.search(r" columns\]\s*$", text[-100:]):
        return None
    check_depth(_COMMENT.sub("", start))
    values, name_lists = [], []
    for value in _expressions(text):
        if names := _quoted_names(value):
            name_lists.append(names)
        else:
            values.append(value)
    if len(values) > 1 and all(value[:1] == "[" and value.count("[") == 1 for value in values):
        values = ["[" + " ".join(value.rstrip(",") for value in values) + "]"]  # a row to a line
    if len(values) != 1:
        raise _leave_out_error(min(values, key=len, default=""))
    if (group := main_group(values[0])) and group.bracket == "{" and ":" in group.inside:
        return _read_dictionary(values[0])
    rows = _read_matrix(values[0], name_lists)
    if any(names != name_lists[0] for names in name_lists):
        raise ModelError("The rows and columns are named differently. Give both the same names.")
    cells = [list(map(_unquote, row)) for row in rows]
    if rows and all(len(row) == 3 and all(map(_is_quoted_name, row[:2])) for row in rows):
        return arrow_list(Arrow(0, *row) for row in cells)
    return bare_matrix(cells, name_lists[0] if name_lists else None)


def _expressions(text: str) -> list[str]:
    """Return the value of each statement, without prompts, comments or a language's own syntax."""
    text = PROMPT.sub("", text)
    if re.search(r"[#%*]", text):
        text = _COMMENT.sub(lambda found: found[1] or "", text)
    text = re.sub(r"\\\[([A-Z][a-z]+)\]", lambda name: LETTERS.get(name[1].lower(), name[0]), text)
    for sign, pattern, replacement in _REWRITES:
        if sign in text:
            text = re.sub(pattern, replacement, text)
    statements = split(re.sub(r"(=|<-)[ \t]*\n", r"\1 ", text), r"[;\n]")
    values = [_ASSIGNED.sub("", line) for line in statements if line and not ECHO.fullmatch(line)]
    return [value for value in values if not re.fullmatch(r"\[ +\]", value)]  # SymPy's spacers


def _leave_out_error(text: str) -> ModelError:
    return ModelError(f"Paste one matrix and nothing else. Leave out {text!r:.60}.")


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] in "'\""


def _is_quoted_name(cell: str) -> bool:
    return _is_quoted(cell) and cell[1].isalpha()


def _unquote(cell: str) -> str:
    return cell[1:-1] if _is_quoted(cell) else cell


def _items(inside: str) -> list[str]:
    """Return the items of a list, which may end in a comma."""
    items = split(inside, ",")
    return items[:-1] if not items[-1] else items


def _quoted_names(value: str) -> list[str] | None:
    """Return the names in ["a", "b"] or c("a", "b"), or None for any other expression."""
    if not re.match(r"""c?[(\[{]\s*['"]""", value) or not (group := main_group(value)):
        return None
    items = _items(group.inside)
    is_list = not group.after and all(re.fullmatch(QUOTED, item) for item in items)
    return list(map(_unquote, items)) if is_list else None


def _read_dictionary(value: str) -> ChainText:
    """Return the chain in {("a", "b"): 2}, or in {"a": {"b": 2}}."""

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
        if len(ends) == 2:
            arrows.append([*ends, inner])
        else:
            arrows += [[key, *pair] for pair in pairs(inner)]
    return arrow_list(Arrow(0, *map(_unquote, arrow)) for arrow in arrows)


def _read_matrix(value: str, names: list[list[str]]) -> Cells:
    """Return the rows of an expression. Any names that it gives the states are added to `names`."""
    group = main_group(value)
    if group is None:
        raise ModelError(f"{value!r:.60} is not a matrix. Write one like [[0.9, 0.1], [0.5, 0.5]].")
    called = re.search(rf"{_NAME}$", group.before[-200:])
    factor = group.before[: -len(called[0])] if called else group.before
    function = called[0].rpartition(".")[2] if called else ""
    if function:
        rows = _read_call(function, _items(group.inside), names)
    elif group.bracket == "(" and len(split(group.inside, "[,;\n]")) == 1:
        rows = _read_matrix(group.inside, names)
    else:
        rows = _read_rows(group.inside)
    after = re.sub(r"\s*//\s*(?:MatrixForm|N)\b|,$", "", group.after)
    if transposed := re.match(r"\.T\b|\.?'|\.transpose\(\)", after):
        rows, after = transpose(rows), after[transposed.end() :].strip()
    return scale(rows, factor, after)


def _read_call(function: str, arguments: list[str], names: list[list[str]]) -> Cells:
    """Return the rows that a call would give, if its function is one that we know."""
    positional, options = [], {}
    for argument in arguments:
        if keyword := re.fullmatch(rf"(?s)({_NAME})\s*=\s*(.*)", argument):
            options[keyword[1]] = keyword[2]
        else:
            positional.append(argument)
    if function in ("rbind", "cbind"):
        if options:
            names.append(list(options))
        rows = [_read_row(_inside_row(row)) for row in [*positional, *options.values()]]
        return rows if function == "rbind" else transpose(rows)
    if "data" in options:
        positional.insert(0, options["data"])
    is_transpose = function.lower() in ("t", "transpose")
    if not positional or not (is_transpose or function.lower() in _WRAPPERS.split()):
        raise ModelError(f"Code is never run, so {function}(…) cannot be. Paste what it prints.")
    lists = _items(_inside_row(options["dimnames"])) if "dimnames" in options else []
    lists += [options.get(key, "") for key in ("index", "columns", "states")]
    names += filter(None, map(_quoted_names, lists))
    if unknown := [option for option in options if option not in _KNOWN_OPTIONS.split()]:
        raise ModelError(f"The option {unknown[0]!r} is not understood. Paste the printed matrix.")
    data, *extras = positional
    if re.match(r"c\s*\(", data):
        return _read_r_matrix(data, extras, options)
    for extra in extras:
        if found := _quoted_names(extra):
            names.append(found)
        elif extra not in ("float", "int"):
            raise _leave_out_error(extra)
    rows = _read_rows(_unquote(data)) if _is_quoted(data) else _read_matrix(data, names)
    return transpose(rows) if is_transpose else rows


def _read_r_matrix(vector: str, positional: list[str], options: dict[str, str]) -> Cells:
    """Return the rows of R's matrix(c(…), nrow, ncol, byrow), which fills columns by default."""
    left = [key for key in ("nrow", "ncol", "byrow") if key not in options]
    options = dict(zip(left, positional, strict=False)) | options
    group = main_group(vector)
    assert group is not None
    cells, byrow = _items(group.inside), options.get("byrow", "F")
    n = round(len(cells) ** 0.5)
    sizes = {options[key].removesuffix("L") for key in ("nrow", "ncol") if key in options}
    if n * n != len(cells) or sizes != {str(n)} or byrow not in ("T", "TRUE", "F", "FALSE"):
        raise ModelError(
            f"These {len(cells)} entries do not fill a square matrix of the size given. Write it "
            "like matrix(c(0.9, 0.1, 0.5, 0.5), nrow = 2, byrow = TRUE)."
        )
    rows = scale([cells[k * n : (k + 1) * n] for k in range(n)], "", group.after)
    return rows if byrow[0] == "T" else transpose(rows)


def _inside_row(text: str) -> str:
    """Return what lies between the brackets of one row."""
    group = main_group(text)
    if group is None or group.after or group.before not in ("", "c", "list"):
        raise ModelError(f"{text!r:.60} is not a row of a matrix. Write one like [0.9, 0.1].")
    return group.inside


def _read_rows(inside: str) -> Cells:
    """Return rows that are in brackets of their own, or else between semicolons or new lines."""
    if re.match(r"\s*[\[{]|\s*\([^()]*,|\s*\.\.\.", inside):
        rows = split(inside, r"[,;]|(?<=[\]}])\s*(?=[\[{.])")
        _refuse_elision(rows)
        return [_read_row(_inside_row(row)) for row in rows if row]
    return [_read_row(row) for row in split(inside, r"[;\n]") if row]


def _read_row(row: str) -> list[str]:
    row = row.strip()
    if row.startswith(("[", "{")):
        raise ModelError("The brackets are nested three deep. Paste one matrix, as a list of rows.")
    cells = _items(row) if row else []
    if len(cells) == 1:  # as in MATLAB, "1 -2" is two entries and "1 - 2" is one
        cells = split(" ".join(cells[0].split()), r"(?<![-+*/^]) (?![*/^]|[-+] )")
    _refuse_elision(cells)
    return cells


def _refuse_elision(items: list[str]) -> None:
    """Refuse a printout with ... in place of some entries."""
    if any(item.startswith("...") or item.endswith("...") for item in items):
        raise ModelError(
            "The matrix was printed with ... in place of some entries. Print it whole, as with "
            "P.tolist(), or save it as CSV."
        )
