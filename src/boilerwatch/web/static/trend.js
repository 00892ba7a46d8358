import { button, element, fetchJson, repeat, select, withAttributes, withDegreeSigns } from "./common.js";

const HOURS = { "10 min": 1 / 6, "1 h": 1, "8 h": 8, "1 d": 24, "3 d": 72, "30 d": 720, "1 y": 8760 };
const AXIS = { gridcolor: "#e4e7ea", zeroline: false, fixedrange: true };
const STRIP_HEIGHT = 88;

// With `signals`, each strip can be chosen, and a drag zooms in.
export function trend(boiler, { spans = Object.keys(HOURS), signals = null }) {
  const [chart, note, pickers] = [element("div", "trend"), element("p", "reason"), element("div", "pickers")];
  let period = { hours: HOURS["8 h"] };
  let asked = 0;
  let answered = 0;
  note.hidden = true;

  function choose(chosen, span) {
    period = chosen;
    for (const one of buttons) one.setAttribute("aria-pressed", one.textContent === span);
    refresh();
  }

  async function refresh() {
    const turn = ++asked;
    const query = new URLSearchParams({ boiler, ...period });
    for (const picker of pickers.children) query.append("column", picker.value);
    try {
      const answer = await fetchJson(`api/trend?${query}`);
      await plotlyIsLoaded();
      if (turn !== asked) return;
      const isFirst = !chart.data;
      await draw(chart, answer, Boolean(signals));
      if (isFirst && signals) offerChoices(answer.series);
      note.hidden = true;
    } catch (error) {
      note.textContent = `The trend is not up to date. ${error.message}`;
      note.hidden = false;
    }
    answered = Date.now();
  }

  function offerChoices(series) {
    const options = signals.map(({ column, label, unit }) => [column, title(label, unit)]);
    pickers.append(...series.map(({ column }, at) => withAttributes(select(options, column), { "aria-label": `Trend ${at + 1}` })));
    pickers.addEventListener("change", refresh);
    chart.on("plotly_relayout", ({ "xaxis.range[0]": from, "xaxis.range[1]": to }) => from && choose({ from, to }));
  }

  const buttons = spans.map((span) =>
    withAttributes(button(span, () => choose({ hours: HOURS[span] }, span)), { "aria-pressed": span === "8 h" }),
  );
  const hint = signals && element("span", "quiet", "Drag across it to zoom in");
  const head = element("div", "heading", element("h3", "", "Trend"), hint, element("div", "spans", ...buttons));
  const box = element("div", "stack trend-box", head, pickers, note, chart);
  // A long span changes slowly, and takes the store longer.
  const isDue = () => !answered || (period.hours && Date.now() - answered > Math.max(4000, period.hours * 500));
  repeat(box, () => isDue() && refresh(), 1000);
  return box;
}

function plotlyIsLoaded() {
  return window.Plotly || new Promise((resolve) => window.addEventListener("load", resolve));
}

function title(label, unit) {
  return [label, withDegreeSigns(unit)].filter(Boolean).join(", ");
}

// plotly takes some markup in its texts.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "% {");
}

// One strip for each series, on a shared time axis.
function draw(chart, { series, local, range }, zooms) {
  const count = series.length;
  const isLong = Date.parse(range[1]) - Date.parse(range[0]) > 10 * 864e5;
  const ticks = { tickangle: 0, tickformat: isLong ? "%e %b\n%Y" : "%H:%M\n%e %b", hoverformat: "%e %b %H:%M:%S" };
  const layout = {
    height: 42 + count * STRIP_HEIGHT * (zooms ? 1.3 : 1),
    margin: { l: 46, r: 16, t: 4, b: 38 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#5c666e" },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    hovermode: "x",
    annotations: [],
    xaxis: { ...AXIS, ...ticks, fixedrange: !zooms, type: "date", range, anchor: axisName("y", count - 1) },
  };
  const traces = series.map(({ label, unit, decimals, values }, index) => {
    const top = 1 - index / count - 0.21 / count;
    layout[axisName("yaxis", index)] = { ...AXIS, domain: [1 - (index + 0.94) / count, top], nticks: 4, ...leastRange(values) };
    const place = { xref: "paper", x: 0, xanchor: "left", yref: "paper", y: top, yanchor: "bottom" };
    layout.annotations.push({ text: plain(title(label, unit)), showarrow: false, ...place });
    const isAlone = (at) => values[at - 1] == null && values[at + 1] == null;
    return {
      x: local,
      y: values,
      yaxis: axisName("y", index),
      mode: "lines+markers",
      line: { color: "#3d4852", width: 1.4 },
      marker: { size: values.map((_, at) => (isAlone(at) ? 4 : 0)), opacity: 1, line: { width: 0 } },
      hovertemplate: `%{y:.${decimals}f} ${plain(withDegreeSigns(unit))}<extra></extra>`,
    };
  });
  return Plotly.react(chart, traces, layout, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
}

function axisName(prefix, index) {
  return index > 0 ? `${prefix}${index + 1}` : prefix;
}

// Scaled to itself, an instrument's scatter would look like an upset.
function leastRange(values) {
  const known = values.filter((value) => value !== null);
  if (!known.length) return { showticklabels: false };
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const reach = Math.max(0.58 * (high - low), 0.01 * Math.abs(high)) || 1;
  return { range: [(low + high) / 2 - reach, (low + high) / 2 + reach] };
}
