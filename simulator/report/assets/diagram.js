// The time-distance diagram: a trace for each colour, redrawn for the window in view.
"use strict";
Report.kinds.diagram = async (section, data) => {
  const { make, choice, clock, duration, word, colours } = Report;
  const { visits, actual, blocking } = data;
  const FINE_LEGS = 2500; // with more legs in view, straight lines look the same as curves
  const MOST_BLOCKS = 8000;
  const SPANS = [[900, "15 min"], [1800, "30 min"], [3600, "1 hour"], [5400, "90 min"], [10800, "3 hours"], [21600, "6 hours"]];
  const names = new Map(data.names);
  const stationAt = (v) => names.get(word(visits.station, v)) ?? word(visits.station, v);

  let [first, last] = [Infinity, -Infinity];
  for (const times of [actual, ...data.others]) {
    for (const t of times.arrival) if (t < first) first = t;
    for (const t of times.departure) if (t > last) last = t;
  }
  const whole = [first - 60, last + 60];
  const opening = data.window ?? whole;
  const view = { x: opening, y: null, chosen: data.chosen, marked: false, lines: [], boxes: [] };
  const laid = [];
  const layOf = (i) => (laid[i] ??= Report.lay(data, data.corridors[i]));
  const listeners = [];

  const controls = make("div", { className: "controls" });
  const element = make("div", { className: "plot" });
  const timeControls = make("div", { className: "controls" });
  const remark = make("p", { className: "caption", role: "status" });
  const tip = make("div", { className: "tip", hidden: true });
  section.append(controls, element, timeControls, remark, tip);

  const redraw = () => draw();
  const corridor = choice(controls, "Corridor", data.corridors.map((c) => c.name), () => show(view.x));
  const direction = choice(controls, "Direction", ["Both", "Down the page", "Up the page"], redraw);
  const scale = choice(controls, "Colour by", data.scales.map((s) => s.label), redraw);
  const other = choice(controls, "Compare with", [...data.others.map((o) => o.label), "Nothing"], redraw);
  const stairs = blocking && choice(controls, "Blocking-time stairs", ["Hidden", "Chosen train and its neighbours", "All trains in view"], () => {
    if (stairs.value === "1") reveal(view.chosen, false);
    else draw();
  });
  const span = choice(timeControls, "Window", [...SPANS.map((s) => s[1]), "Whole run", "As zoomed"], () => {
    const [seconds] = SPANS[span.value] ?? [];
    const start = Math.max(whole[0], Math.min((view.x[0] + view.x[1] - seconds) / 2, whole[1] - seconds));
    show(seconds ? [start, start + seconds] : whole, view.y);
  });
  span.lastChild.disabled = true;
  const width = () => view.x[1] - view.x[0];
  const moveTo = (start) => show([start, start + width()], view.y);
  const slider = make("input", { type: "range", step: "any", oninput: () => moveTo(+slider.value) });
  timeControls.append(
    make("button", { onclick: () => moveTo(view.x[0] - width() / 2) }, "◀ Earlier"),
    make("label", { className: "stretch" }, `${clock(first, false)} to ${clock(last, false)}`, slider),
    make("button", { onclick: () => moveTo(view.x[0] + width() / 2) }, "Later ▶"),
  );

  function stationAxis(height) {
    const stations = [...new Map(data.corridors[corridor.value].places.map(([, id, m]) => [m / 1000, id]))];
    const [top, bottom] = [stations[0][0], stations.at(-1)[0]];
    const pad = (bottom - top) * 0.02 || 1;
    view.y ??= [bottom + pad, top - pad];
    // Names that would overprint are left out until a zoom makes room. The ends are always named.
    const room = (Math.abs(view.y[0] - view.y[1]) * 12) / (height - 90);
    let previous = -Infinity;
    const named = stations.filter(([y]) => y === bottom || (y - previous >= room && bottom - y >= room && (previous = y, true)));
    return {
      range: [...view.y], tickvals: named.map(([y]) => y), gridcolor: "#dde3e9",
      ticktext: named.map(([y, id]) => `${names.get(id)}  ${y.toFixed(1)} `), tickfont: { size: 11 },
      minor: { tickvals: stations.map(([y]) => y), showgrid: true, gridcolor: "#dde3e9" },
      title: { text: "Station and distance (km)" },
    };
  }

  const lineTrace = ({ x, y }, name, line, more) => ({ x, y, name, line, mode: "lines", hoverinfo: "skip", ...more });

  function boxTrace(boxes, colour) {
    const x = boxes.flatMap((b) => [b.x0, b.x1, b.x1, b.x0, b.x0, null]);
    const y = boxes.flatMap((b) => [b.y0, b.y0, b.y1, b.y1, b.y0, null]);
    const look = { fill: "toself", fillcolor: `${colour}30`, showlegend: false };
    return lineTrace({ x, y }, "Blocking times", { color: `${colour}90`, width: 0.6, simplify: false }, look);
  }

  function stairTraces(lay, legs, { classes, of }) {
    view.boxes = [];
    if (!stairs || stairs.value === "0") return [];
    const wanted = stairs.value === "1" && lay.neighbours(view.chosen);
    const byTrain = new Map();
    for (const leg of legs) {
      if (wanted && !wanted.has(leg.train)) continue;
      if (!byTrain.has(leg.train)) byTrain.set(leg.train, []);
      byTrain.get(leg.train).push(leg);
    }
    const byClass = classes.map(() => []);
    for (const [train, own] of byTrain) {
      const boxes = lay.blocks(train, own);
      byClass[of[own[0].v]].push(...boxes);
      if (view.boxes.push(...boxes) > MOST_BLOCKS) {
        remark.textContent = "Too many blocks to draw. Zoom in, or choose one direction, to see the stairs.";
        view.boxes = [];
        return [];
      }
    }
    remark.textContent = "Each box is the time for which a train needs a block. Where two overlap, one train was checked by the other, or they are on different tracks.";
    return byClass.flatMap((boxes, i) => (boxes.length ? [boxTrace(boxes, classes[i][1])] : []));
  }

  function draw() {
    const lay = layOf(corridor.value);
    const sense = [0, 1, -1][direction.value];
    const drawn = [view.x[0] - width() / 4, view.x[1] + width() / 4]; // some to spare, for a pan
    const legs = lay.within(actual, drawn, sense);
    const fine = legs.length <= FINE_LEGS;
    const thickness = legs.length > 4 * FINE_LEGS ? 0.6 : fine ? 1.6 : 1.1;
    const { classes, of } = data.scales[scale.value];
    remark.textContent = legs.length ? "" : "No train runs on this corridor in this window.";
    const traces = stairTraces(lay, legs, data.scales[scale.value]);

    const behind = data.others[other.value];
    if (behind) {
      // A dotted line is slow to paint, and at this density looks no different.
      const line = { color: colours.grey, width: Math.min(1.1, thickness), dash: fine ? "3px,3px" : "solid" };
      traces.push(lineTrace(lay.path(lay.within(behind, drawn, sense), behind), behind.label, line, { legendrank: 2000 }));
    }
    const chosen = view.marked ? legs.filter((leg) => leg.train === view.chosen) : [];
    if (chosen.length) {
      const halo = { color: "#f0e442c0", width: 8 };
      traces.push(lineTrace(lay.path(chosen, actual, true), `Train ${data.trains[view.chosen]}`, halo, { legendrank: 3000 }));
    }
    view.lines = [];
    classes.forEach(([name, color], i) => {
      const line = lay.path(legs.filter((leg) => of[leg.v] === i), actual, fine);
      if (!line.x.length) return;
      view.lines.push(line);
      traces.push(lineTrace(line, name, { color, width: thickness }));
    });

    const found = SPANS.findIndex(([seconds]) => Math.abs(seconds - width()) < 1);
    span.value = view.x === whole ? SPANS.length : found < 0 ? SPANS.length + 1 : found;
    Object.assign(slider, { min: whole[0], max: Math.max(whole[0], whole[1] - width()), value: view.x[0] });
    const height = Math.min(820, Math.max(520, 20 * data.corridors[corridor.value].places.length + 90));
    element.style.height = `${height}px`;
    const legend = { itemclick: false, itemdoubleclick: false, title: { text: `${data.label}, by ${data.scales[scale.value].label.toLowerCase()}: ` } };
    const xaxis = { type: "linear", range: [...view.x], title: { text: "Time of day" }, ...Report.clockTicks(view.x, element.clientWidth - 200) };
    return Report.plot(element, traces, { height, showlegend: true, legend, hovermode: false, xaxis, yaxis: stationAxis(height) }, { doubleClick: false });
  }

  function show(x, y = null) {
    Object.assign(view, { x, y });
    return draw();
  }

  function choose(train) {
    Object.assign(view, { chosen: train, marked: true });
    for (const listener of listeners) listener(train);
  }

  // Chooses a train and brings it into view, on another corridor if that shows more of it.
  function reveal(train, scroll) {
    choose(train);
    const legsOn = (i) => layOf(i).legs[train];
    if (legsOn(corridor.value).length < visits.first[train + 1] - visits.first[train] - 1) {
      data.corridors.forEach((_, i) => legsOn(i).length > legsOn(corridor.value).length && (corridor.value = i));
    }
    const times = legsOn(corridor.value).flatMap(({ v }) => [actual.arrival[v], actual.departure[v + 1]]).filter(Number.isFinite);
    const [from, to] = [Math.min(...times), Math.max(...times)];
    const margin = Math.max(300, (to - from) / 5);
    direction.value = 0;
    if (scroll) section.scrollIntoView();
    return show(times.length ? [from - margin, to + margin] : view.x);
  }

  // Plotly finds only the corners of a line, so what lies under the pointer is worked out here.
  function under({ clientX, clientY }) {
    const area = element.querySelector(".nsewdrag")?.getBoundingClientRect();
    if (!area || clientX < area.left || clientX > area.right || clientY < area.top || clientY > area.bottom) return null;
    const [sx, sy] = [area.width / width(), area.height / (view.y[0] - view.y[1])];
    const [time, km] = [view.x[0] + (clientX - area.left) / sx, view.y[1] + (clientY - area.top) / sy];
    let [nearest, leg] = [7, null];
    for (const { x, y, legs } of view.lines) {
      for (let i = 0; i < x.length - 1; i++) {
        if (x[i] === null || x[i + 1] === null) continue;
        const [ax, ay] = [(x[i] - time) * sx, (y[i] - km) * sy];
        const [dx, dy] = [(x[i + 1] - x[i]) * sx, (y[i + 1] - y[i]) * sy];
        if (ax > nearest || ax + dx < -nearest) continue;
        const along = Math.min(1, Math.max(0, -(ax * dx + ay * dy) / (dx * dx + dy * dy || 1)));
        const gap = Math.hypot(ax + along * dx, ay + along * dy);
        if (gap < nearest) [nearest, leg] = [gap, legs[i]];
      }
    }
    if (leg) {
      const call = (v, event) => {
        const late = visits[`${event}_s`][v] - visits[`planned_${event}_s`][v];
        const against = Math.abs(late) >= 1 ? ` (${duration(Math.abs(late))} ${late > 0 ? "late" : "early"})` : "";
        return `${stationAt(v)} ${clock(actual[event][v])}${against}`;
      };
      return { train: leg.train, text: `from ${call(leg.v, "departure")}\nto ${call(leg.v + 1, "arrival")}` };
    }
    const box = view.boxes.find((b) => b.x0 <= time && time <= b.x1 && (km - b.y0) * (km - b.y1) <= 0);
    return box && {
      train: box.train,
      text: `block of signal ${word(blocking.signal, box.row)}\n${clock(box.x0)} to ${clock(box.x1)} (${duration(box.x1 - box.x0)})`,
    };
  }

  const title = (train) => [data.trains[train], data.services[train]].filter(Boolean).join(" · ");
  element.addEventListener("mousemove", (event) => {
    const found = !event.buttons && under(event);
    tip.hidden = !found;
    if (!found) return;
    tip.textContent = `${title(found.train)}\n${found.text}`;
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${event.clientY + 14}px`;
  });
  element.addEventListener("mouseleave", () => (tip.hidden = true));
  let clicked = -Infinity;
  element.addEventListener("click", (event) => {
    if (!event.target.matches(".nsewdrag")) return;
    // A redraw between the two clicks would hide a double click from the browser.
    const gap = event.timeStamp - clicked;
    clicked = event.timeStamp;
    if (gap > 30 && gap < 350) return show(opening);
    const found = under(event);
    if (found) choose(found.train), draw();
  });

  await draw();
  element.on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) show(whole);
    else if (Object.keys(change).some((key) => key.includes("axis.range"))) {
      show([...element.layout.xaxis.range], [...element.layout.yaxis.range]);
    }
  });
  Report.diagrams.push({
    data, names, stationAt, title, listeners,
    choose: (train) => reveal(train, false),
    reveal: (id) => data.trains.includes(id) && reveal(data.trains.indexOf(id), true),
    showStairs: stairs && (() => ((stairs.value = 1), reveal(view.chosen, true))),
  });
};
