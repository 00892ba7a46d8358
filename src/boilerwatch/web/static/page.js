import { createCard, markStale, updateCard } from "./boiler.js";
import { element, fetchJson, repeat, withDegreeSigns } from "./common.js";

const PRIORITIES = ["critical", "high", "medium", "low"];
const byId = (id) => document.getElementById(id);
const cards = new Map();
let layout = null;

async function refreshOverview() {
  let overview;
  try {
    overview = await fetchJson("api/overview");
  } catch {
    showProblems(["The service does not answer. What this page shows is out of date."]);
    byId("parts").replaceChildren();
    byId("alarms").querySelector(".calm")?.remove();
    cards.forEach(markStale);
    return;
  }
  const present = JSON.stringify(overview.boilers.map((b) => [b.name, b.fuel, b.method, b.assumptions]));
  if ((layout ??= present) !== present) return location.reload(); // the plant file has changed
  document.title = `${overview.plant} · Boilerwatch`;
  byId("plant").textContent = overview.plant;
  byId("clock").textContent = `${overview.local} ${overview.timezone}`;
  showParts(overview.parts);
  showAlarms(overview.boilers);
  for (const boiler of overview.boilers) {
    if (!cards.has(boiler.name)) cards.set(boiler.name, createCard(boiler));
    updateCard(cards.get(boiler.name), boiler);
  }
}

function showProblems(texts) {
  if (byId("problems").textContent === texts.join("")) return; // or a screen reader repeats them
  byId("problems").replaceChildren(...texts.map((text) => element("p", "notice", text)));
}

function showParts(parts) {
  const chip = ({ name, problem }) => element("li", problem && "fault", `${name} ${problem ? "fault" : "ok"}`);
  byId("parts").replaceChildren(...parts.map(chip));
  showProblems(parts.filter((part) => part.problem).map((part) => `${part.name}: ${part.problem}`));
}

function showAlarms(boilers) {
  const rows = boilers
    .flatMap((boiler) => boiler.alarms.map((alarm) => ({ ...alarm, boiler: boiler.name })))
    .sort((a, b) => PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority))
    .map((alarm) =>
      element(
        "div",
        `alarm ${alarm.priority}`,
        element("span", "priority", `▲ ${alarm.priority}`),
        element("strong", "", `${alarm.boiler}: ${alarm.name}`),
        element("span", "", withDegreeSigns(alarm.message)),
        element("span", "quiet", `since ${alarm.local}`),
      ),
    );
  byId("alarms").replaceChildren(...(rows.length ? rows : [element("div", "calm", "No active alarm")]));
}

async function refreshEvents() {
  try {
    const events = await fetchJson("api/events");
    byId("events").tBodies[0].replaceChildren(...events.map(eventRow));
    byId("events").hidden = events.length === 0;
    byId("events-note").textContent = events.length ? "" : "No alarm in the last 31 days.";
  } catch (error) {
    byId("events-note").textContent = `The log is not up to date. ${error.message}`;
  }
}

function eventRow({ local, boiler, name, event, priority, message }) {
  const cells = [local, boiler, name, event, priority, withDegreeSigns(message ?? "")];
  return element("tr", event, ...cells.map((text) => element("td", "", text)));
}

repeat(refreshOverview, 1000);
repeat(refreshEvents, 5000);
