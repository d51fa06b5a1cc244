// What the desk draws over the shared diagram: intervals, the simulation, a critical path, a cycle.
"use strict";
Desk.layers = (() => {
  const { line, byTrain } = Report.layers;
  const [MOST_BANDS, SOON_S] = [60, 600];
  const [BOW_PX, BOW_POINTS] = [19, 16];
  const [PATH, CYCLE, SIMULATED] = ["#007a5e", "#b3261e", "#14283c"];
  const kmOf = ({ data, view }) => new Map(data.corridors[view.corridor].places.map(([, id, metres]) => [id, metres / 1000]));

  // A band between a train's earliest and latest paths, for each unbroken run of its legs.
  function bands(lay, trains, [low, high]) {
    const band = { x: [], y: [] };
    for (const legs of trains) {
      const [early, late] = [lay.path(legs, low), lay.path(legs, high)];
      for (let from = 0, to; from < early.x.length; from = to + 1) {
        to = early.x.indexOf(null, from);
        // All go round the same way, or two that cross would leave a hole.
        const [out, back] = early.y[from] < early.y[to - 1] ? [early, late] : [late, early];
        for (const key of ["x", "y"]) band[key].push(...out[key].slice(from, to), ...back[key].slice(from, to).reverse(), null);
      }
    }
    return band;
  }

  function intervals({ data, lay, legs, view }) {
    const { interval, log } = Desk.state;
    if (!interval) return [];
    const open = byTrain(legs.filter(({ v }) => interval[1].arrival[v + 1] > interval[0].arrival[v + 1]));
    const band = (trains, fillcolor, showlegend) =>
      line(bands(lay, trains, interval), "80% interval", { width: 0 }, { fillcolor, showlegend, legendrank: 2400 });
    // The bands of the trains still to set out would run together, and hide those that matter most.
    const underWay = [...open].flatMap(([train, own]) => (data.actual.departure[data.visits.first[train]] <= log.now + SOON_S ? [own] : []));
    const all = underWay.length && underWay.length <= MOST_BANDS ? [band(underWay, "#0072b21f", true)] : [];
    return view.marked && open.has(view.chosen) ? [...all, band([open.get(view.chosen)], "#0072b240", !all.length)] : all;
  }

  function simulation(scene) {
    const day = Desk.simulated()?.day;
    if (!day) return [];
    const lay = scene.diagram.lay(scene.view.corridor, Object.assign(day, { label: "Simulated" }));
    const path = lay.path(lay.within(day.actual, scene.span, scene.view.sense), day.actual, scene.fine);
    scene.behind = { ...path, day }; // for the tip
    return [line(path, day.label, { color: SIMULATED, width: Math.min(1.1, scene.thickness), dash: scene.fine ? "5px,5px" : "solid" }, { legendrank: 2100 })];
  }

  const numbered = (points, name, color) => ({
    name, mode: "markers+text", x: points.map(([x]) => x), y: points.map(([, y]) => y), text: points.map(([, , n]) => `${n}`),
    marker: { color, size: 17 }, textfont: { color: "white", size: 11 }, showlegend: false,
  });

  function criticalPath(scene) {
    const path = Desk.refusal?.cycle?.length ? [] : Desk.path ?? [];
    if (!path.length) return [];
    const km = kmOf(scene);
    const points = path.map((step) => [step.time_s, km.get(step.station) ?? null]);
    const turning = points.filter((_, i) => path[i].turning).map((point, i) => [...point, i + 1]);
    const drawn = { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
    return [line(drawn, "Critical path", { color: PATH, width: 3.5 }, { legendrank: 3100 }), numbered(turning, "Steps of the critical path", PATH)];
  }

  // An arrow from each event on the cycle to the one that waits for it. Many waits lie along one
  // station's line, so they are bowed: each further than the last, and towards the middle.
  function cycle(scene) {
    const waits = Desk.refusal?.cycle ?? [];
    if (!waits.length) return [];
    const [km, { y }] = [kmOf(scene), scene.view];
    const arrows = { x: [], y: [] };
    const [labels, sizes] = [[], []];
    let number = 0;
    for (const wait of waits) {
      number += !wait.own;
      const [[x0, y0], [x1, y1]] = [wait.for, wait.waits].map((end) => [Desk.timeOf(end), km.get(end.station)]);
      if (y0 === undefined || y1 === undefined) continue;
      const pixels = wait.own ? 0 : BOW_PX * (1 + ((number - 1) % 6)) * (y0 + y1 < y[0] + y[1] ? 1 : -1);
      const at = (share) => [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share + (4 * share * (1 - share) * pixels * (y[0] - y[1])) / scene.size.height];
      for (let i = 0; i <= BOW_POINTS + 1; i++) {
        const [time, place] = i > BOW_POINTS ? [null, null] : at(i / BOW_POINTS);
        arrows.x.push(time);
        arrows.y.push(place);
        sizes.push(i === BOW_POINTS && !wait.own ? 12 : 0);
      }
      if (!wait.own) labels.push([...at(0.5), number]);
    }
    const marker = { symbol: "arrow", size: sizes, color: CYCLE };
    return [line(arrows, "Deadlock", { color: CYCLE, width: 2.5 }, { mode: "lines+markers", marker, legendrank: 3200 }), numbered(labels, "Waits of the deadlock", CYCLE)];
  }

  return { under: [intervals], over: [simulation, criticalPath, cycle] };
})();
