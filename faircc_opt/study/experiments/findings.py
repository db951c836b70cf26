"""What the paper says of its experiments, each claim made into a test of the measured means."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from faircc_opt.study.compare.case import Case

FAIRCC = "matching:pivot"
TITLES = {
    "cc": "CC", "wmatch": "wMatch", "ufaircc": "uFairCC", "ccmerge": "CCMerge", FAIRCC: "FairCC",
    "fairlet": "fairlet", "closest": "closest", "search": "search",
}  # fmt: skip

# The paper puts no number on "quite low" or "does not increase". This is the allowance for both.
_ALLOWANCE = 1.25

_Finding: TypeAlias = tuple[bool, str]  # whether a claim held on one input, and the figure that says so


@dataclass(frozen=True)
class Verdict:
    """`verdict` is `held` (on every input), `partly held` or `did not hold`."""

    claim: str
    verdict: str
    evidence: str


def judge(two: Sequence[Case], many: Sequence[Case], wider: Sequence[Case]) -> list[Verdict]:
    """Judge by the cases of two colours, those of more, and the two-colour ones under wider ranges."""
    every = [*two, *many]
    adult = [case for case in every if case.name.startswith("Adult")]
    claims = {
        "CC breaks the constraint and the other algorithms keep it (CC's fair runs)": {
            case.name: _only_cc_unfair(case) for case in every
        },
        "CC's five largest clusters are skewed (how many break the constraint)": {
            case.name: _skewed(case) for case in two
        },
        **{
            f"With two colours FairCC beats {TITLES[rival]} (FairCC / {TITLES[rival]})": _against(
                two, [rival]
            )
            for rival in ("wmatch", "ufaircc", "ccmerge")
        },
        f"With two colours FairCC loses little to CC (FairCC / CC, up to {_ALLOWANCE})": _against(
            two, ["cc"], _ALLOWANCE
        ),
        "A wider range lowers FairCC's cost (cost / cost at 1:1-2)": {
            wide.name: _below(wide.mean_cost(FAIRCC), case.mean_cost(FAIRCC))
            for case in two
            for wide in wider
            if wide.name.startswith(f"{case.name},")
        },
        "With more colours FairCC beats wMatch and uFairCC (FairCC / the better)": _against(
            many, ["wmatch", "ufaircc"]
        ),
        f"With more colours FairCC loses little to CC (FairCC / CC, up to {_ALLOWANCE})": _against(
            many, ["cc"], _ALLOWANCE
        ),
        "FairCC takes under 10 minutes (median seconds)": {
            case.name: (_seconds(case) < 600, f"{_seconds(case):.2f}") for case in every
        },
        f"More colours do not slow FairCC (time / time with two, up to {_ALLOWANCE})": {
            case.name: _below(_seconds(case), _seconds(adult[0]), _ALLOWANCE) for case in adult[1:]
        },
    }
    return [_verdict(claim, findings) for claim, findings in claims.items() if findings]


def _verdict(claim: str, findings: dict[str, _Finding]) -> Verdict:
    held = sum(holds for holds, _ in findings.values())
    word = "held" if held == len(findings) else "partly held" if held else "did not hold"
    figures = "; ".join(f"{name}: {figure}" for name, (_, figure) in findings.items())
    return Verdict(claim, word, f"On {held} of {len(findings)}. {figures}")


def _below(value: float, reference: float, factor: float = 1) -> _Finding:
    return value < factor * reference, f"{value / reference:.2f}" if reference else f"{value:g} against 0"


def _against(cases: Sequence[Case], rivals: list[str], factor: float = 1) -> dict[str, _Finding]:
    return {c.name: _below(c.mean_cost(FAIRCC), min(map(c.mean_cost, rivals)), factor) for c in cases}


def _only_cc_unfair(case: Case) -> _Finding:
    others_fair = all(run.fair for method, runs in case.runs.items() if method != "cc" for run in runs)
    fair = sum(run.fair for run in case.runs["cc"])
    return others_fair and fair == 0, f"{fair}/{len(case.runs['cc'])}"


def _skewed(case: Case) -> _Finding:
    anchor, other = case.fairness.ratios
    mixes = [mix for run in case.runs["cc"] for mix in run.largest_clusters]
    counts = [(mix[str(anchor.color)], mix[str(other.color)]) for mix in mixes]
    broken = sum(
        not other.low * anchors <= others <= (other.high or 0) * anchors for anchors, others in counts
    )
    return broken > 0, f"{broken}/{len(mixes)}"


def _seconds(case: Case) -> float:
    return statistics.median(run.seconds for run in case.runs[FAIRCC])
