"""Whether the answer survives nearby priors, in one plain sentence."""

import math
from typing import Any, NamedTuple

import numpy as np

from mixdash.partition_prior.priors import prior_name
from mixdash.runtime.words import counted, listed, percent, rounded, to_error
from mixdash.settings import label_of, symbol_of
from mixdash.summaries.atlas.points import Point
from mixdash.summaries.sensitivity.box import CENTRE, Box
from mixdash.summaries.sensitivity.covariance import OtherCovariance
from mixdash.summaries.sensitivity.estimates import Estimates
from mixdash.summaries.sensitivity.lines import CLEAR, modes, tipping_point

MOST_NAMED = 2  # cut-offs


class Tried(NamedTuple):
    box: Box
    inside: list[Point]
    lines: dict[str, list[Point]]  # along each setting
    priors: dict[str, Point]  # under other priors on k
    estimates: Estimates
    reliable: bool
    covariance: OtherCovariance | None


def on_the_edge(one: int, other: int) -> str:
    low, high = sorted((one, other))
    return f"That depends on your prior, which sits at the tipping point between {low} and {high} groups."


def _turn(box: Box, name: str, tip: dict[str, Any]) -> str:
    own, label = box.value(name, 0), label_of(name, box.centre.family)
    where = " in the first column" if np.ndim(box.centre[name]) else ""
    return (
        f"it turns to {counted(tip['groups'], 'group')} if the {label[0].lower()}{label[1:]}"
        f"{',' if ',' in label else ''}{where} {'rises' if tip['value'] > own else 'falls'} from "
        f"{rounded(own, 8 if name == 'mu' else 3)} to about {to_error(tip['value'], tip['value_se'])}"
    )


def _of_the_count(tried: Tried) -> str:
    box, centre = tried.box, tried.box.seen[CENTRE].groups
    tips = {
        name: tip
        for name, line in tried.lines.items()
        if (tip := tipping_point(box, name, [point.groups for point in line], "groups"))
    }
    of_separation = tips.pop("separation", None)
    sound = {prior: point for prior, point in tried.priors.items() if point.reliable}
    leads = {prior: point.groups.lead_over(centre.mode) for prior, point in sound.items()}
    rivals = {prior: rival for prior, (rival, lead, error) in leads.items() if lead > CLEAR * error}
    other = tried.covariance
    if other and other.is_rival and other.reliable:
        _, lead, error = other.groups.lead_over(centre.mode)
        other = other if lead > CLEAR * error else None
    else:
        other = None
    if tips:
        # The settings that move together have the sliders, and so come first.
        first, *others = sorted(
            tips, key=lambda name: (name not in box.moved, box.steps_to(name, tips[name]["value"]))
        )
        more = [
            *map(symbol_of, others),
            *["the prior on k"] * bool(rivals),
            *["the covariance"] * bool(other),
        ]
        also = f"; {listed(more)} can turn it too" if more else ""
        return f"that depends on your prior: {_turn(box, first, tips[first])}{also}."
    if rivals:
        prior, rival = next(iter(rivals.items()))
        return (
            f"that depends on your prior on k: under {prior_name(prior)} it turns to "
            f"{counted(rival, 'group')}."
        )
    if other:
        return (
            f"that depends on your model: with a {other.name} covariance it turns to "
            f"{counted(other.groups.mode, 'group')}."
        )
    low, high = modes(centre, [point.groups for point in tried.inside])
    if low < high:
        return (
            "that depends on your prior, though no one setting turns it: as "
            f"{listed([*map(symbol_of, box.moved)])} move together by up to a factor of {box.factor:g}, it "
            f"runs from {low} to {high} groups."
        )
    along = [point for name, line in tried.lines.items() if name != "separation" for point in line]
    points = [*tried.inside, *sound.values(), *(point for point in along if point.reliable)]
    least = min(math.floor(100 * min(point.groups.p[centre.mode - 1] for point in points)) / 100, 0.99)
    but = f", though {_turn(box, 'separation', of_separation)}" if of_separation else ""
    if any(point.groups.mode != centre.mode for point in points):
        return (
            "no nearby prior clearly overturns that, but some leave it a toss-up (probability "
            f"{least:.2f}){but}."
        )
    return f"that holds under every nearby prior tried, with probability {least:.2f} or more{but}."


def _of_the_estimates(tried: Tried) -> str:
    found, noun = tried.estimates, "component" if tried.box.centre.known_k else "group"
    table, period = found.table, tried.box.centre.period
    if found.tried < 2:
        return "too few nearby priors have been sampled to say how far they move the estimates."

    def span(row: dict[Any, Any]) -> str:
        error = max(row["lower_se"], row["upper_se"], (row["upper"] - row["lower"]) / 30)
        low, high = (to_error(row[end] % period if period else row[end], error) for end in ("lower", "upper"))
        noise = f" (simulation noise ± {rounded(error, 1)})" * int(error > (row["upper"] - row["lower"]) / 6)
        return f"between {low} and {high}{noise}" if low != high else f"at {low}"

    cuts, shares = (table[table["quantity"] == name] for name in ("cutoff", "share"))
    if 0 < len(cuts) <= MOST_NAMED:
        spans = listed([span(row) for row in cuts.to_dict("records")])
        moves = f"put the cut-off{'s' if len(cuts) > 1 else ''} {spans}"
    elif len(shares) > 1:
        moves = (
            f"move a {noun}'s share by up to {percent((shares['upper'] - shares['lower']).max())} of the rows"
        )
    else:
        first = table.iloc[1].to_dict()
        moves = (
            f"put the {'first chance' if first['quantity'].startswith('chance') else 'centre'} {span(first)}"
        )
    rows = f"up to {percent(found.reassigned)} of the rows change" if found.reassigned else "no row changes"
    if found.uncut:
        moves += (
            f", or under {found.uncut} of {found.tried} leave "
            f"{'no cut-off' if len(cuts) == 1 else 'fewer cut-offs'}, as one {noun} swamps another"
        )
    return f"nearby priors {moves}, and {rows} {noun}."


def _sentence(clause: str, reliable: bool) -> str:
    return clause[0].upper() + clause[1:] if reliable else f"Provisionally, {clause}"


def finding(tried: Tried) -> str:
    """Of the number of groups; or at a known k, of the estimates."""
    return _sentence(
        (_of_the_estimates if tried.box.centre.known_k else _of_the_count)(tried), tried.reliable
    )


def estimates_finding(tried: Tried) -> str:
    return _sentence(_of_the_estimates(tried), tried.reliable)
