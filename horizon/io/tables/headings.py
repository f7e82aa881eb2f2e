"""Which column each heading of a table gives."""

from horizon.io.tables.layout import Layout
from horizon.io.text.faults import listing
from horizon.model.errors import InputError, quoted

MOST_COLUMNS = 1000


class Header:
    """A plain heading wins over one with a unit, such as "Latitude (DMS)", and that over a synonym."""

    def __init__(self, source: str, row: list[str], layout: Layout) -> None:
        if any(row[MOST_COLUMNS:]):
            raise InputError(f"{source}: has more columns than the limit of {MOST_COLUMNS:,}")
        self.source, self.layout, self.headings = source, layout, [heading.strip() for heading in row]
        self.positions: dict[str, int] = {}
        self.rivals: dict[int, str] = {}
        """The further positions that name a column, with its name."""
        self.extras: list[int] = []
        rank = [layout.rank(heading) for heading in row[:MOST_COLUMNS]]
        for position in sorted(range(len(rank)), key=rank.__getitem__):
            if not (name := layout.column(row[position])):
                self.extras.append(position)
            elif self.positions.setdefault(name, position) != position:
                if not rank[position]:
                    raise InputError(f"{source}: the header has the column {name} twice")
                self.rivals[position] = name


def missing_columns(source: str, header: list[str], layout: Layout) -> InputError:
    missing = layout.lacking(set(map(layout.column, header[:MOST_COLUMNS])))
    headings = listing((quoted(heading.strip()) for heading in header if heading.strip()), 40)
    found = f"found {headings}" if headings else "it is empty"
    return InputError(f"{source}: the {layout.name} table has no column {' or '.join(missing)}; {found}")
