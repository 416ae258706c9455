// Sorts and searches a table, and lays out only the rows in sight.

function sortValue(cell, isNumeric) {
  if (!isNumeric) return cell.textContent.toLowerCase() || null;
  const value = parseFloat(cell.dataset.sort ?? cell.textContent.replaceAll(",", "").replaceAll("−", "-"));
  return Number.isNaN(value) ? null : value;
}

function sortedBy(rows, column, isNumeric, sign) {
  const compare = isNumeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  return rows
    .map((row) => [sortValue(row.cells[column], isNumeric), row])
    .sort(([a], [b]) => (a === null) - (b === null) || (a === null ? 0 : sign * compare(a, b)))
    .map(([, row]) => row);
}

// Rows that hold every word; first those of which a name is the whole query.
function matching(rows, query) {
  const wanted = query.trim().toLowerCase();
  if (!wanted) return rows;
  const words = wanted.split(/\s+/);
  for (const row of rows)
    row.names ??= `|${[...row.cells].map((cell) => cell.textContent).join("|")}|${row.dataset.words ?? ""}|`.toLowerCase();
  const closeness = (row) => {
    const first = row.cells[0].textContent.toLowerCase();
    return row.names.includes(`|${wanted}|`) ? 2 : Number(words.every((word) => first.includes(word)));
  };
  return rows.filter((row) => words.every((word) => row.names.includes(word))).sort((a, b) => closeness(b) - closeness(a));
}

function setUpTable(root) {
  const table = root.querySelector("table");
  const search = root.querySelector("input");
  const atFirst = table.tBodies[0].rows.length;
  let rows = [...table.tBodies[0].rows, ...(root.querySelector("template")?.content.children ?? [])];
  let [found, limit] = [rows, atFirst];
  const count = element("span", { role: "status" });
  const more = element("button", { class: "action" }, "Show more");
  root.append(element("p", { class: "more" }, more, count));

  const show = () => {
    table.tBodies[0].replaceChildren(...found.slice(0, limit));
    more.hidden = found.length <= limit;
    const total = found.length.toLocaleString("en");
    count.textContent = !found.length ? "Nothing matches." : more.hidden ? "" : `${limit.toLocaleString("en")} of ${total}`;
  };
  more.addEventListener("click", () => {
    limit *= 4;
    show();
  });
  search?.addEventListener("input", () => {
    [found, limit] = [matching(rows, search.value), atFirst];
    show();
  });
  search?.addEventListener("keydown", (event) => event.key === "Enter" && found[0]?.querySelector("a:not([href^=http])")?.click());
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) =>
    heading.addEventListener("click", () => {
      const rising = heading.ariaSort !== "ascending";
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = rising ? "ascending" : "descending";
      const order = (some) => sortedBy(some, column, table.classList.contains(`n${column + 1}`), rising ? 1 : -1);
      [rows, found] = [order(rows), order(found)];
      show();
    }),
  );
  if (search?.value) found = matching(rows, search.value);
  show();
}

document.querySelectorAll(".listing").forEach(setUpTable);
