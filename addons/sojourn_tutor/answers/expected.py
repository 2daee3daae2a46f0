"""What each kind of answer must do: be stored in a key, read, compared and shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

if TYPE_CHECKING:
    from .numbers import Asked
    from .typed_numbers import TypedNumber
    from .verdict import Verdict

T = TypeVar("T")
Rates = Mapping[str, float]  # a value for each named rate


@dataclass(frozen=True)
class Expected(Generic[T]):
    """An expected answer. Each kind of answer is a subclass, and `checking.KINDS` lists them."""

    noun: ClassVar[str]  # what messages call this kind
    stored: T
    asked: Asked
    fixed_names: bool  # whether a chain's states must have the expected names

    @staticmethod
    def store(value: Any, /) -> T:
        """Return an author's answer as data that JSON can hold, the same on every machine."""
        raise NotImplementedError

    def store_mistake(self, value: object) -> T:
        return self.store(value)

    @staticmethod
    def require_readable(answer: object) -> None:
        """Raise a ModelError if a student's answer cannot be read as this kind."""

    def compare(self, answer: object) -> Verdict:
        raise NotImplementedError

    def is_mistake(self, answer: object, mistake: T) -> bool:
        """Return whether a student's answer is this stored mistake."""
        unrounded = replace(self.asked, whole=False, bound=None)
        return replace(self, stored=mistake, asked=unrounded).compare(answer).correct

    def show(self) -> str:
        """Return the answer as a worked solution gives it."""
        return " ".join(str(self.stored).split())

    def values(self, rates: Rates) -> list[float] | None:
        """Return the answer as a flat list of numbers, or None if this kind has none."""
        return None

    def typed_values(self, answer: object, rates: Rates) -> list[TypedNumber]:
        """Return a student's answer in the order of `values`, to match it against slips."""
        raise NotImplementedError
