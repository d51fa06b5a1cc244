// The diagram's lines. Each layer is a function from the scene being drawn to plotly traces.
// A scene has the `diagram`, its `data` and `view`, the `lay` of its trains, and the `legs` to draw.
"use strict";
Report.layers = (() => {
  const { colours } = Report;
  const MOST_BLOCKS = 8000;
  const TURNBACK_PX = 7;

  const line = ({ x, y }, name, look, more) => ({ x, y, name, line: look, mode: "lines", hoverinfo: "skip", ...more });

  function outlines(boxes) {
    const x = boxes.flatMap((b) => [b.x0, b.x1, b.x1, b.x0, b.x0, null]);
    return { x, y: boxes.flatMap((b) => [b.y0, b.y0, b.y1, b.y1, b.y0, null]) };
  }

  function byTrain(legs) {
    const found = new Map();
    for (const leg of legs) {
      if (!found.has(leg.train)) found.set(leg.train, []);
      found.get(leg.train).push(leg);
    }
    return found;
  }

  function stairs(scene) {
    const { view, lay, legs, scale: { classes, of } } = scene;
    if (!view.stairs) return [];
    const wanted = view.stairs === 1 && lay.neighbours(view.chosen);
    const byClass = classes.map(() => []);
    for (const [train, own] of byTrain(legs.filter((leg) => !wanted || wanted.has(leg.train)))) {
      const boxes = lay.blocks(train, own);
      byClass[of[own[0].v]].push(...boxes);
      if (scene.boxes.push(...boxes) > MOST_BLOCKS) {
        scene.remark = "Too many blocks to draw. Zoom in, or choose one direction, to see the stairs.";
        scene.boxes = [];
        return [];
      }
    }
    scene.remark = "Each box is the time for which a train needs a block. Where two overlap, one train was checked by the other, or they are on different tracks.";
    return byClass.flatMap((boxes, i) => {
      const [look, fill] = [{ color: `${classes[i][1]}90`, width: 0.6, simplify: false }, `${classes[i][1]}30`];
      return boxes.length ? [line(outlines(boxes), "Blocking times", look, { fill: "toself", fillcolor: fill, showlegend: false })] : [];
    });
  }

  // The plan, dotted, or another day in a plain grey line.
  function behind(scene) {
    const { diagram, data, view, span, fine, thickness } = scene;
    const day = data.others[view.behind];
    if (!day) return [];
    const lay = day.visits ? diagram.lay(view.corridor, day) : scene.lay;
    const path = lay.path(lay.within(day.actual, span, view.sense), day.actual);
    scene.behind = { ...path, day };
    // A dotted line is slow to paint, and among many looks no different.
    const look = { color: day.colour ?? colours.grey, width: Math.min(1.1, thickness), dash: fine && day.plan ? "3px,3px" : "solid" };
    return [line(path, day.label, look, { legendrank: 2000 })];
  }

  function chosen({ data, view, lay, legs }) {
    const own = view.marked ? legs.filter((leg) => leg.train === view.chosen) : [];
    const halo = { color: "#f0e442c0", width: 8 };
    return own.length ? [line(lay.path(own, data.actual, true), `Train ${data.trains[view.chosen]}`, halo, { legendrank: 3000 })] : [];
  }

  // A bracket beyond the station, from a train's arrival to the departure of its unit's next working.
  function turnbacks({ data, view, lay, span, fine, size }) {
    const { actual, visits, next } = data;
    if (!fine) return [];
    const step = (TURNBACK_PX * Math.abs(view.y[0] - view.y[1])) / size.height;
    const links = { x: [], y: [] };
    const busyUntil = new Map(); // for each station and side, when each level of bracket is next free
    const turns = next.flatMap((formed, train) => {
      const [last, first] = [lay.legs[train].at(-1), lay.legs[formed]?.[0]];
      if (last?.v !== visits.first[train + 1] - 2 || !first || first.v !== visits.first[formed]) return [];
      const [from, to] = [actual.arrival[last.v + 1], actual.departure[first.v]];
      const shown = [last, first].some((leg) => view.sense * (leg.y1 - leg.y0) >= 0);
      return shown && to >= span[0] && from <= span[1] ? [{ from, to, last, first }] : [];
    });
    for (const { from, to, last, first } of turns.sort((a, b) => a.from - b.from)) {
      const side = Math.sign(last.y1 - last.y0);
      const key = `${last.y1} ${side}`;
      const levels = busyUntil.get(key) ?? busyUntil.set(key, []).get(key);
      const free = levels.findIndex((time) => time < from);
      const level = free < 0 ? levels.length : free;
      levels[level] = to;
      const y = last.y1 + side * step * (1 + (level % 3) / 2);
      links.x.push(from, from, to, to, null);
      links.y.push(last.y1, y, y, first.y0, null);
    }
    return links.x.length ? [line(links, "Turnback", { color: "#566473", width: 1 }, { legendrank: 2500 })] : [];
  }

  function trains(scene) {
    const { data, lay, legs, fine, thickness, scale: { classes, of } } = scene;
    return classes.flatMap(([name, color], i) => {
      const path = lay.path(legs.filter((leg) => of[leg.v] === i), data.actual, fine);
      if (!path.x.length) return [];
      scene.lines.push(path);
      return [line(path, name, { color, width: thickness })];
    });
  }

  // The moment from which a forecast or advice was made.
  function now({ data: { now_s }, view }) {
    return Number.isFinite(now_s) ? [line({ x: [now_s, now_s], y: view.y }, `Now, ${Report.clock(now_s)}`, { color: "#0072b2", width: 2 }, { legendrank: 2900 })] : [];
  }

  return { now, line, outlines, byTrain, stairs, behind, chosen, turnbacks, trains };
})();
