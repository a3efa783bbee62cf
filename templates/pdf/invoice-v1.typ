// Layout 1 of the qualified invoice (適格請求書). Issued invoices print through it: never edit a released version.
#import "parts-v1.typ": *

#let render(d) = [
  #let old = d.replaces
  #show: sheet.with(d.title, d.stamp, [#d.title #d.number])

  #grid(
    columns: (1fr, 76mm),
    envelope(d.to),
    {
      heavy(text(size: 16pt, d.title), fill: ink)
      block(above: 2.5mm, below: 3mm, text(size: 8.5pt)[番号 #d.number#h(1em)発行日 #d.issued_on])
      sender(d.issuer)
    },
  )
  #v(3mm)

  #if d.cancels [
    #(old.issued_on)に発行した請求書（#old.number）は、誤りがあったため全額を取り消します。ご迷惑をおかけしましたことをお詫び申し上げます。お支払い済みの場合は返金いたします。\
    取消の理由：#old.cause
  ] else if old != none [
    #(old.issued_on)に発行した請求書（#old.number）を、本書のとおり訂正いたします。ご迷惑をおかけしましたことをお詫び申し上げます。先の請求書をお支払い済みの場合は、差額（#(old.difference)円）のみを精算いたします。\
    訂正の理由：#old.cause
  ] else [
    毎度ご利用いただきありがとうございます。#(d.month)分の電気料金を、次のとおりご請求申し上げます。
  ]

  #block(fill: tint, radius: 2pt, inset: (x: 5mm, y: 3.5mm), width: 100%, grid(
    columns: (auto, 1fr, auto),
    align: (horizon, horizon + center, horizon + right),
    [#(d.month)分 \ #if d.cancels [取消金額] else if d.negative [ご返金額（マイナス表示）] else [ご請求金額]（税込）],
    heavy(text(size: 21pt)[#d.total#text(size: 11pt)[ 円]], fill: ink),
    if d.due_on != "" [お支払期日 \ #heavy(text(size: 11pt, d.due_on))],
  ))

  #let chart = {
    let top = calc.max(1, ..d.usage.map(m => if m.kwh == none { 0 } else { m.kwh }))
    small[ご使用量の推移（kWh・過去13か月）]
    set text(size: if top > 9999 { 4.5pt } else { 5.5pt }, fill: soft)
    block(above: 1mm, width: 100%, height: 23mm, for (i, m) in d.usage.enumerate() {
      let cell(dy, body) = place(bottom, dx: i * 5.2mm, dy: dy, box(width: 5.2mm, align(center, body)))
      let height = if m.kwh == none { 0mm } else { 16mm * m.kwh / top }
      place(bottom, dx: i * 5.2mm + 0.8mm, dy: -3mm, rect(width: 3.6mm, height: height, fill: if i == 12 { ink } else { rgb("#a9c6e0") }))
      cell(-3.6mm - height, if m.kwh == none [–] else { str(m.kwh) })
      cell(0mm, str(m.month) + "月")
    })
  }
  #grid(
    columns: (1fr, 68mm),
    column-gutter: 4mm,
    table(
      columns: (auto, 1fr),
      stroke: (_, _) => (bottom: rule),
      inset: (x: 2pt, y: 3.6pt),
      ..d.facts.map(((label, value)) => (small(label), text(size: 8.5pt, value))).flatten(),
    ),
    if not d.cancels { chart },
  )

  #section(if d.cancels [取り消す請求の内訳（電気の供給）] else [ご請求の内訳（電気の供給）])
  #ruled(
    columns: (41mm, 1fr, 27mm),
    align: (left, left, right),
    table.header([項目], [計算], [金額（円）]),
    ..d.lines.map(line => (
      if line.part { pad(left: 1em, text(fill: soft, line.label)) } else { line.label },
      { line.formula; if line.note != "" { linebreak(); small(line.note) } },
      if line.part { text(fill: soft, "(" + line.amount + ")") } else { line.amount },
    )).flatten(),
    table.cell(colspan: 2, fill: tint, heavy[合計]),
    table.cell(fill: tint, heavy(if d.cancels { old.total } else { d.total })),
  )
  #align(right, block(breakable: false)[
    #(d.tax_rate)%対象（税込） #(d.taxed)円#h(1.5em)うち消費税額 #(d.tax)円
    #if d.untaxed != "" [\ 消費税の対象外（解約金） #(d.untaxed)円]
  ])

  #if old != none and not d.cancels {
    block(breakable: false, {
      section[訂正の内容]
      ruled(
        columns: (1fr, 30mm, 30mm, 30mm),
        align: (left, right, right, right),
        table.header([項目], [訂正前（円）], [訂正後（円）], [差額（円）]),
        [ご使用量], ..old.kwh.map(kwh => kwh + "kWh"),
        ..old.changes.flatten(),
      )
    })
  }

  #if d.issuer != none and d.issuer.payment != "" and d.due_on != "" {
    block(breakable: false, { section[お支払い方法]; d.issuer.payment })
  }
]
