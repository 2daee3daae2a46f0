"""The screen for a student's own model: the model, a question about it, and the answer."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import cast

import tomli_w

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.queue import Model
from sojourn.notation.text import escaped
from sojourn.notation.values import canonical_name
from sojourn_data.chains.chain_files import KINDS, RatesOrCounts
from sojourn_data.chains.layouts import parse_chain
from sojourn_data.files.units import SECONDS
from sojourn_lab.explorer.controls import Explorable, Range, explorable
from sojourn_lab.networks.network import Network

from ..problems.amounts import Units, read_amount
from ..problems.models import AnyModel, is_unnamed, names_in, read_model
from ..problems.parts import Part
from ..problems.tables import KeyFault, Table
from ..quantities.sample_rates import is_a_chain
from ..saved_work import Json, Outcome
from . import asking, forms, markup
from .drawing import EDITS, Drawing
from .screen import SOLUTION_TAB, Button, Field, Message, Option, Screen, key_for, stored
from .working import Working, tab_view

MODELS = {"chain": "A chain", "queue": "A queue", "network": "A network", "poisson": "A stream"}
FIRST_TEXT = "up -> down: λ\ndown -> up: μ"
EXAMPLE = """One arrow a line:
up -> down: 2

A rule:
n -> n+1: 2 for n >= 0

