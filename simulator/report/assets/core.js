// What every page needs: unpacking, safe text, clock axes, one look for figures, and start-up.
"use strict";
// deno-lint-ignore no-unused-vars -- the other scripts of the page use it
const Report = (() => {
  const content = JSON.parse(document.getElementById("content").textContent);
  const { colours } = content;
  const kinds = {};
  const diagrams = [];

  // The reverse of packing.py.
  async function unpackColumn({ packed, step }) {
    const text = atob(packed);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const n = planes.length / 4;
    const values = new Float64Array(n);
    for (let i = 0, sum = 0; i < n; i++) {
      const low = planes[i] | (planes[n + i] << 8);
      sum = (sum + (low | (planes[2 * n + i] << 16) | (planes[3 * n + i] << 24))) | 0;
      values[i] = sum === -(2 ** 31) ? NaN : sum * step;
    }
    return values;
  }

  async function unpack(value) {
    if (typeof value.packed === "string") return unpackColumn(value);
    const inner = Object.keys(value).filter((key) => value[key] && typeof value[key] === "object");
    await Promise.all(inner.map(async (key) => (value[key] = await unpack(value[key]))));
    return value;
  }

  const two = (n) => String(n).padStart(2, "0");

  function clock(seconds, toTheSecond = true) {
    if (!Number.isFinite(seconds)) return "";
    const s = Math.abs(Math.round(seconds));
    const minutes = `${two(Math.floor(s / 3600))}:${two(Math.floor(s / 60) % 60)}`;
    return (seconds < 0 ? "-" : "") + minutes + (toTheSecond ? `:${two(s % 60)}` : "");
  }

  function duration(seconds) {
    if (!Number.isFinite(seconds)) return "";
    const s = Math.abs(Math.round(seconds));
    const sign = Math.round(seconds) < 0 ? "−" : "";
    return sign + (s < 60 ? `${s} s` : `${Math.floor(s / 60)} min ${two(s % 60)} s`);
  }

  const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600];

  // A date axis would turn 24:10 into 00:10, so the ticks are ours.
  function clockTicks(range, pixels) {
    const [from, to] = [Math.min(...range), Math.max(...range)];
    const least = (to - from) / Math.max(2, pixels / 90);
    const step = STEPS.find((s) => s >= least) ?? Math.ceil(least / 43200) * 43200;
    const tickvals = [];
    for (let t = Math.ceil(from / step) * step; t <= to; t += step) tickvals.push(t);
    return { tickmode: "array", tickvals, ticktext: tickvals.map((t) => clock(t, step < 60)) };
  }

  // Plotly reads some HTML in labels, so every string but a template is escaped on its way in.
  const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "<br>" };

  function literal(value) {
    if (typeof value === "string") return value.replace(/[&<>\n]/g, (c) => ENTITIES[c]);
    if (!value || typeof value !== "object") return value;
    if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, literal);
    const entry = ([key, item]) => [key, /(template|format)$/.test(key) ? item : literal(item)];
    return Object.fromEntries(Object.entries(value).map(entry));
  }

  const AXIS = {
    automargin: true, zeroline: false, showline: true, linecolor: "#b9c4cf", gridcolor: "#e8ecf0",
    title: { standoff: 10, font: { size: 13 } },
  };
  const LOOK = {
    layout: {
      colorway: colours.palette,
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colours.ink },
      margin: { l: 60, r: 34, t: 36, b: 48 },
      modebar: { orientation: "v" },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
      hovermode: "closest", hoverlabel: { namelength: -1 }, xaxis: AXIS, yaxis: AXIS,
    },
  };
  const CONFIG = {
    responsive: true, displaylogo: false, showTips: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
    toImageButtonOptions: { filename: "railmicro", scale: 2 },
  };

  const plot = (element, traces, layout, config) =>
    Plotly.react(element, literal(traces), { template: LOOK, ...literal(layout) }, { ...CONFIG, ...config });

  // An element with its properties and children. A string among the children is only ever text.
  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  // A labelled list, whose value is the index of the option chosen.
  function choice(parent, label, options, onchange) {
    const select = make("select", { onchange, ariaLabel: label });
    options.forEach((text, i) => select.add(new Option(text, i)));
    parent.append(make("label", {}, label, select));
    return select;
  }

  function sortBy(heading) {
    const rising = heading.ariaSort !== "ascending";
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = rising ? "ascending" : "descending";
    const body = heading.closest("table").tBodies[0];
    const words = new Intl.Collator(undefined, { numeric: true });
    const size = (cell) => parseFloat(cell.dataset.number?.replace("inf", "Infinity") ?? -Infinity);
    const order = heading.classList.contains("number")
      ? (a, b) => size(a) - size(b) || 0
      : (a, b) => words.compare(a.textContent, b.textContent);
    const cell = (row) => row.cells[heading.cellIndex];
    body.append(...[...body.rows].sort((a, b) => (rising ? 1 : -1) * order(cell(a), cell(b))));
  }

  async function start() {
    document.addEventListener("click", ({ target }) => {
      const heading = target.closest?.(".sortable th");
      if (heading) sortBy(heading);
      if (target.matches?.("button.train")) diagrams[0]?.reveal(target.textContent);
    });
    for (const [i, data] of content.panels.entries()) {
      if (!data) continue;
      const section = document.getElementById(`panel-${i}`);
      try {
        await kinds[section.dataset.kind](section, await unpack(data));
      } catch (error) {
        section.append(make("p", {}, `This panel could not be drawn: ${error.message}`));
        console.error(error);
      }
      await new Promise((resume) => setTimeout(resume)); // lets the panels so far be painted
    }
    document.body.dataset.ready = "yes";
  }

  return { kinds, diagrams, colours, unpack, clock, clockTicks, duration, plot, make, choice, start };
})();
