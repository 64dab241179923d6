"""The report as CSV, a row for each finding.

A spreadsheet runs `=cmd()`, and makes a number of `007` and a date of `MAR1`. So no cell begins
with a name: each begins with a kind, or with a count and a word.
"""

import csv
import io
import re
import sys

from vfco_daemon.cli.audit.phrases import Naming, failed_items, shares
from vfco_daemon.cli.audit.report import Entry, Report
from vfco_daemon.cli.output import printable
from vfco_daemon.wording import counted, listed

_COLUMNS = ("depth", "cut_off", "first", "second", "failures", "ring", "victims", "victims_by")
# Excel holds 32,767 characters in a cell.
_MOST_LISTED = 200
# Where the decimal mark is a comma, a spreadsheet starts a new cell at each semicolon.
_BEFORE_FORMULA = re.compile(r';(?=[\s"]*[-=+@])')


def write_csv(report: Report, show: Naming) -> None:
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for section in filter(None, (report.single, report.double)):
        writer.writerows(_row(entry, show) for entry in section.findings)
    text = table.getvalue()
    # Excel reads UTF-8 as such only after this mark.
    if not text.isascii() and (sys.stdout.encoding or "").lower() == "utf-8":
        text = f"\ufeff{text}"
    sys.stdout.write(text)


def _row(entry: Entry, show: Naming) -> list[int | str]:
    def nodes(names: list[str], count: int) -> str:
        return f"{counted(count, 'node')}: {listed([*map(show, names[:_MOST_LISTED])], count)}"

    items, parts = failed_items(entry, show), shares(entry)
    cells: list[int | str] = [
        len(items),
        entry.newly_cut_off_count,
        *[*items, ""][:2],
        entry.num_failures,
        nodes(entry.ring, len(entry.ring)) if entry.ring else "",
        nodes(entry.newly_cut_off, entry.newly_cut_off_count),
        listed(parts[:_MOST_LISTED], len(parts)),
    ]
    return [
        _BEFORE_FORMULA.sub(";'", printable(cell)) if isinstance(cell, str) else cell
        for cell in cells
    ]