Or a matrix, or M/M/2/5"""
NOT_A_CHAIN = (
    "Words cannot be read here. For a queue, choose “A queue” above, and give its rates in the "
    "form. For a chain, write one arrow on each line, such as up -> down: 2."
)
SEVERAL_ENDS = (
    "There is no single steady state: the chain has several closed classes, and stays in whichever "
    "it enters. Ask for the limiting distribution from a given start, or for a probability of "
    "absorption."
)


@dataclass
class Reading:
    """As much as could be made of the form. Where it stopped, `fault` says why."""

    table: Table = field(default_factory=dict)  # as in a problem file
    units: Units = field(default_factory=Units)
    model: AnyModel | None = None
    asked: list[Field] = field(default_factory=list)
    part: Part | None = None
    worked: Derivation | None = None
    answer: str = ""  # as HTML
    fault: ModelError | None = None
    notes: list[str] = field(default_factory=list)


class OwnScreen(Screen):
    """Any model and any question. `values` holds what is in each field."""

    def __init__(self, text: str, sliders: Mapping[str, Range] = {}) -> None:
        self._sliders = {canonical_name(name): spec for name, spec in sliders.items()}
        self.key, self._first_text = key_for("workbench", text), text
        self.drawing = Drawing("" if forms.is_kendall(text) else text)
        self.restore({})

    def restore(self, state: Json) -> None:
        self.drawing.restore(stored(state, "drawing", Json()))
        given = stored(state, "values", Json())
        self.values = {key: stored(given, key, "") for key in given}
        if not state and forms.is_kendall(self._first_text):
            self._name_queue(self._first_text)
        # Each question has its own working, which is marked against the model as it now is.
        self._saved = {k: Json(**v) for k, v in stored(state, "work", dict[str, Json]()).items()}
        self._working: tuple[str, Working] | None = None
        self._reading: tuple[object, Reading] | None = None
        self.tab = "working" if stored(state, "at", Json()).get("tab") == "working" else "model"

    def state(self) -> Json:
        work = self._saved | ({self._working[0]: self._working[1].state()} if self._working else {})
        return {
            "drawing": self.drawing.state(),
            "values": dict(self.values),
            "work": {name: state for name, state in work.items() if state},
            "at": {"tab": self.tab},
        }

    def outcome(self) -> Outcome:
        states = stored(self.state(), "work", dict[str, Json]()).values()
        return Outcome(
            slips=sorted({s for each in states for s in stored(each, "slips", list[str]())})
        )

    @property
    def kind(self) -> str:
        return kind if (kind := self.values.get("model", "")) in MODELS else "chain"

    def handle(self, message: Message) -> None:
        do, text = message["do"], message.get("text", "")
        if do == "write" and forms.is_kendall(text):
            self.drawing.write("")
            self._name_queue(text.strip())
        elif do in EDITS or do == "count_from_one":
            self._draw(message)
        elif do == "set":
            self._set(message["key"], text)
        elif do in ("tab", "continue"):
            self.tab = text or "working"
        elif self.working:
            self.working.handle(message)

    def _name_queue(self, name: str) -> None:
        self.values |= {"model": "queue", "queue.name": name, **forms.from_kendall(name)}

    def _set(self, key: str, text: str) -> None:
        if key == "queue.name":
            return self._name_queue(text)
        self.values[key] = text
        if key in ("queue.servers", "queue.room", "queue.population"):
            self.values.pop("queue.name", None)  # which would no longer be true

    def _draw(self, message: Message) -> None:
        before, is_drawn = self.drawing.text, message["do"] not in ("write", "undo", "resize")
        was_generator = (
            is_drawn and "->" not in before and getattr(self.reading.model, "continuous", False)
        )
        if message["do"] == "count_from_one":
            self.drawing.count_from_one()
        else:
            self.drawing.handle(message)
        # Without its diagonal, a generator that has become arrows could pass for probabilities.
        if was_generator and self.drawing.text != before:
            self.values["chain.kind"] = "rates"

    @property
    def reading(self) -> Reading:
        """What the form says now. It is worked out afresh after any change."""
        given = self.drawing.text, dict(self.values)
        if not self._reading or self._reading[0] != given:
            reading = Reading()
            with _noting(reading):
                self._read_model(reading)
                self._answer(reading)
            self._reading = given, reading
        return self._reading[1]

    def _read_model(self, reading: Reading) -> None:
        if self.kind == "chain":
            if not self.drawing.text.strip():
                words = "Type or paste a chain, draw one, or name a queue such as M/M/2/5."
                raise forms.Unfinished("chain", words)
            table: Table = {"text": self.drawing.text, "kind": self.values.get("chain.kind", "")}
        else:
            table = forms.TABLES[self.kind](self.values)
        try:
            model = read_model({self.kind: table}, reading.units)
        except KeyFault as fault:
            if self.kind == "chain" and _is_in_words(self.drawing.text):
                raise ModelError(NOT_A_CHAIN) from None
            if not isinstance(fault.origin, RatesOrCounts):
                raise
            reading.notes.append("The weights were taken for rates. If they are not, set Weights.")
            model = read_model({"chain": table | {"kind": "rates"}}, reading.units)
        if self.kind == "chain" and not table["kind"]:
            table["kind"] = "rates" if getattr(model, "continuous", True) else "probabilities"
        reading.table, reading.model = {self.kind: table}, model

    def _answer(self, reading: Reading) -> None:
        model = reading.model
        assert model is not None
        question = asking.question_in(self.values, model)
        source = dict(reading.table)
        reading.asked = asking.fields(self.values, source, model, self._units_given(reading))
        table = asking.part_table(reading.asked, question, source, model)
        reading.table["parts"] = [table]
        is_long_run = question.ask in ("steady_state", "probability", "mean")
        if is_long_run and asking.has_several_ends(model):
            raise ModelError(SEVERAL_ENDS)
        reading.part = part = Part(table, source, model, reading.units)
        try:
            reading.worked = part.worked
        except TooLong as refusal:
            reading.notes.append(refusal.cause)
            if not names_in(model):
                reading.answer = markup.headline(part.answer, part.unit) or markup.bare(part.answer)
            return
        figure = markup.headline(part.answer, part.unit)
        reading.answer = figure + markup.step_html(part.worked.steps[-1], has_title=False)

    def _units_given(self, reading: Reading) -> list[str]:
        """Return the model's unit of time, and then the one that a service was given in."""
        if reading.units.name not in SECONDS:
            return []
        service = self.values.get("queue.service" if self.kind == "queue" else "network.0.service")
        unit = read_amount(service).unit if service and self.kind in ("queue", "network") else None
        return [reading.units.name, *([unit.name] if unit else [])]

    @property
    def working(self) -> Working | None:
        """The working on the question on screen, if that has a worked solution."""
        reading = self.reading
        if not (reading.part and reading.worked):
            return None
        name = f"{self.kind}: {reading.part.question.name}" + " (find)" * reading.part.is_search
        if not self._working or self._working[1].worked is not reading.worked:
            if self._working:  # whose hints and steps were for another model
                kept = self._working[1].state()
                self._saved[self._working[0]] = {k: kept[k] for k in ("text", "slips") if k in kept}
            working = Working(reading.worked)
            working.restore(self._saved.get(name, {}))
            self._working = name, working
        return self._working[1]

    def solution(self) -> str:
        return self.working.solution() if self.working else ""

    @property
    def can_run(self) -> bool:
        """Whether the model has numbers to run with, or sliders can give it them."""
        model = self.reading.model
        if isinstance(model, Chain | BirthDeath) or model is None:
            return model is not None
        return not names_in(model) and (isinstance(model, Network) or is_a_chain(model))

    def explorable(self) -> Explorable:
        """Return what runs the model, with a slider for each name in it."""
        model = self.reading.model
        if isinstance(model, Chain | BirthDeath) and model.parameters:
            given = {n: spec for n, spec in self._sliders.items() if n in model.parameters}
            return explorable(model, given)
        return Explorable(lambda: cast(Model, model), {})

    def view(self) -> Json:
        reading = self.reading
        is_locked = reading.worked is None
        if (self.tab == "run" and not self.can_run) or (self.tab != "run" and is_locked):
            self.tab = "model"
        tabs = [
            Option(value="model", label="Model"),
            Option(value="working", label="Your working", is_locked=is_locked),
            Option(**SOLUTION_TAB, is_locked=is_locked),
            Option(value="run", label="Run it", is_locked=not self.can_run),
        ]
        view: Json = {"title": "Workbench", "tabs": tabs}
        if self.tab == "model":
            return view | self._model_view(reading)
        if self.tab == "run":
            unit = escaped(reading.units.name)
            return view | {"story": unit and f"<p>Times are in {unit}s, and rates per {unit}.</p>"}
        assert self.working and reading.part
        view |= {"story": self._in_words(reading), "question": markup.paragraphs(reading.part.text)}
        return view | {"part": reading.part.question.name} | tab_view(self.working, self.tab)

    def _in_words(self, reading: Reading) -> str:
        """Return what the picture beside the working does not show."""
        fields = (f for f in self._fields(reading) if f["value"] and f["kind"] == "text")
        said = [f"{f['label']}: {f['value']}" for f in fields]
        if counts := self.values.get("queue.counts") if self.kind == "queue" else "":
            said.append(f"The room counts {forms.ROOMS[counts].lower()}")
        has_others = any(stored(state, "text", "") for state in self._saved.values())
        if has_others and self._working and not self._saved.get(self._working[0]):
            said.append("Your working on another question is kept with that question")
        return f"<p>{escaped('. '.join(said))}.</p>" if said else ""

    def _fields(self, reading: Reading) -> list[Field]:
        if self.kind == "queue":
            return forms.queue_fields(self.values, reading.units)
        if self.kind == "network":
            return forms.network_fields(self.values)
        if self.kind == "poisson":
            return forms.stream_fields(self.values, reading.units)
        options = [Option(value=kind, label=kind or "decide for me") for kind in ("", *KINDS)]
        value = self.values.get("chain.kind", "")
        return [Field(key="chain.kind", label="Weights", kind="menu", value=value, options=options)]

    def _model_view(self, reading: Reading) -> Json:
        fault, model = reading.fault, reading.model
        key = fault.key if isinstance(fault, KeyFault) else ""
        at_fault = forms.field_at_fault(key, self.values), f"ask.{asking.FIELD_OF.get(key, key)}"
        is_wrong = fault is not None and not isinstance(fault, forms.Unfinished)
        own, asked = self._fields(reading), [Field(**each) for each in reading.asked]
        for each in own + asked:
            each["is_wrong"] = is_wrong and each["key"] in at_fault
        cause = fault.cause if isinstance(fault, KeyFault | TooLong) else str(fault or "")
        view: Json = {
            "models": [Option(value=kind, label=label) for kind, label in MODELS.items()],
            "model": self.kind,
            "fields": own,
            "asked": asked,
            "answer": reading.answer,
            "notes": [_without_python(note) for note in dict.fromkeys(reading.notes)],
            "feedback": {"status": "wrong" if is_wrong else "", "text": _without_python(cause)},
            "buttons": [],
        }
        if reading.worked:
            view["buttons"] = [Button(do="continue", label="Work it yourself", is_main=True)]
            toml = tomli_w.dumps(reading.table, multiline_strings=True)
            view["copy"] = {"label": "Copy as a problem file", "text": toml}
        if self.kind == "chain":
            return view | self._chain_view(reading, view["buttons"])
        if key == "queue.counts":
            return view | {
                "choices": forms.room_choices(self.values),
                "prompt": cause,
                "feedback": {},
            }
        if self.kind == "queue":
            counts = self.values.get("queue.counts", "") if self.values.get("queue.room") else ""
            return view | {"picture": forms.room_picture(self.values, counts)}
        return view | {"picture": markup.picture(model) if model else ""}

    def _chain_view(self, reading: Reading, buttons: object) -> Json:
        model, view = reading.model, Json()
        pad = self.drawing.view() | {"example": EXAMPLE}
        if self.drawing.fault:  # which the feedback gives, if the chain cannot be read either
            pad |= {"note": "", "stand_in": markup.picture(model) if model else ""}
        if isinstance(model, Chain | BirthDeath):
            count = f"{len(model.states):,} states" if isinstance(model, Chain) else "no last state"
            time = "continuous time (a CTMC)" if model.continuous else "steps (a DTMC)"
            view["caption"] = f"A chain in {time}, with {count}."
        with suppress(ModelError), warnings.catch_warnings(action="ignore"):
            if (
                model
                and not self.drawing.fault
                and is_unnamed(parse_chain(self.drawing.text, None))
            ):
                assert isinstance(buttons, list)
                view["buttons"] = [
                    *buttons,
                    Button(do="count_from_one", label="Count states from 1"),
                ]
        return view | {"pad": pad}


