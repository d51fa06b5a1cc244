// A day's trains laid on a corridor: their legs along it, their paths, and their blocking times.
"use strict";
Report.word = (column, row) => column.names[column.codes[row]] ?? "";

Report.rows = (table, train) =>
  Array.from({ length: table.first[train + 1] - table.first[train] }, (_, i) => table.first[train] + i);

// The corridor from each station to the next: the line, the positions on it, and the km on the axis.
Report.stretches = (data, { places }) => {
  const position = new Map(data.positions.map(([line, station, metres]) => [`${line}\n${station}`, metres]));
  const at = ([line, station]) => position.get(`${line}\n${station}`);
  return places.slice(1).flatMap((end, i) => {
    const start = places[i];
    if (start[0] !== end[0]) return [];
    return [{ line: end[0], from: start[1], to: end[1], m0: at(start), m1: at(end), y0: start[2] / 1000, y1: end[2] / 1000 }];
  });
};

// `day` has `trains`, `visits` and `actual`, and may have `trajectory` and `blocking`.
// `lines` are the ids of the diagram's own lines. A day from another scenario may call them otherwise.
Report.lay = (day, corridor, lines) => {
  const { visits, actual, trajectory, blocking } = day;
  const { rows } = Report;
  const distance = visits.distance_m;
  const kmOn = (line) => {
    const places = [...corridor.places, ...(corridor.beside ?? [])].filter((place) => place[0] === line || !lines.has(line));
    const km = new Map(places.map(([, station, metres]) => [station, metres / 1000]));
    return visits.station.names.map((station) => km.get(station));
  };
  const km = visits.line_out.names.map(kmOn);

  // A leg runs from visit `v`, at `y0` km along the corridor, to the next visit, at `y1`.
  const legs = day.trains.map((_, train) => {
    const found = [];
    for (let v = visits.first[train]; v < visits.first[train + 1] - 1; v++) {
      const line = km[visits.line_out.codes[v]];
      const y0 = line?.[visits.station.codes[v]];
      const y1 = line?.[visits.station.codes[v + 1]];
      if (y0 !== undefined && y1 !== undefined) found.push({ train, v, y0, y1 });
    }
    return found;
  });

  function place({ v, y0, y1 }, metres) {
    const share = (metres - distance[v]) / (distance[v + 1] - distance[v] || 1);
    return y0 + (y1 - y0) * Math.min(1, Math.max(0, share));
  }

  // `sense` is 1 or -1 for one direction along the corridor, and 0 for both.
  function within(times, [from, to], sense) {
    const seen = ({ v, y0, y1 }) => times.departure[v + 1] >= from && times.arrival[v] <= to && sense * (y1 - y0) >= 0;
    return legs.flatMap((own) => own.filter(seen));
  }

  function firstPointAfter(train, time) {
    let [low, high] = [trajectory.first[train], trajectory.first[train + 1]];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (trajectory.time_s[middle] > time) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  // One line with gaps. `legs` says whose each point is. A `fine` line follows the running curve.
  function path(someLegs, times, fine) {
    const line = { x: [], y: [], legs: [] };
    someLegs.forEach((leg, i) => {
      const { train, v, y0, y1 } = leg;
      const add = (x, y) => (line.x.push(x), line.y.push(y), line.legs.push(leg));
      add(times.arrival[v], y0);
      add(times.departure[v], y0);
      if (fine && trajectory) {
        const end = trajectory.first[train + 1];
        let p = firstPointAfter(train, times.departure[v]);
        for (; p < end && trajectory.time_s[p] < times.arrival[v + 1]; p++) {
          add(trajectory.time_s[p], place(leg, trajectory.distance_m[p]));
        }
      }
      const next = someLegs[i + 1];
      if (next?.v === v + 1 && next.y0 === y1) return;
      add(times.arrival[v + 1], y1);
      add(times.departure[v + 1], y1);
      add(null, null);
    });
    return line;
  }

  // The part of each of a train's blocks that lies along the legs given, as a box.
  function blocks(train, itsLegs) {
    const boxes = [];
    for (const row of rows(blocking, train)) {
      const [from, to] = [blocking.from_m[row], blocking.to_m[row]];
      let box;
      for (const leg of itsLegs) {
        if (from >= distance[leg.v + 1] || to <= distance[leg.v]) continue;
        if (box?.y1 !== leg.y0) {
          box = { train, row, x0: blocking.start_s[row], x1: blocking.end_s[row], y0: place(leg, from) };
          boxes.push(box);
        }
        box.y1 = place(leg, to);
      }
    }
    return boxes;
  }

  // The train, and those just before and after it on any of its legs.
  function neighbours(train) {
    const found = new Set([train]);
    const all = legs.flat();
    const leaves = (leg) => actual.departure[leg.v];
    for (const own of legs[train]) {
      const queue = all.filter((leg) => leg.y0 === own.y0 && leg.y1 === own.y1);
      const i = queue.sort((a, b) => leaves(a) - leaves(b)).indexOf(own);
      for (const leg of queue.slice(Math.max(0, i - 1), i + 2)) found.add(leg.train);
    }
    return found;
  }

  return { legs, within, path, blocks, neighbours };
};
