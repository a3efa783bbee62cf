"use strict";

const COLOURS = ["#1f66a5", "#d9822b", "#3c8f5a", "#8e5bb5", "#c2453d", "#2aa0a8", "#8a7a2b", "#d26aa0", "#66707c"];
const STYLES = {
  upper: { borderColor: "#c2453d", backgroundColor: "#c2453d", borderDash: [6, 4] },
  lower: { borderColor: "#3c8f5a", backgroundColor: "#3c8f5a", borderDash: [6, 4] },
};

function drawChart(canvas) {
  const spec = JSON.parse(canvas.dataset.chart);
  const datasets = spec.series.map((series, index) => ({
    label: series.name,
    data: series.data.map((value) => (value === null ? null : Number(value))),
    borderColor: COLOURS[index % COLOURS.length],
    backgroundColor: COLOURS[index % COLOURS.length],
    borderWidth: 1.5,
    pointRadius: 0,
    ...STYLES[series.style],
  }));
  new Chart(canvas, {
    type: spec.type,
    data: { labels: spec.labels, datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { display: datasets.length > 1, position: "bottom", labels: { boxWidth: 10, boxHeight: 2 } } },
      scales: {
        x: { grid: { display: false }, ticks: { maxTicksLimit: spec.ticks || 6, maxRotation: spec.ticks ? 50 : 0 } },
        y: { beginAtZero: true, ticks: { precision: 0 } },
      },
    },
  });
}

// Grids of numbers: the thresholds and the j bands.

const inputsOf = (row) => [...row.querySelectorAll("input")];
const rowsOf = (grid) => [...grid.tBodies[0].rows];
const isNumber = (text) => /^[\p{Pd}−ー+▲△¥\\(\s]*\.?\d/u.test(text.normalize("NFKC"));
const isDash = (text) => /^[\p{Pd}−ー]+$/u.test(text.normalize("NFKC"));
const isText = (text) => text !== "" && !isNumber(text) && !isDash(text);
const typedInto = (grid) => grid.dispatchEvent(new Event("input", { bubbles: true }));

function addRow(grid) {
  const rows = rowsOf(grid);
  const row = rows.at(-1).cloneNode(true);
  row.querySelectorAll(".errorlist").forEach((list) => list.remove());
  for (const input of inputsOf(row)) {
    input.name = input.name.replace(/\d+$/, rows.length);
    input.id = `id_${input.name}`;
    input.value = "";
    input.removeAttribute("aria-invalid");
  }
  grid.tBodies[0].append(row);
  return row;
}

// A block from Excel may have headings, and may lie the other way round. Rows that name an area go to that area.
// Otherwise only its place says whose a row is, so one that is no number keeps its place, and is refused on saving.
function paste(grid, input, text) {
  let block = text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const [inputs, grows] = [inputsOf(input.closest("tr")), "grows" in grid.dataset];
  if (block.some((cells) => cells.filter((cell) => cell && !isText(cell)).length > inputs.length)) {
    const columns = Math.max(...block.map((cells) => cells.length));
    block = Array.from({ length: columns }, (_, column) => block.map((cells) => cells[column] ?? ""));
  }
  const fill = (row, cells) => inputsOf(row).slice(inputs.indexOf(input)).forEach((target, column) => {
    if (column < cells.length) target.value = isDash(cells[column]) ? "" : cells[column];
  });
  const named = ([label]) => rowsOf(grid).find((row) => row.dataset.names?.split(" ").some((name) => label.toLowerCase().startsWith(name)));
  if (block.some(named)) return block.filter(named).forEach((cells) => fill(named(cells), cells.slice(1)));

  const top = rowsOf(grid).indexOf(input.closest("tr"));
  const isHeading = (cells) => cells.some(isText) && !cells.some(isNumber);
  while (block.length && isHeading(block[0]) && (grows || top + block.length > rowsOf(grid).length)) block.shift();
  const hasLabels = block.every(([first]) => !isNumber(first)) && block.some(([first, ...rest]) => isText(first) && rest.length);
  block.forEach((cells, index) => {
    const row = rowsOf(grid)[top + index] || (grows && addRow(grid));
    if (row) fill(row, cells.slice(hasLabels ? 1 : 0));
  });
}

document.addEventListener("paste", (event) => {
  const grid = event.target.closest?.("[data-grid]");
  const text = event.clipboardData.getData("text/plain");
  if (grid && /[\t\n]/.test(text.trim())) {
    event.preventDefault();
    paste(grid, event.target, text);
    typedInto(grid);
  }
});

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-same-for-all], [data-add-row], [data-clear]");
  if (!button) return;
  const grid = button.closest("[data-grid-box]").querySelector("[data-grid]");
  if ("addRow" in button.dataset) return inputsOf(addRow(grid))[0].focus();
  const filled = rowsOf(grid).find((row) => inputsOf(row).some((input) => input.value));
  const values = filled && !("clear" in button.dataset) ? inputsOf(filled).map((input) => input.value) : [];
  rowsOf(grid).forEach((row) => inputsOf(row).forEach((input, column) => (input.value = values[column] ?? "")));
  typedInto(grid);
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("change", (event) => {
  if (event.target.matches("[data-tick-all]")) {
    event.target.form.querySelectorAll("[name=chosen]").forEach((box) => (box.checked = event.target.checked));
  }
  if (event.target.closest("[data-submit-on-change]")) event.target.form.requestSubmit();
});

document.addEventListener("DOMContentLoaded", () => document.querySelectorAll("[data-chart]").forEach(drawChart));

document.addEventListener("keydown", (event) => {
  const box = document.querySelector("[data-shortcut]");
  const typing = event.target.closest("input, textarea, select") || event.ctrlKey || event.metaKey || event.altKey;
  if (box && !typing && event.key === box.dataset.shortcut) {
    event.preventDefault();
    box.select();
  }
});

// On a narrow screen a wide table scrolls inside its card, which the keyboard must be able to reach.
window.addEventListener("load", () => {
  for (const box of document.querySelectorAll(".bz-card, .bz-scroll")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
});
