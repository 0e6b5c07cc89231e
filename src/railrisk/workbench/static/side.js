// What the grid is asked to show, and the tree and panel beside it.

import { ask, state } from "./api.js";
import { $, $$, on, refill } from "./dom.js";

export const NO_FILTER = { search: "", item: null, verdict: "", matrix_cell: null };
// `target` is a cell to go to, as [table, row, column].
export const query = { ...NO_FILTER, table: 0, filters: {}, sort: "", descending: false, target: null };
const expanded = {};
let turn = 0;

export function showRows(values, target = null) {
  Object.assign(query, values, { target, roam: !target });
}

export function showHeadline(headline) {
  for (const part of $$("[data-headline]")) part.textContent = headline[part.dataset.headline];
}

export async function loadSide() {
  if (!$("#panel")) return {};
  const mine = ++turn;
  const reply = await ask("beside", { item: query.item, expanded });
  if (mine !== turn || reply.error || reply.revision < state.revision || !$("#panel")) return reply;
  refill($("#panel"), reply.panel);
  if ($("#tree")) {
    refill($("#tree"), reply.tree);
    $(`[data-matrix="${query.matrix_cell}"]`)?.classList.add("chosen");
  }
  return reply;
}

on("click", "[data-fold]", (button) => {
  expanded[button.dataset.fold] = button.ariaExpanded !== "true";
  loadSide();
});

on("click", "#show-tree", () => document.body.classList.toggle("no-tree"));
