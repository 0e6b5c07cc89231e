"""Documents that use every kind of block, for the tests of the renderers."""

import numpy as np

from railrisk.report import charts as c
from railrisk.report import document as d

AWKWARD = [
    "<script>alert(1)</script>",
    "</script><!--",
    "=SUM(A1:A2)",
    "$x_{$ costs $5",
    "[bold red]loud[/]",
    '#panic("x") *a* _b_ @c',
    "<r><t>run</t></r>",
    "http://example.org/a",
    "_x0041_",
]


def worksheet(rows, extra_columns=0):
    columns = [
        d.Column("ID", "label"),
        d.Column("Failure mode"),
        d.Column("RPN", "number"),
        d.Column("P", "number"),
        *(d.Column(f"Remark {n}") for n in range(extra_columns)),
    ]
    return d.Table(
        "All modes",
        columns,
        [
            [
                f"M{n}",
                f"Valve {n} sticks open after a cold night",
                d.Marked(n * 7 % 1000 + 1, "danger", "Severe") if n % 10 == 3 else n * 7 % 1000 + 1,
                None if n == 2 else 1.5e-7 * n,
                *(f"Inspect seal {n % 50} at exam {k}" for k in range(extra_columns)),
            ]
            for n in range(1, rows + 1)
        ],
        "Illustrative values.",
    )


def scores(size, label="Below the threshold"):
    x = np.arange(1, size + 1)
    y = np.round(900 * np.exp(-4 * x / max(size, 1))) + 1
    names = [f"M{n} Valve sticks" for n in x]
    top = size // 5
    marks = [
        c.Dots(x[:top], y[:top], "Critical", "danger", names[:top]),
        c.Dots(x[top:], y[top:], label, "neutral", names[top:]),
        c.Rule(400, "Threshold 400", "danger"),
    ]
    return c.Chart("Sorted scores", c.Axis("Rank", whole=True), c.Axis("RPN"), marks, "By rank.")


def matrix(names=("M1 Door jams", "M2 Door opens")):
    legend = {"N": ("Negligible", "good"), "U": ("Undesirable", "warning")}
    legend["I"] = ("Intolerable", "danger")
    signs = ["UII", "NUI", "NNU"]
    cells = [
        [
            d.MatrixCell(legend[sign][1], sign, names if (row, column) == (0, 2) else ())
            for column, sign in enumerate(line)
        ]
        for row, line in enumerate(signs)
    ]
    rows, columns = ["Frequent", "Rare", "Improbable"], ["Marginal", "Critical", "Catastrophic"]
    return d.Matrix("Risk matrix", "Frequency", "Severity", rows, columns, cells, legend)


def diagram(text="No braking"):
    box = c.Shape([(0, 0), (120, 0), (120, 40), (0, 40)], "danger", text)
    shapes = [box, c.Text(60, 20, text, width=24), c.Shape([(60, 40), (60, 70)])]
    return c.Diagram("Fault tree", 120, 70, shapes)


def document(*blocks, title="Door FMECA"):
    opening = [
        d.Paragraph("3 of 10 modes need action.", lead=True),
        d.Facts([("Modes", "10"), ("Need action", "3")], tiles=True),
    ]
    sections = [d.Section("Conclusion", opening), d.Section("Detail", blocks)]
    return d.Document(title, "Class 000", [("Revision", "B"), ("Date", "2026-01-05")], sections)


def with_text(text):
    """One text in every place that a user's words can reach."""
    table = d.Table(
        text, [d.Column(text), d.Column("N", "number")], [[text, d.Marked(1, "good", text)]] * 20
    )
    axis = c.Axis(text, ticks={1: text})
    chart = c.Chart(text, axis, axis, [c.Dots([1], [1], text, names=[text])], text)
    blocks = [d.Heading(text), d.Paragraph(text), d.Bullets([text]), d.Facts([(text, text)])]
    blocks += [table, chart, matrix([text]), diagram(text)]
    return d.Document(text, text, [(text, text)], [d.Section(text, blocks)])
