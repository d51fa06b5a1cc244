// A form for each thing that can be done with a train at a call. The server lists the choices.
// Each takes those `choices` and the call: its `train`, row `v`, `event`, and its `station` in words.
"use strict";
Desk.actions = (() => {
  const { clock, duration } = Report;
  const { field, list, number, submit, form, soft, edit, make } = Desk;
  const cannot = (text) => form(() => {}, soft(text));
  const platformName = ({ name, usual }) => `Platform ${name}${usual ? "" : ", on the other side"}`;
  const minutes = (input) => Math.round(input.valueAsNumber * 60);

  function delay(choices, { v, event, station }) {
    const { log, interval } = Desk.state;
    if (log && interval[1][event][v] <= log.now) return cannot(`By the log, it has already ${event === "departure" ? "left" : "reached"} ${station}.`);
    const late = Math.max(0, Desk.lateness(v, event));
    const size = number(Math.round(late / 60) + 5, { max: 1440 });
    const mode = list(["late", "extra"], (key) => (key === "late" ? "late in all" : "more delay"));
    const act = () => edit({ edit: "delay", ...choices.call, event, seconds: minutes(size), ...(mode.item() === "extra" && { mode: "extra" }) });
    return form(act, make("p", "", `${event === "departure" ? "Leaves" : "Reaches"} ${station}`), field("Minutes", size), field("Counted as", mode, "half"), submit("Delay"));
  }

  function order({ orders }, { station }) {
    if (!orders.length) return cannot(`No other train shares its track out of ${station}.`);
    const words = ({ other, goes_first, opposing }) => `${goes_first ? "Let" : "Go before"} ${other}${goes_first ? " go first" : ""}${opposing ? " (opposing)" : ""}`;
    const [change, rest] = [list(orders, words, () => fill()), make("span", "")];
    let [until, platform] = [];
    function fill() {
      const { as_far_as, platforms, needs_platform, waits, platform: present } = change.item();
      until = list([null, ...as_far_as.slice(0, -1)], (id) => (id === null ? "All the way" : Desk.diagram.stationName(id)));
      platform = list([null, ...platforms], (other) => (other ? platformName(other) : `${present}, as now`));
      platform.selectedIndex = needs_platform && platforms[0]?.usual ? 1 : 0;
      rest.replaceChildren(field("As far as", until), field(`${waits} waits in`, platform));
    }
    rest.style.display = "contents";
    fill();
    const act = () => edit(...(platform.item() ? [platform.item().edit] : []), { ...change.item().edit, ...(until.item() !== null && { to: until.item() }) });
    return form(act, field(`From ${station}`, change, "wide"), rest, submit("Reorder"));
  }

  function platform({ platforms }, { station }) {
    if (!platforms.length) return cannot(`It can use no other platform at ${station}.`);
    const other = list(platforms, platformName);
    return form(() => edit(other.item().edit), field(`At ${station}, use`, other), submit("Move"));
  }

  function connection({ connections }, { station }) {
    if (!connections.length) return cannot(`Passengers can change to or from no other train at ${station}.`);
    const gap = ({ held, gap_s }) => (held ? "held" : gap_s < 0 ? `missed by ${duration(-gap_s)}` : `${duration(gap_s)} to change`);
    const pair = list(connections, (each) => `${each.connecting} waits for ${each.feeder} (${gap(each)})`, () => fill());
    const most = number("", { required: false, placeholder: "No limit" });
    const release = Desk.button("Release", () => edit({ edit: "disconnect", ...pair.item().keys }), { name: "Release" });
    function fill() {
      const { held, max_wait_s } = pair.item();
      [release.hidden, most.value] = [!held, max_wait_s === null ? "" : max_wait_s / 60];
    }
    fill();
    const act = () => edit({ edit: "connect", ...pair.item().keys, ...(most.value && { max_wait_s: minutes(most) }) });
    return form(act, field(`At ${station}`, pair, "wide"), field("Longest wait (min)", most), submit("Hold"), release);
  }

  function turnShort({ turns, workings, can_cut }, { station }) {
    const leaving = ({ train, departure_s, own }) => `${train} at ${clock(departure_s, false)}${own ? ", its next working" : ""}`;
    const next = list(workings, leaving);
    if (workings.length) return form(() => edit(...next.item().edits), field(`It ends at ${station}. Its unit forms`, next, "half"), submit("Swap units"));
    if (!can_cut) return cannot("Choose a stop between its first and its last.");
    if (!turns.length) return cannot(`No later train goes back from ${station}. Cancel the rest of its run instead.`);
    const back = list(turns, leaving);
    return form(() => edit(...back.item().edits), field(`Ends at ${station}, and goes back as`, back, "half"), submit("Turn"));
  }

  function cancel({ call, can_cut }, { station }) {
    const parts = can_cut ? [[`From ${station} on`, { from: call.station }], [`As far as ${station}`, { to: call.station }]] : [];
    const part = list([["The whole train", {}], ...parts], ([words]) => words);
    return form(() => edit({ edit: "cancel", train: call.train, ...part.item()[1] }), field("What to cancel", part), submit("Cancel it"));
  }

  return {
    d: ["Delay", delay], o: ["Order", order], p: ["Platform", platform],
    c: ["Connection", connection], t: ["Turn short", turnShort], x: ["Cancel", cancel],
  };
})();
