// Shows one View of report/plots/specification.py at a time, and lets the reader choose among them.

function resolved(value, pool) {
  if (Array.isArray(value)) return value.map((item) => resolved(item, pool));
  if (value === null || typeof value !== "object") return value;
  if ("$" in value) return pool[value.$];
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolved(item, pool)]));
}

// What must travel with coefficients, as comments above them.
function preambleOf(view) {
  const lines = [
    `${document.querySelector("h1").textContent}: ${view.label.replace(/^\d+\. /, "")}`,
    `pvtreg ${RELEASE ? `release ${RELEASE}, ` : ""}fit ${view.fit_id}`,
    document.querySelector(".components")?.textContent,
    ...[...document.querySelectorAll("header .caution")].map((caution) => caution.textContent),
    ...(view.warnings ?? []),
    `Equation: ${EQUATIONS[view.model][1]}`,
    "In SI units: T in K, P in Pa, densities in kg/m3, amounts in mol",
    ...view.notes,
  ];
  return lines.filter(Boolean).map((line) => `# ${line.replace(/\s+/g, " ").trim()}`);
}

function copyButton(text) {
  const button = element("button", { class: "action" }, "Copy the coefficients");
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text);
      button.textContent = "Copied";
    } catch {
      const shown = element("pre", {}, text);
      button.parentNode.querySelector("pre")?.remove();
      button.after(shown);
      getSelection().selectAllChildren(shown);
      button.textContent = "Selected: now press Ctrl+C";
    }
  });
  return button;
}

function listingOf(view) {
  const { columns, rows, to_copy } = view.listing;
  const row = (cells, tag) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => row(cells, "td")));
  const table = element("table", { class: "values" }, element("thead", {}, row(columns, "th")), body);
  const text = to_copy && [...preambleOf(view), ...[columns, ...rows].map((cells) => cells.join("\t"))].join("\n");
  return element("div", {}, element("div", { class: "scroll" }, table), to_copy && copyButton(text));
}

function detailsOf(view) {
  const about = element("div");
  if (view.model in EQUATIONS) {
    const [typeset, plain] = EQUATIONS[view.model];
    about.innerHTML = typeset; // from the code's own LaTeX, never from data
    about.append(element("p", { class: "note" }, "In SI units: ", element("code", {}, plain)));
    if (document.querySelector("nav"))
      about.append(element("p", {}, element("a", { href: `../models/${view.model}.html` }, `${view.model} across all fluids`)));
  }
  about.append(...(view.notes ?? []).slice(1).map((note) => element("p", {}, note)));
  return element("div", { class: "details" }, about.hasChildNodes() && about, view.listing && listingOf(view));
}

function showView(stage, view) {
  const figures = view.plots.map((plot) => figureOf(plot, view.legend));
  const sharing = figures.filter((_, place) => !view.plots[place].legend).map(({ holder }) => holder);
  const badges = (view.warnings ?? []).flatMap((text) => [element("span", { class: "badge" }, text), " "]);
  const listingBeside = view.listing && !view.model && figures.length === 1 && !view.legend;
  const parts = [
    (badges.length > 0 || view.notes?.length > 0) && element("p", { class: "summary" }, ...badges, view.notes?.[0].replaceAll(" %", "\u00a0%")),
    element("div", { class: "plots" }, ...figures.map(({ figure }) => figure), listingBeside && listingOf(view)),
    view.legend && legendOf(view.legend, sharing),
    (view.model || view.listing) && !listingBeside && detailsOf(view),
  ];
  stage.replaceChildren(...parts.filter(Boolean));
  const draw = () => figures.forEach((figure) => figure.draw());
  draw();
  return draw;
}

function setUpChooser(root) {
  const { labels, first, views, pool } = JSON.parse(unpacked(root.firstElementChild));
  const byNumber = (a, b) => b.startsWith("all") - a.startsWith("all") || parseFloat(a.split("=")[1]) - parseFloat(b.split("=")[1]) || 0;
  const groups = [...new Set(views.map((view) => view.group ?? ""))].sort(byNumber);
  const groupChoice = element("select", {}, ...groups.map((group) => new Option(group, group)));
  const viewChoice = element("select");
  const stage = element("div");
  const choices = [groups.length > 1 && element("label", {}, labels[0], groupChoice), labels[1] && element("label", {}, labels[1], viewChoice)];
  root.append(element("div", { class: "choices" }, ...choices), stage);

  let redraw, shown, width;
  const placesIn = (group) => [...views.keys()].filter((place) => (views[place].group ?? "") === group);
  const show = (place) => {
    shown = views[place];
    groupChoice.value = shown.group ?? "";
    viewChoice.replaceChildren(...placesIn(groupChoice.value).map((other) => new Option(views[other].label, other)));
    viewChoice.value = place;
    redraw = showView(stage, resolved(shown, pool));
    width = root.clientWidth;
  };
  groupChoice.addEventListener("change", () => {
    const places = placesIn(groupChoice.value);
    show(places.find((place) => views[place].label === shown.label) ?? places[0]);
  });
  viewChoice.addEventListener("change", () => show(Number(viewChoice.value)));

  const placeOf = (hash) => views.findIndex((view) => `#${view.fit_id}` === hash);
  const follow = (hash) => {
    if (placeOf(hash) < 0) return;
    show(placeOf(hash));
    root.scrollIntoView();
  };
  addEventListener("hashchange", () => follow(location.hash));
  // A link to the fit that the address already names changes no hash.
  addEventListener("click", ({ target }) => target.getAttribute("href") === location.hash && follow(location.hash));
  new ResizeObserver(() => {
    if (width === root.clientWidth) return;
    width = root.clientWidth;
    requestAnimationFrame(() => redraw());
  }).observe(root);
  show(placeOf(location.hash) < 0 ? first : placeOf(location.hash));
}

document.querySelector("nav span")?.append(`release ${RELEASE}`);
document.querySelectorAll(".chooser").forEach(setUpChooser);
