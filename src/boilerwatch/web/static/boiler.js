import { element, withDegreeSigns } from "./common.js";
import { startTrend } from "./trend.js";

const STATUS = { ok: "Firing", transient: "Firing, not steady", off: "Off", bad_input: "Bad input", no_data: "No data" };
const WORTH_ACTING = 0.1; // points
const LEAST_SCALE = 15; // per cent, so that boilers' bars can be compared

export function createCard(boiler) {
  const card = document.getElementById("boiler").content.firstElementChild.cloneNode(true);
  card.querySelector("h2").textContent = boiler.name;
  card.querySelector(".fuel").textContent = [boiler.fuel, boiler.method].filter(Boolean).join(" · ");
  card.querySelector(".basis").textContent = `% of the heat input, on ${boiler.basis}`;
  const count = boiler.assumptions.length;
  card.querySelector("details").hidden = count === 0;
  card.querySelector("summary").textContent = `${count} assumption${count === 1 ? "" : "s"}`;
  card.querySelector("details ul").append(...boiler.assumptions.map((text) => element("li", "", text)));
  document.getElementById("boilers").append(card);
  startTrend(card, boiler.name);
  return card;
}

export function updateCard(card, boiler) {
  card.classList.toggle("stale", boiler.stale);
  card.classList.toggle("calm-reason", ["off", "transient"].includes(boiler.status));
  const status = card.querySelector(".status");
  status.textContent = describeStatus(boiler);
  status.classList.toggle("abnormal", boiler.stale || ["bad_input", "no_data"].includes(boiler.status));
  const reason = card.querySelector(".reason");
  reason.textContent = boiler.reason;
  reason.hidden = !boiler.reason;
  const suspect = card.querySelector(".suspect");
  suspect.textContent = `Suspect ${boiler.suspect}`;
  suspect.hidden = !boiler.suspect;
  card.querySelector(".figures").replaceChildren(...boiler.figures.map(figure));
  if (boiler.efficiency_uncertainty_pct) {
    const own = card.querySelector(`[data-column=efficiency_${boiler.basis.toLowerCase()}_pct] dt`);
    own.append(` ± ${boiler.efficiency_uncertainty_pct.toFixed(1)}`);
  }
  showGap(card, boiler);
  showSurfaces(card, boiler);
  const scale = Math.max(LEAST_SCALE, ...boiler.balance.map((item) => item.value));
  const shown = boiler.balance.filter((item) => item.value !== 0);
  card.querySelector(".balance").replaceChildren(...shown.flatMap((item) => balanceRow(item, scale)));
}

function showGap(card, { gaps, advice, currency }) {
  const describe = ({ label, pct, cost_per_h: cost }) =>
    `${label} costs ${pct.toFixed(1)} points${cost === null ? "" : `, ${cost.toFixed(1)} ${currency}/h`}`;
  const costly = gaps.filter((gap) => gap.pct >= WORTH_ACTING);
  card.querySelector(".gap").hidden = gaps.length === 0;
  card.querySelector(".gaps").textContent = costly.map(describe).join(" · ") || "Nothing to gain";
  card.querySelector(".advice").replaceChildren(...items(advice));
}

function items(text) {
  return (text?.split("; ") ?? []).map((one) => element("li", "", one));
}

function showSurfaces(card, { surfaces, sootblowing_advice: advice }) {
  const rows = surfaces.flatMap(({ name, cleanliness, heat_lost_mw: lost }) => {
    const bar = element("div", "bar");
    bar.style.width = `${100 * Math.min(cleanliness, 1)}%`;
    const loss = lost === null ? "" : `${Math.max(1000 * lost, 0).toFixed(0)} kW`;
    return [element("span", "", name), bar, element("span", "value", cleanliness?.toFixed(2) ?? "–"), element("span", "value", loss)];
  });
  card.querySelector(".fouling").hidden = surfaces.length === 0;
  card.querySelector(".surfaces").replaceChildren(...rows);
  card.querySelector(".blows").replaceChildren(...items(advice));
}

export function markStale(card) {
  card.classList.add("stale");
  const status = card.querySelector(".status");
  status.textContent = "Stale";
  status.classList.add("abnormal");
}

function describeStatus(boiler) {
  if (!boiler.status) return "Waiting for the first whole interval";
  if (boiler.stale) return `Stale since ${boiler.local}`;
  return `${STATUS[boiler.status] ?? boiler.status} · ${boiler.local.slice(11)}`;
}

function figure({ column, label, unit, value }) {
  const decimals = ["excess_air_pct", "flue_gas_temperature_degc"].includes(column) ? 1 : 2;
  const shown = value === null ? ["–"] : [value.toFixed(decimals), element("small", "", withDegreeSigns(unit))];
  const box = element("div", "", element("dt", "", label), element("dd", "", ...shown));
  box.dataset.column = column;
  return box;
}

function balanceRow({ column, label, value }, scale) {
  const isCredit = column === "credits_pct";
  const bar = element("div", isCredit ? "bar credit" : "bar");
  bar.style.width = `${(100 * Math.abs(value)) / scale}%`;
  bar.style.visibility = value === null ? "hidden" : "";
  const text = value === null ? "–" : value.toFixed(2).replace(/^-(0\.00)$/, "$1");
  return [element("span", "", isCredit ? `${label} (heat gained)` : label), bar, element("span", "value", text)];
}
