// "Now": its line on the diagram, and the controls that move it and play the day.
// With a log, the forecast is made again from each moment at which now comes to rest.
"use strict";
(() => {
  const { make, clock } = Report;
  const { element, button } = Desk;
  const SPEEDS = [1, 5, 10, 30, 60, 120, 300];
  const FORECAST_EVERY_S = 60; // of the railway's time, while now is moving
  let [playing, asking, moving, typing] = [false, false, false, false];

  const play = button("Play", () => Desk.play(), { className: "play", title: "Space" });
  const speed = Desk.list(SPEEDS, (times) => `${times}×`);
  speed.selectedIndex = SPEEDS.indexOf(30);
  const typed = Object.assign(Desk.time(""), {
    oninput: () => (typing = true), onblur: () => (typing = false),
    onchange: () => typed.reportValidity() && ((typing = false), Desk.setNow(Desk.seconds(typed.value))),
  });
  const slider = make("input", {
    type: "range", step: 30, ariaLabel: "Time of day",
    oninput: () => Desk.setNow(+slider.value, { passing: true }), onchange: () => Desk.setNow(+slider.value),
  });
  const known = make("span", { className: "soft", id: "known" });
  const follow = button("Follow the log", () => (Desk.play(false), Desk.send("now", { now: Desk.state.log.follows ? Desk.now : null })), { hidden: true });
  element("clock").append(play, Desk.field("Speed", speed), Desk.field("Now", typed), slider, known, follow);

  element("to-now").onclick = () => Desk.show(Desk.around(Desk.now, Desk.span()));

  // A reload keeps the moment.
  Desk.firstNow = (usual) => Desk.state.log?.now ?? Number(sessionStorage.getItem(location.search) ?? Desk.data.now ?? usual);

  function drawLine() {
    const { x } = Desk.diagram.view;
    const share = (Desk.now - x[0]) / (x[1] - x[0]);
    Object.assign(element("now-line"), { hidden: share < 0 || share > 1 }).style.left = `${share * 100}%`;
    Object.assign(element("to-now"), { hidden: share >= 0 && share <= 1, className: share < 0 ? "earlier" : "later", textContent: share < 0 ? "◀ Back to now" : "On to now ▶" });
    element("past").style.width = `${Math.min(1, Math.max(0, share)) * 100}%`;
    element("now-handle").textContent = `Now ${clock(Desk.now)}`;
    if (!typing) typed.value = clock(Desk.now);
    Object.assign(slider, { value: Desk.now, ariaValueText: clock(Desk.now) });
  }

  function moveTo(time) {
    Desk.now = time;
    const { x } = Desk.diagram.view;
    if (time < x[0] || time > x[1] - (playing ? Desk.span() / 5 : 0)) Desk.show(Desk.around(time, Desk.span()));
    drawLine();
    Desk.emit("now");
  }

  // A `passing` moment is one on the way to another, as in a drag.
  Desk.setNow = (time, { passing = false } = {}) => {
    moving = passing;
    moveTo(Math.max(0, time));
    if (!passing) sessionStorage.setItem(location.search, Desk.now);
    if (Desk.state.log) forecast();
  };

  async function forecast() {
    const due = () => Math.abs(Math.round(Desk.now) - Desk.state.log.now) >= (moving ? FORECAST_EVERY_S : 1);
    if (asking || !due()) return;
    asking = true;
    await Desk.busy((async () => {
      while (due()) {
        if (await Desk.send("now", { now: Math.round(Desk.now) })) continue;
        moveTo(Desk.state.log.now);
        Desk.play(false);
      }
    })()).finally(() => (asking = false));
  }

  Desk.play = (on = !playing) => {
    if (on === playing) return;
    const turn = (playing = on && {});
    play.textContent = on ? "Pause" : "Play";
    if (!on) return Desk.setNow(Math.round(Desk.now));
    if (Desk.now >= +slider.max) moveTo(+slider.min);
    let last = performance.now();
    requestAnimationFrame(function frame() {
      if (playing !== turn) return;
      const seconds = Math.min(1, -(last - (last = performance.now())) / 1000) * speed.item();
      Desk.setNow(Math.min(Desk.now + seconds, +slider.max), { passing: true });
      if (Desk.now >= +slider.max) Desk.play(false);
      requestAnimationFrame(frame);
    });
  };

  Desk.on("drawn", drawLine);
  Desk.on("state", () => {
    const [{ log }, [first, last]] = [Desk.state, Desk.diagram.whole()];
    Object.assign(slider, { min: Math.max(0, Math.floor(first / 60) * 60), max: Math.ceil(last / 60) * 60 });
    if (!log) return;
    known.textContent = `${log.day}, as known at ${clock(log.now)}`;
    Object.assign(follow, { hidden: false, ariaPressed: log.follows });
    if (!asking && !moving && log.now !== Desk.now) moveTo(log.now);
  });
})();
