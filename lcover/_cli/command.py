"""One run: check the flags, solve, write, and report a failure with its exit code."""

import errno
import io
import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from types import FrameType

from .._base.errors import InfeasibleError, LcoverError, LcoverWarning
from .._tables.cells.errors import Flag, InputError
from .._tables.cells.source import display_name
from .._tables.columns.context import SETTLE, Reading
from .._tables.writing import require_openpyxl, write_csv, write_workbook
from . import jobs, lots, render
from .answer import Answer
from .arguments import SIDES
from .errors import Exit, WriteError
from .lots_arguments import OUTPUTS
from .options import is_geojson, side_of
from .picture import check_picture, draw
from .staging import STOP_SIGNALS, Staging, check_target, handling, same_file

JOBS = {"solve": jobs.solve, "sources": jobs.sources, "augment": jobs.augment, "lots": lots.lots}
NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".gz", ".zip", ".json", ".png", ".svg", ".pdf")


def execute(options: Namespace, typed: Sequence[str]) -> int:
    def settle(flags: Sequence[Flag]) -> str:
        return render.command_line(typed, flags)

    shared = ("ignore", "ignore_rest", "no_header", "strict", "encoding", "decimal", "sheet")
    given = {option: getattr(options, option) for option in shared}
    reading = Reading(_by_key(options.column), _by_key(options.where), **given)
    try:
        with handling(STOP_SIGNALS, _stop):
            _check_flags(options)
            _check_paths(options)
            with reading.gathering(settle):
                answer = _solve(options, reading)
            flags = reading.settling()
            _deliver(answer, options, reading, settle(flags) if flags else "")
        return Exit.SOLVED
    except InputError as error:
        code, message = Exit.BAD_INPUT, str(error)
    except LcoverError as error:
        code = Exit.INFEASIBLE if isinstance(error, InfeasibleError) else Exit.BAD_INPUT
        name = display_name(options.file)
        message = str(error) if str(error).startswith(f"{name}, ") else f"{name}: {error}"
    except (ImportError, WriteError) as error:
        code, message = Exit.FAILED, str(error)
    except MemoryError:
        code, message = Exit.FAILED, "out of memory"
    status = "infeasible" if code == Exit.INFEASIBLE else "error"
    _tell(reading, f"lcover: {status}: {message}")
    if options.json and code != Exit.FAILED:
        _print(render.as_json(status, None, message=message, doubts=list(reading.doubts)))
    return code


def _by_key(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    return {key: [value for other, value in pairs if other == key] for key, _ in pairs}


def _stop(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)  # Unwinding removes the drafts.


def _check_flags(options: Namespace) -> None:
    """No flag may quietly do nothing."""
    given = {
        name for name, value in vars(options).items() if value is not None and value is not False
    }
    given |= {name.removesuffix("_sheet") for name in given}
    needs = {"plot_item": "plot", "nearest": "positions"}
    clashes = [("candidates", other) for other in ("costs", "fractional", "nearest")]
    clashes += [("nearest", "costs"), ("no_parallel", "costs"), ("no_parallel", "fractional")]
    if options.command == "augment" and "costs" not in given:
        clashes += [("positions", "fractional")]
    for name, other in needs.items():
        if name in given and other not in given:
            raise InputError(f"--{name.replace('_', '-')} needs --{other}")
    for name, other in clashes:
        if given >= {name, other}:
            raise InputError(f"--{name.replace('_', '-')} and --{other} cannot be used together")
    printed = [f"{flag} -" for flag, path in _tables_asked_for(options).items() if path == "-"]
    if len(printed := printed + ["--json"] * options.json) > 1:
        raise InputError(f"{printed[0]} and {printed[1]} would both write to standard output")


def _check_paths(options: Namespace) -> None:
    inputs = [options.file, *(getattr(options, part, None) for part in SIDES)]
    if inputs.count("-") > 1:
        raise InputError("only one of the files can be standard input")
    tables = _tables_asked_for(options)
    for flag, path in tables.items():
        if path.lower().endswith(NOT_WRITTEN):
            raise InputError(f"{flag} {path}: the plan is written as CSV, or as an .xlsx workbook")
        if is_geojson(path) and not side_of(options, "positions"):
            raise InputError(f"{flag} {path}: GeoJSON is for sources or augment, with --positions")
        if _is_workbook(path):
            require_openpyxl(f"{flag} {path}")
    if options.plot is not None:
        check_picture(options.plot)
    taken = [path for path in inputs if path not in (None, "-")]
    for flag, path in (*tables.items(), ("--plot", options.plot)):
        if path not in (None, "-"):
            if any(same_file(path, other) for other in taken):
                raise InputError(f"{flag} {path}: would overwrite another file of this command")
            check_target(path, flag)
            taken.append(path)


def _tables_asked_for(options: Namespace) -> dict[str, str]:
    """By flag, the file to write."""
    paths = {"-o": options.output} | {f"--{name}": getattr(options, name, None) for name in OUTPUTS}
    return {flag: path for flag, path in paths.items() if path is not None}


def _is_workbook(path: str) -> bool:
    return path.lower().endswith(".xlsx")


def _solve(options: Namespace, reading: Reading) -> Answer:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LcoverWarning)
        answer = JOBS[options.command](options, reading)
    for warning in caught:
        if issubclass(warning.category, LcoverWarning):
            reading.note(str(warning.message))
        else:
            warnings.warn(warning.message, stacklevel=1)
    reading.finish()
    return answer


