// Shared by invoice-v1.typ, so issued invoices depend on it: never edit a released version.
// All data arrives as JSON strings, which Typst sets as text and never reads as markup.
#let ink = rgb("#1b3c5d")
#let soft = rgb("#555f6b")
#let tint = rgb("#eef4f9")
#let rule = 0.4pt + rgb("#c3ccd6")
#let alert = rgb("#b3261e")

// The font has one weight.
#let heavy(body, fill: black) = text(stroke: 0.03em + fill, fill: fill, body)
#let small(body) = text(size: 7.5pt, fill: soft, body)

#let sheet(title, stamp, footer, body) = {
  set document(title: title)
  set text(font: "Noto Sans JP", lang: "ja", size: 9pt, cjk-latin-spacing: none, top-edge: 0.8em, bottom-edge: -0.12em)
  set par(leading: 0.5em, spacing: 0.9em)
  set page(
    paper: "a4",
    margin: (x: 20mm, top: 14mm, bottom: 17mm),
    // Looked up, not written in: page settings that differ for each document would defeat Typst's layout cache.
    footer: context small[#query(<footer>).first().value #h(1fr) #counter(page).display("1 / 1", both: true)],
    background: if stamp != "" { rotate(-30deg, text(size: 110pt, fill: rgb("#f6dcd9"), stamp)) },
  )
  [#metadata(footer)<footer>]
  body
}

// Folded in three, the address shows in the window of a 長形3号 envelope.
#let envelope(to) = block(width: 84mm, height: 40mm, inset: (left: 3mm, top: 3mm), {
  let long = to.name.clusters().len() + to.address.clusters().len()
  set text(size: if long > 200 { 6pt } else if long > 100 { 7.5pt } else { 9.5pt })
  set par(spacing: 0.7em)
  if to.postal_code != "" [〒#to.postal_code \ ]
  to.address
  parbreak()
  text(size: if to.name.clusters().len() > 30 { 1em } else { 1.25em })[#to.name#h(0.7em)#box(to.honorific)]
  parbreak()
  small[お客さま番号 #to.code]
})

#let sender(issuer) = if issuer == none {
  text(fill: alert)[見本：発行者情報が未登録のため、\ この書類は正式なものではありません。]
} else {
  heavy(text(size: 10.5pt, issuer.name))
  set text(size: 8pt)
  [\ 登録番号 #issuer.registration_number]
  if issuer.licence != "" [\ 小売電気事業者登録番号 #issuer.licence]
  [\ 〒#issuer.postal_code #issuer.address \ 電話 #issuer.phone（#issuer.hours）\ #issuer.email]
}

#let section(title) = block(sticky: true, above: 1.3em, below: 0.6em, heavy(title, fill: ink))

#let ruled(..args) = table(
  stroke: (_, _) => (bottom: rule),
  fill: (_, y) => if y == 0 { tint },
  inset: (x: 4pt, y: 3.4pt),
  ..args,
)
