"""The `netadjust` command."""

from __future__ import annotations

import argparse
import dataclasses
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from .classical.check_options import UNUSED_SETTINGS, CheckOptions
from .errors import InputError, NetAdjustError
from .findings import Finding, counted, worst_first
from .formats import ReadOptions, read_network, read_readings
from .memory import REMEDY, OutOfMemory
from .network import Network
from .options import Option, options_of
from .output import write_outputs
from .output.console import encodable, print_error, print_output, progress_bar
from .output.csv_text import table_files
from .output.derived import derived_tables
from .output.document import Document
from .output.files import check_outputs, write_files
from .output.json_text import json_chunks
from .output.result_document import result_document
from .output.terminal import document_text, finding_lines
from .progress import Callback, Progress
from .settings import Settings

_COMMANDS = {
    "adjust": "Adjust a network by least squares.",
    "check": "List the misclosures of triangles, traverses and loops, before adjusting.",
    "design": "Predict the precision and reliability of a network that is not measured yet.",
    "import": "Turn field books and other inputs into clean tables.",
    "export": "Write a network as GNU Gama's XML input.",
}
_OPTIONS = {
    **dict.fromkeys(_COMMANDS, (ReadOptions, Settings)),
    "check": (ReadOptions, CheckOptions, Settings),
    "import": (ReadOptions,),
}
_EXIT_CODES = "Exit 0: a result. Exit 1: the network cannot be adjusted. Exit 2: bad input or usage."
_REQUIRED = {"import": "--csv DIR ", "export": "--gkf FILE "}


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit code."""
    try:
        chosen = _parsed(arguments)
        with progress_bar(hidden=chosen.json == "-" and sys.stdout.isatty()) as callback:
            text = chosen.act(chosen, Progress(callback))
        print_output([text])
    except NetAdjustError as refusal:
        return _refuse(refusal)
    except MemoryError:
        return _refuse(OutOfMemory(f"There is not enough memory for this network. {REMEDY}"))
    return 0


def _refuse(refusal: NetAdjustError) -> int:
    print_error(_lines(refusal.findings))
    return 2 if isinstance(refusal, InputError) else 1


def _lines(findings: Sequence[Finding], *more: str) -> str:
    return "".join(f"{line}\n" for line in (*finding_lines(findings), *more))


def _analyse(chosen: argparse.Namespace, progress: Progress) -> str:
    """Run adjust, check or design. Return the text for standard output."""
    settings, reading = _options(Settings, chosen), _options(ReadOptions, chosen)
    json_path = None if chosen.json == "-" else chosen.json
    paths = [path for path in (json_path, chosen.report) if path is not None]
    check_outputs([*paths, *_table_paths(chosen)], chosen.files, chosen.csv)
    network = read_network(
        *chosen.files,
        planned=chosen.command == "design",
        progress=_span(progress, 0, 0.2),
        **dataclasses.asdict(reading),
    )
    document = _document(chosen, network, settings, _span(progress, 0.2, 0.8))
    document = dataclasses.replace(document, options=(reading, *document.options), command=chosen.command_line)
    writing = progress.part(0.8, 1, "Writing")
    write_outputs(document, json=json_path, csv=chosen.csv, report=chosen.report, progress=writing)
    if chosen.json == "-":
        print_output(chunk.decode() for chunk in json_chunks(document, writing))
        return ""
    written = [path for path in (json_path, chosen.csv, chosen.report) if path is not None]
    if not written:
        return document_text(document)
    return _lines((), document.summary["verdict"]) + _lines(document.findings, f"Wrote {', '.join(written)}.")


def _document(chosen: argparse.Namespace, network: Network, settings: Settings, progress: Callback) -> Document:
    # The engine loads late, so that --help and a refusal of the input are quick.
    if chosen.command == "check":
        from .classical.misclosures import check

        rules = dataclasses.asdict(_options(CheckOptions, chosen))
        return check(network, settings, progress=progress, **rules).document()
    from .pipeline import adjust
    from .planning import design

    result = (design if chosen.command == "design" else adjust)(network, settings, progress=progress)
    return result_document(result, derived_tables(result, chosen.distance, chosen.angle, chosen.area))


def _import(chosen: argparse.Namespace, progress: Progress) -> str:
    from .formats.tables_out import network_tables

    check_outputs(_table_paths(chosen), chosen.files, chosen.csv)
    reading = dataclasses.asdict(_options(ReadOptions, chosen))
    network = read_readings(*chosen.files, progress=_span(progress, 0, 0.7), **reading)
    tables = dict(zip(("points", "observations"), network_tables(network)))
    write_files(table_files(tables, chosen.csv, progress.part(0.7, 1, "Writing")), chosen.files, chosen.csv)
    return _converted(network, chosen.csv)


def _export(chosen: argparse.Namespace, progress: Progress) -> str:
    from .formats.gkf_writer import gkf_text

    settings, reading = _options(Settings, chosen), dataclasses.asdict(_options(ReadOptions, chosen))
    check_outputs([chosen.gkf], chosen.files)
    network = read_network(*chosen.files, progress=_span(progress, 0, 0.5), **reading)
    progress.part(0.5, 1, "Writing")
    write_files([(Path(chosen.gkf), [gkf_text(network, settings).encode()])], chosen.files)
    return _converted(network, chosen.gkf)


def _converted(network: Network, path: str) -> str:
    contents = f"{counted(len(network.points), 'point')} and {counted(len(network.observations), 'observation')}"
    return _lines(worst_first(network.findings), f"Wrote {contents} to {path}.")


def _span(progress: Progress, start: float, end: float) -> Callback:
    """Return a callback that maps a whole task, with its own stages, onto part of the bar."""
    return lambda fraction, stage: dataclasses.replace(progress, stage=stage)(start + (end - start) * fraction)


def _table_paths(chosen: argparse.Namespace) -> list[Path]:
    """Return the CSV files that are known before the work starts. Writing checks them all."""
    names = ["summary.csv"] if chosen.command == "check" else ["points.csv", "observations.csv"]
    return [] if chosen.csv is None else [Path(chosen.csv, name) for name in names]


def _options(options: Any, chosen: argparse.Namespace) -> Any:
    return options(**{option.name: getattr(chosen, option.name, option.default) for option in options_of(options)})


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return encodable(super().format_help(), sys.stdout)


def _parsed(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    chosen, rest = parser.parse_known_args(arguments)
    unknown = [word for word in rest if word.startswith("-")]
    if unknown:
        parser.error(f"{chosen.command} has no option {unknown[0]}. See: netadjust {chosen.command} --help")
    if "-" in (getattr(chosen, name, None) for name in ("csv", "report", "gkf")):
        parser.error("only --json writes to standard output. Give a path in place of -.")
    chosen.files += rest  # argparse stops taking files at the first option
    chosen.command_line = shlex.join(["netadjust", *arguments])
    return chosen


def _parser() -> argparse.ArgumentParser:
    root = _Parser(prog="netadjust", description="Least-squares adjustment of survey networks.", epilog=_EXIT_CODES)
    root.add_argument("--version", action="version", version=f"netadjust {__version__}")
    root.set_defaults(json=None)
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        usage = f"netadjust {name} FILE... {_REQUIRED.get(name, '')}[options]"
        command = commands.add_parser(name, help=purpose, description=purpose, usage=usage, allow_abbrev=False)
        command.add_argument(
            "files", nargs="+", metavar="FILE", help="Tables, .gkf or instrument files, recognised by their content."
        )
        _add_outputs(command, name)
        declared = [option for options in _OPTIONS[name] for option in options_of(options)]
        _add_options(command, [option for option in declared if name != "check" or option.name not in UNUSED_SETTINGS])
    return root


def _add_outputs(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument_group("Output").add_argument
    if name == "import":
        command.set_defaults(act=_import)
        add("--csv", metavar="DIR", required=True, help="Write points.csv and observations.csv into this folder.")
        return
    if name == "export":
        command.set_defaults(act=_export)
        add("--gkf", metavar="FILE", required=True, help="The file to write.")
        return
    command.set_defaults(act=_analyse)
    add("--json", metavar="FILE|-", help="Write everything as JSON. With -, to standard output.")
    add("--csv", metavar="DIR", help="Write each table as a CSV file into this folder.")
    add("--report", metavar="FILE.html", help="Write the report, one file that prints on A4.")
    if name != "check":
        add = command.add_argument_group("Derived figures, with their precision (each may be repeated)").add_argument
        repeated: dict[str, Any] = {"action": "append", "default": []}
        add("--distance", nargs=2, metavar=("A", "B"), help="Distance, azimuth and 1:N of two points.", **repeated)
        add("--angle", nargs=3, metavar=("AT", "FROM", "TO"), help="Clockwise angle at a point.", **repeated)
        add("--area", nargs="+", metavar="P", help="Area of a polygon. Give it after the files.", **repeated)


def _add_options(command: argparse.ArgumentParser, options: Sequence[Option]) -> None:
    groups = {title: command.add_argument_group(title) for title in dict.fromkeys(option.group for option in options)}
    for option in options:
        shown = option.default is not None and option.kind is not bool
        help_text = f"{option.help} Default: {option.default}." if shown else option.help
        taking: dict[str, Any] = {"action": "store_true"}
        if option.kind is not bool:
            metavar = "|".join(option.choices) or ("NUMBER" if option.kind is float else "TEXT")
            taking = {"type": option.kind, "choices": option.choices or None, "metavar": metavar}
        flag = f"--{option.name.replace('_', '-')}"
        groups[option.group].add_argument(flag, default=option.default, help=help_text.replace("%", "%%"), **taking)
