"""The changes to a published plan in words, for the summary and the report."""

from horizon.model.clock import utc_at_hour
from horizon.model.scenario import Scenario
from horizon.results.changes import Change, Changes, Entry
from horizon.results.phrases import counted, listed

MOST_NAMED = 5


def facts(changes: Changes | None, scenario: Scenario) -> list[tuple[str, str]]:
    """Describe the changes and the failed looks in labelled lines."""
    if changes is None:
        return []
    lines = [("Changes", overview(changes))]
    lines += [(f"  {each.kind}", described(each, scenario)) for each in changes.rows[:MOST_NAMED]]
    if rest := len(changes.rows[MOST_NAMED:]):
        lines.append(("", f"and {rest:,} more; changes.csv has all"))
    if changes.failed:
        lines.append(("Failed", f"{counted(len(changes.failed), 'look')}, as reported"))
    lines += [("", named(look, scenario)) for look in changes.failed[:MOST_NAMED]]
    if rest := len(changes.failed[MOST_NAMED:]):
        lines.append(("", f"and {rest:,} more; result.json has all"))
    return lines


def sentences(changes: Changes | None, scenario: Scenario, most: int = MOST_NAMED) -> list[str]:
    """Say the same in prose that follows "Changes", and name at most `most` of them."""
    if changes is None:
        return []
    found = [(text := overview(changes))[0].upper() + text[1:] + "."]
    found += [f"{each.kind.title()}: {described(each, scenario)}." for each in changes.rows[:most]]
    if changes.rows[most:]:
        found.append("All are in changes.csv.")
    if failed := [named(look, scenario) for look in changes.failed]:
        found.append(f"{counted(len(failed), 'look')} failed: {listed(failed, MOST_NAMED + 1)}.")
    return found


def overview(changes: Changes) -> str:
    if not changes.rows:
        stay = f"; its {counted(changes.kept, 'look')} for these hours stay" * (changes.kept > 1)
        return f"none to {changes.follows}{stay}"
    kinds = listed([f"{count:,} {kind}" for kind, count in changes.counts.items() if count])
    forced = sum(each.forced for each in changes.rows)
    text = (
        f"{counted(len(changes.rows), 'look')} against {changes.follows}: {kinds}, with {changes.kept:,} kept"
    )
    if changes.committed is not None and changes.committed < len(changes.rows):
        text += f"; {changes.committed or 'none'} of them in the committed hours"
    return text + f"; {forced:,} could no longer be flown" * bool(forced)


def described(change: Change, scenario: Scenario) -> str:
    look, was = change.look, change.was
    if was is None:
        return named(look, scenario)
    if was.resolution != look.resolution and abs(was.hour - look.hour) < 1e-7:
        return f"{named(look, scenario)}, from resolution {was.resolution} to {look.resolution}"
    exact = abs(was.hour - look.hour) < 1 / 30
    return f"{look.cell}, from {_pass(was, scenario, exact)} to {_pass(look, scenario, exact)}"


def named(look: Entry, scenario: Scenario) -> str:
    return f"{look.cell} by {_pass(look, scenario)}"


def _pass(look: Entry, scenario: Scenario, exact: bool = False) -> str:
    """Give "sar-1 at 2 Mar 06:10", or the hour if the scenario has no `start`."""
    who = look.satellite or look.swath
    if scenario.start is None:
        return f"{who} at hour {round(look.hour, 4 if exact else 2):g}"
    moment = utc_at_hour(scenario.start, look.hour)
    return f"{who} at {moment.day} {moment:%b %H:%M}{f':{moment:%S}' * exact}"
