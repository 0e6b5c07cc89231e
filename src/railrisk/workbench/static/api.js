// Talking to the server, and showing truly whether the study is saved.

import { $, make } from "./dom.js";

const BASE = new URL("..", import.meta.url);
const GONE = "The workbench has stopped. Start it again with 'railrisk serve', and open the address that it prints.";

export const tab = crypto.randomUUID();
export const events = new EventTarget();
export let state = { stage: "", revision: 0 };
let queue = Promise.resolve();
let waiting = 0;
let gone = false;

async function send(path, body) {
  let reply;
  try {
    reply = await (await fetch(new URL(path, BASE), { method: "POST", body })).json();
  } catch {
    gone = true;
    showState();
    return { error: GONE, gone };
  }
  const before = state;
  // Replies can overtake each other.
  if (reply.state.revision >= state.revision) state = reply.state;
  gone = false;
  showState();
  const foreign = state.revision !== before.revision && state.changedBy !== tab;
  if (state.stage !== before.stage || foreign) events.dispatchEvent(new CustomEvent("outdated", { detail: before }));
  return reply;
}

export const ask = (name, values = {}) => send(`api/${name}`, JSON.stringify({ tab, revision: state.revision, ...values }));

// Changes go one at a time, in the order in which they were made.
function inTurn(run) {
  waiting += 1;
  showState();
  queue = queue.then(run).finally(() => {
    waiting -= 1;
    showState();
  });
  return queue;
}

export const change = (name, values) => inTurn(() => ask(name, values));

export function upload(file, slot) {
  const query = new URLSearchParams({ tab, revision: state.revision, name: file.name, slot });
  return inTurn(() => send(`upload?${query}`, file));
}

export async function download(name) {
  await queue;
  const response = await fetch(new URL(`download/${name}`, BASE)).catch(() => null);
  if (!response?.ok) return response?.json().catch(() => ({ error: GONE })) ?? { error: GONE };
  const saved = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: saved }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  return { notes: decodeURIComponent(response.headers.get("Railrisk-Notes")) };
}

function showState() {
  const problem = gone ? GONE : state.unsaved;
  const [text, tone] = problem ? ["Not saved", "error"] : waiting ? ["Saving…", "busy"] : ["Saved", "good"];
  Object.assign($("#saved"), { textContent: gone ? "Not connected" : text, className: tone });
  $("#unsaved").hidden = !problem;
  $("#unsaved").classList.toggle("gone", gone);
  $("#unsaved span").textContent = problem ?? "";
  for (const name of ["undo", "redo"]) {
    const button = $(`#${name}`);
    button.disabled = !state[name];
    button.title = state[name] ? `${button.textContent} ${state[name]}` : "";
  }
  document.body.dataset.stage = state.stage;
  document.title = state.title ? `${state.title} · railrisk` : "railrisk";
  $("#title").textContent = state.title ?? "";
  $("#whereabouts").textContent = state.whereabouts ?? "";
}

addEventListener("beforeunload", (event) => {
  if (!gone && (waiting || state.unsaved || $(".cell-editor:not(.idle)"))) event.preventDefault();
});
