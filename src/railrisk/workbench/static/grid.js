// Draws the rows that are in sight, and keeps the selection. It knows nothing of the server.
// A line is a place in `order`, which lists row numbers; a slot is a place in `columns`.

import { $$, figures, make } from "./dom.js";

const SPARE_LINES = 4;
const TALLEST = 8e6; // pixels: browsers cannot scroll an element much taller
const VERDICTS = {
  threshold: "▲ Score", priority: "▲ Priority", matrix: "▲ Matrix", fleet: "▲ Fleet",
  severity_alone: "◆ Severity",
  borderline: "Borderline", accepted: "✓ Accepted", treated: "✓ Treated",
};
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export class Grid {
  order = [];
  columns = [];
  rows = new Map();
  typed = new Map(); // "row,column" -> text that is on its way to the server
  refused = new Map(); // "row,column" -> the reason
  active = { line: 0, slot: 0 };
  anchor = { line: 0, slot: 0 };
  #drawn = new Map();
  #widths = new Map();

  constructor(element, listener) {
    this.element = element;
    this.listener = listener;
    this.head = make("div", { className: "grid-head", role: "row" });
    this.body = make("div", { className: "grid-body", role: "rowgroup" });
    element.append(this.head, this.body);
    element.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => element.isConnected && this.#fit()).observe(element);
  }

  setColumns(columns, index, query) {
    const signature = JSON.stringify([query.table, index, columns.map((c) => [c.number, c.header, c.field])]);
    // Widths stay as they are for as long as the columns do.
    this.columns = columns.map((c, slot) => (signature === this.signature ? { ...c, letters: this.columns[slot].letters } : c));
    if (signature !== this.signature) {
      this.signature = signature;
      const results = [this.#heading("score", "", index), this.#heading("rank", "", "Rank"), make("div", { className: "heading-cell" }, make("span", { textContent: "Needs action" }))];
      this.head.replaceChildren(
        make("div", { className: "row-number" }),
        ...columns.map((column) => this.#columnHeading(column)),
        make("div", { className: "results" }, ...results),
      );
      this.#fit();
    }
    for (const cell of $$("[data-key]", this.head)) {
      cell.ariaSort = cell.dataset.key !== query.sort ? null : query.descending ? "descending" : "ascending";
      const input = cell.querySelector("input");
      if (input !== document.activeElement) input.value = query.filters[cell.dataset.key] ?? "";
    }
  }

  #heading(key, above, title, short = "") {
    const button = make("button", { title: `Sort by ${title}` }, make("small", { textContent: above }), make("span", { textContent: short || title }));
    const input = make("input", { ariaLabel: `Filter ${title}`, title: "Filter: text, a number, or a comparison such as >=7", placeholder: "⌕" });
    const cell = make("div", { className: "heading-cell", role: "columnheader" }, button, input);
    cell.dataset.key = key;
    return cell;
  }

  #columnHeading({ number, letter, header, short, field, kind }) {
    const plain = short || !field || field.toLowerCase() === header.toLowerCase();
    const name = header || field || letter;
    const cell = this.#heading(number, plain ? letter : `${letter} · ${field}`, name, short);
    cell.classList.add(kind, field ? "known" : "unknown");
    cell.querySelector("button").title += field ? ` (read as ${field})` : " (kept as it is)";
    const grip = cell.appendChild(make("i", { className: "grip" }));
    grip.onpointerdown = ({ pointerId }) => {
      grip.setPointerCapture(pointerId);
      grip.onpointermove = ({ clientX }) => {
        this.#widths.set(number, Math.max(clientX - cell.getBoundingClientRect().left, 32));
        this.#fit();
      };
    };
    grip.onlostpointercapture = () => (grip.onpointermove = null);
    return cell;
  }

  // Columns of text share out the room that there is, within what their texts need.
  #fit() {
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    this.lineHeight = Math.round(rem * 1.95);
    [this.left, this.right] = [this.head.firstChild?.offsetWidth ?? 0, this.head.lastChild?.offsetWidth ?? 0];
    const wanted = this.columns.map((c) => (c.letters * 0.52 + 1.3) * rem);
    const room = this.element.clientWidth - this.left - this.right;
    const sized = (cap) => wanted.map((width, slot) => this.#widths.get(this.columns[slot].number) ?? Math.floor(Math.min(width, cap)));
    const total = (widths) => widths.reduce((sum, width) => sum + width, 0);
    let cap = 24 * rem;
    while (cap > 7 * rem && total(sized(cap)) > room) cap -= 1;
    this.widths = sized(total(sized(cap)) > room ? 13 * rem : cap);
    this.element.style.setProperty("--columns", `auto ${this.widths.map((w) => `${w}px`).join(" ")} 1fr`);
    this.element.style.setProperty("--line", `${this.lineHeight}px`);
    this.draw(true);
  }

  get pageLines() {
    return Math.max(Math.floor((this.element.clientHeight - this.head.offsetHeight) / this.lineHeight), 1);
  }

  // How many pixels of rows pass for each pixel scrolled: one, unless the table is too tall.
  get #pace() {
    const [whole, page] = [this.order.length * this.lineHeight, this.element.clientHeight - this.head.offsetHeight];
    return whole > TALLEST ? (whole - page) / (TALLEST - page) : 1;
  }

  #top(line) {
    return line * this.lineHeight - this.element.scrollTop * (this.#pace - 1);
  }

  linesInSight(spare = SPARE_LINES) {
    const first = Math.floor((this.element.scrollTop * this.#pace) / this.lineHeight);
    return [Math.max(first - spare, 0), Math.min(first + this.pageLines + 1 + spare, this.order.length)];
  }

  rowsInSight(spare) {
    return this.order.slice(...this.linesInSight(spare));
  }

  text(row, column) {
    return this.typed.get(`${row},${column}`) ?? this.rows.get(row)?.cells[column - 1];
  }

  draw(afresh = false) {
    this.body.style.height = `${Math.min(this.order.length * this.lineHeight, TALLEST)}px`;
    this.element.ariaRowCount = this.order.length + 1;
    const [first, last] = this.linesInSight();
    for (const [line, element] of this.#drawn) {
      if (line >= first && line < last && !(afresh && element.signature !== this.signature)) continue;
      element.remove();
      this.#drawn.delete(line);
    }
    const offset = this.#top(0);
    for (let line = first; line < last; line++) {
      const fresh = !this.#drawn.has(line);
      if (fresh) this.#drawn.set(line, this.body.appendChild(this.#line(line)));
      if (fresh || afresh) this.#fill(this.#drawn.get(line), this.order[line]);
      this.#drawn.get(line).style.top = `${offset + line * this.lineHeight}px`;
    }
    this.#paintSelection();
    this.listener.drawn();
  }

  #line(line) {
    const cells = this.columns.map((_, slot) => make("div", { role: "gridcell", slotNumber: slot }));
    const results = make("div", { className: "results" }, ...["score", "rank", "verdict"].map((className) => make("div", { className })));
    const number = make("div", { className: "row-number", role: "rowheader" });
    return make("div", { role: "row", ariaRowIndex: line + 2, line, signature: this.signature }, number, ...cells, results);
  }

  #fill(element, row) {
    const data = this.rows.get(row);
    const set = (cell, text, className = cell.className) => {
      if (cell.textContent !== text) cell.textContent = text;
      if (cell.className !== className) cell.className = className;
    };
    element.dataset.row = row;
    element.className = `grid-row ${data && !data.id ? "no-mode" : ""} ${data?.crossed ? "crossed" : ""}`;
    set(element.firstChild, String(row), `row-number ${data?.marks?.[0]?.[0] ?? ""}`);
    this.columns.forEach(({ number, letter, kind }, slot) => {
      const [cell, key] = [element.children[slot + 1], `${row},${number}`];
      const implied = this.typed.has(key) ? undefined : data?.implied?.[number];
      const tone = this.refused.has(key) ? "refused" : (data?.marks?.[number]?.[0] ?? "");
      set(cell, (implied || this.text(row, number) || "").slice(0, 200), `cell ${kind} ${tone} ${implied ? "implied" : ""}`);
      cell.dataset.cell = `${letter}${row}`;
    });
    const [score, rank, verdict] = element.lastChild.children;
    const reason = data?.reasons?.find((kind) => kind !== "severity") ?? data?.group;
    set(score, data?.score ?? "");
    set(rank, data?.rank ? figures(data.rank) : "");
    set(verdict, reason ? VERDICTS[reason] : data?.id && !data.rank ? "Unrated" : "", `verdict ${reason ?? ""}`);
    verdict.title = data?.why ?? "";
  }

  get selection() {
    const ends = (key) => [Math.min(this.active[key], this.anchor[key]), Math.max(this.active[key], this.anchor[key]) + 1];
    return { lines: ends("line"), slots: ends("slot") };
  }

  #paintSelection() {
    const { lines, slots } = this.selection;
    for (const [line, element] of this.#drawn) {
      const inside = line >= lines[0] && line < lines[1];
      element.classList.toggle("current", inside);
      this.columns.forEach((_, slot) => {
        const selected = inside && slot >= slots[0] && slot < slots[1] ? "true" : null;
        const cell = element.children[slot + 1];
        if (cell.ariaSelected !== selected) cell.ariaSelected = selected;
      });
    }
  }

  // The active cell's box, within the body.
  get activeBox() {
    const { line, slot } = this.active;
    const left = this.widths.slice(0, slot).reduce((sum, width) => sum + width, this.left);
    return { left, top: this.#top(line), width: this.widths[slot] ?? 0, height: this.lineHeight };
  }

  select(line, slot, { extend = false, reveal = true } = {}) {
    this.active = { line: clamp(line, 0, this.order.length - 1), slot: clamp(slot, 0, this.columns.length - 1) };
    if (!extend) this.anchor = this.active;
    if (reveal) {
      const { element, lineHeight } = this;
      const { left, width } = this.activeBox;
      const top = this.active.line * lineHeight;
      const page = element.clientHeight - this.head.offsetHeight;
      element.scrollTop = clamp(element.scrollTop, Math.ceil((top + lineHeight - page) / this.#pace), top / this.#pace);
      element.scrollLeft = clamp(element.scrollLeft, left + width + this.right - element.clientWidth, left - this.left);
    }
    this.draw();
  }

  // The line and slot under a pointer. On a row's number or results, the slot is undefined.
  at(event) {
    const row = event.target.closest(".grid-row");
    return row && { line: row.line, slot: event.target.closest(".cell")?.slotNumber };
  }
}
