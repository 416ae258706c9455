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

function setUpTable(root, place) {
  const table = root.querySelector("table");
  const search = root.querySelector("input");
  const headings = [...table.tHead.rows[0].cells];
  for (const heading of headings) heading.append(element("button", {}, ...heading.childNodes));
  const atFirst = table.tBodies[0].rows.length;
  const rows = [...table.tBodies[0].rows, ...(root.querySelector("template")?.content.children ?? [])];
  const count = element("span", { role: "status" });
  const more = element("button", { class: "action" }, "Show more");
  root.append(element("p", { class: "more" }, more, count));

  // All that the reader has chosen. The page's entry in the history keeps it, so that Back brings it back.
  const chosen = { query: "", limit: atFirst, column: null, sign: 1, ...history.state?.[place] };
  const remember = () => history.replaceState({ ...history.state, [place]: chosen }, "");
  let index, found;
  const show = (change = {}) => {
    const { query, limit, column, sign } = Object.assign(chosen, change);
    found = query ? matching(rows, (index ??= searchIndex(rows)), query) : rows;
    if (headings[column]) found = sortedBy(found, column, table.classList.contains(`n${column + 1}`), sign);
    headings.forEach((heading, n) => (heading.ariaSort = n !== column ? null : sign > 0 ? "ascending" : "descending"));
    table.tBodies[0].replaceChildren(...found.slice(0, limit));
    more.hidden = found.length <= limit;
    const total = found.length.toLocaleString("en");
    count.textContent = !found.length ? "Nothing matches." : more.hidden ? "" : `${limit.toLocaleString("en")} of ${total}`;
  };
  more.addEventListener("click", () => show({ limit: 4 * chosen.limit }));
  search?.addEventListener("input", () => show({ query: search.value, limit: atFirst, column: null }));
  search?.addEventListener("keydown", (event) => event.key === "Enter" && found[0]?.querySelector("a:not([href^=http])")?.click());
  headings.forEach((heading, column) =>
    heading.addEventListener("click", () => show({ column, sign: column === chosen.column ? -chosen.sign : 1 })),
  );
  for (const name of ["click", "change"]) root.addEventListener(name, remember);
  if (search) search.value = chosen.query ||= search.value; // which may be typed while a long page loads
  show();
}

document.querySelectorAll(".listing").forEach(setUpTable);
