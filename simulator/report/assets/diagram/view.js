// The time-distance diagram: what is in view, and the drawing of it, layer by layer.
// It has no controls and takes no clicks. The report's panel and the desk each add their own.
"use strict";
// A page that paints the traces itself gives `options`: its `paint`, and the `area` within its axes.
Report.diagram = (element, data, options = {}) => {
  const { axes, layers } = Report;
  const FINE_LEGS = 2500; // with more legs in view, straight lines look the same as curves
  const listeners = { chosen: [], drawn: [] };
  const laid = new WeakMap(); // by day, and then by corridor
  const names = new Map(data.names);
  const lines = new Set(data.positions.map(([line]) => line));
  const stretches = data.corridors.map((corridor) => Report.stretches(data, corridor));
  const heightOf = (corridor) => Math.min(820, Math.max(520, 20 * corridor.places.length + 90));

  // `behind`, `corridor` and `scale` are places in the data's lists. `x` is in seconds and `y` in km.
  const view = { corridor: 0, sense: 0, scale: 0, behind: 0, stairs: 0, numbers: true, x: null, y: null, chosen: data.chosen, marked: false };
  const diagram = {
    element, data, view, names, scene: null,
    layers: [layers.shading, layers.stairs, layers.behind, layers.chosen, layers.turnbacks, layers.trains, layers.now, layers.numbers],
    on: (name, listener) => listeners[name].push(listener),
    stationName: (id) => names.get(id) ?? id,
    stationAt: (v) => diagram.stationName(Report.word(diagram.data.visits.station, v)),
    title: (train) => [diagram.data.trains[train], diagram.data.services[train]].filter(Boolean).join(" · "),
    stretches: () => stretches[view.corridor],
    whole, lay, draw, show, choose, reveal, locate, pixel,
  };

  function whole() {
    let [first, last] = [Infinity, -Infinity];
    for (const { actual } of [diagram.data, ...diagram.data.others]) {
      for (const t of actual.arrival) if (t < first) first = t;
      for (const t of actual.departure) if (t > last) last = t;
    }
    return first <= last ? [first - 60, last + 60] : [0, 3600];
  }

  function lay(corridor = view.corridor, day = diagram.data) {
    if (!laid.has(day)) laid.set(day, []);
    return (laid.get(day)[corridor] ??= Report.lay(day, data.corridors[corridor], lines));
  }

  // The part of the element within the axes. Until it has been drawn, this is a guess.
  function area() {
    const guess = () => ({ l: 200, t: 40, w: element.clientWidth - 234, h: heightOf(data.corridors[view.corridor]) - 90 });
    const { l, t, w, h } = options.area?.() ?? element._fullLayout?._size ?? guess();
    return { left: l, top: t, width: w, height: h, sx: w / (view.x[1] - view.x[0]), sy: h / (view.y[0] - view.y[1]) };
  }

  // From a time and a km to pixels within the element, and from a pointer's event back again.
  function pixel(time, km) {
    const { left, top, sx, sy } = area();
    return [left + (time - view.x[0]) * sx, top + (km - view.y[1]) * sy];
  }

  function locate({ clientX, clientY }) {
    const [box, { left, top, width, height, sx, sy }] = [element.getBoundingClientRect(), area()];
    const [x, y] = [clientX - box.left - left, clientY - box.top - top];
    return { time: view.x[0] + x / sx, km: view.y[1] + y / sy, sx, sy, inside: x >= 0 && x <= width && y >= 0 && y <= height };
  }

  function sceneFor(size) {
    const spare = (view.x[1] - view.x[0]) * (options.spare ?? 0.25); // drawn beyond each side, for a pan
    const span = [view.x[0] - spare, view.x[1] + spare];
    const legs = lay().within(diagram.data.actual, span, view.sense);
    const fine = legs.length <= FINE_LEGS;
    return {
      diagram, data: diagram.data, view, size, span, legs, fine, lay: lay(), scale: diagram.data.scales[view.scale],
      thickness: legs.length > 4 * FINE_LEGS ? 0.6 : fine ? 1.6 : 1.1,
      remark: legs.length ? "" : "No train runs on this corridor in this window.",
      lines: [], boxes: [], shaded: [], numbers: [], // the layers fill these in, for the pointer
    };
  }

  async function draw() {
    const corridor = data.corridors[view.corridor];
    const height = heightOf(corridor);
    view.x ??= data.window ?? whole();
    view.y ??= axes.wholeCorridor(corridor);
    const size = area();
    const scene = (diagram.scene = sceneFor(size));
    // Plotly would give a trace with no uid that of the last trace in its place, such as the numbers'.
    const traces = diagram.layers.flatMap((layer) => layer(scene)).map((trace, i) => ({ uid: `line${i}`, ...trace }));
    const title = { text: `${diagram.data.label}, by ${scene.scale.label.toLowerCase()}: ` };
    const layout = {
      height, showlegend: true, legend: { itemclick: false, itemdoubleclick: false, title }, hovermode: false,
      xaxis: axes.time(view.x, size.width), yaxis: axes.stations(corridor, names, view.y, size.height),
    };
    await (options.paint ?? plot)(element, traces, layout, size);
    turnNumbers();
    for (const listener of listeners.drawn) listener(scene);
  }

  async function plot(element, traces, layout) {
    element.style.height = `${layout.height}px`;
    const first = !element.on;
    await Report.plot(element, traces, layout, { doubleClick: false });
    if (first) element.on("plotly_afterplot", turnNumbers);
  }

  function turnNumbers() {
    Report.turnNumbers(element, diagram.scene.numbers, area());
  }

  function show(x, y = null) {
    Object.assign(view, { x, y });
    return draw();
  }

  function choose(train) {
    Object.assign(view, { chosen: train, marked: true });
    for (const listener of listeners.chosen) listener(train);
  }

  // Chooses a train and brings it into view, on another corridor if that shows more of it.
  function reveal(train) {
    const { visits, actual } = diagram.data;
    const legsOn = (corridor) => lay(corridor).legs[train];
    choose(train);
    if (legsOn(view.corridor).length < visits.first[train + 1] - visits.first[train] - 1) {
      data.corridors.forEach((_, i) => legsOn(i).length > legsOn(view.corridor).length && (view.corridor = i));
    }
    const times = legsOn(view.corridor).flatMap(({ v }) => [actual.arrival[v], actual.departure[v + 1]]).filter(Number.isFinite);
    const [from, to] = [Math.min(...times), Math.max(...times)];
    const margin = Math.max(300, (to - from) / 5);
    view.sense = 0;
    return show(times.length ? [from - margin, to + margin] : view.x);
  }

  return diagram;
};
