// Every letter: a head, and then the blocks of notices/letters/layout.py.
#import "parts-v1.typ": *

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

#let chart(b) = {
  set text(size: 7pt, fill: soft)
  let (left-edge, width, height) = (7mm, 143mm, 30mm)
  let step = width / b.values.len()
  let y(value) = height * (1 - float(value) / b.top)
  block(breakable: false, width: 100%, height: height + 5mm, above: 4mm, {
    for tick in range(5).map(n => int(b.top * n / 4)) {
      place(dx: left-edge, dy: y(tick), line(length: width, stroke: rule))
      place(dy: y(tick) - 1mm, box(width: 5.5mm, align(right, str(tick))))
    }
    for (i, value) in b.values.enumerate() {
      let x = left-edge + i * step
      if value != none { place(dx: x + step * 0.15, dy: y(value), rect(width: step * 0.7, height: height - y(value), fill: rgb("#6f9fcb"))) }
      if b.labels.at(i) != "" { place(dx: x, dy: height + 1.2mm, b.labels.at(i)) }
    }
    for (i, (name, value)) in b.limits.enumerate() {
      let colour = (alert, rgb("#1d7a3c")).at(i)
      place(dx: left-edge, dy: y(value), line(length: width, stroke: (paint: colour, thickness: 0.8pt, dash: "dashed")))
      place(dx: left-edge + width + 1.5mm, dy: y(value) - (2.2mm, 0.2mm).at(i), text(fill: colour)[#name #value])
    }
  })
}

#let render(d) = [
  #show: sheet.with(d.title, d.stamp, [#d.title　お客さま番号 #d.to.code])
  #set text(size: 9.5pt)
  #set par(leading: 0.6em)

  #grid(columns: (1fr, 76mm), envelope(d.to), { align(right, d.date); sender(d.issuer) })
  #block(width: 100%, above: 6mm, below: 6mm, align(center, heavy(text(size: 14pt, d.title), fill: ink)))

  #let number = 0
  #for b in d.blocks {
    if b.type == "heading" {
      number += 1
      block(sticky: true, above: 1.7em, below: 0.8em, width: 100%, stroke: (bottom: 0.7pt + ink), inset: (bottom: 3pt), heavy(text(size: 10.5pt)[#number．#b.text], fill: ink))
    } else if b.type == "points" {
      block(width: 100%, fill: tint, radius: 2pt, inset: 4mm, grid(
        columns: (auto, 1fr),
        gutter: 3.2mm,
        ..b.rows.map(((label, body)) => (heavy(label, fill: ink), body)).flatten(),
      ))
    } else if b.type == "table" { listed(b) } else if b.type == "timeline" { timeline(b) } else if b.type == "chart" { chart(b) } else if b.type == "caption" {
      block(sticky: true, above: 1.2em, below: 0.5em, heavy(text(size: 8.5pt, b.text)))
    } else if b.type == "note" { block(above: 0.6em, small(b.text)) } else if b.type == "warning" { block(heavy(b.text, fill: alert)) } else {
      align((text: left, right: right, centre: center).at(b.type), par(b.text))
    }
  }
]
