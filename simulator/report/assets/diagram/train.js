// The train chosen in the diagram: its speed curve, its calls, and what held it.
"use strict";
Report.kinds.train = async (section, { aspects, limits, gradients, signals, holds }) => {
  const { make, clock, duration, word, rows, colours } = Report;
  const diagram = Report.diagrams.at(-1);
  const { visits, trajectory, trains, worst_s, late_s } = diagram.data;
  const km = (table) => (row) => table.distance_m[row] / 1000;

  const controls = make("div", { className: "controls" });
  const element = make("div", { className: "plot", hidden: !trajectory });
  const tables = make("div", { className: "pair" });
  section.append(controls, element, tables);
  const entry = (_, i) => diagram.title(i) + (worst_s[i] >= late_s ? ` (${duration(worst_s[i])} late)` : "");
  const list = Report.choice(controls, "Train", trains.map(entry), () => diagram.choose(+list.value));
  if (diagram.showStairs) controls.append(make("button", { onclick: diagram.showStairs }, "Show its blocking-time stairs"));

  // A point's phase lasts until the next point. The points are few, so between them the curve is
  // that of even acceleration, under which the square of the speed is straight against distance.
  function speedTraces(points) {
    const { distance_m, speed_kmh, time_s } = trajectory;
    return Object.entries(colours.phases).map(([name, color]) => {
      const [x, y, text] = [[], [], []];
      for (const p of points.slice(0, -1)) {
        if (word(trajectory.phase, p) !== name) continue;
        const [v0, v1] = [speed_kmh[p], speed_kmh[p + 1]];
        const parts = Math.max(1, Math.ceil(Math.abs(v1 - v0) / 3));
        for (let i = 0; i <= parts; i++) {
          const share = i / parts;
          const v = v0 + (v1 - v0) * share;
          const covered = v0 + v1 ? (share * (v0 + v)) / (v0 + v1) : share;
          x.push((distance_m[p] + (distance_m[p + 1] - distance_m[p]) * covered) / 1000);
          y.push(v);
          text.push(clock(time_s[p] + (time_s[p + 1] - time_s[p]) * share));
        }
        if (word(trajectory.phase, p + 1) !== name) for (const column of [x, y, text]) column.push(null);
      }
      return {
        name, x, y, text, mode: "lines", line: { color, width: 2.2 },
        hovertemplate: "%{y:.0f} km/h at %{x:.2f} km, %{text}<extra>%{fullData.name}</extra>",
      };
    });
  }

  function limitTrace(train, end) {
    const steps = rows(limits, train);
    const [x, y] = [steps.map(km(limits)), steps.map((row) => limits.limit_kmh[row])];
    return {
      name: "speed limit", mode: "lines", line: { color: colours.ink, width: 1.2, shape: "hv", dash: "dash" },
      x: [...x, Math.max(end, x.at(-1))], y: [...y, y.at(-1)],
      hovertemplate: "limit %{y:.0f} km/h from %{x:.2f} km<extra></extra>",
    };
  }

  // Rising is positive, in the train's own direction.
  function gradientTrace(train, end) {
    const steps = rows(gradients, train);
    const [x, y] = [steps.map(km(gradients)), steps.map((row) => gradients.permille[row])];
    return {
      name: "gradient", mode: "lines", line: { color: colours.grey, width: 1.2, shape: "hv" }, fill: "tozeroy", fillcolor: `${colours.grey}40`,
      x: [...x, Math.max(end, x.at(-1))], y: [...y, y.at(-1)], yaxis: "y3", showlegend: false,
      hovertemplate: "gradient %{y:.1f}‰ from %{x:.2f} km<extra></extra>",
    };
  }

  function signalTraces(train) {
    // The restrictive aspects are what matters, so they are larger and on top.
    return [...aspects].reverse().map(([aspect, color, symbol], restrictive) => {
      const passed = rows(signals, train).filter((row) => word(signals.aspect, row) === aspect);
      return {
        name: `signal at ${aspect}`, mode: "markers", marker: { color, symbol, size: restrictive ? 11 : 6 }, yaxis: "y2",
        x: passed.map(km(signals)), y: passed.map(() => 0), hoverinfo: "text",
        text: passed.map((row) => `Signal ${word(signals.signal, row)}\npassed at ${aspect}, ${clock(signals.time_s[row])}`),
      };
    });
  }

  function drawCurve(train) {
    const all = rows(visits, train);
    const stops = all.filter((v) => visits.stop[v]);
    const end = km(visits)(all.at(-1));
    const traces = [
      ...(limits ? [limitTrace(train, end)] : []),
      ...(gradients ? [gradientTrace(train, end)] : []),
      ...speedTraces(rows(trajectory, train)),
      ...(signals ? signalTraces(train) : []),
      {
        name: "stop", mode: "markers", marker: { color: "white", size: 8, line: { color: colours.ink, width: 1.5 } },
        x: stops.map(km(visits)), y: stops.map(() => 0), text: stops.map(diagram.stationAt), hoverinfo: "text", cliponaxis: false,
      },
      { x: [0], y: [0], xaxis: "x2", mode: "none", showlegend: false, hoverinfo: "skip" }, // plotly hides an unused axis
    ];
    const range = [-end / 100, end * 1.01];
    // A name that would overprint the one before is left to the stop's hover.
    const named = [];
    const room = (end * 22) / (element.clientWidth - 150);
    for (const v of stops) if (!named.length || km(visits)(v) - km(visits)(named.at(-1)) >= room) named.push(v);
    const shortName = (v) => diagram.stationAt(v).replace(/^(.{20}).{2,}$/su, "$1…");
    const [height, floor] = gradients ? [600, 0.21] : [500, 0];
    const steepest = Math.max(5, ...(gradients ? rows(gradients, train) : []).map((row) => Math.abs(gradients.permille[row])));
    element.style.height = `${height}px`;
    return Report.plot(element, traces.filter((trace) => trace.x.length), {
      height, margin: { r: 80 }, showlegend: true, legend: { y: 0, yref: "container", yanchor: "bottom" },
      xaxis: { title: { text: "Distance run (km)" }, range, anchor: gradients ? "y3" : signals ? "y2" : "y", showgrid: false },
      xaxis2: {
        overlaying: "x", matches: "x", side: "top", range, showline: false, tickfont: { size: 11 },
        tickangle: -35, ticklabeloverflow: "allow", tickvals: named.map(km(visits)), ticktext: named.map(shortName),
      },
      yaxis: { title: { text: "Speed (km/h)" }, rangemode: "tozero", domain: [floor + (signals ? 0.1 : 0), 1] },
      yaxis2: { domain: [floor, floor + 0.07], range: [-1, 1], fixedrange: true, tickvals: [0], ticktext: ["Signals "], showline: false },
      yaxis3: { domain: [0, 0.18], range: [-1.2 * steepest, 1.2 * steepest], fixedrange: true, zeroline: true, title: { text: "Gradient (‰)" } },
    });
  }

  function table(title, headings, body, otherwise) {
    const row = (tag) => (cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
    const grid = make("table", {}, make("thead", {}, row("th")(headings)), make("tbody", {}, ...body.map(row("td"))));
    return make("div", {}, make("h3", {}, title), body.length ? make("div", { className: "scroll" }, grid) : otherwise);
  }

  function callsTable(train) {
    const timed = (v) => Number.isFinite(visits.planned_arrival_s[v]) || Number.isFinite(visits.planned_departure_s[v]);
    const times = (v, event) => {
      const [planned, actual] = [visits[`planned_${event}_s`][v], visits[`${event}_s`][v]];
      return [clock(planned), clock(actual), duration(actual - planned)];
    };
    const body = rows(visits, train).filter(timed).map((v) => [
      diagram.stationAt(v) + (visits.stop[v] ? "" : " (passes)"), word(visits.platform, v), ...times(v, "arrival"), ...times(v, "departure"),
    ]);
    return table("Calls", ["Station", "Platform", "Due in", "Arrived", "Delay", "Due out", "Left", "Delay"], body, "None.");
  }

  function holdsTable(train) {
    const body = rows(holds, train).map((row) => {
      const [station, by] = [word(holds.station, row), word(holds.by_train, row)];
      return [
        clock(holds.time_s[row]), diagram.names.get(station) ?? station, duration(holds.seconds[row]),
        word(holds.cause, row), by && make("button", { className: "train" }, by),
      ];
    });
    return table("What held it", ["Time", "At or before", "Lost", "Cause", "Behind"], body, "Nothing.");
  }

  function draw(train) {
    list.value = train;
    tables.replaceChildren(callsTable(train), holds ? holdsTable(train) : "");
    return trajectory && drawCurve(train);
  }
  diagram.on("chosen", draw);
  await draw(diagram.data.chosen);
};
