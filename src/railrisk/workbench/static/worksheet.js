// The worksheet page: fetches the rows that the grid needs, and sends what is done to them.

import { ask, change, state, tab } from "./api.js";
import { $, $$, debounced, figures, make, on, toast } from "./dom.js";
import { Editor } from "./editor.js";
import { Grid } from "./grid.js";
import { NO_FILTER, loadSide, query, showHeadline } from "./side.js";

const BATCH = 1000;
const NEARBY = 40; // rows fetched beyond those in sight
let columnSet = null;
let cursor = { line: 0, slot: 0 };

export class Worksheet {
  revision = state.revision; // of the rows that are shown
  #turn = 0;
  #fetching = false;
  #moving = 0; // changes under way that renumber the rows

  constructor(run) {
    this.run = run;
    this.page = $("#worksheet");
    this.grid = new Grid($("#grid"), this);
    this.editor = new Editor(this.grid, this);
    this.grid.active = this.grid.anchor = cursor;
    // Findings, the matrix and the tree take longer than the ranking, so they follow a pause.
    this.settle = debounced(() => loadSide().then(() => this.#fetch(this.grid.rowsInSight(NEARBY))), 300);
    this.#listen();
    this.editor.focus();
  }

  async refresh() {
    const reply = await this.#loadRows();
    return reply.error ? reply : loadSide();
  }

  // Ask anew which rows to show. Between such calls they keep their places, as in a spreadsheet.
  async #loadRows(order = null) {
    const mine = ++this.#turn;
    const { target, roam } = query;
    if (target && target[0] !== query.table) this.#useTable(target[0]);
    const reply = await ask("order", query);
    if (mine !== this.#turn || reply.error || !this.page.isConnected) return reply;
    const elsewhere = reply.tables.findIndex(([, matches]) => matches);
    query.roam = false;
    if (roam && !Object.values(query.filters).some(Boolean) && !reply.order.length && elsewhere >= 0) {
      this.#useTable(elsewhere);
      return this.#loadRows();
    }
    if (target?.[1] && !reply.order.includes(target[1]) && this.#filtered) return this.#clearFilters();
    const { grid } = this;
    const table = (this.table = reply.table);
    const lines = order ?? reply.order;
    const line = target?.[1] ? lines.indexOf(target[1]) : roam ? 0 : grid.active.line;
    const from = Math.max(Math.min(target ? line : grid.linesInSight()[0], lines.length - 2 * NEARBY) - NEARBY, 0);
    const fetched = await ask("rows", { table: reply.number, rows: lines.slice(from, from + 4 * NEARBY) });
    if (mine !== this.#turn || fetched.error || !this.page.isConnected) return fetched;
    Object.assign(query, { table: reply.number, target: null });
    this.revision = reply.revision;
    grid.order = lines;
    grid.rows.clear();
    grid.refused.clear();
    columnSet ??= table.columns.length > 8 && table.columns.some((c) => c.grades) ? "ratings" : "";
    if (target?.[2] && !table.columns[target[2] - 1]?.sets.includes(columnSet)) columnSet = "";
    const columns = table.columns.filter((column) => column.sets.includes(columnSet));
    grid.setColumns(columns.length ? columns : table.columns, table.index, query);
    this.#take(fetched);
    const slot = target?.[2] ? grid.columns.findIndex((column) => column.number === target[2]) : grid.active.slot;
    grid.select(line, slot, { reveal: Boolean(target || roam || !this.shownBefore) });
    this.shownBefore = true;
    if (target) this.editor.focus();
    this.#showControls(reply.tables);
    return reply;
  }

  get #filtered() {
    return Object.keys(NO_FILTER).some((key) => query[key] !== NO_FILTER[key]) || Object.values(query.filters).some(Boolean);
  }

  #useTable(table) {
    Object.assign(query, { table, filters: {}, sort: "" });
  }

  #clearFilters() {
    Object.assign(query, NO_FILTER, { filters: {} });
    return this.refresh();
  }

  #showControls(tables) {
    const { table, grid } = this;
    $("#tables").hidden = tables.length < 2;
    $("#tables").replaceChildren(...tables.map(([name, rows], at) => new Option(`${name} (${figures(rows)})`, at, false, at === query.table)));
    $("#new-column").replaceChildren(new Option("Add column", ""), ...Object.entries(table.absent).map(([name, title]) => new Option(title, name)));
    for (const control of $$("[data-command]", this.page)) control.dataset.table = query.table;
    if (document.activeElement !== $("#search")) $("#search").value = query.search;
    $("#verdict").value = query.verdict;
    $("#column-set").value = columnSet;
    $("#read-only").hidden = table.editable;
    const hidden = table.columns.length - grid.columns.length;
    const rows = this.#filtered ? `${figures(grid.order.length)} of ${figures(table.size)}` : figures(table.size);
    $("#shown").textContent = `${rows} row${table.size === 1 ? "" : "s"}${hidden ? `, ${grid.columns.length} of ${table.columns.length} columns` : ""}`;
    const clear = make("button", { textContent: `${query.matrix_cell ? `${query.matrixTitle} · ` : ""}Clear filters`, onclick: () => this.#clearFilters() });
    $("#chips").replaceChildren(...(this.#filtered ? [clear] : []));
  }

  #take({ rows, headline }) {
    for (const row of rows) this.grid.rows.set(row.row, { marks: this.grid.rows.get(row.row)?.marks, ...row });
    showHeadline(headline);
    this.grid.draw(true);
  }

  async #fetch(rows) {
    const mine = this.#turn;
    const reply = await ask("rows", { table: query.table, rows });
    const current = !reply.error && mine === this.#turn && reply.revision === this.revision;
    if (current && this.page.isConnected) this.#take(reply);
    return current;
  }

  // The grid calls this whenever it has drawn.
  async drawn() {
    const { grid, editor } = this;
    const { row, column } = editor.cell;
    const data = grid.rows.get(row);
    const mark = data?.marks?.[column?.number] ?? data?.marks?.[0];
    cursor = grid.active;
    editor.place();
    $("#cell-bar b", this.page).textContent = row && column ? `${column.letter}${row}` : "";
    const text = (column && grid.text(row, column.number)) ?? "";
    const grade = column?.grades?.find((grade) => grade.value === text && !grade.text.startsWith("as for"));
    $("#cell-bar span", this.page).textContent = [text, grade?.label, grade?.text].filter(Boolean).join(" · ");
    const note = mark?.[1] ?? (data?.why ? `${data.id} needs action: ${data.why}.` : "");
    Object.assign($("#cell-note", this.page), { textContent: note, title: note, className: mark?.[0] ?? "" });
    if (this.#fetching || grid.rowsInSight().every((row) => grid.rows.has(row))) return;
    this.#fetching = true;
    const current = await this.#fetch(grid.rowsInSight(NEARBY));
    this.#fetching = false;
    if (current) this.drawn();
  }

  mayEdit() {
    if (this.table?.editable === false) toast("Your workbook is never rewritten. Choose 'Edit a copy in the study' first.");
    else if (this.#moving) toast("The rows are being renumbered. Type it again in a moment.", "busy");
    return this.table?.editable && !this.#moving;
  }

  async setCells(cells, { revision = this.revision, newRows = 0 } = {}) {
    if (!cells.length || !this.mayEdit()) return;
    const { grid } = this;
    const mine = this.#turn;
    grid.refused.clear();
    for (const [row, column, text] of cells) grid.typed.set(`${row},${column}`, text);
    grid.draw(true);
    const reply = await change("set_cells", { table: query.table, revision, cells, new_rows: newRows, rows: grid.rowsInSight(10) });
    for (const [row, column, text] of cells) {
      if (grid.typed.get(`${row},${column}`) === text) grid.typed.delete(`${row},${column}`);
      if (!reply.error) delete grid.rows.get(row)?.marks?.[column];
    }
    if (!this.page.isConnected) return reply.error && toast(reply.error);
    if (reply.error) return this.#refuse(reply, cells);
    if (newRows || mine !== this.#turn || state.changedBy !== tab) return this.refresh();
    this.revision = reply.revision;
    const inSight = new Set(reply.rows.map(({ row }) => row));
    for (const row of grid.rows.keys()) if (!inSight.has(row)) grid.rows.delete(row);
    this.#take(reply);
    this.settle();
  }

  #refuse({ error, refused = [] }, cells) {
    const { grid } = this;
    for (const [row, column, reason] of refused) grid.refused.set(`${row},${column}`, reason);
    const [row, column] = refused[0] ?? [];
    const shown = grid.order.includes(row) && !this.editor.editing;
    if (shown) grid.select(grid.order.indexOf(row), grid.columns.findIndex((c) => c.number === column));
    if (cells.length > 1) toast(`Nothing was pasted. ${error}`);
    else if (!shown) toast(`${error} You typed: ${cells[0][2]}`);
    grid.draw(true);
  }

  dismiss() {
    $("#cell-menu").togglePopover(false);
    this.grid.refused.clear();
    this.grid.draw(true);
  }

  get #selected() {
    const { lines, slots } = this.grid.selection;
    return { rows: this.grid.order.slice(...lines), columns: this.grid.columns.slice(...slots).map((c) => c.number) };
  }

  selectedCells() {
    const { rows, columns } = this.#selected;
    return rows.flatMap((row) => columns.map((column) => [row, column]));
  }

  async selectedBlock({ rows, columns } = this.#selected) {
    const missing = rows.filter((row) => !this.grid.rows.has(row));
    for (let at = 0; at < missing.length; at += BATCH) await this.#fetch(missing.slice(at, at + BATCH));
    if (!rows.every((row) => this.grid.rows.has(row))) throw toast("The study has just changed. Copy it again.");
    return rows.map((row) => columns.map((column) => this.grid.text(row, column) ?? ""));
  }

  // One cell fills the selection; a block starts at its corner, and adds rows past the end.
  paste(block) {
    const { grid, table } = this;
    if (block.length === 1 && block[0].length === 1 && grid.order.length) {
      return this.setCells(this.selectedCells().map((cell) => [...cell, block[0][0]]));
    }
    const { lines, slots } = grid.selection;
    const width = block.reduce((most, cells) => Math.max(most, cells.length), 0);
    const columns = grid.columns.slice(slots[0], slots[0] + width).map((column) => column.number);
    if (columns.at(-1) - columns[0] !== width - 1 || columns.length < width) {
      const fix = grid.columns.length < table.columns.length ? "Choose 'All columns' first." : "Start further left, or add columns.";
      return toast(`Nothing was pasted: the block is ${width} columns wide, and they are not all shown here. ${fix}`);
    }
    const rows = grid.order.slice(lines[0], lines[0] + block.length);
    const newRows = block.length - rows.length;
    const cells = block.flatMap((texts, at) => texts.map((text, slot) => [rows[at] ?? table.end + at - rows.length, columns[slot], text]));
    return this.setCells(cells, { newRows });
  }

  async fillDown() {
    const { rows, columns } = this.#selected;
    const from = rows.length > 1 ? rows.shift() : this.grid.order[this.grid.active.line - 1];
    if (!from) return;
    const [texts] = await this.selectedBlock({ rows: [from], columns });
    this.setCells(rows.flatMap((row) => columns.map((column, at) => [row, column, texts[at]])));
  }

  async #moveRows(name, rows, order, line) {
    if (!this.mayEdit()) return;
    this.#moving += 1;
    const { error } = await change(name, { table: query.table, revision: this.revision, rows });
    if (error) toast(error);
    else await this.#loadRows(order);
    this.#moving -= 1;
    if (!error) this.grid.select(line, this.grid.active.slot);
    this.settle();
  }

  // A new row is shown where it was asked for, though no filter or order would put it there.
  #insert(below) {
    const { order, active } = this.grid;
    const row = order.length ? order[active.line] + below : this.table.end;
    const shifted = order.map((other) => other + (other >= row));
    const line = order.length ? active.line + below : 0;
    return this.#moveRows("insert_rows", [row], shifted.toSpliced(line, 0, row), line);
  }

  do(name) {
    this.editor.commit();
    this.editor.focus();
    const { row, column } = this.editor.cell;
    const id = this.grid.rows.get(row)?.id;
    if (name.startsWith("insert")) this.#insert(name === "insert" ? 1 : 0);
    else if (!row) toast("Select a row first.", "busy");
    else if (name === "remove") this.#moveRows("remove_rows", this.#selected.rows, null, this.grid.selection.lines[0]);
    else if (name === "join") this.run("join_cells", { table: `${query.table}`, row: `${row}`, column: `${column.number}` });
    else if (!id) toast(`Row ${row} holds no failure mode.`, "busy");
    else this.run(name === "explain" ? "explanation" : "action_form", { id });
  }

  #listen() {
    const { page, grid } = this;
    const anew = (values) => {
      Object.assign(query, values, { roam: true });
      this.#loadRows();
    };
    const soon = debounced(anew, 200);
    on("input", "#search", (input) => ((query.search = input.value), soon()), page);
    on("input", ".heading-cell input", (input) => ((query.filters[input.parentNode.dataset.key] = input.value), soon()), page);
    on("change", "#verdict", (select) => anew({ verdict: select.value }), page);
    on("change", "#tables", (select) => (this.#useTable(Number(select.value)), this.refresh()), page);
    on("change", "#column-set", (select) => ((columnSet = select.value), this.refresh()), page);
    on("change", "#new-column", () => (query.target = [query.table, 0, this.table.columns.length + 1]), page);
    on("click", ".heading-cell button", (button) => {
      const sort = button.parentNode.dataset.key;
      const downFirst = sort === "score" || button.parentNode.matches(".rating, .number");
      if (query.sort !== sort) anew({ sort, descending: downFirst });
      else anew(query.descending === downFirst ? { descending: !downFirst } : { sort: "" });
    }, page);
    const menu = $("#cell-menu");
    on("click", "[data-do]", (button) => (menu.togglePopover(false), this.do(button.dataset.do)), page);
    page.parentNode.onmousedown = (event) => menu.isConnected && !menu.contains(event.target) && menu.togglePopover(false);
    grid.body.oncontextmenu = (event) => {
      if (this.editor.editing) return;
      event.preventDefault();
      menu.togglePopover(true);
      menu.style.inset = `${Math.min(event.clientY, innerHeight - menu.offsetHeight)}px auto auto ${event.clientX}px`;
    };
  }
}
