"""The speed table: each row beside its rivals, after checking that they agree."""

from collections.abc import Iterable

from benchmarks.harness import Rival, Row, duration, quiet_median_times


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def _verdict(goal: float | None, ratio: float) -> str:
    return "" if goal is None else f"{_times(goal)} {'met' if ratio >= goal else '**missed**'}"


def report(rows: Iterable[Row]) -> None:
    """Print a Markdown table. A ratio is the rival's median time over ours."""
    print("| row | work | fortrend | rival | its time | ratio | target | aim |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    for row in rows:
        contest = row.prepare()
        result = contest.run()
        present: list[Rival] = []
        absent: list[Rival] = []
        for rival in contest.rivals:
            try:
                theirs = rival.run()
            except ImportError:
                absent.append(rival)
                continue
            if rival.agrees is not None and not rival.agrees(result, theirs):
                raise SystemExit(f"row {row.key}: {rival.name} and fortrend disagree")
            present.append(rival)
        result = theirs = None
        ours, *others = quiet_median_times([contest.run, *(rival.run for rival in present)])
        lead = f"| {row.key} | {row.work} | {duration(ours)} "
        for rival, seconds in zip(present, others, strict=True):
            ratio = seconds / ours
            goals = f"{_verdict(rival.target, ratio)} | {_verdict(rival.aim, ratio)}"
            print(f"{lead}| {rival.name} | {duration(seconds)} | {_times(ratio)} | {goals} |", flush=True)
            lead = "| | | "
        for rival in absent:
            print(f"{lead}| {rival.name} | not installed | | | |")
            lead = "| | | "
