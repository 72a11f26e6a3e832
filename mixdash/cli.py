"""The `mixdash` command."""

import argparse
import contextlib
import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any, NoReturn

import mixdash
from mixdash.api import keywords
from mixdash.reporting.display import Part, as_text
from mixdash.runtime import threads
from mixdash.runtime.words import printable

Options = argparse.Namespace
Told = tuple[dict[str, Any], list[Part]]  # for JSON, and for people
SETTINGS, READING = (
    keywords.descriptions(keywords.AllSettings),
    keywords.descriptions(keywords.AllReaderOptions),
)
PROTOCOL, _ = SETTINGS.pop("protocol"), READING.pop("name")
KINDS: dict[str, dict[str, Any]] = {
    "missing": {"action": "append", "metavar": "X"},
    "where": {"action": "append", "metavar": "X"},
    "log": {"action": "store_true"},
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # -1e5 and -99,-999 are values, not flags

    def error(self, message: str) -> NoReturn:
        if "unrecognized arguments: --groups" in message:
            raise ValueError(
                "This command takes no --groups. To fit exactly that many components, give --fixed-k."
            )
        raise ValueError(f"{message}. See {self.prog} --help.")


def _flags(parser: Any, flags: dict[str, str], names: Sequence[str]) -> None:
    for name in names:
        spellings = dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"])
        parser.add_argument(*spellings, dest=name, help=flags[name], **KINDS.get(name, {"metavar": "X"}))


def _parser() -> _Parser:
    parser = _Parser(
        prog="mixdash", description="How many groups are in my data, and how much of that is my prior?"
    )
    parser.add_argument("--version", action="version", version=mixdash.__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        run: Callable[[Options], Any], file: bool = True, settings: Sequence[str] = tuple(SETTINGS)
    ) -> Any:
        sub = commands.add_parser(run.__name__.strip("_"), help=run.__doc__, description=run.__doc__)
        sub.set_defaults(run=run)
        if run is not _serve:
            sub.add_argument("--json", action="store_true", help="print JSON")
        if file:
            sub.add_argument(
                "file",
                help="a data file; - for standard input; or an example, such as example:galaxy",
            )
            _flags(sub.add_argument_group("reading the file"), READING, tuple(READING))
        if file and settings:
            sub.add_argument("--scheduler", metavar="ADDRESS", help="sample on this Dask cluster")
        if run is _serve or (file and settings):
            sub.add_argument(
                "--threads", metavar="N", help="sample on this many (one for each core that may be used)"
            )
        _flags(sub.add_argument_group("settings"), SETTINGS, settings)
        return sub

    serve = command(_serve, False, ())
    serve.add_argument("--port", type=int, default=8501, help="(8501)")
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")
    commands.add_parser("compile", help=_compile.__doc__).set_defaults(run=_compile)
    command(_fit).add_argument("--protocol", action="store_true", help=PROTOCOL)
    groups = command(_groups)
    groups.add_argument(
        "--groups",
        metavar="N",
        help="given that there are this many distinct groups (the most probable number); to fit exactly so "
        "many components, give --fixed-k",
    )
    groups.add_argument(
        "--components", action="store_true", help="describe the components instead, as --fixed-k does"
    )
    groups.add_argument(
        "--classify", metavar="NEW", help="place new values: a file, or numbers such as '4.1 5.3'"
    )
    groups.add_argument("--against", metavar="COLUMN", help="count the groups' values by level of a column")
    bounds = command(_bounds, False, ("alpha", "prior", "kmax", "fixed_k"))
    bounds.add_argument("--n", required=True, help="the number of values")
    bounds.add_argument("--groups", metavar="H", help="add Tables 1, 3 and 5, for data in H plain groups")
    command(_inspect, settings=())
    command(
        _suggest,
        settings=("alpha", "mu", "gamma", "rounding", "seed", "family", "fixed_k", "beta", "covariance"),
    )
    command(_grid)
    report = command(_report)
    report.add_argument("--output", required=True, metavar="OUT.html")
    for sub in (groups, report):
        sub.add_argument(
            "--credible", default="0.9", metavar="P", help=keywords.description(keywords.Credible)
        )
        sub.add_argument("--threshold", metavar="X", help=keywords.description(keywords.Threshold))
    for sub in (command(_compare), report):
        sub.add_argument(
            "--priors",
            action="append",
            required=sub is not report,
            metavar="X",
            help="a named prior, as in 'wide: delta=8 tau=0.1', which may be repeated; or all as one JSON "
            "object",
        )
    for sub in (command(_robustness), report):
        sub.add_argument("--factor", default="3", help=keywords.description(keywords.Factor))
    return parser


def _given(options: Options, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def _read(options: Options) -> Any:
    from mixdash.api.request import read_for

    return read_for(getattr(options, "family", None), options.file, _given(options, tuple(READING)))


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask. Install mixdash with its extra: mixdash[dask].") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or correct the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise ValueError(f"The Dask scheduler at {address} has no workers. Start some.") from None
        yield client.get_executor(pure=False)


def _check_standard_output() -> None:
    """Writing nothing finds one that is closed, read-only or full."""
    try:
        if sys.stdout is sys.__stdout__:
            os.write(1, b"")
    except OSError as error:
        raise ValueError(f"Cannot write to standard output: {error.strerror}. Send it elsewhere.") from None


def _analyse(function: Callable[..., Any], options: Options, data: Any = None, **more: Any) -> Any:
    """Call a function of the API on the file, with progress on standard error once it has taken a while."""
    terminal, shown = sys.stderr.isatty(), time.monotonic()

    def progress(fraction: float) -> None:
        nonlocal shown
        if time.monotonic() > shown + (0.5 if terminal else 10):
            shown = time.monotonic()
            print(f"Sampling: {fraction:4.0%}", end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    data = data or _read(options)
    with _cluster(options.scheduler) as executor:
        found = function(
            data, executor=executor, progress=progress, **_given(options, tuple(SETTINGS)) | more
        )
    print(" " * 14, end="\r", file=sys.stderr) if terminal else None
    return found


def _show(options: Options, record: dict[str, Any], parts: list[Part], warnings: Sequence[str] = ()) -> None:
    from mixdash.runtime.numbers import plain

    print(json.dumps(plain(record)) if options.json else printable(as_text(parts)))
    for warning in warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)


def _show_each(options: Options, found: Any, told: Callable[[Any], Told]) -> None:
    """An answer, or that of each level."""
    if not isinstance(found, mixdash.Levels):
        _show(options, *told(found), found.warnings)
        return
    records, parts = {}, found._parts() if found._are_results else []
    for level, answer in found.items():
        records[level], own = told(answer)
        parts += [found._title(level), *own]
    warnings = found._warnings()
    _show(options, {"by": found.by, "levels": records, "warnings": warnings}, parts, warnings)


def _serve(options: Options) -> None:
    """Start the dashboard (the default)."""
    from mixdash.app.server.launch import serve

    serve(options.host, options.port)


def _compile(_: Options) -> None:
    """Compile the samplers now, so that the first visitor does not wait."""
    from mixdash.app.server.compilation import prepare_all

    prepare_all()


def _fit(options: Options) -> None:
    """The posterior of the distinct groups, and of k."""
    result = _analyse(mixdash.fit, options, protocol=options.protocol)
    _show_each(options, result, lambda fitted: (fitted.to_dict(), fitted._parts()))


def _groups(options: Options) -> None:
    """The distinct groups, and the cut-offs that part them."""
    from mixdash.reporting.findings import told_groups

    data = _read(options)
    if options.against and options.by:
        raise ValueError("--against counts the groups of all rows together. Leave out --by or --against.")
    merge = not (options.components or options.fixed_k)
    found = _analyse(
        mixdash.groups, options, data, groups=options.groups, merge=merge, credible=options.credible
    )
    asked = options.classify, options.against, options.threshold
    _show_each(options, found, lambda groups: told_groups(data, groups, *asked))


def _bounds(options: Options) -> None:
    """The paper's tables, which hold before any data are seen."""
    tables = mixdash.bounds(options.n, **_given(options, ("alpha", "prior", "kmax", "groups", "fixed_k")))
    _show(
        options, {name: value for name, value in vars(tables).items() if value is not None}, tables._parts()
    )


def _inspect(options: Options) -> None:
    """What would be read from a file, and what left out."""
    from mixdash.reporting.findings import of_reading

    data = _read(options)
    _show(options, data.summary(), of_reading(data), data.warnings)


def _suggest(options: Options) -> None:
    """tau and delta by the paper's rule."""

    def told(found: Any) -> Told:
        record = {name: value for name, value in vars(found).items() if not name.startswith("_")}
        return record, found._parts()

    _show_each(options, _analyse(mixdash.suggest, options), told)


def _grid(options: Options) -> None:
    """Posteriors over two hyperparameters, such as --tau A,B,... and --delta C,D,..., as tidy CSV."""
    frame = _analyse(mixdash.grid, options)
    text = frame.to_csv(index=False, float_format="%.10g", lineterminator="\n").rstrip()
    _show(options, frame.to_dict("list") | frame.attrs, [text], frame.attrs["warnings"])


def _named_priors(texts: Sequence[str] | None) -> dict[str, Any]:
    priors: dict[str, Any] = {}
    for text in texts or ():
        name, colon, rest = text.partition(":")
        try:
            if text.lstrip().startswith("{"):
                more = json.loads(text)
            else:
                more = {name.strip(): dict(word.split("=") for word in rest.split())}
        except ValueError:
            more = None
        if not more or not colon or "" in more or "=" in name or more.keys() & priors.keys():
            raise ValueError(
                f"--priors is {text[:60]!r}. Give each prior a name of its own, as in 'wide: delta=8 "
                "tau=0.1'."
            )
        priors |= more
    return priors


def _compare(options: Options) -> None:
    """Named priors side by side."""
    frame = _analyse(mixdash.compare, options, priors=_named_priors(options.priors))
    _show(options, frame.to_dict("list") | frame.attrs, [frame.attrs["summary"]], frame.attrs["warnings"])


def _robustness(options: Options) -> None:
    """The range of the answer over nearby priors, and its tipping points."""
    found = _analyse(mixdash.robustness, options, factor=options.factor)
    _show_each(options, found, lambda ranges: (ranges.to_dict(), ranges._parts()))


def _report(options: Options) -> None:
    """One self-contained HTML report."""
    from mixdash.api.functions import write_report
    from mixdash.reporting.disk import path_of, writable

    if os.path.realpath(writable(options.output)) == os.path.realpath(path_of(options.file)):
        raise ValueError("--output names the data file, which the report would replace. Choose another name.")
    contents = {name: getattr(options, name) for name in ("factor", "credible", "threshold")}
    contents["priors"] = _named_priors(options.priors)
    warnings = _analyse(write_report, options, output=options.output, contents=contents)
    _show(options, {"output": options.output}, [f"Wrote {options.output}"], warnings)


def main(arguments: Sequence[str] | None = None) -> int:
    # The chains already use every core, and idle BLAS threads would spin against them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0].startswith(("--port", "--host", "--threads")):
        words.insert(0, "serve")
    try:
        options = _parser().parse_args(words)
        if getattr(options, "threads", None) is not None:
            os.environ[threads.VARIABLE] = options.threads or "none"
        threads.cores()  # a bad number is refused before any work
        _check_standard_output()
        options.run(options)
        sys.stdout.flush()
    except ValueError as error:
        print(printable(f"mixdash: {error}"), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nmixdash: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as under `head`; without this, Python complains again on its way out
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
