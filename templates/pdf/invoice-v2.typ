// Layout 2 of the qualified invoice (適格請求書). Issued invoices print through it: never edit a released version.
#import "parts-v2.typ": *

// What the reader now pays or gets back, by when, and what to do about it.
#let lead(label, amount, due-on, cases) = block(fill: tint, radius: 2pt, inset: (x: 5mm, y: 3.5mm), width: 100%, breakable: false, {
  grid(
    columns: (auto, 1fr, auto),
    align: (horizon, horizon + center, horizon + right),
    label,
    heavy(text(size: 21pt)[#amount#text(size: 11pt)[ 円]], fill: ink),
    if due-on != "" [お支払期日 \ #heavy(text(size: 11pt, due-on))],
  )
  if cases.len() > 0 {
    block(above: 3mm, width: 100%, stroke: (top: rule), inset: (top: 2.5mm), grid(
      columns: (auto, 1fr),
      row-gutter: 2mm,
      ..cases.map(((case, said)) => (if case == "" [] else { pad(right: 4mm, heavy(case)) }, said)).flatten(),
    ))
  }
})

#let chart(usage) = {
  let top = calc.max(1, ..usage.map(m => if m.kwh == none { 0 } else { m.kwh }))
  let step = 170mm / usage.len()
  section[ご使用量の推移（kWh）]
  set text(size: 8pt, fill: soft)
  block(width: 100%, height: 20mm, breakable: false, for (i, m) in usage.enumerate() {
    let cell(dy, body) = place(bottom, dx: i * step, dy: dy, box(width: step, align(center, body)))
    let height = if m.kwh == none { 0mm } else { 12mm * calc.max(m.kwh, 0) / top }
    place(bottom, dx: (i + 0.25) * step, dy: -3.6mm, rect(width: step / 2, height: height, fill: if i == usage.len() - 1 { ink } else { rgb("#a9c6e0") }))
    cell(-4.4mm - height, if m.kwh == none [–] else { str(m.kwh) })
    cell(0mm, str(m.month) + "月")
  })
}

// A part of the line above has its amount in a column of its own: in brackets it would read as a negative.
#let itemised(lines, total) = {
  let parts = lines.any(line => line.part)
  let row(line) = {
    let how = { line.formula; if line.note != "" { if line.formula != "" { linebreak() }; small(line.note) } }
    if line.part {
      (pad(left: 1em, line.label), how, text(fill: soft, line.amount), [])
    } else {
      (line.label, table.cell(colspan: 2, align: left, how), line.amount)
    }
  }
  set table.cell(breakable: false)
  ruled(
    columns: (41mm, 1fr, if parts { 21mm } else { 0mm }, 25mm),
    align: (left, left, right, right),
    table.header([項目], ..if parts { ([計算], [内訳（円）]) } else { (table.cell(colspan: 2)[計算],) }, [金額（円）]),
    ..lines.map(row).flatten(),
    table.cell(colspan: 3, fill: tint, heavy[合計]),
    table.cell(fill: tint, heavy(total)),
  )
}

#let invoice(d) = [
  #show: sheet.with(d.stamp, [#d.title #d.number])
  #head(d.to, {
    heavy(text(size: 16pt, d.title), fill: ink)
    block(above: 2.5mm, below: 3mm, text(size: 8.5pt)[番号 #d.number#h(1em)発行日 #d.issued_on])
    sender(d.issuer)
  })
  #v(2mm)
  #d.opening.join(linebreak())
  #lead([#(d.month)分 \ #(d.label)（税込）], d.amount, d.due_on, d.settling)
  #if d.payment != "" { grid(columns: (auto, 1fr), inset: (x: 2pt), column-gutter: 3mm, heavy([お支払い方法], fill: ink), d.payment) }

  #table(
    columns: (auto, 1fr),
    stroke: (_, _) => (bottom: rule),
    inset: (x: 2pt, y: 3.4pt),
    column-gutter: 0mm,
    ..d.facts.map(((label, value)) => (pad(right: 3mm, small(label)), value)).flatten(),
  )

  #if d.changes.len() > 0 {
    section[訂正の内容]
    if d.usage_change.len() > 0 {
      block(breakable: false, below: 2mm, ruled(
        columns: (1fr, 30mm, 30mm, 30mm),
        align: (left, right, right, right),
        table.header([項目], [訂正前], [訂正後], [増減]),
        ..d.usage_change,
      ))
    }
    block(breakable: false, ruled(
      columns: (1fr, 30mm, 30mm, 30mm),
      align: (left, right, right, right),
      table.header([項目], [訂正前（円）], [訂正後（円）], [差額（円）]),
      ..d.changes.flatten(),
    ))
  }

  #if d.cancelled.len() > 0 {
    section[取り消す請求の内訳（電気の供給）]
    ruled(
      columns: (1fr, 30mm),
      align: (left, right),
      table.header([項目], [金額（円）]),
      ..d.cancelled.slice(0, -1).flatten(),
      ..([合計], d.cancelled.last().last()).map(cell => table.cell(fill: tint, heavy(cell))),
    )
  } else {
    section(if d.corrects [訂正後のご請求の内訳（電気の供給）] else [ご請求の内訳（電気の供給）])
    itemised(d.lines, d.total)
  }
  #align(right, block(breakable: false)[
    #if d.cancelled.len() > 0 [取消による増減#h(1.5em)]#(d.tax.rate)%対象（税込） #(d.tax.taxed)円#h(1.5em)うち消費税額 #(d.tax.tax)円
    #if d.tax.untaxed != "" [\ 消費税の対象外 #(d.tax.untaxed)円]
  ])
  // The chart is not worth a sheet of its own.
  #if d.usage.len() > 0 { block(height: 1fr, above: 0mm, layout(room => if room.height > 31mm { v(4mm); chart(d.usage) })) }
]

#let render(d) = {
  set document(title: d.title)
  invoice(d)
}
