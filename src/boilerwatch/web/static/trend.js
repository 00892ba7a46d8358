import { fetchJson, repeat, withDegreeSigns } from "./common.js";

const AXIS = { gridcolor: "#e4e7ea", zeroline: false, fixedrange: true };
const TIME_TICKS = { tickangle: 0, tickformat: "%H:%M\n%e %b", hoverformat: "%e %b %H:%M:%S" };

export function startTrend(card, boiler) {
  const chart = card.querySelector(".trend");
  const note = card.querySelector(".trend-note");
  const buttons = [...card.querySelectorAll(".spans button")];
  const chosenHours = () => card.querySelector(".spans [aria-pressed=true]").dataset.hours;

  async function refresh() {
    const hours = chosenHours();
    try {
      const trend = await fetchJson(`api/trend?${new URLSearchParams({ boiler, hours })}`);
      if (hours === chosenHours()) await draw(chart, trend);
      note.hidden = true;
    } catch (error) {
      note.textContent = `The trend is not up to date. ${error.message}`;
      note.hidden = false;
    }
  }

  for (const button of buttons) {
    button.addEventListener("click", () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      refresh();
    });
  }
  const begin = () => repeat(refresh, 5000);
  if (window.Plotly) begin();
  else window.addEventListener("load", begin);
}

// One strip for each series, on a shared time axis.
function draw(chart, trend) {
  const count = trend.series.length;
  const layout = {
    margin: { l: 42, r: 8, t: 4, b: 38 },
    font: { family: getComputedStyle(chart).fontFamily, size: 11, color: "#5c666e" },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    hovermode: "x",
    annotations: [],
    xaxis: { ...AXIS, type: "date", range: trend.range, ...TIME_TICKS, anchor: axisName("y", count - 1) },
  };
  const traces = trend.series.map(({ label, unit, values }, index) => {
    const top = 1 - index / count - 0.07;
    const domain = [1 - (index + 1) / count + 0.02, top];
    layout[axisName("yaxis", index)] = { ...AXIS, domain, nticks: 4, ...leastRange(values) };
    layout.annotations.push({
      text: `${label}, ${withDegreeSigns(unit)}`,
      xref: "paper", x: 0, xanchor: "left",
      yref: "paper", y: top, yanchor: "bottom",
      showarrow: false,
    });
    const isAlone = (at) => values[at - 1] == null && values[at + 1] == null;
    return {
      x: trend.local,
      y: values,
      yaxis: axisName("y", index),
      mode: "lines+markers",
      line: { color: "#3d4852", width: 1.4 },
      marker: { size: values.map((_, at) => (isAlone(at) ? 4 : 0)), opacity: 1, line: { width: 0 } },
      hovertemplate: `%{y:.2f} ${withDegreeSigns(unit)}<extra></extra>`,
    };
  });
  return Plotly.react(chart, traces, layout, { displayModeBar: false, responsive: true });
}

function axisName(prefix, index) {
  return index > 0 ? `${prefix}${index + 1}` : prefix;
}

// Scaled to itself, an instrument's scatter would look like an upset.
function leastRange(values) {
  const known = values.filter((value) => value !== null);
  if (!known.length) return { showticklabels: false };
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const reach = Math.max(0.58 * (high - low), 0.01 * Math.abs(high), 0.5);
  return { range: [(low + high) / 2 - reach, (low + high) / 2 + reach] };
}
