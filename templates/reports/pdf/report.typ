// Sets a Document (portfolio/reports/pdf/document.py). Its strings are only ever shown, never evaluated.
#let report = json(bytes(sys.inputs.report))
#let (ink, accent, muted, rule) = (rgb("#1f2937"), rgb("#1b567d"), rgb("#5b6472"), rgb("#d5d9df"))
#let tones = (alert: (rgb("#b42318"), rgb("#fef3f2")), watch: (rgb("#b54708"), rgb("#fffaeb")))
#let text-width = 174mm

#set document(title: report.title + ": " + report.subject, author: "Resguardo")
#set text(font: "DejaVu Sans", size: 9pt, fill: ink, lang: report.language)
#set par(leading: 0.6em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: (210mm - text-width) / 2, top: 18mm, bottom: 22mm),
  footer: context text(7pt, muted, grid(
    columns: (1fr, auto),
    gutter: 1em,
    report.title + " · " + report.subject + "\n" + report.stamp,
    counter(page).display("1 / 1", both: true),
  )),
)
#show heading: set text(accent)
#show heading.where(level: 1): set text(12.5pt)
#show heading.where(level: 1): set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 2): set text(9.5pt)

// A long code has no space at which to wrap, and would run over the next column.
#show regex("\S{30,}"): word => word.text.clusters().map(box).join()

#let cell((main, note)) = {
  [#main]
  if note != "" { linebreak(); text(6.8pt, muted, note) }
}

#let setters = (
  heading: it => heading(level: it.level, it.text),
  verdict: it => block(sticky: true, text(11.5pt, weight: "bold", it.text)),
  paragraph: it => par(if it.soft { text(8pt, muted, it.text) } else { it.text }),
  preface: it => block(sticky: true, text(8pt, muted, it.text)),
  points: it => list(spacing: 0.8em, ..it.points),
  figures: it => block(breakable: false, grid(
    columns: it.figures.map(_ => 1fr),
    column-gutter: 5pt,
    inset: (x: 7pt, y: 5pt),
    fill: rgb("#f0f7fb"),
    ..it.figures.map(((label, _)) => text(7.5pt, muted, label)),
    ..it.figures.map(((_, value)) => text(if value.len() > 16 { 9pt } else { 12pt }, weight: "bold", value)),
  )),
  table: it => block(breakable: it.rows.len() > 8, {
    set text(7.6pt)
    set table.cell(breakable: false)
    // Numbers get the room of their widest, and their headings wrap.
    context {
      let spare = if it.columns.filter(kind => kind == "w").len() == 1 and it.columns.len() < 7 { 16pt } else { 8.5pt }
      let width(index, kind) = if kind == "w" { 1fr } else {
        let widest = calc.max(..it.rows.map(row => measure(cell(row.at(index))).width))
        let heading = it.headings.at(index)
        let word = calc.max(..heading.split(" ").map(word => measure(strong(word)).width))
        let half = measure(strong(heading)).width * if it.columns.len() > 5 { 0.45 } else { 0.62 }
        calc.max(calc.min(widest, if it.columns.len() > 6 { 22mm } else { 42mm }), word, half) + spare
      }
      table(
        columns: it.columns.enumerate().map(((index, kind)) => width(index, kind)),
        align: (x, y) => (if it.columns.at(x) == "n" { right } else { left }) + if y == 0 { bottom } else { top },
        inset: 4pt,
        stroke: (_, y) => (bottom: if y == 0 { 0.7pt + muted } else { 0.4pt + rule }),
        table.header(..it.headings.map(strong)),
        ..it.rows.map(row => row.map(cell)).join(),
      )
    }
  }),
  charts: it => block(breakable: false, width: 100%, align(center, grid(
    columns: it.charts.map(chart => calc.min(chart.inches * 0.8in, (text-width + 4mm) / it.charts.len() - 4mm)),
    column-gutter: 4mm,
    row-gutter: 4pt,
    ..it.charts.map(chart => image(bytes(chart.svg), format: "svg", width: 100%, alt: chart.caption)),
    ..it.charts.map(chart => text(7.5pt, muted, chart.caption)),
  ))),
)

#block(below: 0.9em, text(11pt, accent, weight: "bold", report.title))
#block(below: 1em, text(if report.subject.len() > 70 { 12pt } else { 18pt }, weight: "bold", report.subject))
#text(muted, report.details)
#line(length: 100%, stroke: 1pt + accent)

#for notice in report.notices {
  let (edge, paper) = tones.at(notice.tone)
  block(
    width: 100%,
    spacing: 4pt,
    inset: (x: 7pt, y: 5pt),
    fill: paper,
    stroke: (left: 2.5pt + edge),
    text(8.2pt)[#strong(notice.lead) #notice.text],
  )
}

#for it in report.blocks { setters.at(it.kind)(it) }
