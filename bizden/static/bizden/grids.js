"use strict";

// Grids of numbers: fuel prices, thresholds and j bands.

const inputsOf = (row) => [...row.querySelectorAll("input")];
const rowsOf = (grid) => [...grid.tBodies[0].rows];
const keyOf = (text) => text.normalize("NFKC").replace(/\s/g, "").toLowerCase();
const isDate = (text) => /[年月]|\d[-/]\d/.test(keyOf(text));
const isNumber = (text) => /^[\p{Pd}−ー+▲△¥\\(]*\.?\d/u.test(keyOf(text)) && !isDate(text);
const isDash = (text) => /^[\p{Pd}−ー]+$/u.test(keyOf(text));
const isText = (text) => text !== "" && !isNumber(text) && !isDash(text);
const rowNamed = (grid, label) => rowsOf(grid).find((row) => row.dataset.names?.split(" ").some((name) => keyOf(label).startsWith(name)));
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

// The cells of a block from Excel, turned if it lies the other way round from the grid.
function blockOf(grid, text) {
  const block = text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const width = inputsOf(rowsOf(grid)[0]).length;
  const areasOnTop = block[0].slice(1).some((cell) => rowNamed(grid, cell));
  const isTooWide = block.some((cells) => cells.filter((cell) => cell && !isText(cell)).length > width);
  const columnsAtLeft = "grows" in grid.dataset && block.length === width && block.every(([first, next = ""]) => isText(first) && isNumber(next));
  if (!(areasOnTop || isTooWide || columnsAtLeft)) return block;
  const length = Math.max(...block.map((cells) => cells.length));
  return Array.from({ length }, (_, column) => block.map((cells) => cells[column] ?? ""));
}

// Rows that name an area go to that area. Otherwise only its place says whose a row is, so one that is no number
// keeps its place, and is refused on saving. The clerk is asked about headings that are not the grid's own.
function paste(grid, input, text) {
  const block = blockOf(grid, text);
  const [top, left] = [rowsOf(grid).indexOf(input.closest("tr")), inputsOf(input.closest("tr")).indexOf(input)];
  const [grows, byName] = ["grows" in grid.dataset, block.some(([label]) => rowNamed(grid, label))];
  const isHeading = (cells) => cells.some(isText) && !cells.some(isNumber) && !rowNamed(grid, cells[0]);
  let headings = [];
  while (block.length && isHeading(block[0]) && (byName || grows || top + block.length > rowsOf(grid).length)) headings = block.shift();
  const hasLabels = byName || (block.every(([first]) => !isNumber(first)) && block.some(([first, ...rest]) => isText(first) && rest.length));
  const valuesOf = (cells) => cells.slice(hasLabels ? 1 : 0);

  const columns = inputsOf(input.closest("tr")).slice(left).map((target) => grid.tHead.rows[0].cells[target.closest("td").cellIndex].textContent);
  const doubts = [
    ...valuesOf(headings).map((heading, column) => [heading, columns[column] ?? "×"]).filter(([heading, column]) => !keyOf(column).startsWith(keyOf(heading))),
    ...block.filter((cells) => byName && cells.some(isNumber) && !rowNamed(grid, cells[0])).map(([label]) => [label, "×"]),
  ];
  if (doubts.length && !confirm([grid.dataset.grid, ...doubts.map((pair) => pair.join(" → "))].join("\n"))) return;

  block.forEach((cells, index) => {
    const row = byName ? rowNamed(grid, cells[0]) : rowsOf(grid)[top + index] || (grows && addRow(grid));
    const targets = row ? inputsOf(row).slice(left) : [];
    valuesOf(cells).slice(0, targets.length).forEach((value, column) => (targets[column].value = isDash(value) ? "" : value));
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
