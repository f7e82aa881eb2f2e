"""How far the toolkit and the default strategy have got. It is kept in the memo, so that a run can resume."""

from typing import Any, Generic, TypeVar

ValueT = TypeVar("ValueT")


class _Kept(Generic[ValueT]):
    """An attribute that stands in the memo under its own name. Setting it to None removes it."""

    def __init__(self, at_first: ValueT) -> None:
        self._at_first = at_first

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, progress: "Progress", owner: type) -> ValueT:
        return progress.memo.get(self._name, self._at_first)

    def __set__(self, progress: "Progress", value: ValueT | None) -> None:
        progress.memo[self._name] = value
        if value is None:
            del progress.memo[self._name]


class Progress:
    """A value that has not been set is shared, so it must not be changed in place."""

    turns = _Kept[dict[str, int]]({})
    """Those that each operator has had."""
    committed = _Kept[int | None](None)
    """The swaths that a rolling horizon has made final, once it has begun."""
    window = _Kept[Any](None)
    """The size that windows have reached, with their overlap if they have one."""
    blocks = _Kept[dict[str, Any]]({})
    """The prices of each block that is finished."""
    round = _Kept[int | None](None)
    """Of windows. Each has other edges and seeds."""
    shrinks = _Kept(0)
    """How often a round has run out of memory."""
    bounded = _Kept[float | None](None)
    """The never_cost at which the penalty was last bounded."""

    def __init__(self, memo: dict[str, Any]) -> None:
        self.memo = memo
