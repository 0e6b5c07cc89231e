// Searching, sorting, paging and pointing. Users' text only ever goes in through textContent.
(() => {
  "use strict";
  if (document.documentElement.classList.contains("rr-scripted")) return;
  document.documentElement.classList.add("rr-scripted");

  const MOST_PRINTED = 5000;
  const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  const figures = (n) => n.toLocaleString("en");
  const tables = new WeakMap();

  // A table's data is parsed at its first use. A cell is [text, number, tone, note].
  function tableOf(figure) {
    if (!tables.has(figure)) {
      const data = JSON.parse(figure.querySelector(".rr-data script").textContent);
      for (const column of data.columns) {
        column.cells = column.cells.map((cell) => (typeof cell === "string" ? [cell] : cell));
      }
      const all = data.columns[0].picks.map((_, row) => row);
      tables.set(figure, { ...data, figure, all, sorted: all, rows: all, query: "", page: 0 });
    }
    return tables.get(figure);
  }

  function search(table) {
    table.rows = table.sorted;
    for (const word of fold(table.query).split(/\s+/).filter(Boolean)) {
      const hits = table.columns.map((column) => {
        column.folded ??= column.cells.map(([text, n]) => fold(n == null ? text : `${text} ${text.replaceAll(",", "")}`));
        return column.folded.map((text) => text.includes(word));
      });
      table.rows = table.rows.filter((row) => table.columns.some((column, at) => hits[at][column.picks[row]]));
    }
    table.page = 0;
  }

  // Numbers by value, then words, then blanks, whichever the direction.
  function sort(table, at, direction) {
    const { cells, picks } = table.columns[at];
    const group = ([text, n]) => (n != null ? 0 : text ? 1 : 2);
    const compare = (a, b) =>
      group(a) - group(b) || direction * (a[1] != null ? Math.sign(a[1] - b[1]) : collator.compare(a[0], b[0]));
    const order = cells.map((_, i) => i).sort((a, b) => compare(cells[a], cells[b]));
    const ranks = new Int32Array(cells.length);
    order.forEach((cell, i) => {
      ranks[cell] = i && !compare(cells[order[i - 1]], cells[cell]) ? ranks[order[i - 1]] : i;
    });
    table.sorted = direction ? [...table.all].sort((a, b) => ranks[picks[a]] - ranks[picks[b]]) : table.all;
    search(table);
  }

  function show(table, first = table.page * table.size, most = table.size) {
    const { figure, rows, all } = table;
    const classes = [...figure.querySelectorAll("th")].map((th) => th.className);
    const body = document.createElement("tbody");
    const last = Math.min(first + most, rows.length);
    for (const row of rows.slice(first, last)) {
      const line = body.appendChild(document.createElement("tr"));
      table.columns.forEach((column, at) => {
        const [text, , tone, note] = column.cells[column.picks[row]];
        const cell = line.appendChild(document.createElement("td"));
        cell.textContent = text;
        cell.className = tone ? `${classes[at]} rr-${tone}` : classes[at];
        if (note) cell.title = note;
        if (!at && table.indents[row]) cell.style.setProperty("--indent", table.indents[row]);
      });
    }
    figure.querySelector("tbody").replaceWith(body);
    figure.querySelector(".rr-scroll").scrollTop = 0;
    const status = [];
    if (table.query.trim()) status.push(`${figures(rows.length)} of ${figures(all.length)} rows match “${table.query.trim()}”.`);
    if (last - first < rows.length) status.push(`Rows ${figures(first + 1)} to ${figures(last)} of ${figures(rows.length)}.`);
    figure.querySelector(".rr-status").textContent = status.join(" ");
    for (const button of figure.querySelectorAll("[data-turn]")) {
      button.disabled = button.dataset.turn < 0 ? first === 0 : last === rows.length;
    }
  }

  function on(type, selector, handle) {
    document.addEventListener(type, (event) => {
      const target = event.target.closest?.(`.railrisk ${selector}`);
      if (target) handle(target, event);
    });
  }

  on("input", "input.rr-live", (input) => {
    const table = tableOf(input.closest("figure"));
    table.query = input.value;
    search(table);
    show(table);
  });

  on("click", "th:has(.rr-sort)", (th) => {
    const table = tableOf(th.closest("figure"));
    const turns = th.matches(".rr-number") ? ["descending", "ascending"] : ["ascending", "descending"];
    const next = turns[turns.indexOf(th.getAttribute("aria-sort")) + 1];
    for (const other of th.parentNode.children) other.removeAttribute("aria-sort");
    if (next) th.setAttribute("aria-sort", next);
    sort(table, th.cellIndex, { ascending: 1, descending: -1 }[next] ?? 0);
    show(table);
  });

  on("click", "[data-turn]", (button) => {
    const table = tableOf(button.closest("figure"));
    table.page += Number(button.dataset.turn);
    show(table);
  });

  function listModes(cell) {
    const figure = cell.closest("figure");
    const chosen = !cell.classList.contains("rr-pointed");
    for (const td of figure.querySelectorAll("td")) td.classList.toggle("rr-pointed", chosen && td === cell);
    for (const list of figure.querySelectorAll("div[data-cell]")) list.hidden = chosen && list.dataset.cell !== cell.dataset.cell;
    figure.querySelector("details").open = chosen;
  }
  on("click", "td[data-cell]", listModes);
  on("keydown", ":is(td[data-cell], .rr-sort)", (target, event) => event.key === "Enter" && target.click());

  const pagedTables = () => [...document.querySelectorAll(".railrisk .rr-table:has([data-turn])")].map(tableOf);
  addEventListener("beforeprint", () => {
    for (const table of pagedTables()) {
      const whole = table.rows.length <= MOST_PRINTED;
      show(table, 0, whole ? MOST_PRINTED : 500);
      if (!whole) table.figure.querySelector(".rr-status").append(" The others are too many to print: this file on screen, and the xlsx report, have them all.");
    }
  });
  addEventListener("afterprint", () => pagedTables().forEach((table) => show(table)));

  // The browser's own tooltips serve without JavaScript; these come at once, for the nearest dot.
  const tip = Object.assign(document.createElement("div"), { className: "rr-tip", role: "tooltip" });
  let pointed = null;

  function spotAt(event) {
    const distance = (spot) => {
      const box = spot.getBoundingClientRect();
      const away = Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
      return spot.matches("circle") ? away : 1e6;
    };
    const spots = document.elementsFromPoint(event.clientX, event.clientY).filter((e) => e.matches(".rr-spots > *"));
    for (const spot of spots) {
      spot.dataset.tip ??= spot.textContent;
      spot.replaceChildren();
    }
    return spots.sort((a, b) => distance(a) - distance(b))[0];
  }

  function point(event) {
    pointed?.classList.remove("rr-pointed");
    pointed = event.target.closest?.(".rr-spots") ? spotAt(event) : null;
    pointed?.classList.add("rr-pointed");
    const target = pointed ?? event.target.closest?.(".railrisk td:is([title], [data-tip])");
    if (!target) return tip.remove();
    target.dataset.tip ??= target.title;
    target.removeAttribute("title");
    tip.textContent = target.dataset.tip;
    document.body.append(tip);
    tip.style.left = "0";
    const below = event.clientY + 16 + tip.offsetHeight < innerHeight;
    tip.style.top = `${Math.max(below ? event.clientY + 16 : event.clientY - 10 - tip.offsetHeight, 0)}px`;
    tip.style.left = `${Math.max(Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20), 0)}px`;
  }
  document.addEventListener("pointermove", point);
  document.addEventListener("pointerdown", point);
  document.addEventListener("wheel", () => tip.remove(), { passive: true });
})();
