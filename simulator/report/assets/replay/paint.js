// Painting a track plan on a canvas. It gives back what the pointer may ask about.
"use strict";
Report.planColours = {
  track: "#9aa6b2", platform: "#d9dfe6", route: "#7fd6b4", shown: "#56b4e9", critical: "#f7c6cf", crowd: "#a3195b",
  stop: "#d1242f", caution: "#f2b300", proceed: "#009e73", unused: "#ffffff",
};

// `scene` has the `shapes`, the `day` if there is one and its `time`, the `signal` whose routes are
// shown, and `place`, which turns a point into pixels. `scale` is in pixels to a unit of x.
Report.paintPlan = (context, { shapes, day, time, signal: pointed, place, scale, width, height }) => {
  const [colours, { ink }] = [Report.planColours, Report.colours];
  const onMap = shapes.view === "map";
  const close = scale > (onMap ? 60 : 5); // near enough to tell signals apart
  const [targets, labels] = [[], []];
  const inView = ([x, y]) => x > -20 && x < width + 20 && y > -20 && y < height + 20;
  const middle = (pixels) => [0, 1].map((n) => (pixels[0][n] + pixels.at(-1)[n]) / 2);
  Object.assign(context, { lineJoin: "round", font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  context.clearRect(0, 0, width, height);

  function stroke(lines, strokeStyle, lineWidth, lineCap = "butt") {
    context.beginPath();
    for (const line of lines) line.forEach(([x, y], n) => (n ? context.lineTo(x, y) : context.moveTo(x, y)));
    Object.assign(context, { strokeStyle, lineWidth, lineCap }).stroke();
  }

  // A label is left out where it would cover an earlier one.
  function write(text, [x, y], fillStyle, weight = "") {
    context.font = `${weight} 11px system-ui, sans-serif`;
    const half = context.measureText(text).width / 2 + 3;
    if (!inView([x, y])) return;
    x = Math.min(Math.max(x, half), width - half);
    if (labels.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 12)) return;
    labels.push({ x, y, half });
    Object.assign(context, { strokeStyle: "white", lineWidth: 3 }).strokeText(text, x, y);
    Object.assign(context, { fillStyle }).fillText(text, x, y);
  }

  const pixelsOf = (shape) => shapes.points(shape).map(place);

  function paintStations() {
    for (const { name, number, platforms } of shapes.stations) {
      const waiting = day?.waitingAt(number, time) ?? 0;
      const bars = platforms.map(pixelsOf);
      stroke(bars, onMap ? ink : colours.platform, 6, "square");
      context.globalAlpha = Math.sqrt(waiting / (day?.mostWaiting ?? 1));
      if (waiting) stroke(bars, colours.crowd, onMap ? 14 : 6, onMap ? "round" : "square");
      context.globalAlpha = 1;
      const crowd = waiting ? `\n${waiting.toLocaleString()} waiting at the station` : "";
      bars.forEach((bar, n) => targets.push({ at: middle(bar), text: `${name}, platform ${shapes.label(platforms[n])}${crowd}` }));
    }
  }

  function nameStations() {
    for (const { name, number, platforms } of shapes.stations) {
      const bars = platforms.map((shape) => middle(pixelsOf(shape)));
      const [x, y] = bars.reduce((a, b) => (b[1] < a[1] ? b : a));
      const waiting = day?.waitingAt(number, time);
      write(waiting ? `${name} · ${waiting.toLocaleString()}` : name, [x, y - 22], ink, "600");
      if (!onMap && scale > 14) bars.forEach((at, n) => write(shapes.label(platforms[n]), at, ink));
    }
  }

  // A signal stands to the left of its track, with its lamp ahead of its foot.
  function paintSignal(shape, main) {
    const [foot, ahead] = pixelsOf(shape);
    if (!inView(foot)) return;
    const angle = onMap ? Math.atan2(ahead[1] - foot[1], ahead[0] - foot[0]) : ahead[0] < foot[0] ? Math.PI : 0;
    const moved = (on, left) => [foot[0] + on * Math.cos(angle) + left * Math.sin(angle), foot[1] + on * Math.sin(angle) - left * Math.cos(angle)];
    const aspect = main && day?.aspectAt(shape, time);
    const lamp = moved(4, 7);
    stroke([[foot, moved(0, 7), lamp]], ink, 1);
    context.beginPath();
    context.arc(...lamp, main ? 3.2 : 2, 0, 2 * Math.PI);
    context.fillStyle = colours[!aspect ? "unused" : aspect.best ? "proceed" : aspect.clear ? "caution" : "stop"];
    context.fill();
    context.stroke();
    const text = `${main ? "Signal" : "Distant or shunting signal"} ${shapes.label(shape)}${aspect ? `\nShows ${aspect.name}` : ""}`;
    targets.push({ at: lamp, text, signal: main ? shape : undefined });
  }

  function paintTrain({ name, colour, way, tail, head, kmh }) {
    const body = shapes.between(way, tail, head).map(place);
    if (!body.some(inView)) return;
    stroke([body], "white", 9, "round");
    stroke([body], colour, 7, "round");
    stroke([[body.at(-1), body.at(-1)].map(([x, y], n) => [x + n / 100, y])], "white", 3, "round"); // its head lamp
    targets.push({ at: middle(body), text: `${name}\n${Math.round(kmh)} km/h` });
    return () => write(name, [middle(body)[0], middle(body)[1] - 11], colour, "600");
  }

  const { ofKind } = shapes;
  const trains = day?.trainsAt(time) ?? [];
  const critical = ofKind.critical.map(pixelsOf);
  stroke(critical, colours.critical, 14, "round");
  critical.forEach((line, n) => targets.push({ at: middle(line), text: shapes.label(ofKind.critical[n]) }));
  stroke(ofKind.track.map(pixelsOf), colours.track, 1.6, "round");
  paintStations();
  stroke(trains.map(({ way, head, set }) => shapes.between(way, head, set).map(place)), colours.route, 4);
  if (pointed !== undefined) {
    const [foot] = pixelsOf(pointed);
    const routes = ofKind.route.filter((shape) => shapes.label(shape) === shapes.label(pointed)).map(pixelsOf);
    stroke(routes.filter(([[x, y]]) => Math.hypot(x - foot[0], y - foot[1]) < 4), colours.shown, 4);
  }
  if (close) for (const kind of ["distant", "signal"]) ofKind[kind].forEach((shape) => paintSignal(shape, kind === "signal"));
  const names = trains.map(paintTrain);
  nameStations();
  for (const name of names) name?.();
  return targets;
};
