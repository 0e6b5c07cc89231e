// The pages, and what their buttons, forms and drop zones do. The server draws all but the grid.

import { ask, change, download, events, state, tab, upload } from "./api.js";
import { $, $$, make, on, refill, toast } from "./dom.js";
import { loadSide, query, showRows } from "./side.js";
import { Worksheet } from "./worksheet.js";

const main = $("main");
const dialog = $("dialog");
const looking = (name) => name === "explanation" || name.endsWith("_form");
let shown = { address: null, revision: 0 };
let worksheet = null;
let whatIf = {};
let turn = 0;

async function busy(work) {
  document.body.dataset.busy = Number(document.body.dataset.busy ?? 0) + 1;
  const reply = await work;
  document.body.dataset.busy -= 1;
  // In a form the reason stays in sight while the mistake is corrected.
  const note = dialog.open && $("[role=alert]", dialog);
  if (reply.error && note) Object.assign(note, { textContent: reply.error, hidden: false });
  else if (reply.error) toast(reply.error);
  return reply;
}

// What is being typed into the settings is never swept away without a word.
const typedSettings = () =>
  $$("form[data-command]:not([aria-busy]) :is(input, textarea)", main).find((box) => box.value !== box.defaultValue);

function mayRedraw() {
  if (typedSettings() && !confirm("Drop what you have typed on this page? It is not saved.")) return false;
  for (const form of $$("form[data-command]:not([aria-busy])", main)) form.reset();
  return true;
}

function route() {
  const [page, ...section] = location.hash.slice(1).split("/");
  return { page: page || "overview", section: decodeURIComponent(section.join("/")) };
}

async function show() {
  const mine = ++turn;
  const fields = route();
  const address = `${state.stage} ${location.hash}`;
  for (const link of $$("header nav a")) link.ariaCurrent = link.hash === `#${fields.page}` ? "page" : null;
  if (worksheet && address === shown.address) return busy(worksheet.refresh());
  if (fields.page !== main.dataset.page) whatIf = {};
  const reply = await busy(ask("page", { fields: { ...whatIf, ...fields } }));
  if (mine !== turn || reply.gone) return;
  if (reply.error) $("#toast").togglePopover(false);
  // The page before it must not pass for the one that was asked for.
  reply.html ??= make("div", { className: "scroll" }, make("div", { className: "sheet" }, make("p", { className: "note error", textContent: reply.error }))).outerHTML;
  if (fields.page !== main.dataset.page || state.stage !== main.dataset.stage) main.replaceChildren();
  refill(main, reply.html);
  if (address !== shown.address) $(".scroll", main)?.scrollTo(0, 0);
  shown = { address, revision: reply.revision ?? state.revision };
  Object.assign(main.dataset, { page: fields.page, stage: state.stage });
  worksheet = $("#grid") && new Worksheet(run);
  await busy(worksheet ? worksheet.refresh() : loadSide());
}

async function run(name, fields = {}, revision = worksheet?.revision ?? shown.revision) {
  const { stage, undo, redo } = state;
  if (!mayRedraw()) return { error: true };
  const reply = await busy((looking(name) ? ask : change)(name, { fields, revision }));
  if (reply.dialog) {
    refill(dialog, reply.dialog);
    dialog.dataset.revision = revision;
    dialog.showModal();
  } else if (!reply.error && stage === state.stage) {
    if (name !== "save") whatIf = {}; // its keys count places in lists that may have changed
    // What is undone may be out of sight.
    if (name === "undo" && undo) toast(`Undid ${state.redo}.`, "busy");
    if (name === "redo" && redo) toast(`Redid ${state.undo}.`, "busy");
    await show();
  }
  return reply;
}

on("click", "button[data-command]", ({ dataset }) => {
  if (!dataset.confirm || confirm(dataset.confirm)) run(dataset.command, { ...dataset });
});

on("change", ":is(select, input)[data-command]", async (input) => {
  const others = dialog.contains(input) ? Object.fromEntries(new FormData(input.form)) : {};
  const { error } = await run(input.dataset.command, { ...others, ...input.dataset, [input.name]: input.value });
  // A refused choice must not stay on the screen as if it were in force.
  if (error) input.value = input.defaultValue ?? ($("[selected]", input) ?? input.options[0]).value;
});

