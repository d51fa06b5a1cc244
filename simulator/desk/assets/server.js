// Talking to the desk's server, which holds the plan. The page's other parts listen for its state.
"use strict";
const Desk = { state: null, parts: {}, jobs: {}, chosen: null, now: 0 };

(() => {
  const token = new URLSearchParams(location.search).get("token");
  const listeners = {};
  const tags = {};
  let [queue, working, changing, fromElsewhere] = [Promise.resolve(), 0, false, 0];
  let wake = () => {};

  Desk.on = (name, listener) => (listeners[name] ??= []).push(listener);
  Desk.emit = (name, ...values) => Promise.all((listeners[name] ?? []).map((listener) => listener(...values)));

  // The page is marked as busy until all such work is done.
  Desk.busy = async (work) => {
    document.body.ariaBusy = ++working > 0;
    try {
      return await work;
    } finally {
      document.body.ariaBusy = --working > 0;
    }
  };

  // The answer, which may be an `error`. With a body it is a POST.
  Desk.ask = async (name, body) => {
    const query = new URLSearchParams({ token, quiet: 1, have: Object.values(tags).join(" ") });
    const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const answer = await fetch(`api/${name}?${query}`, body && post).then((reply) => reply.json()).catch(() => null);
    document.getElementById("offline").hidden = Boolean(answer);
    return answer ?? { error: { lines: ["The desk does not answer, so this may not have been done."] } };
  };

  async function take(state) {
    await Report.unpack(state);
    for (const [name, { tag, data }] of Object.entries(state.parts)) {
      if (data) [tags[name], Desk.parts[name]] = [tag, data];
    }
    const before = Desk.state;
    [Desk.state, Desk.jobs] = [state, state.jobs];
    Desk.layOut();
    await Promise.all([Desk.emit("state", before), Desk.emit("jobs")]);
    if (Desk.running("simulate") || Desk.running("suggest")) wake();
  }

  // Requests for the state take turns, so that an old answer never replaces a newer one.
  function inTurn(work) {
    const done = queue.then(work);
    queue = done.catch(() => {});
    return Desk.busy(done);
  }

  async function fetchState() {
    const [state, before] = [await Desk.ask("state"), Desk.state];
    if (state.error) return;
    await take(state);
    if (!before || before.revision === state.revision) return;
    fromElsewhere++;
    Desk.notice("The edits were changed elsewhere.");
  }

  async function send(name, body) {
    const answer = await Desk.ask(name, body);
    if (answer.error?.status === 409) await fetchState();
    await (answer.error ? Desk.emit("refused", answer.error) : take(answer));
    return !answer.error;
  }

  Desk.send = (name, body = {}) => inTurn(() => send(name, body));

  // A change to the plan as it is now shown. A second click while the first is on its way is dropped,
  // unless it is an undo or a redo.
  Desk.change = async (name, body) => {
    if (changing && body) return false;
    const [shown, seen] = [Desk.state.revision, fromElsewhere];
    changing = true;
    const done = await inTurn(async () => {
      if (!body && !Desk.state[`can_${name}`]) return false;
      const before = Desk.state;
      Desk.emit("changing");
      const done = await send(name, { ...body, revision: seen === fromElsewhere ? before.revision : shown });
      if (done) Desk.emit("changed", name, before);
      return done;
    }).finally(() => (changing = false));
    return done;
  };

  Desk.edit = (...edits) => Desk.change("edits", { edits });
  Desk.running = (job) => ["running", "stopping"].includes(Desk.jobs[job]?.status);

  // For ever: asks whether a job, a log or another tab has changed anything.
  Desk.listen = async () => {
    await inTurn(fetchState);
    for (;;) {
      const pause = Desk.running("simulate") || Desk.running("suggest") ? 250 : 1000;
      await new Promise((resume) => setTimeout((wake = resume), pause));
      const [asked, news] = [Desk.state, await Desk.ask("news")];
      if (news.error || Desk.state !== asked) continue;
      if (news.version !== asked?.version) await inTurn(() => news.version !== Desk.state?.version && fetchState());
      else if (JSON.stringify(news.jobs) !== JSON.stringify(Desk.jobs)) {
        Desk.jobs = news.jobs;
        Desk.emit("jobs");
      }
    }
  };
})();
