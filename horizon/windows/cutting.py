"""How a horizon is cut into windows."""

from typing import NamedTuple

from horizon.problem.options import Options


class Window(NamedTuple):
    """Swaths first:stop, of which first:commit are not in the next window."""

    first: int
    commit: int
    stop: int


def window_at(first: int, swaths: int, size: int, overlap: int) -> Window:
    """Make the window that begins at `first`. The last one commits all of itself."""
    stop = min(first + size, swaths)
    return Window(first, stop if stop == swaths else stop - overlap, stop)


def cut_windows(swaths: int, size: int, overlap: int, shift: int = 0) -> list[Window]:
    """Cut windows over all swaths. With a `shift`, the first is shorter by that much."""
    windows: list[Window] = []
    first = 0
    while first < swaths:
        windows.append(window_at(first, swaths, size - shift * (not windows), overlap))
        first = windows[-1].commit
    return windows


def size_and_overlap(options: Options, default: int) -> tuple[int, int]:
    """Choose the window that the user set, or else the default, made large enough for the user's overlap."""
    size = options.window or max(default, 2 * (options.overlap or 0))
    return size, size // 3 if options.overlap is None else options.overlap


def shrunk(size: int, overlap: int) -> tuple[int, int]:
    """Choose a smaller window, with its overlap in proportion."""
    smaller = max(size * 2 // 3, 1)
    return smaller, overlap * smaller // size
