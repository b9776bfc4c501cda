"""The kinds of value that a study holds, each refusing in an engineer's words what does not fit."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from riskcalc.errors import Problem, quote, refuse_any, unknown

# Far beyond any real quantity, and small enough that no product of a few overflows.
LARGEST_NUMBER = 1e15
SUM_TOLERANCE = 0.01

_Value = TypeVar("_Value")


class WrittenNumber(float):
    """A number from a file that remembers its spelling, since `007` or `1.10` may be a code."""

    text: str

    def __new__(cls, text: str) -> "WrittenNumber":
        number = super().__new__(cls, text)
        number.text = text
        return number


class FrozenMap(dict[str, _Value]):
    """A mapping that cannot change, and so can be hashed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A study cannot be changed.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def _freeze(mapping: Mapping[str, _Value]) -> Mapping[str, _Value]:
    # Sorted, so that sums over it do not depend on the order in which it was stored.
    return FrozenMap(sorted(mapping.items()))


Frozen = AfterValidator(_freeze)


def _number(value: Any) -> float:
    if type(value) is not float:
        if isinstance(value, str) and re.search(r"\d", value):
            raise ValueError(
                f"Must be a number, not the text {quote(value)}. "
                "Write it with a decimal point, and with no quotes, unit or thousands separator."
            )
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise ValueError(f"Must be a number, not {quote(value)}.")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        raise ValueError(f"Must be a finite number, not {'NaN' if math.isnan(value) else 'infinity'}.")
    if abs(value) > LARGEST_NUMBER:
        raise ValueError(f"{quote(value)} is too large: the limit is {LARGEST_NUMBER:g}.")
    return float(value) + 0.0  # turns -0.0, which a database would not keep, into 0.0


def _checked(holds: Callable[[float], bool], requirement: str) -> PlainValidator:
    def validate(value: Any) -> float:
        number = _number(value)
        if not holds(number):
            raise ValueError(f"Must be {requirement}, not {quote(number)}.")
        return number

    return PlainValidator(validate)


def between(lowest: float, highest: float) -> PlainValidator:
    return _checked(lambda number: lowest <= number <= highest, f"from {lowest:,.12g} to {highest:,.12g}")


def _fraction(value: Any) -> float:
    number = _number(value)
    if not 0 <= number <= 1:
        hint = f" For {quote(number)}%, write {quote(number / 100)}." if 1 < number <= 100 else ""
        raise ValueError(f"Must be a fraction from 0 to 1, not {quote(number)}.{hint}")
    return number


def whole_number(lowest: int, highest: int) -> PlainValidator:
    def validate(value: Any) -> int:
        number = _number(value)
        if not number.is_integer() or not lowest <= number <= highest:
            raise ValueError(f"Must be a whole number from {lowest:,} to {highest:,}, not {quote(number)}.")
        return int(number)

    return PlainValidator(validate)


def _flag(value: Any) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and value.lower() in ("yes", "no"):
        return value.lower() == "yes"
    raise ValueError(f"Must be true or false, not {quote(value)}.")


def _text(value: Any) -> str:
    if isinstance(value, WrittenNumber):
        return value.text
    if type(value) is int and abs(value) <= LARGEST_NUMBER:
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f"Must be text, not {quote(value)}. If that is the text, put it in quotes.")
    if found := re.search("[\0\ud800-\udfff]", value):
        raise ValueError(f"Text cannot hold the character U+{ord(found[0]):04X}, as {quote(value)} does.")
    return str(value)


def _label(value: Any) -> str:
    text = _text(value)
    if not text.strip():
        raise ValueError("Must not be blank.")
    return text


def _currency(value: Any) -> str:
    text = _text(value)
    if not re.fullmatch("[A-Z]{3}", text):
        raise ValueError(f"Must be a currency code of three capitals, such as EUR, not {quote(text)}.")
    return text


def one_of(what: str, options: Iterable[str]) -> PlainValidator:
    known = tuple(options)

    def validate(value: Any) -> str:
        text = _text(value)
        if text not in known:
            raise ValueError(unknown(what, text, known))
        return text

    return PlainValidator(validate)


def row_of(*columns: str) -> BeforeValidator:
    def validate(value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == len(columns):
            return value
        too_long = isinstance(value, list | tuple) and len(value) > len(columns)
        hint = " A comma inside a number splits it in two." if too_long else ""
        raise ValueError(f"Must be [{', '.join(columns)}], not {quote(value)}.{hint}")

    return BeforeValidator(validate)


Number = Annotated[float, PlainValidator(_number)]
Positive = Annotated[float, _checked(lambda number: number > 0, "above 0")]
NonNegative = Annotated[float, _checked(lambda number: number >= 0, "0 or more")]
Fraction = Annotated[float, PlainValidator(_fraction)]
Level = Annotated[float, between(-1_000, 10_000)]
ReturnPeriod = Annotated[float, _checked(lambda years: years > 1, "more than 1 year")]
Count = Annotated[int, whole_number(1, 200)]
Flag = Annotated[bool, PlainValidator(_flag)]
Text = Annotated[str, PlainValidator(_text)]
Label = Annotated[str, PlainValidator(_label)]
Currency = Annotated[str, PlainValidator(_currency)]

Curve = tuple[tuple[float, float], ...]


def out_of_order(
    values: Sequence[float], quantity: str, *, strictly: bool, field: str = "[{}]"
) -> Iterator[Problem]:
    for index in range(1, len(values)):
        before, here = values[index - 1], values[index]
        if here < before or (strictly and here == before):
            rule = "must rise" if strictly else "must not fall"
            yield Problem(
                field.format(index),
                f"The {quantity} {rule} from one row to the next, but {quote(here)} follows {quote(before)}.",
            )


def curve_of(x: str, y: str, *, may_fall: bool = False, fewest: int = 2) -> AfterValidator:
    def validate(points: Curve) -> Curve:
        if len(points) < fewest:
            raise ValueError(f"Needs at least {fewest} points of [{x}, {y}], but has {len(points)}.")
        problems = list(out_of_order([point[0] for point in points], x, strictly=True))
        if not may_fall:
            problems += out_of_order([point[1] for point in points], y, strictly=False)
        refuse_any(problems)
        return points

    return AfterValidator(validate)


def check_sum(shares: Iterable[float]) -> None:
    total = math.fsum(shares)
    if abs(total - 1) > SUM_TOLERANCE + 1e-12:
        raise ValueError(f"The probabilities must add up to 1 (within 1%), but add up to {total:.6g}.")


def repeats(names: Iterable[str], what: str, field: str) -> Iterator[Problem]:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield Problem(field.format(index), f"The {what} {quote(name)} is used twice.")
        seen.add(name)
