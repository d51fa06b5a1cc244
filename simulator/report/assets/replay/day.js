// A simulated day at any moment: where its trains are, and what its signals show.
"use strict";
Report.replayedDay = ({ trains, colours, movements, routes, aspects, trajectory, crowds }) => {
  const { above } = Report;
  const rows = routes.movement.length;
  const firstRoute = (movement) => above(routes.movement, movement - 0.5);
  const atSignal = new Map(); // each signal's routes, in the order in which trains passed it
  for (let row = 0; row < rows; row++) {
    const signal = routes.signal_shape[row];
    if (!atSignal.has(signal)) atSignal.set(signal, []);
    atSignal.get(signal).push(row);
  }
  for (const list of atSignal.values()) list.sort((a, b) => routes.passed_s[a] - routes.passed_s[b]);

  // The metres from its origin and the km/h of a train. Between two points its speed changes evenly.
  function progress(train, time) {
    const { first, time_s: times, distance_m: metres, speed_kmh: speeds } = trajectory;
    const i = above(times, time, first[train], first[train + 1]);
    if (i === first[train] || i === first[train + 1]) {
      const end = Math.max(i - 1, first[train]);
      return [metres[end] + (time - times[end]) * speeds[end] / 3.6, speeds[end]];
    }
    const share = (time - times[i - 1]) / (times[i] - times[i - 1]);
    const speed = speeds[i - 1] + share * (speeds[i] - speeds[i - 1]);
    const covered = (share * (speeds[i - 1] + speed)) / (speeds[i - 1] + speeds[i] || 1);
    return [metres[i - 1] + covered * (metres[i] - metres[i - 1]), speed];
  }

  // Each has its `head` and `tail` along its way, and how far its routes are `set`.
  function trainsAt(time) {
    const found = [];
    movements.train.forEach((train, m) => {
      if (time < movements.start_s[m] || time >= movements.end_s[m]) return;
      const [metres, kmh] = progress(train, time);
      const [from, to] = [movements.from_m[m], movements.to_m[m]];
      const head = Math.max(from, Math.min(from + metres - movements.distance_m[m], kmh ? Infinity : to));
      let set = head;
      for (let row = firstRoute(m); routes.movement[row] === m && routes.set_s[row] <= time; row++) set = Math.max(set, routes.to_m[row]);
      found.push({ name: trains[train], colour: colours[train], way: movements.way[m], head, tail: head - movements.length_m[m], set, kmh });
    });
    return found;
  }

  // A signal shows stop unless its route is clear for the next train due. Once its last train has
  // passed, it shows how far that one has got. It is null if no train passes it all day.
  function aspectAt(signal, time) {
    const list = atSignal.get(signal);
    if (!list) return null;
    const due = list.find((row) => routes.passed_s[row] > time);
    const [row, since] = due === undefined ? [list.at(-1), routes.freed_s] : [due, routes.clear_s];
    const names = aspects[routes.aspects[row]];
    let clear = 0;
    while (clear < names.length - 1 && (routes.movement[row + clear] !== routes.movement[row] || since[row + clear] <= time)) clear++;
    return { name: names[clear], clear, best: clear === names.length - 1 };
  }

  // The people at a station gather evenly from one departure to the next.
  function waitingAt(station, time) {
    if (!crowds) return 0;
    const { first, departure_s: times, waiting, stays } = crowds;
    const i = above(times, time, first[station], first[station + 1]);
    const [since, left] = i > first[station] ? [times[i - 1], stays[i - 1]] : [times[i] - 600, 0];
    if (i === first[station + 1]) return left;
    return Math.round(left + Math.max(0, (time - since) / (times[i] - since)) * (waiting[i] - left));
  }

  const span = [movements.start_s.reduce((a, b) => Math.min(a, b)), movements.end_s.reduce((a, b) => Math.max(a, b))];
  const mostWaiting = crowds?.waiting.reduce((a, b) => Math.max(a, b), 1);
  return { trainsAt, aspectAt, waitingAt, mostWaiting, span };
};
