// The shapes of a track plan in one of its views, as track_plan.py packs them.
"use strict";
// The first index from `low` up to `high` whose value is above `value`, in a column that never falls.
Report.above = (column, value, low = 0, high = column.length) => {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (column[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
};

Report.shapes = (data, view) => {
  const { first, along, x, y } = data.views[view];
  const label = (shape) => data.label.names[data.label.codes[shape]];
  const ofKind = Object.fromEntries(["track", "platform", "signal", "distant", "route", "critical", "way"].map((kind) => [kind, []]));
  data.kind.codes.forEach((code, shape) => first[shape + 1] > first[shape] && ofKind[data.kind.names[code]].push(shape));

  const points = (shape) => Array.from({ length: first[shape + 1] - first[shape] }, (_, n) => [x[first[shape] + n], y[first[shape] + n]]);

  function at(shape, metres) {
    const [low, high] = [first[shape], first[shape + 1] - 1];
    const i = Math.min(Math.max(Report.above(along, metres, low, high), low + 1), high);
    const share = Math.min(1, Math.max(0, (metres - along[i - 1]) / (along[i] - along[i - 1] || 1)));
    return [x[i - 1] + share * (x[i] - x[i - 1]), y[i - 1] + share * (y[i] - y[i - 1])];
  }

  // The points of a shape between two distances along it. There are none if it is not in this view.
  function between(shape, from, to) {
    if (first[shape + 1] === first[shape]) return [];
    const found = [at(shape, from)];
    for (let i = Report.above(along, from, first[shape], first[shape + 1]); i < first[shape + 1] && along[i] < to; i++) found.push([x[i], y[i]]);
    return [...found, at(shape, to)];
  }

  function extent(shapes) {
    const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
    for (const [px, py] of shapes.flatMap(points)) {
      Object.assign(box, { left: Math.min(box.left, px), right: Math.max(box.right, px), top: Math.min(box.top, py), bottom: Math.max(box.bottom, py) });
    }
    return box;
  }

  const platforms = data.stations.map(() => []);
  for (const shape of ofKind.platform) platforms[data.station[shape]].push(shape);
  const stations = data.stations
    .map((name, number) => ({ name, number, platforms: platforms[number], box: extent(platforms[number]) }))
    .filter((station) => station.platforms.length);

  return { view, ofKind, label, points, between, extent, stations, whole: extent(ofKind.track) };
};
