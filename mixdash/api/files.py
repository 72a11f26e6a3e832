"""The public functions that read and write files. Bad input raises ValueError."""

from typing import Annotated, Any, Unpack

from mixdash import io
from mixdash.api import keywords as kw
from mixdash.api.findings import Reading, attributes
from mixdash.api.request import READER_OPTIONS, read_for, stated
from mixdash.api.results import Analysis, Origin, Result
from mixdash.reporting import saved
from mixdash.reporting.disk import read_bytes, writable, write_text


@kw.documented
def read(source: kw.Source, **options: Unpack[kw.AllReaderOptions]) -> Reading:
    """Read a column, or several. Whatever is left unset is detected.

    Returns
    -------
    Reading
        The values, and what was left out.

    Examples
    --------
    >>> import mixdash
    >>> len(mixdash.read("example:penguins", where="species=Gentoo"))
    123
    """
    return Reading(**attributes(io.read(source, **options)))


@kw.documented
def save(
    file: kw.Output,
    x: Annotated[Any, "The data that were fitted, as `fit` takes them."],
    result: Annotated[Result, "What `fit` returned."],
    **options: Unpack[kw.ReaderOptions],
) -> None:
    """Save the data and their result as JSON, which `load` and the dashboard open.

    Give the reader's options that `fit` was given. A result of other data is refused.

    Examples
    --------
    >>> import mixdash
    >>> result = mixdash.fit("example:galaxy", precision=0.02)
    >>> mixdash.save("galaxy.json", "example:galaxy", result)
    """
    if not isinstance(result, Result):
        raise ValueError("save takes one result of fit. Of several levels, save each with its own data.")
    if unknown := options.keys() - set(READER_OPTIONS):
        raise ValueError(f"save takes no {min(unknown)}. Use some of: {', '.join(READER_OPTIONS)}.")
    given = stated({"period": result.settings.period} | dict(options))
    data = x._origin.data if isinstance(x, Result) else read_for(None, x, given)
    if data.sample.n != result.n:
        raise ValueError(
            f"The result is of {result.n:,} values, but the data have {data.sample.n:,}. Give the same data."
        )
    if not result._is_of(data.sample):
        raise ValueError(
            "The result is of other values than these, or of their logs. Give the same data, with the same "
            "log, columns, exposure, trials, errors or upper."
        )
    write_text(writable(file), saved.dumps(data, result))


@kw.documented
def load(file: Annotated[kw.File, "What `save` or the dashboard saved."]) -> Analysis:
    """Open a saved analysis.

    Returns
    -------
    Analysis
        Its data, its result and any pins.

    Examples
    --------
    >>> import mixdash
    >>> result = mixdash.fit("example:galaxy", precision=0.02)
    >>> mixdash.save("galaxy.json", "example:galaxy", result)
    >>> mixdash.load("galaxy.json").result.n
    82
    """
    found = saved.loads(read_bytes(file, saved.LARGEST_FILE + 1))
    origin = Origin(data := Reading(**attributes(found.data)))
    pins = {name: Result._of(pin, origin) for name, pin in found.pins.items()}
    return Analysis(data, Result._of(found.result, origin), next(iter(pins.values()), None), pins)
