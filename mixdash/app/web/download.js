// The download buttons of every page. `downloads.py` says why they are not Streamlit's own.

import { asset, make } from "./dom.js";

const KEY = "st-key-download-";
const FAILED = "The file could not be made. Your data and settings are kept: try again.";

async function save(token) {
  const response = await fetch(asset("download"), { method: "POST", headers: { "X-Token": token } });
  if (!response.ok) return response.status === 404 ? response.text() : FAILED;
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: response.headers.get("X-File") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return "";
}

async function pressed(event) {
  const button = event.target.closest?.(`[class*="${KEY}"] button`);
  if (!button) return;
  event.stopPropagation(); // the page need not run again
  if (button.ariaBusy) return;
  const holder = button.closest(`[class*="${KEY}"]`);
  holder.querySelector(".mixdash-failure")?.remove();
  button.ariaBusy = "true";
  const failure = await save([...holder.classList].find((name) => name.startsWith(KEY)).slice(KEY.length)).catch(() => FAILED);
  button.ariaBusy = null;
  if (failure) holder.append(make("small", { className: "mixdash-failure", role: "alert" }, failure));
}

addEventListener("click", pressed, true);
