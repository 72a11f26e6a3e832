"""Each argument's type and description, from which the signatures, the docstrings and `--help` are made."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from types import UnionType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ForwardRef,
    Literal,
    TypedDict,
    TypeVar,
    Union,
    get_args,
    get_origin,
)

if TYPE_CHECKING:  # `--help` does without it
    import numpy

Documented = TypeVar("Documented", bound=Callable[..., Any])
Column = str | int
Columns = Column | Iterable[Column]
Numbers = float | Iterable[float]
Progress = Callable[[float], None]
File = str | PathLike[str]
USUAL_ROUNDING = "default"  # stands for leaving it out, as None asks for exact values


class Hyperparameters(TypedDict, total=False):
    alpha: Annotated[float | None, "How even the components' sizes are: the Dirichlet parameter. Default: 1."]
    mu: Annotated[
        Numbers | None,
        "The centre of the components' means, for each column of numbers. Default: a round value near the "
        "data's mean.",
    ]
    tau: Annotated[
        float | None,
        "The variance within a component over that between their means. Default: the paper's rule.",
    ]
    gamma: Annotated[float | None, "The shape of each precision's Gamma prior. Default: 2."]
    delta: Annotated[
        Numbers | None,
        "The spread within a component: the rate of that prior, for each column of numbers and in its units "
        "squared. Default: the paper's rule.",
    ]
    beta: Annotated[
        float | None,
        "How even a class's chances are, in columns of categories: the Dirichlet parameter. Default: 1.",
    ]


class OtherSettings(TypedDict, total=False):
    covariance: Annotated[
        Literal["full", "diagonal", "auto"] | None,
        "Of several columns of numbers: full, diagonal or auto. Default: auto, which goes by the evidence, "
        "or full if delta is given.",
    ]
    family: Annotated[
        str | None,
        "What one component is: normal, poisson, binomial or categorical. Default: what the data imply.",
    ]
    prior: Annotated[
        str | None,
        "The prior on k: poisson:L, uniform, shifted-poisson:L, geometric:P, negative-binomial:R,P, "
        "bnb:R,A,B or weights:W1,W2,... Default: poisson:1.",
    ]
    kmax: Annotated["int | numpy.integer | None", "The largest k. Default: 50."]
    fixed_k: Annotated[
        "int | numpy.integer | None", "Exactly this many components, in place of the prior on k."
    ]
    separation: Annotated[
        float | None,
        "How far the density must dip, as a share of the lower peak, to part two groups. Default: 0.3, or "
        "0.68 in several columns.",
    ]
    rounding: Annotated[
        float | str | None,
        "The width that the values were rounded to; local if that varies; auto to detect either; or None "
        "for exact values. Default: auto where ties matter, unless delta is given.",
    ]
    method: Annotated[
        str | None, "One of auto, exact, bayes-factor, star, dagger and allocation. Default: auto."
    ]
    protocol: Annotated[bool, "Run one of the paper's methods for the paper's lengths, not to a precision."]
    precision: Annotated[
        float | None,
        "The largest Monte Carlo standard error of any probability. Default: 0.005, or 0.01 for explore "
        "and robustness.",
    ]
    max_seconds: Annotated[float | None, "Stop sampling after this long, and say so. Default: 120."]
    seed: Annotated[
        "int | numpy.random.Generator | None",
        "The same seed gives the same answer. From a NumPy Generator, one is drawn. Default: 0.",
    ]


class ReaderOptions(TypedDict, total=False):
    column: Annotated[
        Column | None, "A name in any letter case, or a number from 1. Default: the likeliest measurement."
    ]
    sheet: Annotated[
        Column | None,
        "One of several sheets, tables or packed files, by name or number. Default: the largest.",
    ]
    missing: Annotated[
        str | float | Iterable[str | float] | None, "Codes for a missing value, besides the usual spellings."
    ]
    log: Annotated[bool, "Analyse the natural logs of the values."]
    where: Annotated[
        str | Iterable[str] | None,
        "COLUMN=VALUE keeps only the rows that match, and so do !=, <, <=, > and >=. Of several, all must "
        "hold, but any one of the values given for a column will do.",
    ]
    counts: Annotated[Column | None, "The column that says how many times each value occurred."]
    encoding: Annotated[str | None, "Such as utf-8 or cp1252. Default: detected."]
    delimiter: Annotated[
        str | None,
        "One character, or comma, semicolon, tab, bar, spaces, aligned, none or list. Default: detected.",
    ]
    decimal: Annotated[Literal["point", "comma"] | None, "Either point or comma. Default: detected."]
    header: Annotated[
        int | str | None,
        "The line of the column names, from 1; 0 for none; left for a variable in each row, or top. "
        "Default: detected.",
    ]
    name: Annotated[str | None, "The file's name, if the data are its bytes."]
    columns: Annotated[
        Columns | None,
        "Several, by name or number from 1, as in a,b; or all, for every one but identifiers and free text.",
    ]
    categorical: Annotated[
        Columns | None,
        "Those of the columns that hold categories, or all or none. Default: those that hold text.",
    ]
    incomplete: Annotated[
        Literal["keep", "drop"] | None,
        "Whether to keep or drop a row with some empty cells. Default: keep, unless they are under a tenth "
        "of a table of numbers.",
    ]
    exposure: Annotated[
        str | Numbers | None, "Each count's time or size: a column, an array, or one number for all rows."
    ]
    trials: Annotated[str | Numbers | None, "Each count's number of trials, given as exposure is."]
    errors: Annotated[
        str | Numbers | None, "Each value's standard deviation of measurement, given as exposure is."
    ]
    upper: Annotated[
        str | Numbers | None, "Each value's upper end, given as exposure is. Open ends are -inf and inf."
    ]
    period: Annotated[float | None, "The length of the circle that the values lie on, such as 24 or 360."]


class Execution(TypedDict, total=False):
    executor: Annotated[
        Executor | None, "Where the chains run, such as on a Dask cluster. Default: a thread for each core."
    ]
    progress: Annotated[
        Progress | Literal[False] | None,
        "A function that is called with the fraction done, or False for silence. Default: in a notebook, a "
        "progress bar.",
    ]


class AllSettings(Hyperparameters, OtherSettings, total=False): ...


class Changes(AllSettings, Execution, total=False): ...


class WithoutHyperparameters(OtherSettings, ReaderOptions, Execution, total=False): ...


class Keywords(Hyperparameters, WithoutHyperparameters, total=False): ...


By = Annotated[Column | None, "The column whose levels fit, groups, robustness and suggest analyse apart."]


class AllReaderOptions(ReaderOptions, total=False):
    by: By


Source = Annotated[
    Any,
    "A list, an array, a dict of columns, or a table of pandas, Polars or Arrow; a path, an open file or its "
    "bytes; - for standard input; or an example, such as example:galaxy.",
]
Data = Annotated[
    Any,
    "Anything that `read` takes or returns. A Result or an Analysis stands for its data and its settings.",
]
Output = Annotated[File, "The file to write."]
Factor = Annotated[float, "How far alpha, tau and delta each move, up and down. Default: 3."]
Credible = Annotated[float, "The share of the posterior that an interval holds. Default: 0.9."]
Threshold = Annotated[float | None, "Add the sensitivity and the specificity of a test at this value."]
Priors = Annotated[
    Mapping[str, Mapping[str, Any]] | None, "By name, the settings in which each other prior differs."
]
Count = Annotated[
    int | None,
    "Describe only the draws with this many distinct groups or, unmerged, non-empty components. To fit "
    "exactly so many components, set fixed_k.",
]
Merge = Annotated[bool, "Describe the distinct groups, and not the components."]
PerChain = Annotated[
    int | None,
    "At most this many draws of each of the 16 chains. Default: all that were kept, which is from 64 to "
    "320, and more at a finer precision.",
]
Allocations = Annotated[bool, "Add each row's component to the posterior, as `allocation`."]
LogLikelihood = Annotated[bool, "Add each row's log likelihood, for LOO."]
PosteriorPredictive = Annotated[bool, "Add a simulated data set for each draw."]


def description(annotation: Any) -> str:
    return get_args(annotation)[1]


def descriptions(keywords: type) -> dict[str, str]:
    return {name: description(annotation) for name, annotation in keywords.__annotations__.items()}


def _plain(annotation: Any) -> Any:
    kind = get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
    return kind.__forward_arg__ if isinstance(kind, ForwardRef) else kind


def _written(kind: Any) -> str:
    if get_origin(kind) in (Union, UnionType):
        return " or ".join(map(_written, get_args(kind)))
    if get_origin(kind) is Literal:
        return " or ".join(map(repr, get_args(kind)))
    text = kind.replace("|", "or") if isinstance(kind, str) else inspect.formatannotation(kind)
    return re.sub(r"\b(\w+\.)+|(?<=None)Type", "", text)


def with_parameters(docstring: str | None, annotations: Mapping[str, Any]) -> str:
    """A numpydoc docstring, with a section on the parameters before its first section."""
    lines = ["Parameters", "----------"]
    for name, annotation in annotations.items():
        text = textwrap.indent(textwrap.fill(description(annotation), 92), "    ")
        lines += [f"{name} : {_written(_plain(annotation))}", text]
    summary, *sections = re.split(r"\n\n(?=[\w ]+\n---)", inspect.cleandoc(docstring or ""), maxsplit=1)
    return "\n\n".join([summary, "\n".join(lines), *sections])


def documented(function: Documented) -> Documented:
    """Spell out `**keywords: Unpack[...]` in the signature, and describe every parameter in the docstring."""
    signature, parameters = inspect.signature(function), list[inspect.Parameter]()
    defaults: dict[str, Any] = {"protocol": False, "rounding": USUAL_ROUNDING}
    if function.__name__ == "read":  # elsewhere, None leaves these as a Reading has them
        defaults |= {"missing": (), "log": False}
    for parameter in signature.parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            parameters.append(parameter)
            continue
        parameters += [
            inspect.Parameter(name, parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=annotation)
            for name, annotation in get_args(parameter.annotation)[0].__annotations__.items()
        ]
    annotations = {each.name: each.annotation for each in parameters if each.name != "self"}
    function.__doc__ = with_parameters(function.__doc__, annotations)
    plain = [each.replace(annotation=_plain(each.annotation)) for each in parameters]
    function.__dict__["__signature__"] = signature.replace(parameters=plain)
    return function
