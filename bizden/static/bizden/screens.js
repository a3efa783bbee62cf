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

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("click", (event) => {
  if (event.target.matches("[data-back]") && history.length > 1) {
    event.preventDefault();
    history.back();
  }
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

// The tick stands above the form's button, which can be far down the page.
window.addEventListener("load", () => document.querySelector("[data-in-view]")?.scrollIntoView({ block: "center" }));

// On a narrow screen a wide table scrolls inside its card, which the keyboard must be able to reach.
window.addEventListener("load", () => {
  for (const box of document.querySelectorAll(".bz-card, .bz-scroll")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
});
