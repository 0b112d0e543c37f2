"""Which sheet of a workbook is read, and which of the others are in doubt."""

from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from ..cells import sizes
from ..cells.errors import Flag, InputError, listed
from ..cells.grid import Grid
from .context import Reading
from .table import Table

NAMING = ("item", "name", "id", "levels", "u", "v")  # the roles that name things


def pick_sheet(
    book: Any, sheet: str | None, flag: str, score: Callable[[Grid], Any], reading: Reading
) -> str:
    """The title that the user gave, or else that of the one sheet whose header fits best."""
    if sheet is not None:
        for title in map(str, book.sheets):
            if title.casefold() == str(sheet).casefold():
                return title
        raise InputError(f"{book.name}: has no sheet {sheet!r}, only {listed(list(book.sheets))}")
    titles: list[str] = book.visible or list(book.sheets)
    if not titles:
        raise InputError(f"{book.name}: has no sheet of cells")
    if len(titles) == 1:
        return titles[0]
    scores = {title: score(book.grid(title, sizes.HEADER_ROWS + 1)) for title in titles}
    chosen = max(titles, key=scores.__getitem__)
    if (
        scores[chosen][0]
        and len(fit := [t for t in titles if scores[t][0] == scores[chosen][0]]) > 1
    ):
        raise InputError(f"{book.name}: the sheets {listed(fit)} all fit; pick one with {flag}")
    reading.note(f"{book.name}: read the sheet {chosen!r}; {flag} picks another")
    return chosen


def find_spare_sheets(table: Table, book: Any) -> None:
    """Those with a column of the table's own names, which may hold terms that it lacks."""
    layout, keys = table.layout, [at[0] for role, at in table.columns.items() if role in NAMING]
    across = not keys and "period" in table
    names = set(table.headings if across else table.grid.texts(table.block(keys or [0]).ravel()))
    heads = {title: book.grid(title, sizes.HEADER_ROWS) for title in book.visible}
    own = next(title for title, head in heads.items() if head.name == table.grid.name)
    for title, head in heads.items():
        rows = [row for at in range(len(head)) if sum(map(bool, row := head.row(at, 50))) > 1]
        columns = [list(filter(None, cells)) for cells in zip_longest(*rows[1:])]
        same = [c for c in columns if 2 * len(names & set(c)) >= min(len(set(c)), len(names)) > 0]
        if title == own or not same:
            continue
        leave, read = Flag("--sheet", own), Flag("--items-sheet", title)
        terms = layout.candidates(rows[0], {}).keys() & set(layout.numeric) - {"demand"}
        is_master = "item" in layout.roles and terms and len(set(same[0])) == len(same[0])
        flags = "--items-sheet" if "item" in layout.roles else "a flag such as --costs-sheet"
        table.reading.spare_sheets[head.name] = InputError(
            f"{head.name}: is not read, though it has the same names; read it with"
            f" {read if is_master else f'{flags} or --prices-sheet'}, or pass {leave}",
            read if is_master else leave,
        )
