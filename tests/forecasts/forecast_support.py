"""Forecasts and their further tables, written with a bar between rows."""

import io

from cli_support import run, save, solved

import lcover

COSTS = ("--setup", 100, "--holding", 1)
MONTHS = "item,2027-01,2027-02,2027-03|a,40,30,50|b,20,60,20"


def text(rows):
    return rows.replace("|", "\n") + "\n"


def _files(sides):
    return [f"--{part}={save(text(rows), f'{part}.csv')}" for part, rows in sides.items()]


def read(rows, **options):
    tables = {k: io.StringIO(text(v)) for k, v in options.items() if "|" in str(v)}
    return lcover.read_forecast(io.StringIO(text(rows)), **options | tables)


def lots(rows, *flags, **sides):
    return solved("lots", text(rows), *flags, *_files(sides))


def outcome(rows, *flags, code=0, **sides):
    result = run("lots", save(text(rows)), *flags, *_files(sides))
    assert result.code == code, result.err
    return result


def refusal(rows, *flags, code=2, **sides):
    return outcome(rows, *flags, code=code, **sides).err
