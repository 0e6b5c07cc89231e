// Sets report.json. Its strings are shown as they are: nothing here evaluates them.
#let data = json("report.json")
#let (ink, soft, accent, rule, panel) = (
  "#1c2733", "#5a6775", "#1f4e79", "#d3d9e0", "#eef2f6",
).map(rgb)
#let hairline = 0.4pt + rule

#set document(title: data.short_title, date: none)
#set text(font: data.fonts, size: 9.5pt, fill: ink, hyphenate: false, ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em, linebreaks: "simple")
#set list(indent: 2pt, spacing: 0.7em)
#set page(paper: "a4", margin: (x: 48pt, top: 50pt, bottom: 56pt), footer: context {
  let begun = query(heading.where(level: 1).before(here()))
  let section = begun.find(it => it.location().page() == here().page())
  if section == none { section = begun.at(-1, default: none) }
  set text(size: 7.5pt, fill: soft)
  grid(
    columns: (3fr, 2fr), align: (left, right), stroke: (top: hairline), inset: (top: 5pt),
    [#data.short_title #h(6pt) railrisk #data.version],
    [#if section != none { section.body; h(12pt) } Page #counter(page).display() of #counter(page).final().first()],
  )
})
#show heading.where(level: 1): it => block(
  above: 22pt, below: 10pt, width: 100%, sticky: true, inset: (bottom: 5pt),
  stroke: (bottom: 0.6pt + ink), text(size: 13.5pt, it.body),
)
#show heading.where(level: 2): it => block(
  above: 16pt, below: 8pt, sticky: true, text(size: 10.5pt, it.body),
)

#let labelled(label, words) = if label == "" { words } else [#text(fill: accent, label)~ #words]
#let title(it) = if it.title != "" or it.label != "" {
  block(sticky: true, above: 14pt, below: 6pt, text(size: 8.5pt, weight: "bold", labelled(it.label, it.title)))
}
#let small(body) = block(above: 6pt, text(size: 8pt, fill: soft, body))
#let caption(it) = { if it.caption != "" { small(it.caption) }; v(4pt) }
#let sign(look) = if look.sign != "" { text(fill: rgb(look.line), size: 0.8em, look.sign); sym.space.nobreak }

#let callout(tone, body) = {
  let look = data.tones.at(tone)
  block(
    width: 100%, fill: rgb(look.fill), stroke: (left: 2pt + rgb(look.line)),
    inset: (x: 9pt, y: 7pt), sign(look) + body,
  )
}

#let facts(pairs, ..options) = if pairs.len() > 0 {
  set text(size: 8.5pt)
  table(
    columns: (140pt, 1fr), stroke: (bottom: hairline, rest: none), inset: 4pt, ..options,
    ..pairs.map(((label, value)) => (text(fill: soft, label), value)).flatten(),
  )
}

#let tiles(pairs) = if pairs.len() > 0 {
  let across = calc.ceil(pairs.len() / calc.ceil(pairs.len() / 5))
  block(breakable: false, grid(
    columns: (1fr,) * calc.max(across, 3), gutter: 6pt, inset: 8pt,
    ..pairs.map(((label, value)) => grid.cell(fill: panel, {
      let size = if value.clusters().len() > 11 { 9pt } else { 14pt }
      block(below: 5pt, text(size: size, weight: "bold", fill: accent, value))
      text(size: 7.5pt, fill: soft, label)
    })),
  ))
}

#let table-cell(cell, indent) = {
  let (words, tone, note) = if type(cell) == str { (cell, none, 0) } else { cell }
  let look = if tone != none { data.tones.at(tone) }
  let body = if tone == none { words } else {
    sign(look) + text(fill: rgb(look.ink), words) + if note > 0 { super(typographic: false, " (" + str(note) + ")") }
  }
  if indent > 0 { body = pad(left: indent * 1em, body) }
  if tone == none { body } else { table.cell(fill: rgb(look.fill), body) }
}

#let long-table(it) = {
  for (at, part) in it.parts.enumerate() {
    let across = part.widths.len()
    title(if it.parts.len() == 1 { it } else {
      it + (title: it.title + " (columns, part " + str(at + 1) + " of " + str(it.parts.len()) + ")")
    })
    if it.notice != "" { block(sticky: true, callout("warning", text(size: 8.5pt, it.notice))) }
    set text(size: it.size * 1pt)
    set par(leading: 0.42em)
    // A row stays on one page, unless one of its cells is too long for that.
    set table.cell(breakable: part.breakable)
    block(above: 6pt, breakable: part.long, table(
      columns: part.widths.map(width => width * 1pt),
      align: part.numeric.map(numeric => if numeric { right } else { left }),
      stroke: (bottom: hairline, rest: none),
      inset: part.gaps.map(gap => (left: 3pt + gap * 1em, right: 3pt, y: 3.2pt)),
      table.header(..part.titles.map(words => table.cell(
        fill: panel, align: bottom, stroke: (bottom: 0.6pt + soft), strong(words),
      ))),
      ..part.cells.enumerate().map(((n, cell)) => {
        let first = it.indents.len() > 0 and calc.rem(n, across) == 0
        if type(cell) == str and not first { cell } else {
          table-cell(cell, if first { it.indents.at(calc.quo(n, across)) } else { 0 })
        }
      }),
    ))
  }
  if it.notice != "" { small(it.notice) }
  if it.notes.len() > 0 {
    small(it.notes.enumerate().map(((n, note)) => "(" + str(n + 1) + ")\u{a0}" + note).join(h(1em)))
  }
  caption(it)
}

