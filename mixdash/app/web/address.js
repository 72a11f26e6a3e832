// Keeps the address bar and the browser's history.
//
// A step holds the tab's secret and the key of its data where no link can carry them: in the history's state,
// which survives a reload, and for an address that is entered again, in the tab's own storage.

import "./download.js"; // here, as every page has this script

const GESTURE = 1500; // milliseconds in which more changes of the same settings are one step
const PATIENCE = [400, 3000]; // milliseconds after which an unanswered message is sent again: at first, and at most
const STORE = "mixdash";

let latest; // the server's last data, and how to answer
let went; // where the browser has gone, until the server has followed
let last = { at: -Infinity };
let travelling = false; // from Back or Forward until the next click or key
let patience = PATIENCE[0];
let timer;
let expiry;

// Streamlit makes steps of its own, with neither the query nor the state, and Back would find the first example
// there. So of those only a change of page counts, and it takes both along. Nor does one that nobody asked for:
// it comes from a run of the page that Back has just left.
const push = history.pushState.bind(history);
const put = history.replaceState.bind(history);
history.pushState = (_state, _title, address) => {
  const { pathname } = new URL(address, location.href);
  if (pathname !== location.pathname && !travelling) push(history.state, "", pathname + location.search);
};
history.replaceState = (_state, _title, address) => put(history.state, "", new URL(address ?? "", location.href).pathname + location.search);

// A click on a link may have come before this script.
const opened = new URL(performance.getEntriesByType("navigation")[0]?.name ?? location.href);
if (opened.pathname !== location.pathname && !location.search) put(null, "", location.pathname + opened.search);

function stored(value) {
  try {
    return value === undefined ? JSON.parse(sessionStorage.getItem(STORE)) : sessionStorage.setItem(STORE, JSON.stringify(value));
  } catch {
    return null; // storage is turned off
  }
}

// Whether the server's page is the one in the address bar. The home page has no name there.
function inStep() {
  if (!latest) return false;
  const { page, pages, base } = latest.data;
  const name = location.pathname.replace(`/${base}`, "/").split("/").findLast(Boolean);
  return page === (pages.includes(name) ? name : "");
}

// While the page is still changing, a message would name the old one, and so undo the change.
function tell() {
  clearTimeout(timer);
  if (went && inStep()) latest.say("went", { ...went, attempt: performance.now() });
  timer = setTimeout(insist, patience);
}

function insist() {
  const isLate = patience === PATIENCE[1];
  patience = Math.min(2 * patience, PATIENCE[1]);
  if (isLate && travelling && !inStep()) dispatchEvent(new PopStateEvent("popstate", { state: history.state }));
  else if (went || (travelling && !inStep())) tell();
}

function arrive() {
  patience = PATIENCE[0];
  document.documentElement.ariaBusy = true;
  const query = location.search.slice(1);
  const entered = stored();
  const step = history.state?.secret ? history.state : entered?.query === query ? entered : {};
  went = { id: `${Date.now()}-${Math.random()}`, query, secret: entered?.secret ?? step.secret, selection: step.selection };
}

for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => (travelling = false), true);
addEventListener("popstate", () => {
  travelling = true;
  arrive();
  setTimeout(tell);
});

function write({ query, secret, selection }, replace) {
  const [before, now] = [new URLSearchParams(location.search), new URLSearchParams(query)];
  for (const [name, value] of before) if (name.startsWith("embed")) now.append(name, value);
  const changed = [...new Set([...before.keys(), ...now.keys()])].filter((name) => String(before.getAll(name)) !== String(now.getAll(name))).join();
  const sameData = history.state?.selection === selection;
  if (!changed && sameData && !replace) return;
  const going = changed === last.changed && !/example|lesson/.test(changed) && (performance.now() < last.at + GESTURE || document.querySelector("input:active"));
  const step = !replace && !(going && sameData);
  (step ? push : put)({ secret, selection }, "", `?${now}`);
  last = { changed, at: replace ? -Infinity : performance.now() };
  stored({ query: String(now), secret, selection });
  // A host that shows the dashboard in a frame keeps the real address bar.
  if (parent !== window) parent.postMessage({ stCommVersion: 1, type: "SET_QUERY_PARAM", queryParams: `?${now}` }, "*");
}

export default function ({ data, setStateValue }) {
  const before = latest;
  // A new visit in an old tab follows a reload, or the server has forgotten this visitor.
  const fresh = data.visit !== before?.data.visit && (data.asking || before || stored() || history.state?.secret);
  latest = { data, say: setStateValue };
  // A page that is left open would go on showing data that have expired, and its visit would hold them in memory.
  clearTimeout(expiry);
  if (data.selection) expiry = setTimeout(() => location.reload(), 1000 * (data.lifetime + 120));
  if (fresh) arrive();
  if (!inStep() || (went && went.id !== data.taken)) {
    if (fresh || before?.data.page !== data.page) tell();
    return;
  }
  write(data, Boolean(went) || data.page !== before?.data.page);
  went = null;
  document.documentElement.ariaBusy = false;
}
