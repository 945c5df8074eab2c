"""What a sweep found, in a sentence or two."""

import math
from collections.abc import Callable, Sequence

from parascen_core.methods import METHODS
from parascen_core.phrases import confidence, counted, figure, percent
from parascen_core.questions.posing import Problem
from parascen_core.report.answer import odds
from parascen_core.studies.sensitivity import SAME_OBJECTIVE
from parascen_core.studies.sweeps import Dial, Point


def sweep_sentence(
    points: Sequence[Point], varied: str | Dial, problem: Problem, without_guarantee: float | None = None
) -> str:
    """From the present setting to a telling one on either side."""
    decided = [each for each in points if each.objective is not None]
    if not decided:
        return "None of these settings gives a plan."
    now = next((each for each in decided if each.current), None)
    if varied == "method":
        return _on_methods(decided, now, problem)
    say, start = _wording(varied, problem), now or decided[0]
    lead = f"{problem.objective}: {_total(start, problem)}" + (" now." if now else f" at {say(float(start.at))}.")
    sentences, since = [lead], f"from {say(float(start.at))} "
    for target in _targets(varied, float(start.at)):
        side = [each for each in decided if (float(each.at) - float(start.at)) * (target - float(start.at)) > 0]
        if side:
            end = (
                min(side, key=lambda each: abs(float(each.at) - target))
                if math.isfinite(target)
                else side[-(target > 0)]
            )
            sentences.append(f"Going {since}to {say(float(end.at))} {difference(start, end, problem)}.")
            since = ""
    if without_guarantee is not None:
        sentences.append(f"The plan with no guarantee comes to {problem.amount(without_guarantee)}.")
    return " ".join(sentences)


def _wording(varied: str | Dial, problem: Problem) -> Callable[[float], str]:
    if isinstance(varied, Dial):
        return percent if varied.is_share else figure
    return {
        "epsilon": lambda risk: odds(risk, problem.occasion),
        "alpha": lambda sure: f"{confidence(sure)} confidence",
        "rows": lambda rows: counted(int(rows), "row"),
    }[varied]


def _targets(varied: str | Dial, now: float) -> tuple[float, ...]:
    if isinstance(varied, Dial):
        return math.inf, -math.inf
    return {"epsilon": (2 * now, 0.4 * now), "alpha": (1 - (1 - now) / 3, 2 * now - 1), "rows": (2 * now,)}[varied]


def _on_methods(decided: Sequence[Point], now: Point | None, problem: Problem) -> str:
    def title(point: Point) -> str:
        return METHODS[str(point.at)].title

    def best(points: Sequence[Point]) -> list[Point]:
        return sorted(points, key=lambda each: each.sign * (each.objective or 0))[:1]

    start = now or decided[0]
    others = [each for each in decided if each is not start and each.guarantee and not each.refuted]
    promising = [each for each in others if each.guarantee and each.guarantee.confidence is not None]
    sentences = [f"{problem.objective}: {_total(start, problem)} by {title(start)}."]
    sentences += [
        f"Of the others with a confidence, the best is {title(each)}, which {difference(start, each, problem)}."
        for each in best(promising)
    ]
    sentences += [
        f"With no confidence, '{title(each)}' {difference(start, each, problem)}."
        for each in best([each for each in others if each not in promising])
    ]
    return " ".join(sentences)


def _total(point: Point, problem: Problem) -> str:
    return problem.amount(point.objective or 0.0)


def difference(start: Point, end: Point, problem: Problem) -> str:
    """As "saves 52, or 6%"."""
    before, after = start.objective or 0.0, end.objective or 0.0
    if math.isclose(before, after, rel_tol=SAME_OBJECTIVE):
        return "changes nothing"
    verb = (("saves", "adds") if start.sign > 0 else ("gives up", "gains"))[after > before]
    refuted = ", but your rows refute that plan" * end.refuted
    return f"{verb} {size_of_change(before, after, returns=problem.returns)}{refuted}"


def size_of_change(before: float, after: float, *, returns: bool) -> str:
    change = abs(after - before)
    if returns:
        return f"{figure(100 * change, 2)} percentage points"
    return figure(change) + (f", or {percent(change / abs(before), 2)}" if before else "")
