"""A paper's claims, our verdicts on them, and the tables that show both."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from att_sim.report.sheet import Marked

REPRODUCED = "reproduced"
ASSUMED = "reproduced with a stated assumption"
NOT_REPRODUCED = "not reproduced"
STANDARD_ERRORS = 3.0

_TONES = {REPRODUCED: "good", ASSUMED: "neutral", NOT_REPRODUCED: "bad"}
_BETWEEN = "; "


class Reading(NamedTuple):
    """One way to read the paper, and what came of it. With no assumptions it is as printed."""

    measured: str
    holds: Any
    assumptions: tuple[str, ...] = ()
    is_fitted: bool = False


@dataclass(frozen=True)
class Claim:
    """`test` decides the verdict, and says where its tolerance is from."""

    paper: str
    claim: str
    published: str
    measured: str
    verdict: str
    test: str
    assumption: str
    fitted: bool

    @classmethod
    def judged(
        cls, paper: str, claim: str, published: str, test: str, readings: Sequence[Reading]
    ) -> "Claim":
        """The first reading that holds decides. If it was fitted to the claim it shows nothing."""
        deciding = next((each for each in readings if each.holds), readings[-1])
        verdict = ASSUMED if deciding.assumptions else REPRODUCED
        if deciding.is_fitted or not deciding.holds:
            verdict = NOT_REPRODUCED
        measured = ". ".join(each.measured for each in readings)
        assumption = _BETWEEN.join(deciding.assumptions)
        fitted = bool(deciding.holds and deciding.is_fitted)
        return cls(paper, claim, published, measured, verdict, test, assumption, fitted)


@dataclass(frozen=True)
class Improvement:
    """Something of ours, beside the paper's way. It counts toward no verdict."""

    paper: str
    ours: str
    measured: str
    compared_with: str


class Table(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[list[str]]


def counted(claims: Sequence[Claim]) -> dict[str, int]:
    fitted, verdicts = sum(each.fitted for each in claims), [each.verdict for each in claims]
    return {
        "as_printed": verdicts.count(REPRODUCED),
        "with_assumption": verdicts.count(ASSUMED),
        "only_fitted": fitted,
        "failed": verdicts.count(NOT_REPRODUCED) - fitted,
    }


def count_words(counts: Mapping[str, int]) -> tuple[str, str]:
    return (
        f"{counts['as_printed']} of {sum(counts.values())} claims reproduced as printed",
        f"With an erratum or an assumption: {counts['with_assumption']} more. "
        f"Matched only by a fit, which cannot confirm them: {counts['only_fitted']}. "
        f"Failed in every reading that we tried: {counts['failed']}.",
    )


def tables(claims: Sequence[Claim], improvements: Sequence[Improvement]) -> list[Table]:
    """Return one paper's tables. Each assumption stands once, and claims give its number."""
    needs = [each.assumption.split(_BETWEEN) if each.assumption else [] for each in claims]
    assumptions = list(dict.fromkeys(text for texts in needs for text in texts))
    rows = []
    for claim, texts in zip(claims, needs, strict=True):
        numbers = ", ".join(map(str, sorted(assumptions.index(text) + 1 for text in texts)))
        verdict = Marked(claim.verdict + ": only a fit matches" * claim.fitted)
        cells = [claim.claim, claim.published, claim.measured, claim.test, numbers]
        rows.append([*cells, verdict.toned("neutral" if claim.fitted else _TONES[claim.verdict])])
    found = [
        Table("Claims", ("Claim", "Published", "Measured", "Test", "Assumes", "Verdict"), rows),
        Table(
            "Assumptions",
            ("Number", "What we assume or correct"),
            [[str(n), text[0].upper() + text[1:]] for n, text in enumerate(assumptions, 1)],
        ),
        Table(
            "Our improvements",
            ("Ours", "Measured", "Compared with"),
            [[each.ours, each.measured, each.compared_with] for each in improvements],
        ),
    ]
    return [table for table in found if table.rows]


def sampling_error(deviation: Any, published_runs: int, runs: int) -> Any:
    """Return how far apart two means of that many runs may lie. For deviations it is / sqrt(2)."""
    return STANDARD_ERRORS * deviation * math.sqrt(1 / published_runs + 1 / runs)


def is_majority(wins: int, runs: int) -> bool:
    """Tell whether chance alone gives that many wins less than one time in twenty."""
    return bool(sum(math.comb(runs, count) for count in range(wins, runs + 1)) * 20 < 2**runs)
