"""When each random entry of a multi-period SMPS model becomes known."""

from recourse_formats.models.model import Model
from recourse_formats.models.stoch import Block, Entry
from recourse_formats.models.timeline import Timeline
from recourse_schemas.messages import listing, show


def entry_stages(model: Model, timeline: Timeline, blocks: list[Block], notes: list[str]) -> dict[Entry, int]:
    """The period that the stoch file gives each entry, or else the entry's own. None is before the second."""
    stages, moved = {}, []
    for block in blocks:
        for entry in block.outcomes[0]:
            own = max(2, _own_stage(model, timeline, entry))
            stages[entry] = max(2, block.stage or own)
            moved += [entry.name] if stages[entry] != own and (entry.row or entry.column) else []
    if moved:
        notes.append(
            f"The stoch file reveals {listing(moved, 5)} in another period than the time file puts it in, "
            "and was followed."
        )
    return stages


def _own_stage(model: Model, timeline: Timeline, entry: Entry) -> int:
    column = model.columns[entry.column].stage if entry.column else 1
    if not entry.row:
        return column if entry.column else len(timeline.periods)
    row = timeline.rows.get(entry.row) or max(
        (model.columns[name].stage for name in model.rows[entry.row].terms), default=1
    )
    return max(row, column)


def add_signals(block: Block, timeline: Timeline, stages: dict[Entry, int], notes: list[str]) -> None:
    """Make the values seen so far tell scenarios apart exactly when the block's tree does.

    A policy sees only parameters. Where the tree branches and no value differs yet, the branch is news of
    its own, as a new forecast is. It becomes an entry that occurs in no row.
    """
    seen = [0] * len(block.outcomes)
    for stage, period in enumerate(timeline.periods[1:-1], 2):
        entries = [entry for entry in block.outcomes[0] if stages[entry] == stage]
        histories = [(past, *map(o.get, entries)) for past, o in zip(seen, block.outcomes, strict=True)]
        nodes = [branch.node(stage) for branch in block.branches]
        first: dict[int, int] = {}
        alike: dict[tuple[float | None, ...], dict[int, int]] = {}
        for k, (node, history) in enumerate(zip(nodes, histories, strict=True)):
            if histories[other := first.setdefault(node, k)] != history:
                raise block.branches[k].card.refuse(
                    f"The scenario differs from {show(block.branches[other].card.fields[1])} in "
                    f"{show(period)}, but branches off only later. Give it that period."
                )
            siblings = alike.setdefault(history, {})
            siblings.setdefault(node, len(siblings))
        if len(alike) < len(first):
            signal = Entry("branch", period)
            stages[signal] = stage
            for outcome, node, history in zip(block.outcomes, nodes, histories, strict=True):
                outcome[signal] = float(alike[history][node])
            notes.append(
                f"Some scenarios part in {show(period)} before any of their values differ. The parameter "
                f"{show(signal.name)} tells the policy which branch was taken. If that cannot be known so "
                "early, let them branch in a later period."
            )
        seen = nodes
