// The server's state as the diagram's data, and the looking up of trains and events in it.
"use strict";
(() => {
  const { word, rows } = Report;
  let laidOut = null; // the timetable of the diagram's data

  // While the timetable stays the same, so does the data's identity, and its trains are not laid again.
  Desk.layOut = () => {
    const { state, parts: { railway, timetable, unedited } } = Desk;
    if (laidOut !== timetable) Desk.data = { ...railway, ...timetable, label: "Forecast", chosen: 0, trajectory: {} };
    laidOut = timetable;
    Object.assign(Desk.data.trajectory, state.trajectory);
    Object.assign(Desk.data, {
      actual: state.actual, shaded: state.shaded, scales: [...state.scales, timetable.by_service],
      others: [{ label: "Planned", actual: timetable.planned, plan: true }, Object.assign(unedited, { label: "Without edits" })],
    });
    Desk.diagram ??= Desk.makeDiagram();
    Desk.diagram.data = Desk.data;
    Desk.findChosen();
  };

  Desk.trainOf = (id) => Desk.data.ids.indexOf(id);
  Desk.callsOf = (train) => rows(Desk.data.visits, train);
  Desk.stationOf = (v) => word(Desk.data.visits.station, v);
  Desk.simulated = () => (Desk.state.simulation_is_current ? Desk.parts.simulated : null);

  // The row of a train's call at a station, the nearest to the place `call` if it comes there twice.
  Desk.rowOf = ({ train: id, station, call = 0 }) => {
    const train = Desk.trainOf(id);
    if (train < 0) return undefined;
    const away = (v) => Math.abs(v - Desk.data.visits.first[train] - call);
    return Desk.callsOf(train).filter((v) => Desk.stationOf(v) === station).sort((a, b) => away(a) - away(b))[0];
  };

  // An event of a refused step may belong to a train that does not run.
  Desk.timeOf = (event) => Desk.data.actual[event.event][Desk.rowOf(event)] ?? event.planned_s;
  Desk.lateness = (v, event) => Desk.data.actual[event][v] - Desk.data.planned[event][v];

  // A train's first call that it has not left by now.
  Desk.nextCall = (train) => {
    const calls = Desk.callsOf(train);
    return calls.find((v) => Desk.data.visits.stop[v] && Desk.data.actual.departure[v] >= Desk.now) ?? calls[0];
  };
})();