#let matrix(it) = {
  let rows = it.rows.zip(it.cells).map(((name, cells)) => (
    grid.cell(align: right + horizon, name),
    cells.map(((tone, sign, count)) => {
      let look = data.tones.at(tone)
      grid.cell(fill: rgb(look.fill), stroke: 1.5pt + white, {
        place(top + left, text(size: 6pt, fill: rgb(look.ink), sign))
        block(height: 17pt, align(horizon, text(size: 10pt, weight: "bold", count)))
      })
    }),
  ))
  block(breakable: it.rows.len() > 16, above: 14pt, {
    title(it)
    set text(size: 8pt)
    grid(
      columns: (16pt, it.side * 1pt) + (it.width * 1pt,) * it.columns.len(),
      align: center + horizon, inset: (x: 2pt, y: 3pt),
      grid.cell(rowspan: calc.max(it.rows.len(), 1), rotate(-90deg, reflow: true, strong(it.row_title))),
      ..rows.flatten(),
      none, none, ..it.columns.map(name => grid.cell(align: center + top, name)),
      none, none, grid.cell(colspan: calc.max(it.columns.len(), 1), strong(it.column_title)),
    )
    it.legend.map(((sign, name, tone)) => {
      let look = data.tones.at(tone)
      box(fill: rgb(look.fill), inset: (x: 4pt), outset: (y: 2.5pt), text(fill: rgb(look.ink), sign))
      [~#name]
    }).join(h(12pt))
    caption(it)
  })
  if it.modes.len() > 0 {
    set text(size: 7.5pt)
    set par(leading: 0.42em)
    table(
      columns: (150pt, 1fr), stroke: (bottom: hairline, rest: none), inset: 3pt,
      table.header(..([Cell of #it.label], [Modes]).map(words => table.cell(fill: panel, strong(words)))),
      ..it.modes.flatten(),
    )
  }
}

#let item(it) = if it.kind == "section" {
  heading(level: 1, labelled(it.label, it.text))
} else if it.kind == "heading" {
  heading(level: 2, labelled(it.label, it.text))
} else if it.kind == "paragraph" {
  let body = if it.lead { text(size: 11.5pt, weight: "bold", it.text) } else { it.text }
  // A short paragraph introduces what follows it, and stays on the same page.
  if it.tone == none { block(sticky: it.text.len() < 300, par(body)) } else { callout(it.tone, body) }
} else if it.kind == "bullets" {
  list(..it.items)
} else if it.kind == "facts" {
  facts(it.pairs)
} else if it.kind == "tiles" {
  tiles(it.pairs)
} else if it.kind == "table" {
  long-table(it)
} else if it.kind == "matrix" {
  matrix(it)
} else {
  block(breakable: false, above: 14pt, {
    title(it)
    if it.kind == "drawing" { image(it.file, width: it.width * 1pt, alt: it.title) } else [None.]
    caption(it)
  })
}

#v(40pt)
#block(below: 12pt, text(size: 22pt, weight: "bold", data.title))
#text(size: 12pt, fill: soft, data.subtitle)
#v(14pt)
#block(width: 100%, stroke: (top: 2pt + accent), facts(
  data.revision, stroke: hairline, inset: 6pt, fill: (x, _) => if x == 0 { panel },
))
#for notice in data.notices { callout("warning", text(size: 8.5pt, notice)) }
#v(16pt)
#text(size: 13.5pt, weight: "bold")[Contents]
#show outline.entry.where(level: 1): set block(above: 9pt)
#show outline.entry.where(level: 2): set text(size: 8.5pt, fill: soft)
#set outline.entry(fill: text(fill: rule, repeat(gap: 2pt)[.]))
#outline(title: none, depth: 2, indent: 14pt)

#for run in data.runs {
  let margin = (x: if run.landscape { 40pt } else { 48pt }, top: 46pt, bottom: 56pt)
  page(flipped: run.landscape, margin: margin, for it in run.items { item(it) })
}
