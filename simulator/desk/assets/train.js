// The chosen train: its calls, the forms for the chosen call, and why that call is late.
// `Desk.chosen` names the event in a way that outlasts edits. `here` is where it now is in the data.
"use strict";
(() => {
  const { clock, duration, word } = Report;
  const { make, button, element } = Desk;
  const LATE_S = 0.5;
  const [calls, tabs, form, why, warnings] = ["", "tabs", "", "", ""].map((className) => make("div", className));
  const title = make("div", "");
  let [here, choices, action, asked] = [null, null, "d", 0];

  const eventsAt = (train, v) => {
    const { first } = Desk.data.visits;
    return [...(v > first[train] ? ["arrival"] : []), ...(v + 1 < first[train + 1] ? ["departure"] : [])];
  };

  Desk.findChosen = () => {
    const train = Desk.chosen ? Desk.trainOf(Desk.chosen.train) : -1;
    Object.assign(Desk.diagram.view, { marked: train >= 0, chosen: Math.max(0, train) });
    if (train < 0) return (here = null);
    const v = Desk.rowOf(Desk.chosen) ?? Desk.nextCall(train);
    const events = eventsAt(train, v);
    here = { train, v, event: events.includes(Desk.chosen.event) ? Desk.chosen.event : events[0], station: Desk.diagram.stationAt(v) };
  };

  Desk.choose = (train, v = Desk.nextCall(train), event = "departure", { reveal = false } = {}) => {
    const { ids, visits, actual } = Desk.data;
    Desk.chosen = { train: ids[train], station: Desk.stationOf(v), call: v - visits.first[train], event };
    Desk.findChosen();
    choices = null;
    if (reveal) {
      const stations = Desk.callsOf(train).map(Desk.stationOf);
      Desk.diagram.view.sense = 0;
      Desk.bringIntoView([actual[event][v] - 60, actual[event][v] + 60], [...stations, ...stations.map(() => Desk.stationOf(v))]);
    }
    return Promise.all([Desk.showPanel(panel), Desk.draw()]);
  };

  // To the train's next event, or with -1 its last.
  Desk.stepCall = (by) => {
    if (!here) return;
    const events = Desk.callsOf(here.train).flatMap((v) => eventsAt(here.train, v).map((event) => [v, event]));
    const next = events[events.findIndex(([v, event]) => v === here.v && event === here.event) + by];
    if (next) Desk.choose(here.train, ...next, { reveal: true });
  };

  Desk.act = async (key) => {
    if (!here) return Desk.notice("Choose a train first: click its line, or press /.");
    action = key;
    await (choices ? drawForm() : explain(true));
    const first = form.querySelector("input, select");
    first?.focus();
    first?.select?.();
  };

  function timeCell(v, event, simulated) {
    if (!eventsAt(here.train, v).includes(event)) return "";
    const current = v === here.v && event === here.event;
    const [low, high] = Desk.state.interval?.map((end) => end[event][v]) ?? [];
    const time = button(clock(Desk.data.actual[event][v]), () => Desk.choose(here.train, v, event), {
      className: "plain", ariaCurrent: current, tabIndex: current ? 0 : -1, name: current ? "chosen call" : "call",
      title: `${Desk.diagram.stationAt(v)}, ${event}: planned ${clock(Desk.data.planned[event][v])}${high > low ? `; 80% from ${clock(low)} to ${clock(high)}` : ""}`,
    });
    return [time, high > low && make("small", "interval", `${clock(low + 30, false)}–${clock(high + 30, false)}`), simulated && make("small", "simulated", `sim. ${clock(simulated(event))}`)];
  }

  function drawCalls() {
    const { visits, ids } = Desk.data;
    const day = Desk.simulated()?.day;
    const shift = day && day.visits.first[day.trains.indexOf(ids[here.train])] - visits.first[here.train];
    const rows = Desk.callsOf(here.train).map((v) => {
      const simulated = day && ((event) => day.actual[event][v + shift]);
      const timed = eventsAt(here.train, v).filter((event) => Number.isFinite(visits[`planned_${event}_s`][v]));
      const late = Math.round(Math.max(...timed.map((event) => Desk.lateness(v, event))));
      const lateBy = late > 0 && make("span", late >= Desk.data.late_s ? "worse" : "", `+${Math.floor(late / 60)}:${String(late % 60).padStart(2, "0")}`);
      const row = Desk.row(Desk.diagram.stationAt(v), word(visits.platform, v), timeCell(v, "arrival", simulated), timeCell(v, "departure", simulated), lateBy);
      return Object.assign(row, { className: `${visits.stop[v] ? "" : "passing"} ${v === here.v ? "chosen" : ""}` });
    });
    const [table, scrolled] = [Desk.table(["Station", "Pl.", "Arrives", "Leaves", "Late"], rows, "calls"), calls.firstChild?.scrollTop ?? 0];
    const stepping = calls.contains(document.activeElement);
    calls.replaceChildren(table);
    if (stepping) table.querySelector("[aria-current=true]").focus({ preventScroll: true });
    const { offsetTop, offsetHeight } = table.querySelector(".chosen");
    const seen = offsetTop - offsetHeight >= scrolled && offsetTop + offsetHeight <= scrolled + table.clientHeight;
    table.scrollTop = seen ? scrolled : offsetTop - table.clientHeight / 2;
  }

  function drawForm() {
    Desk.refill(tabs, ...Object.entries(Desk.actions).map(([key, [name]]) =>
      button(name, () => Desk.act(key), { name, ariaPressed: key === action, title: key.toUpperCase(), ariaKeyShortcuts: key })));
    form.inert = false;
    Desk.refill(form, Desk.actions[action][1](choices, here));
  }

  function drawPath(path) {
    const end = path.at(-1);
    const subject = `${here.event === "arrival" ? "reaches" : "leaves"} ${here.station}`;
    if (end.delay_s < LATE_S) return Desk.refill(why, Desk.soft(`It ${subject} on time.`));
    const steps = path.filter((step) => step.turning).map((step, i) => {
      const go = () => Desk.choose(Desk.trainOf(step.id), Desk.rowOf({ train: step.id, station: step.station }), step.event, { reveal: true });
      const what = `${clock(step.time_s)} · ${step.train} ${step.event === "arrival" ? "reaches" : "leaves"} ${Desk.diagram.stationName(step.station)}`;
      return make("li", "", button(`${what}, ${duration(step.delay_s)} late: ${step.because}`, go, { className: "plain", name: `step ${i}` }));
    });
    Desk.refill(why, make("h3", "", `Why it ${subject} ${duration(end.delay_s)} late`), make("ol", "path", ...steps));
  }

  // A form that is being filled in is left alone, unless it is to be `renewed`.
  async function explain(renewed) {
    const [turn, { train, v, event }] = [++asked, here];
    const answer = await Desk.busy(Desk.ask("event", { train: Desk.data.ids[train], call: v - Desk.data.visits.first[train], event }));
    if (turn !== asked || !here || answer.error) return;
    choices = answer;
    if (renewed || form.inert || !form.contains(document.activeElement)) drawForm();
    drawPath(answer.path);
    const path = answer.path.at(-1).delay_s < LATE_S ? null : answer.path;
    if (JSON.stringify(path) === JSON.stringify(Desk.path ?? null)) return;
    Desk.path = path;
    await Desk.draw();
  }

  const panel = {
    draw(before) {
      if (!here) return Desk.goHome();
      if (!title.isConnected) Desk.fillPanel(title, calls, tabs, form, warnings, why);
      Desk.refill(title, Desk.heading(Desk.diagram.title(here.train)));
      warnings.replaceChildren(...Desk.warnings().filter((each) => each.textContent.includes(`train ${Desk.data.trains[here.train]} `)));
      drawCalls();
      if (!before) [form.inert, Desk.path] = [true, null]; // it is still the form of another call
      return Desk.busy(explain(before?.revision !== Desk.state.revision));
    },
    leave() {
      [Desk.chosen, Desk.path] = [null, null];
      Desk.findChosen();
      Desk.draw();
    },
  };

  // The keys work again after an edit, and a second Enter does not make a second one.
  Desk.on("changed", () => form.contains(document.activeElement) && element("surface").focus());

  element("find").onsubmit = (event) => {
    event.preventDefault();
    const [input, { trains, ids }] = [event.target.elements.train, Desk.data];
    const text = input.value.trim();
    const tests = [(name) => name === text, (name) => name.toLowerCase() === text.toLowerCase(), (name) => name.toLowerCase().includes(text.toLowerCase())];
    const train = tests.flatMap((test) => [trains.findIndex(test), ids.findIndex(test)]).find((found) => found >= 0);
    if (!text || train === undefined) return text && Desk.notice(`No train “${text}” runs.`);
    input.value = "";
    element("surface").focus();
    Desk.choose(train, undefined, undefined, { reveal: true });
  };
  element("find").elements.train.onfocus = () => element("train-names").replaceChildren(...Desk.data.trains.map((name) => new Option(name)));
  element("find").elements.train.oninput = (event) => event.inputType === "insertReplacementText" && element("find").requestSubmit();
})();
