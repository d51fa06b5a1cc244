// Incidents and temporary limits, each shaded over its length of line and its span of time.
"use strict";
(() => {
  const LOOKS = { limit: ["Speed limit", "#e69f00"], blockage: ["Line blocked", "#c0392b"], incident: ["Incident", "#5b3a9b"] };
  const LEAST_PX = 5; // a thing at one point is still to be seen

  // The parts of the corridor that it covers, in km from the top, joined where they touch.
  function covered({ line, from_m, to_m }, stretches) {
    const parts = [];
    for (const { line: on, m0, m1, y0, y1 } of stretches) {
      const low = Math.max(Math.min(from_m, to_m), Math.min(m0, m1));
      const high = Math.min(Math.max(from_m, to_m), Math.max(m0, m1));
      if ((line ?? on) !== on || low > high || (low === high && from_m !== to_m)) continue;
      const [top, bottom] = [low, high].map((m) => y0 + ((y1 - y0) * (m - m0)) / (m1 - m0 || 1)).sort((a, b) => a - b);
      if (top - parts.at(-1)?.y1 < 1e-6) parts.at(-1).y1 = bottom;
      else parts.push({ y0: top, y1: bottom, down: Math.sign(m1 - m0) });
    }
    return parts;
  }

  Report.layers.shading = (scene) => {
    const { diagram, data, view, span, size } = scene;
    const least = (LEAST_PX * Math.abs(view.y[0] - view.y[1])) / size.height;
    scene.shaded = data.shaded.flatMap((thing) => {
      const [x0, x1] = [Math.max(thing.start ?? -Infinity, span[0]), Math.min(thing.end ?? Infinity, span[1])];
      if (x0 > x1) return [];
      return covered(thing, diagram.stretches()).flatMap(({ y0, y1, down }) => {
        const sense = down * ({ down: 1, up: -1 }[thing.direction] ?? 0);
        const grow = Math.max(0, least - (y1 - y0)) / 2;
        return sense * view.sense < 0 ? [] : [{ thing, x0, x1, y0: y0 - grow, y1: y1 + grow, arrow: ["▲ ", "", "▼ "][sense + 1] }];
      });
    });
    return Object.entries(LOOKS).flatMap(([kind, [name, colour]]) => {
      const boxes = scene.shaded.filter((box) => box.thing.kind === kind);
      if (!boxes.length) return [];
      const outline = { color: `${colour}b0`, width: 1, simplify: false };
      const words = {
        name: `${name} labels`, mode: "text", textposition: "bottom right", textfont: { size: 11, color: Report.colours.ink },
        x: boxes.map((box) => Math.max(box.x0, view.x[0])), y: boxes.map((box) => box.y0),
        text: boxes.map((box) => ` ${box.arrow}${box.thing.label}`), showlegend: false, hoverinfo: "skip",
      };
      return [Report.layers.line(Report.layers.outlines(boxes), name, outline, { fill: "toself", fillcolor: `${colour}2e`, legendrank: 2600 }), words];
    });
  };
})();