def _deliver(answer: Answer, options: Namespace, reading: Reading, settling: str) -> None:
    with Staging() as staging:
        piped = io.BytesIO()
        for flag, path in _tables_asked_for(options).items():
            tables = {"plan": answer.plan, **answer.tables}
            tables = tables if flag == "-o" else {flag[2:]: tables[flag[2:]]}
            first = next(iter(tables.values()))
            if path == "-":
                write_csv(first(), piped, for_spreadsheet=False)
                continue
            with staging.open(path) as file:
                if is_geojson(path):
                    file.write(json.dumps(answer.geojson(), ensure_ascii=False).encode())
                elif _is_workbook(path) and flag[2:] in answer.sheets:
                    write_workbook(answer.sheets[flag[2:]](), file, path)
                elif _is_workbook(path):
                    write_workbook({title: make() for title, make in tables.items()}, file, path)
                else:
                    write_csv(first(), file, for_spreadsheet=True)
        if options.plot is not None:
            with staging.open(options.plot) as file:
                draw(answer, options.plot, file, reading.notes)
        printed: str | bytes
        advice = f"{SETTLE}\n{settling}" * bool(settling)
        if piped.tell():
            printed = piped.getvalue()
        elif options.json:
            printed = render.as_json(
                answer.status,
                answer.cost,
                **({} if answer.status == "optimal" else {"lower_bound": answer.lower_bound}),
                **answer.details(),
                columns=reading.roles(),
                assumed=reading.assumed,
                ignored_columns=reading.ignored,
                notes=reading.notes,
                doubts=list(reading.doubts),
                **({"command": settling} if settling else {}),
            )
        else:
            printed = render.account(reading, not _share_a_file())
            printed += render.blocks(answer.opening(), end="\n")
            printed += render.summary(answer, len(reading.doubts)) + f"\n{advice}\n" * bool(advice)
            advice = ""
        _tell(reading, advice)
        reading.notes.clear()
        if failure := _print(printed):
            raise WriteError(f"standard output cannot be written: {failure.strerror}")
        staging.commit()


def _share_a_file() -> bool:
    """Whether the notes on standard error will stand just above the summary."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


def _tell(reading: Reading, verdict: str) -> None:
    kinds = {note: "doubt" if note in reading.doubts else "note" for note in reading.notes}
    lines = [f"lcover: {kind}: {note}" for note, kind in kinds.items() if note not in verdict]
    if sys.stderr is not None:
        sys.stderr.writelines(f"{line}\n" for line in [*lines, verdict] if line)


def _print(printed: str | bytes) -> OSError | None:
    """Write to standard output. A reader that stops early, as head does, is no failure."""
    if sys.stdout is None:
        return None
    try:
        if isinstance(printed, bytes):
            sys.stdout.buffer.write(printed)
        else:
            encoding = sys.stdout.encoding or "utf-8"
            sys.stdout.write(printed.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        # Python would try the same bytes again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        closed = errno.EINVAL if os.name == "nt" else errno.EPIPE  # Windows has both
        return None if error.errno in (errno.EPIPE, closed) else error
    return None
