// Shared by invoice-v2.typ, so issued invoices depend on it: never edit a released version.
// All data arrives as JSON strings, which Typst sets as text and never reads as markup.
// No type is under 8 points: 電気事業法施行規則 3条の12 asks that of notices, which use these parts too.
#let ink = rgb("#1b3c5d")
#let soft = rgb("#4a535e")
#let tint = rgb("#eef4f9")
#let rule = 0.4pt + rgb("#c3ccd6")
#let alert = rgb("#b3261e")

#let heavy(body, fill: black) = text(weight: "bold", fill: fill, body)
#let small(body) = text(size: 8pt, fill: soft, body)

// Several sheets may follow each other in one file.
#let sheet(stamp, footer, body) = {
  set text(
    font: ("Noto Sans CJK JP", "Libertinus Serif"), fallback: false, lang: "ja", size: 9pt,
    cjk-latin-spacing: none, top-edge: 0.8em, bottom-edge: -0.12em,
  )
  set par(leading: 0.5em, spacing: 0.9em)
  set page(
    paper: "a4",
    margin: (x: 20mm, top: 14mm, bottom: 17mm),
    // Looked up, not written in: page settings that differ for each document would defeat Typst's layout cache.
    footer: context small[#state("footer").get() #h(1fr) #counter(page).display("1 / 1", both: true)],
    background: if stamp != "" { rotate(-30deg, text(size: 110pt, fill: rgb("#f6dcd9"), stamp)) },
  )
  state("footer").update(footer)
  body
}

#let sender(issuer) = if issuer == none {
  text(fill: alert)[見本：発行者情報が未登録のため、\ この書類は正式なものではありません。]
} else {
  heavy(text(size: 10.5pt, issuer.name))
  set text(size: 8pt)
  [\ 登録番号 #issuer.registration_number]
  if issuer.licence != "" [\ 小売電気事業者登録番号 #issuer.licence]
  [\ 〒#issuer.postal_code #issuer.address \ 電話 #issuer.phone（#issuer.hours）\ #issuer.email]
}

// Folded in three, the address shows in the window of a 長形3号 envelope. One too long for it pushes the page down.
#let head(to, beside) = grid(
  columns: (0mm, 84mm, 1fr, 76mm),
  block(height: 40mm),
  pad(left: 3mm, top: 3mm, {
    let long = to.name.clusters().len() + to.address.clusters().len() > 100
    set text(size: if long { 8pt } else { 9.5pt })
    set par(spacing: 0.7em, leading: if long { 0.3em } else { 0.5em })
    if to.postal_code != "" [〒#to.postal_code \ ]
    to.address
    parbreak()
    text(size: if to.name.clusters().len() > 30 { 1em } else { 1.25em })[#to.name#h(0.7em)#box(to.honorific)]
    parbreak()
    small[お客さま番号 #to.code]
  }),
  [],
  beside,
)

#let section(title) = block(sticky: true, above: 1.3em, below: 0.6em, heavy(title, fill: ink))

#let ruled(..args) = table(
  stroke: (_, _) => (bottom: rule),
  fill: (_, y) => if y == 0 { tint },
  inset: (x: 4pt, y: 3.4pt),
  ..args,
)
