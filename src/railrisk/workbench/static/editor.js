// The keyboard and the mouse in the grid. One text box lies over the active cell and always has
// the focus, unseen until something is typed, so that dead keys and input methods work too.

import { formatBlock, parseBlock } from "./clipboard.js";
import { $, make, on } from "./dom.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export class Editor {
  editing = null; // the cell, and the revision of the study in which it was opened

  constructor(grid, sheet) {
    Object.assign(this, { grid, sheet });
    this.box = make("textarea", { className: "cell-editor idle", ariaLabel: "Cell", spellcheck: false });
    this.grades = make("div", { className: "cell-popup grades", role: "listbox", hidden: true });
    this.reason = make("div", { className: "cell-popup reason", role: "alert", hidden: true });
    grid.body.append(this.box);
    grid.element.after(this.grades, this.reason);
    this.#listenToKeys();
    this.#listenToMouse();
  }

  get cell() {
    const { order, columns, active } = this.grid;
    return { row: order[active.line], column: columns[active.slot] };
  }

  focus() {
    this.box.focus({ preventScroll: true });
  }

  // Follow the active cell.
  place() {
    const { left, top, width, height } = this.grid.activeBox;
    const { row, column } = this.cell;
    const wide = this.editing && column?.kind === "text" ? Math.max(width, 320) : width;
    Object.assign(this.box.style, { left: `${left}px`, top: `${top}px`, width: `${wide}px`, height: `${height}px` });
    if (this.editing) this.box.style.height = `${Math.min(this.box.scrollHeight + 4, 8 * height)}px`;
    this.reason.textContent = (!this.editing && this.grid.refused.get(`${row},${column?.number}`)) || "";
    this.reason.hidden = !this.reason.textContent;
    for (const popup of [this.grades, this.reason].filter((popup) => !popup.hidden)) {
      const box = this.box.getBoundingClientRect();
      const { right } = this.grid.element.getBoundingClientRect();
      const below = box.bottom + popup.offsetHeight + 8 < innerHeight;
      popup.style.top = `${below ? box.bottom + 2 : Math.max(box.top - popup.offsetHeight - 2, 0)}px`;
      popup.style.left = `${Math.max(Math.min(box.left, right - popup.offsetWidth - 8), 0)}px`;
    }
  }

  // With `whole`, the cell's text is kept and the arrow keys move within it.
  begin(whole) {
    const { row, column } = this.cell;
    const text = column && this.grid.text(row, column.number);
    if (!row || (whole && text === undefined) || !this.sheet.mayEdit()) return this.#end();
    this.editing = { row, column, whole, revision: this.sheet.revision };
    if (whole) this.box.value = text;
    if (whole && column.grades) this.box.select();
    this.box.classList.remove("idle");
    this.grades.hidden = !column.grades;
    this.grades.replaceChildren(
      ...(column.grades ?? []).map(({ value, label, text }) =>
        make("div", { role: "option", value }, make("b", { textContent: value }), make("span", { textContent: label }), make("small", { textContent: text })),
      ),
    );
    this.#markGrade();
    this.grid.select(this.grid.active.line, this.grid.active.slot);
  }

  commit() {
    if (!this.editing) return;
    const { row, column, revision } = this.editing;
    const text = this.box.value;
    this.#end();
    if (text !== this.grid.text(row, column.number)?.replaceAll("\r\n", "\n")) this.sheet.setCells([[row, column.number, text]], { revision });
  }

  #end() {
    this.editing = null;
    this.box.value = "";
    this.box.classList.add("idle");
    this.grades.hidden = true;
    this.place();
  }

  #markGrade() {
    const typed = this.box.value.trim().toLowerCase();
    for (const grade of this.grades.children) grade.ariaSelected = grade.value.toLowerCase() === typed;
    $("[aria-selected=true]", this.grades)?.scrollIntoView({ block: "nearest" });
  }

  #stepGrade(step) {
    const grades = [...this.grades.children];
    const next = grades[grades.findIndex((grade) => grade.ariaSelected === "true") + step];
    if (next) this.box.value = next.value;
    this.box.select();
    this.#markGrade();
  }

  #listenToKeys() {
    const { box, sheet } = this;
    box.oninput = () => {
      if (!this.editing) return this.begin(false);
      this.#markGrade();
      this.place();
    };
    box.onkeydown = (event) => {
      if (!event.isComposing && (this.editing ? this.#editingKey(event) : this.#idleKey(event)) !== false) event.preventDefault();
    };
    box.onblur = () => document.hasFocus() && this.commit();
    const whenIdle = (handle) => (event) => {
      if (this.editing) return;
      event.preventDefault();
      handle(event.clipboardData);
    };
    box.onpaste = whenIdle((data) => data.getData("text/plain") && sheet.paste(parseBlock(data.getData("text/plain"))));
    box.oncopy = whenIdle(async () => navigator.clipboard.writeText(formatBlock(await sheet.selectedBlock())));
    box.oncut = whenIdle(async () => {
      const cells = sheet.selectedCells();
      await navigator.clipboard.writeText(formatBlock(await sheet.selectedBlock()));
      sheet.setCells(cells.map((cell) => [...cell, ""]));
    });
  }

  #move(lines, slots, extend = false) {
    this.commit();
    this.grid.select(this.grid.active.line + lines, this.grid.active.slot + slots, { extend });
  }

  // Each returns false for a key that it leaves to the browser.
  #editingKey({ key, shiftKey, altKey }) {
    const { whole, column } = this.editing;
    if (key === "Escape") return this.#end();
    if (key === "Enter" && altKey) return this.box.setRangeText("\n", this.box.selectionStart, this.box.selectionEnd, "end");
    if (key === "Enter") return this.#move(shiftKey ? -1 : 1, 0);
    if (key === "Tab") return this.#move(0, shiftKey ? -1 : 1);
    if (whole && column.grades && STEPS[key]?.[0]) return this.#stepGrade(STEPS[key][0]);
    return !whole && key in STEPS && this.#move(...STEPS[key]);
  }

  #idleKey({ key, shiftKey, ctrlKey, metaKey }) {
    const { grid, sheet } = this;
    const [far, lines, slots] = [ctrlKey || metaKey, grid.order.length, grid.columns.length];
    if (key in STEPS) return this.#move(...STEPS[key].map((step) => step * (far ? lines + slots : 1)), shiftKey);
    const sign = { Home: -1, End: 1, PageUp: -1, PageDown: 1 }[key];
    if (key.startsWith("Page")) return this.#move(sign * grid.pageLines, 0, shiftKey);
    if (sign) return this.#move(far ? sign * lines : 0, sign * slots, shiftKey);
    const keys = far
      ? { Enter: () => sheet.do("insert"), "-": () => sheet.do("remove"), d: () => sheet.fillDown(), a: () => this.#selectAll() }
      : {
          Enter: () => this.begin(true),
          F2: () => this.begin(true),
          Delete: () => sheet.paste([[""]]),
          Backspace: () => sheet.paste([[""]]),
          Escape: () => sheet.dismiss(),
          // At either end of a row, Tab leaves the grid.
          Tab: () => grid.active.slot !== (shiftKey ? 0 : slots - 1) && this.#move(0, shiftKey ? -1 : 1),
        };
    return key in keys && keys[key]();
  }

  #selectAll() {
    this.grid.anchor = { line: this.grid.order.length - 1, slot: this.grid.columns.length - 1 };
    this.grid.select(0, 0, { extend: true, reveal: false });
  }

  #listenToMouse() {
    const { grid } = this;
    let dragging = false;
    grid.body.onmousedown = (event) => {
      const at = grid.at(event);
      if (!at) return;
      event.preventDefault();
      this.commit();
      this.focus();
      if (event.button === 2 && event.target.closest("[aria-selected], .current > .row-number")) return;
      const wholeRow = event.target.matches(".row-number");
      if (wholeRow) grid.anchor = { line: event.shiftKey ? grid.anchor.line : at.line, slot: grid.columns.length - 1 };
      grid.select(at.line, wholeRow ? 0 : (at.slot ?? grid.active.slot), { extend: event.shiftKey || wholeRow, reveal: at.slot !== undefined });
      dragging = event.button === 0;
    };
    grid.body.onmousemove = (event) => {
      const at = (dragging &&= event.buttons === 1) && grid.at(event);
      if (at) grid.select(at.line, at.slot ?? grid.active.slot, { extend: true, reveal: at.slot !== undefined });
    };
    grid.body.ondblclick = (event) => {
      if (event.target.closest(".results")) this.sheet.do("explain");
      else if (event.target.matches(".cell")) this.begin(true);
    };
    this.grades.onmousedown = (event) => event.preventDefault();
    on("click", "[role=option]", (grade) => {
      this.box.value = grade.value;
      this.commit();
    }, this.grades);
  }
}
