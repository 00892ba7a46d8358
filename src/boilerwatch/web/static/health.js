import { card, element, following, quiet, redraw, table } from "./common.js";

export function healthView() {
  const parts = element("div", "live");
  const state = (problem) => (problem ? element("strong", "abnormal", "fault") : "ok");
  const tags = following("healthz", 3000, ({ tags: faults = {} }) => {
    const rows = Object.entries(faults);
    return rows.length ? table(["Tag", "Fault"], rows) : quiet("No source reports a fault of a tag.");
  }, { anyStatus: true });
  parts.id = "parts";
  return {
    node: element("div", "columns", card("Sources and the service", parts), card("Tags", tags)),
    update: (plant) =>
      redraw(parts, plant.parts, (all) => table(["Part", "State", ""], all.map(({ name, problem }) => [name, state(problem), problem ?? ""]))),
  };
}
