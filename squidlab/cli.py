"""The `squidlab` command. Its exit status is 0 for success, 2 for refused input, 1 if no window can open."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from squidlab.analysis import remarks
from squidlab.course import answers
from squidlab.course.lesson import Question, Scene
from squidlab.files import csv_file
from squidlab.files.lesson_file import built_in_lessons, load_lesson
from squidlab.files.origin import Origin
from squidlab.files.toml_text import prefix_refusals
from squidlab.files.work_file import load_work
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import Experiment
from squidlab.model.labels import run_labels
from squidlab.model.progress import UNWATCHED
from squidlab.model.work import Run, Work
from squidlab.studies import bench, run_tables
from squidlab.version import VERSION

_USAGE = """squidlab [FILE]
       squidlab run FILE [-o OUT.csv] [--wide] [--decimal-comma]
       squidlab lessons [FILE] [--answers]"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    commands = {"run": _run, "lessons": _lessons}
    try:
        if arguments and arguments[0] in commands:
            return _printing(commands[arguments[0]], arguments[1:])
        return _window(arguments)
    except SquidlabError as error:
        print(f"squidlab: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        cure = "Shorten the runs, or raise the sample interval."
        if "--wide" in arguments:
            cure = "Leave out --wide, which needs every run at once."
        print(f"squidlab: The computer ran out of memory. {cure}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _printing(command: Callable[[list[str]], None], arguments: list[str]) -> int:
    try:
        command(arguments)
        sys.stdout.flush()
        return 0
    except OSError as error:
        # Python flushes standard output again as it exits, which would fail once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0  # the reader, such as `head`, has all that it wants
        print(f"squidlab: Cannot write the output: {error.strerror}. Send it elsewhere.", file=sys.stderr)
        return 2


def _window(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "squidlab",
        _USAGE,
        "A virtual lab for the Hodgkin–Huxley squid axon. With no command it opens the window.",
        "run exports a file's runs as CSV, and needs no display. lessons lists the lessons. "
        "Each has its own --help.",
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="an experiment, saved work or a lesson to open"
    )
    parser.add_argument("--version", action="version", version=f"squidlab {VERSION}")
    file = parser.parse_args(arguments).file
    from squidlab.gui.launch import launch  # Qt loads only when a window is wanted

    return launch(Path(file) if file else None)


def _run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "squidlab run", description="Run an experiment file, or all the runs of saved work, and write CSV."
    )
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="the default is standard output")
    parser.add_argument("--wide", action="store_true", help="put the runs side by side")
    parser.add_argument("--decimal-comma", action="store_true", help="write 0,5 and separate with semicolons")
    options = parser.parse_args(arguments)
    work = load_work(options.file)
    output = None if options.output in (None, "-") else Path(options.output)
    if output and Origin(Path(options.file)).is_at(output):
        raise SquidlabError(f"The output would overwrite {options.file}. Choose another name after -o.")
    dialect = csv_file.EUROPEAN if options.decimal_comma else csv_file.PLAIN
    chunks = _side_by_side(work, dialect) if options.wide else _one_after_another(work, dialect)
    if output:
        csv_file.write_chunks(output, chunks, dialect)
    else:
        sys.stdout.writelines(chunks)


def _results(work: Work) -> Iterator[Callable[[], bench.Plotted]]:
    """For each run, the means to compute it. What is to be said of it goes to standard error."""

    def compute(number: int, label: str, experiment: Experiment) -> bench.Plotted:
        result = bench.run(experiment, UNWATCHED)
        for remark in remarks.remarks(result.trace, work.units):
            cure = " To start there, add settled = true under [start]." if remark == remarks.DRIFTING else ""
            print(f"squidlab: run {number}: {remark}{cure}", file=sys.stderr)
        return bench.Plotted(number, label, result)

    runs = work.runs or (Run(1, work.experiment),)
    numbers = [run.number for run in runs]
    if len(set(numbers)) < len(runs):  # each mode counts its own, but one table must tell them all apart
        numbers = list(range(1, len(runs) + 1))
    for number, run, label in zip(numbers, runs, run_labels(runs, work.units), strict=True):
        yield partial(compute, number, label, run.experiment)


def _side_by_side(work: Work, dialect: csv_file.Dialect) -> Iterator[str]:
    return csv_file.csv_chunks(
        run_tables.wide_table([compute() for compute in _results(work)]), work.units, dialect
    )


def _one_after_another(work: Work, dialect: csv_file.Dialect) -> Iterator[str]:
    """Only one run is in memory at a time."""
    experiments = [run.experiment for run in work.runs] or [work.experiment]
    yield from csv_file.csv_chunks(run_tables.long_table([], experiments), work.units, dialect)
    for compute in _results(work):
        # Past its header. No name holds the run, so it is freed before the next is computed.
        yield from islice(
            csv_file.csv_chunks(run_tables.long_table([compute()], experiments), work.units, dialect), 1, None
        )


def _lessons(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "squidlab lessons", description="List the lessons, or check one of your own."
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="a lesson, instead of the built-in ones")
    parser.add_argument("--answers", action="store_true", help="compute and print the answer key")
    options = parser.parse_args(arguments)
    for lesson in [load_lesson(options.file)] if options.file else built_in_lessons():
        print(lesson.title)
        for number, step in enumerate(lesson.steps if options.answers else (), 1):
            if step.question:
                with prefix_refusals(f"{lesson.title}, step {number}"):
                    answer = _answer(step.question, step.scene)
                print(f"  Step {number}. {' '.join(step.question.ask.split())}\n    {answer}")


def _answer(question: Question, scene: Scene) -> str:
    if not question.quantity:
        return "; ".join(option.text for option in question.options if option.right) or "(free text)"
    found = answers.expected(question, scene, UNWATCHED)
    converter = scene.work.converter
    text = found.text(converter)
    answers.judge(text, question, found, converter)  # so that a faulty "within" shows up here, not in class
    return text.removesuffix(converter.units.symbol(found.kind)) + converter.units.full_symbol(found.kind)
