// Blocks of cells as spreadsheets put them on the clipboard: tabs, line ends and quotation marks.

export function parseBlock(text) {
  const field = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))([\t\n]|$)/y;
  const lines = text.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  const rows = [[]];
  for (;;) {
    const [, quoted, bare, end] = field.exec(lines);
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? bare);
    if (!end) return rows;
    if (end === "\n") rows.push([]);
  }
}

export function formatBlock(rows) {
  const field = (text) => (/[\t\r\n]|^"/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return rows.map((cells) => cells.map(field).join("\t")).join("\n");
}
