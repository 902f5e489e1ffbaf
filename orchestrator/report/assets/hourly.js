// Draws the period and area that the reader chooses. hourly.py packs the data.
"use strict";

const panel = document.getElementById("hourly");
const choices = panel.querySelector("form").elements;
const hourly = JSON.parse(panel.querySelector("script").textContent);
let latestRequest = 0;

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const rows = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  return rows.map(([series, zone, technology, divisor, whole]) => (
    { series, zone, technology, values: whole.map((value) => value / divisor) }
  ));
}

// The hourly sum of a series, or of one technology's part in it. Null where there is none.
function total(rows, series, technology) {
  const found = rows.filter((row) => row.series === series && (technology ?? row.technology) === row.technology);
  return found.length ? found[0].values.map((_, t) => found.reduce((sum, row) => sum + row.values[t], 0)) : null;
}

// Hour t is drawn as a step from t - 1 to t, so the last value is given twice.
function steps(name, values, style) {
  const y = [...values, values.at(-1)];
  return { name, x: y.map((_, t) => t), y, mode: "lines", ...style, line: { shape: "hv", ...style.line } };
}

function area(name, values, colour, stackgroup, style = {}) {
  if (!values?.some((value) => value !== 0)) return [];
  const line = { width: 0, color: colour };
  return [steps(name, values, { stackgroup, fillcolor: colour, line, legendgroup: name, ...style })];
}

function byTechnology(rows, series, factor, stackgroup) {
  return hourly.technologies.flatMap(({ name, colour }, technology) => (
    area(name, total(rows, series, technology)?.map((value) => factor * value), colour, stackgroup)
  ));
}

function dispatch(rows) {
  const load = total(rows, "load");
  const [factor, unit] = load.some((value) => value >= 2000) ? [1e-3, "GW"] : [1, "MW"];
  // Flows inside the area cancel, but for their rounding.
  const imports = total(rows, "imports")?.map((value) => (Math.abs(value) < 0.5 ? 0 : value));
  const flow = (name, values, sign, style) => area(
    name, values?.map((value) => sign * factor * Math.max(0, value)), hourly.flows[name], String(sign), style,
  );
  const hatched = { fillpattern: { shape: "/", bgcolor: hourly.flows.Curtailed, fgcolor: "#c9b47c", size: 6 } };
  const traces = [
    ...byTechnology(rows, "demand", -factor, "-1"),
    ...flow("Exports", imports?.map((value) => -value), -1),
    ...flow("Overgeneration", total(rows, "overgeneration"), -1),
    ...byTechnology(rows, "supply", factor, "1"),
    ...flow("Imports", imports, 1),
    ...flow("Unserved", total(rows, "unserved"), 1),
    ...flow("Curtailed", total(rows, "curtailed"), 1, hatched),
    steps("Load", load.map((value) => factor * value), { line: { color: "#1c2430", width: 2 } }),
  ];
  // Storage is on both sides of the axis, and once in the legend.
  for (const trace of traces) trace.showlegend = traces.findLast(({ name }) => name === trace.name) === trace;
  return [traces, `Power (${unit})`];
}

function stored(rows, isCircle) {
  const [factor, unit] = total(rows, "stored")?.some((value) => value >= 2000) ? [1e-3, "GWh"] : [1, "MWh"];
  const traces = byTechnology(rows, "stored", factor, "1");
  // A state of charge is that at the end of its hour, and only a whole period leads back to its start.
  for (const trace of traces) {
    const last = trace.y.pop();
    trace.y.unshift(isCircle ? last : trace.y[0]);
    trace.line.shape = "linear";
  }
  return [traces, `Stored (${unit})`];
}

function prices(rows) {
  const traces = rows.filter((row) => row.series === "price").map(({ zone, values }) => (
    steps(hourly.zones[zone].name, values, { line: { color: hourly.zones[zone].colour, width: 1.5 } })
  ));
  return [traces, "Price ($/MWh)"];
}

// A long period comes in a few parts, which differ from one year and period to the next.
function chosenPart(parts) {
  const chosen = choices.part.value;
  choices.part.replaceChildren(...parts.map(({ name }) => new Option(name, name, false, name === chosen)));
  choices.part.parentElement.hidden = parts.length === 1;
  return parts[choices.part.selectedIndex];
}

async function showPeriod() {
  const request = ++latestRequest;
  const [year, period, view] = [choices.year, choices.period, choices.view].map((choice) => choice.selectedIndex);
  const part = chosenPart(hourly.parts[year][period]);
  const all = await unpack(part.packed);
  if (request !== latestRequest) return;
  const rows = all.filter((row) => hourly.views[view].zones.includes(row.zone));
  const hours = part.end_h - part.start_h;
  const figures = {
    dispatch: dispatch(rows),
    online: [byTechnology(rows, "online", 1, "1"), "Units online"],
    stored: stored(rows, hourly.parts[year][period].length === 1),
    price: prices(rows),
  };
  const ticks = isNarrow(panel) ? 6 : 12;
  const dtick = hours > 48 ? 24 * Math.ceil(hours / 28 / ticks) : Math.ceil(hours / ticks);
  await Promise.all(Object.entries(figures).map(([id, [data, title]]) => {
    const plot = document.getElementById(id);
    plot.parentElement.hidden = !data.length;
    for (const trace of data) trace.x = trace.x.map((t) => Math.min(part.start_h + t * part.step_h, part.end_h));
    const range = [part.start_h, part.end_h];
    const layout = {
      margin: { l: 70, r: 180 },
      xaxis: { title: { text: "Time from the start of the period (h)" }, range, dtick, showgrid: true },
      yaxis: { title: { text: title }, rangemode: "tozero" },
    };
    return data.length ? draw(plot, { data, layout }) : erase(plot);
  }));
  panel.dataset.part = part.name;
  panel.dataset.shown = [year, period, view].join();
}

panel.querySelector("form").addEventListener("change", showPeriod);
showPeriod();