on("submit", "form", async (form, event) => {
  event.preventDefault();
  if (!form.dataset.command || form.ariaBusy) return;
  form.ariaBusy = true; // a second click would add it twice
  const revision = dialog.contains(form) ? Number(dialog.dataset.revision) : shown.revision;
  const { error } = await run(form.dataset.command, Object.fromEntries(new FormData(form)), revision);
  form.ariaBusy = null;
  if (!error) dialog.close();
});

on("click", "[data-close]", () => dialog.close());

on("click", "[data-download]", async (button) => {
  $("#downloads").togglePopover(false);
  toast("Preparing the file…", "busy");
  const { error, notes } = await busy(download(button.dataset.download));
  if (!error) toast(`The file is ready. ${notes}`, "busy");
});

// What-ifs

function typedInputs() {
  const changed = $$("[data-saved]").filter((input) => input.value.trim() !== input.dataset.saved);
  return Object.fromEntries(changed.map((input) => [`input:${input.name}`, input.value]));
}

function tryInputs(inputs) {
  whatIf = inputs;
  show();
}

on("change", "[data-saved]", () => tryInputs(typedInputs()));
on("click", "[data-reset]", (button) => (button.focus(), tryInputs({})));
on("click", "[data-keep]", async (button) => {
  button.disabled = true;
  await run("keep_inputs", typedInputs());
  button.disabled = false;
});

// Files

async function take(file, zone) {
  if (!file || !zone || !mayRedraw()) return;
  const stage = state.stage;
  const { error } = await busy(upload(file, zone.dataset.slot));
  $("input", zone).value = "";
  if (!error && stage === state.stage) show();
}

on("change", ".drop input", (input) => take(input.files[0], input.closest(".drop")));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault(); // or the browser would leave the page to show the file
    const zones = $$(".drop");
    const zone = event.target.closest(".drop") ?? (zones.length === 1 && $(".welcome") ? zones[0] : null);
    for (const other of zones) other.classList.toggle("over", type === "dragover" && other === zone);
    if (type === "drop") take(event.dataTransfer.files[0], zone);
  });
}

// Ways into the grid

function filter(values, target) {
  showRows(values, target);
  if (worksheet) busy(worksheet.refresh());
  else location.hash = "worksheet";
}

on("click", "[data-goto]", (button) => filter({}, button.dataset.goto.split(",").map(Number)));
on("click", "[data-verdict]", (button) => filter({ verdict: button.dataset.verdict }));
on("click", "[data-item]", (button) => filter({ item: button.dataset.item }));
on("click", "[data-all-items]", () => filter({ item: null }));
on("click", "[data-matrix]", ({ dataset }) => {
  const again = worksheet && String(query.matrix_cell) === dataset.matrix;
  filter({ matrix_cell: again ? null : dataset.matrix.split(",").map(Number), matrixTitle: dataset.title });
});

// Ctrl+S is pressed from habit, and has to save what is being typed.
function save() {
  const form = dialog.open ? $("form", dialog) : typedSettings()?.form;
  if (form) return form.requestSubmit();
  worksheet?.editor.commit();
  run("save");
}

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input, textarea:not(.idle)") || dialog.open;
  if (!(event.ctrlKey || event.metaKey) || event.altKey || state.stage === "start") return;
  const key = event.key.toLowerCase();
  if (key === "f" && worksheet) $("#search").focus();
  else if (key === "s") save();
  else if (!typing && (key === "z" || key === "y")) run(key === "y" || event.shiftKey ? "redo" : "undo");
  else return;
  event.preventDefault();
});

// Following the study

events.addEventListener("outdated", ({ detail: before }) => {
  if (before.revision && state.changedBy !== tab) {
    toast(`The study was changed ${state.changedBy ? "in another tab" : "on disk"}. This is the new version.`, "busy");
  }
  whatIf = {};
  // Saving text that was typed into the old version is refused instead.
  if (!typedSettings() || before.stage !== state.stage) show();
});
addEventListener("hashchange", ({ oldURL }) => (mayRedraw() ? show() : history.replaceState(null, "", oldURL)));
addEventListener("beforeunload", (event) => typedSettings() && event.preventDefault());

async function pulse() {
  if (!document.hidden || !state.stage) await ask("pulse");
  setTimeout(pulse, 1000);
}
pulse();
