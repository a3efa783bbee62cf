// The sheet on top of a customer's invoices, and then those of layout 2. Set together, they share one copy of the font.
// Messages that have gone out print through it: never edit a released version.
#import "parts-v2.typ": *
#import "invoice-v2.typ": invoice, lead

#let summed(columns, align, head, rows, foot) = {
  set table.cell(breakable: false)
  ruled(
    columns: columns,
    align: align,
    table.header(..head),
    ..rows.flatten(),
    table.cell(colspan: columns.len() - 1, fill: tint, heavy(foot.at(0))),
    table.cell(fill: tint, heavy(foot.at(1))),
  )
}

#let statement(d) = [
  #show: sheet.with("", [#d.title　お客さま番号 #d.to.code])
  #head(d.to, {
    heavy(text(size: 16pt, d.title), fill: ink)
    block(above: 2.5mm, below: 3mm, text(size: 8.5pt, d.date))
    sender(d.issuer)
  })
  #v(2mm)
  #d.opening.join(linebreak())
  #lead([#(d.label)（税込）], d.amount, d.due_on, d.settling)
  #if d.payment != "" { grid(columns: (auto, 1fr), inset: (x: 2pt), column-gutter: 3mm, heavy([お支払い方法], fill: ink), d.payment) }

  #if d.account != none {
    section[お支払いの状況]
    summed((1fr, 30mm), (left, right), ([項目], [金額（円）]), d.account.rows, d.account.foot)
    if d.account.note != "" { small(d.account.note) }
  }

  #section[同封の書類]
  #{
    set text(size: 8.5pt)
    summed(
      (29mm, 19mm, 1fr, 26mm, 24mm),
      (left, left, left, left, right),
      ([番号], [検針月], [ご使用場所・供給地点特定番号], [お支払期日], [金額（円）]),
      d.rows.map(row => (
        { row.number; if row.kind != "" { linebreak(); small(row.kind) } },
        row.month,
        { if row.site != "" { row.site; linebreak() }; small(row.point) },
        row.due_on,
        row.amount,
      )),
      d.foot,
    )
  }
  #small(d.notes.join(linebreak()))
]

#let render(d) = {
  set document(title: d.title)
  if "rows" in d { statement(d) }
  for enclosed in d.invoices { invoice(enclosed) }
}
