"""Structs with named fields that Python and compiled code share without copying."""

from typing import Annotated, Any, ClassVar, TypeVar, cast, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = NDArray[Any]
"""An array of records: `table[i].field` is one value and `table["field"]` a column."""

Array3 = Annotated[Array, (3,)]
Array4 = Annotated[Array, (4,)]
Array3x3 = Annotated[Array, (3, 3)]

_SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}

R = TypeVar("R", bound="Record")


class _Row(np.record):  # type: ignore[misc]
    """A `numpy.record` whose fields are read and written several times as fast."""

    __getattribute__ = np.void.__getattribute__
    __getitem__ = np.void.__getitem__  # type: ignore[assignment]

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except (IndexError, ValueError):
            raise AttributeError(f"the record has no field {name}") from None

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(f"the record has no field {name}")
        self[name] = value


class Record:
    """Declares a NumPy record type through annotations. Instances are `numpy.record`s.

    Its size is fixed, so that one compiled loop serves every spacecraft.
    """

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields = [
            (name, _SCALARS[hint]) if hint in _SCALARS else (name, np.float64, get_args(hint)[1])
            for name, hint in hints.items()
            if name != "dtype"
        ]
        cls.dtype = np.dtype((_Row, np.dtype(fields, align=True)), align=True)

    @classmethod
    def table(cls, rows: int) -> Table:
        return np.zeros(rows, cls.dtype)

    @classmethod
    def new(cls: type[R], **values: Any) -> R:
        """Return one record, zero but for `values`."""
        record = cls.table(1)[0]
        fill(record, **values)
        return cast(R, record)


def table_of(record: Any) -> Table:
    """Return the one-row table whose memory a record from `Record.new` lives in."""
    table: Table = record.base
    return table


def fill(record: Any, **values: Any) -> None:
    """Set fields of a record. An array may be given its first rows only."""
    for name, value in values.items():
        if isinstance(value, float | int) or np.ndim(value) == 0:
            record[name] = value
        elif len(value):
            record[name][: len(value)] = value
