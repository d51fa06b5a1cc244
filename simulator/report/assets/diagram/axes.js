// The diagram's axes: the time of day across, and a corridor's stations down the side.
"use strict";
Report.axes = (() => {
  const stationsOn = (corridor) => [...new Map(corridor.places.map(([, id, metres]) => [metres / 1000, id]))];

  // From the bottom of the page to the top, with room at each end for the turnback links.
  function wholeCorridor(corridor) {
    const stations = stationsOn(corridor);
    const [top, bottom] = [stations[0][0], stations.at(-1)[0]];
    const pad = (bottom - top) * 0.04 || 1;
    return [bottom + pad, top - pad];
  }

  function stations(corridor, names, range, pixels) {
    const all = stationsOn(corridor);
    const bottom = all.at(-1)[0];
    // Names that would overprint are left out until a zoom makes room. The ends are always named.
    const room = (Math.abs(range[0] - range[1]) * 12) / pixels;
    const named = [];
    for (const [y, id] of all) {
      const clear = y - (named.at(-1)?.[0] ?? -Infinity) >= room && bottom - y >= room;
      if (clear || y === bottom) named.push([y, id]);
    }
    return {
      range: [...range], tickvals: named.map(([y]) => y), gridcolor: "#dde3e9",
      ticktext: named.map(([y, id]) => `${names.get(id)}  ${y.toFixed(1)} `), tickfont: { size: 11 },
      ...(named.length < all.length && { minor: { tickvals: all.map(([y]) => y), showgrid: true, gridcolor: "#dde3e9" } }),
      title: { text: "Station and distance (km)" },
    };
  }

  const time = (range, pixels) => ({ type: "linear", range: [...range], title: { text: "Time of day" }, ...Report.clockTicks(range, pixels) });

  return { wholeCorridor, stations, time };
})();
