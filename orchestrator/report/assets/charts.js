// The look that all figures share, and the drawing of those that come ready-made in the page.
"use strict";

const AXIS = {
  gridcolor: "#e9ecf1",
  zerolinecolor: "#aab2bf",
  automargin: true,
  hoverformat: ",.5~r",
  exponentformat: "none",
  separatethousands: true,
  ticklabelstandoff: 4,
  title: { standoff: 10 },
};
const LOOK = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3a4453" },
  margin: { l: 60, r: 16, t: 20, b: 44 },
  barmode: "relative",
  bargap: 0.3,
  hovermode: "x unified",
  hoverlabel: { namelength: -1 },
  showlegend: true,
  legend: { traceorder: "reversed", font: { size: 11 }, tracegroupgap: 0 },
  xaxis: { ...AXIS, showgrid: false, zeroline: false },
  yaxis: AXIS,
};
const TOOLS = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};

const NARROW_PX = 520;
const PRINTED_PX = 640; // fits both A4 and Letter
const drawn = new Map();
let isPrinting = false;

const isNarrow = (element) => element.clientWidth < NARROW_PX;

// A legend beside a narrow figure would leave it no room, and one on paper cannot be scrolled. So it goes below, as text.
function legendBelow(plot, traces) {
  if (plot.nextElementSibling?.matches(".key")) plot.nextElementSibling.remove();
  if (!traces.length) return;
  const key = Object.assign(document.createElement("ul"), { className: "key" });
  for (const trace of traces) {
    const swatch = document.createElement("i");
    swatch.style.background = trace.fillcolor ?? trace.marker?.color ?? trace.line.color;
    const name = new DOMParser().parseFromString(trace.name, "text/html").body.textContent;
    key.appendChild(document.createElement("li")).append(swatch, name);
  }
  plot.after(key);
}

function draw(plot, figure) {
  drawn.set(plot, { figure, narrow: isNarrow(plot) });
  // Plotly writes its zoom into what it is given, so it gets a copy.
  const { data, layout } = structuredClone(figure);
  const compact = isPrinting || isNarrow(plot);
  const hasKey = compact && layout.showlegend !== false;
  legendBelow(plot, hasKey ? data.filter((trace) => trace.name && trace.showlegend !== false) : []);
  if (compact) Object.assign(layout, { showlegend: false, dragmode: false, margin: { l: 44, r: 10, t: 10, b: 40 } });
  if (compact) for (const trace of data) trace.showscale = false;
  if (isPrinting) Object.assign(layout, { width: PRINTED_PX, height: plot.matches(".short") ? 170 : 270 });
  const tools = compact ? { ...TOOLS, displayModeBar: false } : TOOLS;
  return Plotly.react(plot, data, { template: { layout: LOOK }, ...layout }, tools);
}

function erase(plot) {
  drawn.delete(plot);
  Plotly.purge(plot);
}

function drawForPaper(onPaper) {
  isPrinting = onPaper;
  for (const [plot, { figure }] of drawn) {
    Plotly.purge(plot);
    draw(plot, figure);
  }
}

addEventListener("beforeprint", () => drawForPaper(true));
addEventListener("afterprint", () => drawForPaper(false));
addEventListener("resize", () => {
  for (const [plot, { figure, narrow }] of drawn) if (!isPrinting && narrow !== isNarrow(plot)) draw(plot, figure);
});

for (const card of document.querySelectorAll(".chart")) {
  const views = JSON.parse(card.querySelector("script").textContent);
  const choice = card.querySelector("select");
  const show = () => draw(card.querySelector(".plot"), views[choice?.selectedIndex ?? 0]);
  choice?.addEventListener("change", show);
  show();
}
