// Every letter: a head, and then the blocks of notices/letters/layout.py.
#import "parts-v2.typ": *

#let listed(b) = {
  set text(size: 8.5pt)
  set par(leading: 0.45em)
  let aligns = (a: left, l: left, c: center, r: right, z: right)
  block(breakable: b.rows.len() > 16, sticky: b.at("sticky", default: false), ruled(
    columns: b.columns.map(kind => if kind in ("a", "z") { auto } else { 1fr }),
    align: b.columns.map(kind => aligns.at(kind)),
    table.header(..b.head),
    ..b.rows.flatten(),
    ..b.foot.map(cell => table.cell(fill: tint, heavy(cell))),
  ))
}

#let timeline(b) = {
  set text(size: 8.5pt)
  let cell(fill, body) = block(width: 100%, inset: 4pt, radius: 2pt, fill: fill, body)
  block(breakable: false, grid(
    columns: (1fr,) * b.steps.len(),
    align: center,
    column-gutter: 3mm,
    row-gutter: 1mm,
    ..b.steps.map(step => cell(tint, step.at(0))),
    ..b.steps.map(_ => [↓]),
    ..b.steps.map(step => cell(ink, text(fill: white, step.at(1)))),
  ))
}

#let chart(b) = block(breakable: false, width: 100%, above: 4mm, {
  set text(size: 8pt, fill: soft)
  let (left-edge, width, height) = (8mm, 156mm, 30mm)
  let step = width / b.values.len()
  let y(value) = height * (1 - float(value) / b.top)
  let colours = (alert, rgb("#1d7a3c"), ink)
  // The dashes differ as well, for those who print in black.
  let pen(i) = (paint: colours.at(i), thickness: 0.8pt, dash: ("dashed", "densely-dotted", "solid").at(i))
  block(width: 100%, height: height + 5mm, below: 1mm, {
    for tick in range(5).map(n => int(b.top * n / 4)) {
      place(dx: left-edge, dy: y(tick), line(length: width, stroke: rule))
      place(dy: y(tick) - 1.2mm, box(width: 6.5mm, align(right, str(tick))))
    }
    for (i, value) in b.values.enumerate() {
      let x = left-edge + i * step
      if value != none { place(dx: x + step * 0.15, dy: y(value), rect(width: step * 0.7, height: height - y(value), fill: rgb("#6f9fcb"))) }
      if b.labels.at(i) != "" { place(dx: x, dy: height + 1.2mm, b.labels.at(i)) }
    }
    for (i, (_, value)) in b.limits.enumerate() { place(dx: left-edge, dy: y(value), line(length: width, stroke: pen(i))) }
  })
  align(right, for (i, (name, value)) in b.limits.enumerate() {
    h(5mm)
    box(baseline: -0.35em, line(length: 8mm, stroke: pen(i)))
    text(fill: colours.at(i))[ #name #value]
  })
})

// 電気事業法施行規則 3条の12: what most affects the customer's decision stands in a frame, at 12 points or more.
#let points(b) = {
  set text(size: 12pt)
  set par(leading: 0.45em)
  block(width: 100%, stroke: 1.2pt + ink, inset: (x: 3.5mm, y: 1mm), grid(
    columns: (38mm, 1fr),
    inset: (y: 2.4mm),
    stroke: (_, y) => if y > 0 { (top: rule) },
    ..b.rows.map(((label, body)) => (pad(right: 3mm, heavy(label, fill: ink)), body)).flatten()
      .map(body => grid.cell(breakable: b.rows.any(row => row.at(1).clusters().len() > 600), body)),
  ))
}

#let render(d) = [
  #set document(title: d.title)
  #show: sheet.with(d.stamp, [#d.title　お客さま番号 #d.to.code])
  #set text(size: 9.5pt)
  #set par(leading: 0.6em)

  #head(d.to, { align(right, d.date); sender(d.issuer) })
  #block(width: 100%, above: 6mm, below: 6mm, align(center, heavy(text(size: 14pt, d.title), fill: ink)))

  #let number = 0
  #for b in d.blocks {
    if b.type == "heading" {
      number += 1
      block(sticky: true, above: 1.7em, below: 0.8em, width: 100%, stroke: (bottom: 0.7pt + ink), inset: (bottom: 3pt), heavy(text(size: 10.5pt)[#number．#b.text], fill: ink))
    } else if b.type == "points" { points(b) } else if b.type == "table" { listed(b) } else if b.type == "timeline" { timeline(b) } else if b.type == "chart" { chart(b) } else if b.type == "caption" {
      block(sticky: true, above: 1.2em, below: 0.5em, heavy(text(size: 8.5pt, b.text)))
    } else if b.type == "note" { block(above: 0.6em, small(b.text)) } else if b.type == "warning" { block(heavy(b.text, fill: alert)) } else {
      align((text: left, right: right, centre: center).at(b.type), par(b.text))
    }
  }
]
