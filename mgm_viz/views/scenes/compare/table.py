"""A comparison's numbers at the cursor, as an HTML table."""

from html import escape

from mgm_viz.problems.placed_nodes import accuracy_name, has_placed
from mgm_viz.views.scenes.compare.comparison import Comparison, Contender


def table_html(comparison: Comparison, step: int) -> str:
    """Accuracy if there are labels, consistency and time. The best of a column is in bold."""
    solved = comparison.solved
    columns = {"Consistency": [f"{entry.at(step).consistency:.2f}" for entry in solved]}
    if comparison.problem.labels is not None:
        title = accuracy_name(comparison.problem).capitalize()
        columns = {title: [f"{entry.at(step).accuracy:.2f}" for entry in solved], **columns}
    rows = []
    for entry in comparison.entries:
        if entry.run is None:
            cells = f'<td class="note" colspan="{len(columns) + 1}">refused</td>'
        else:
            place = solved.index(entry)
            cells = "".join(_cell(texts[place], texts) for texts in columns.values())
            cells += f"<td>{_duration(entry.seconds(step))}</td>"
        chip = f'<i style="background:var(--mgm-{entry.color})"></i>'
        rows.append(f"<tr><td>{chip}{escape(entry.name)}</td>{cells}</tr>")
    head = "".join(f"<th>{title}</th>" for title in ("Solver", *columns, "Time"))
    return (
        f"<h2>{f'At step {step}' if solved else 'No results'}</h2>"
        f"<table><tr>{head}</tr>{''.join(rows)}</table>"
        f'<p class="note">{escape(_footnote(comparison))}</p>'
    )


def _cell(text: str, column: list[str]) -> str:
    leads = text == max(column) != min(column)
    return f"<td><b>{text}</b></td>" if leads else f"<td>{text}</td>"


def _duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def _footnote(comparison: Comparison) -> str:
    shared = {entry.start_seconds for entry in comparison.solved} - {None}
    own: list[Contender] = [entry for entry in comparison.solved if entry.start_seconds is None]
    notes = [f"Times include the shared start, {_duration(s or 0)}." for s in shared]
    if own:
        verb = "makes its" if len(own) == 1 else "make their"
        notes.append(f"{' and '.join(entry.name for entry in own)} {verb} own start.")
    if comparison.problem.labels is None:
        notes.append("Accuracy needs labels, and these points have none.")
    elif has_placed(comparison.problem):
        notes.append("Agreement is with the placed points, which may be wrong themselves.")
    return " ".join(notes)
