"""The workbench in stock controls, for SOJOURN_PICTURES=plain. It shows the same views."""

import base64
from collections.abc import Callable
from functools import partial
from typing import cast

import ipywidgets as widgets
from traitlets import Bunch

from sojourn.notation.text import escaped

from ..problems.arguments import split
from ..reading.lines import MAX_LINES
from ..saved_work import Json
from ..workbench.bench import Bench
from ..workbench.screen import Button, Field, Message, Option
from ..working.report import COLORS

_ROW = {"flex_flow": "row wrap", "align_items": "center"}
_WHOLE_LABEL = {"description_width": "initial"}
_SPARE_LINES = 2
_MESSAGES = {"solve": Message(do="open"), "show_all": Message(do="tab", text="solution")}
_BY_POSITION = ("ask.target", "ask.start", "ask.avoid")  # whose values are states' positions


def _as_outputs(html: object) -> tuple[Json, ...]:
    data = {"text/html": html}
    return ({"output_type": "display_data", "data": data, "metadata": {}},) if html else ()


class PlainPage(widgets.VBox):
    """Each control is made once, and is then kept up to date whether or not it is in view."""

    def __init__(self, handle: Callable[[Message], None], bench: Bench) -> None:
        self._handle, self._bench, self._is_showing = handle, bench, False
        self._fields: dict[str, widgets.ValueWidget] = {}
        self._options: dict[str, dict[object, str]] = {}  # each choice's text, by its value
        self._buttons: dict[str, widgets.Button] = {}
        self._marks: list[widgets.HTML] = []
        self.lines: list[widgets.Text] = []
        self.head, self.message, self.picture = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.answer, self.hints, self.steps, self.solution = (widgets.Output() for _ in range(4))
        self.box = widgets.Textarea(
            description="arrows, as text", rows=8, continuous_update=False, style=_WHOLE_LABEL
        )
        self._on_change(self.box, lambda text: Message(do="write", text=text))
        self.work_it = widgets.Checkbox()
        self._on_change(
            self.work_it, lambda on: Message(do="tab", text="working" if on else "model")
        )
        self.upload = widgets.FileUpload(description="Open a file")
        self._on_change(self.upload, self._upload_message)
        self._rows, self._boxes = widgets.VBox(), [widgets.HBox(layout=_ROW) for _ in range(5)]
        super().__init__()

    def _on_change(self, control: widgets.Widget, message: Callable[..., Message]) -> None:
        def send(change: Bunch) -> None:
            if not self._is_showing:
                self._handle(message(change.new))

        control.observe(send, "value")

    @staticmethod
    def _upload_message(files: tuple[Bunch, ...]) -> Message:
        if not files:
            return Message(do="open")
        return Message(do="upload", text=base64.b64encode(files[-1].content).decode())

    def control(self, name: str) -> widgets.Widget | list[widgets.Text]:
        """Return a field by its key, a button by what it does, or another control by its name."""
        if name == "question" or "." in name:
            return self._fields.get(name) or self._new_field(
                name, "many" if "target" in name else "menu"
            )
        if name in ("solve", "show_all", "hint", "step"):
            return self._button(name, _MESSAGES.get(name, Message(do=name)))
        return getattr(self, name)

    def _button(self, name: str, message: Message, label: str = "") -> widgets.Button:
        if name not in self._buttons:
            self._buttons[name] = widgets.Button(layout={"width": "auto"})
            self._buttons[name].on_click(lambda _: self._handle(message))
        self._buttons[name].description = label or self._buttons[name].description
        return self._buttons[name]

    def _choices(
        self, do: str, options: list[Option], chosen: object, key: str = ""
    ) -> list[widgets.Button]:
        """Return a button for each tab, part or kind of model."""
        buttons = []
        for option in options:
            message = Message(do=do, key=key, text=option["value"])
            label = option["label"] + (" ✓" if option.get("is_done") else "")
            buttons.append(button := self._button(repr(message), message, label))
            button.disabled = option.get("is_locked", False)
            button.button_style = "primary" if option["value"] == chosen else ""
        return buttons

    def _new_field(self, key: str, kind: str) -> widgets.ValueWidget:
        typed = {"text": widgets.Text, "lines": widgets.Textarea}.get(kind)
        chosen = widgets.SelectMultiple if kind == "many" else widgets.Dropdown
        control = typed(continuous_update=False) if typed else chosen()
        control.style, control.layout.width = _WHOLE_LABEL, "auto"
        self._on_change(control, partial(self._field_message, key))
        self._fields[key] = control
        return control

    def _field_message(self, key: str, value: object) -> Message:
        texts = self._options.get(key, {})
        each = value if isinstance(value, tuple) else [value]
        return Message(do="set", key=key, text="; ".join(texts.get(v, str(v)) for v in each))

    def _field(self, field: Field) -> widgets.ValueWidget:
        key, options, value = field["key"], field.get("options"), field["value"]
        control = self._fields.get(key)
        if control is None or hasattr(control, "options") != (options is not None):
            control = self._new_field(key, field["kind"])
        control.description = field["label"]
        if options is None:
            control.value, control.placeholder, self._options[key] = (
                value,
                field.get("example", ""),
                {},
            )
            return control
        texts = [option["value"] for option in options]
        first = -1 if "" in texts else 0
        values: list[object] = (
            [*range(first, first + len(texts))] if key in _BY_POSITION else [*texts]
        )
        self._options[key] = dict(zip(values, texts, strict=True))
        control.options = [(option["label"], v) for option, v in zip(options, values, strict=True)]
        chosen = [v for v, text in self._options[key].items() if text in (value, *split(value))]
        control.value = tuple(chosen) if field["kind"] == "many" else chosen[0]
        return control

    def _show_lines(self, working: Json) -> None:
        texts, marks = str(working["text"]).split("\n"), iter(cast(list[Json], working["rows"]))
        while len(self.lines) < min(len(texts) + _SPARE_LINES, MAX_LINES):
            k = len(self.lines)
            self.lines.append(widgets.Text(description=f"line {k + 1}", continuous_update=False))
            self._on_change(self.lines[k], partial(self._working_message, k))
            self._marks.append(widgets.HTML())
            self._rows.children += (widgets.HBox([self.lines[k], self._marks[k]], layout=_ROW),)
        for k, (box, place) in enumerate(zip(self.lines, self._marks, strict=True)):
            box.value, place.value = texts[k] if k < len(texts) else "", ""
            if box.value.strip() and (mark := next(marks, None)):
                sign = f'<b style="color:{COLORS.get(str(mark["status"]))}">{mark["sign"]}</b>'
                place.value = f"{mark['typeset']} {sign} {escaped(mark['message'])}"

    def _working_message(self, row: int, _: str) -> Message:
        return Message(do="mark", text="\n".join(b.value for b in self.lines).rstrip("\n"), row=row)

    def show(self, view: Json) -> None:
        self._is_showing = True
        try:
            self._show_words(view)
            self._show_controls(view)
        finally:
            self._is_showing = False

    def _show_words(self, view: Json) -> None:
        working, pad, feedback = (
            cast(Json, view.get(k, {})) for k in ("working", "pad", "feedback")
        )
        said = [
            *cast(list[str], view["notices"]),
            view.get("caption"),
            view.get("prompt"),
            feedback.get("text"),
        ]
        said += [*cast(list[str], view.get("notes", [])), pad.get("note")]
        said += [working.get("reading"), working.get("summary")]
        self.message.value = (
            f'<div role="status">{"<br>".join(map(escaped, filter(None, said)))}</div>'
        )
        task = escaped(view.get("task", "")) or working.get("instructions", "")
        self.head.value = f"{view.get('story', '')}<b>{view.get('question', '')}</b><p>{task}</p>"
        choices = (each["picture"] for each in cast(list[Option], view.get("choices", [])))
        picture = pad.get("stand_in") or pad.get("picture") or working.get("picture")
        picture = picture or view.get("picture") or "".join(choices)
        self.picture.value = (
            f'<div style="display:flex;height:220px">{picture}</div>' if picture else ""
        )
        is_step = working.get("is_step")
        self.answer.outputs = _as_outputs(view.get("answer"))
        hints = f"{working['help']}{working['hint']}" if working else view.get("help")
        self.hints.outputs = _as_outputs(not is_step and hints)
        self.steps.outputs = _as_outputs(view.get("solution") or (is_step and working["help"]))
        self.solution.outputs = _as_outputs(self._bench.screen.solution())

    def _show_controls(self, view: Json) -> None:
        def listed(key: str) -> list[Option]:
            return cast(list[Option], view.get(key, []))

        def pressed(key: str) -> list[widgets.Button]:
            each = cast(list[Button], view.get(key, []))
            return [self._button(b["do"], Message(do=b["do"]), b["label"]) for b in each]

        working = cast(Json, view.get("working", {}))
        tabs, models, fields, asked, buttons = self._boxes
        tabs.children = [
            *self._choices("tab", listed("tabs"), view["tab"]),
            *self._choices("part", listed("parts"), view.get("part")),
            *pressed("links"),
        ]
        models.children = self._choices("set", listed("models"), view.get("model"), "model")
        if models.children:
            models.children += (self.upload, self._button("solve", _MESSAGES["solve"], "Solve"))
        fields.children = [*map(self._field, cast(list[Field], view.get("fields", [])))]
        asked.children = [*map(self._field, cast(list[Field], view.get("asked", [])))]
        buttons.children = self._choices("set", listed("choices"), "", "queue.counts") + pressed(
            "buttons"
        )
        self.work_it.value, typed = view["tab"] == "working", list[widgets.Widget]()
        if "pad" in view:
            self.box.value, typed = cast(Json, view["pad"])["text"], [self.box]
        if working.get("has_lines"):
            self._show_lines(working)
            typed = [self._rows]
        self.children = [
            *(tabs, self.head, models, *typed, fields, self.picture, asked),
            *(self.message, self.answer, buttons, self.hints, self.steps),
        ]
