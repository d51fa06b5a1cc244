// The replay of the last simulation on the track plan, under the diagram. It shows the desk's now.
"use strict";
(() => {
  const { make, element, button } = Desk;
  const [pane, note] = [element("replay"), make("p", "note")];
  const control = button("Replay", toggle, { id: "show-replay", ariaPressed: false, title: "The trains on the track plan (R)" });
  let [plan, mounted, tag] = [make("div", ""), null, null];
  element("clock").append(control);
  pane.append(plan, note);

  function toggle() {
    control.ariaPressed = !(pane.hidden = !pane.hidden);
    if (!pane.hidden && !Desk.simulated() && !Desk.running("simulate")) element("simulate").click();
    return update();
  }

  function say() {
    const stale = mounted ? "This is from before the last change. Press Simulate to renew it." : "Press Simulate to make the replay.";
    note.textContent = Desk.running("simulate") ? "Simulating…" : !Desk.simulated() ? stale : plan.ariaBusy ? "Laying out the track…" : mounted ? "" : "This day is too large to replay.";
  }

  async function mount() {
    const wanted = tag;
    plan.ariaBusy = true;
    say();
    const { replay, error } = await Desk.ask("replay");
    if (replay) await Report.unpack(replay);
    if (wanted !== tag) return;
    if (error) Desk.emit("refused", error);
    const chosen = [...plan.querySelectorAll("select")].map((select) => select.selectedIndex).reverse();
    plan.replaceWith((plan = make("div", "plan")));
    mounted = replay && Report.replay(plan, replay, { clock: false });
    // The view and the place stay as they were.
    [...plan.querySelectorAll("select")].reverse().forEach((select, i) => {
      if (!(chosen[i] < select.length)) return;
      select.selectedIndex = chosen[i];
      select.dispatchEvent(new Event("change"));
    });
  }

  function show() {
    mounted?.setTime(Desk.now);
    say();
  }

  async function update() {
    if (pane.hidden) return;
    const latest = Desk.state.parts.simulated?.tag;
    if (latest && tag !== (tag = latest)) await Desk.busy(mount().then(show));
    else show();
  }

  Desk.on("now", () => pane.hidden || mounted?.setTime(Desk.now));
  Desk.on("jobs", say);
  Desk.on("state", () => {
    control.disabled = !Desk.data.has_physics;
    update(); // not waited for, since the edits need not wait for it
  });
})();
