// Elements and the style sheet. Text only ever enters the page as text, never as markup.

export function load(tag, properties) {
  return new Promise((onload, onerror) => document.head.append(make(tag, { ...properties, onload, onerror })));
}

export const asset = (name) => new URL(name, import.meta.url).href;

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// A question mark that shows its `text` while it is pointed at or has the focus.
export function help(topic, words = "") {
  const text = make("span", { role: "tooltip" }, words);
  return { text, root: make("span", { className: "mixdash-help" }, make("button", { ariaLabel: `What is meant by ${topic}` }, "?"), text) };
}

// A new text node would make the browser work out the styles around it again.
export function setText(element, text) {
  const node = element.firstChild;
  if (!node || !text) element.textContent = text;
  else if (node.data !== text) node.data = text;
}

// Streamlit calls a component again for each change of its data; `build` runs only the first time.
export function once(parent, build) {
  if (!parent.mixdash?.root.isConnected) {
    parent.mixdash = build();
    parent.append(parent.mixdash.root);
  }
  return parent.mixdash;
}

await load("link", { rel: "stylesheet", href: asset("style.css") });