def _is_in_words(text: str) -> bool:
    """Return whether a text is a sentence, or a queue's name with more after it."""
    has_words = re.search(r"(?i)\bM/[MGD]/\w|\b(?:the|an?|is|are) [a-z]+ [a-z]+ [a-z]{3}", text)
    words, numbers = (len(re.findall(kind, text)) for kind in (r"[^\W\d]+", r"[\d.]+"))
    return bool(has_words) and words > numbers and not re.search("[>→\t]", text)


@contextmanager
def _noting(reading: Reading) -> Iterator[None]:
    """Keep a fault in the model, and any warnings, to be shown as sentences."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        except ModelError as fault:
            reading.fault = fault
        except ModuleNotFoundError:  # SciPy, in a browser
            reading.fault = ModelError("A model this large needs the installed course.")
        except Exception as error:  # the model is saved, so a crash would come back each time
            reading.fault = ModelError(f"That could not be worked out ({error!r:.200}).")
    reading.notes += [
        str(each.message) for each in caught if issubclass(each.category, UserWarning)
    ]


def _without_python(message: str) -> str:
    """Return a message of the library's, with the menu in place of any Python that it advises."""
    message = re.sub(r",? with (chain)?\.at\(\.{3}\)(, and leave out exact=True)?", "", message)
    return re.sub(r"\b[Pp]ass kind='(\w+)'", r"set Weights to \1", message)
