// Text from the plant file reaches the page as text nodes only.
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function withDegreeSigns(text) {
  return text.replace(/\bdeg([CF])\b/g, "°$1");
}

export async function fetchJson(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(10000) });
  const body = await response.json();
  if (!response.ok) throw new Error(body.detail);
  return body;
}

export async function repeat(task, milliseconds) {
  try {
    await task();
  } finally {
    setTimeout(repeat, milliseconds, task, milliseconds);
  }
}
