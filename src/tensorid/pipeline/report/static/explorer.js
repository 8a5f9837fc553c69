// The explorer's controls. Each one changes the state and the address, and `show` then draws everything from the state.

const PAGE_ROWS = 12;
const FILTERS = ["status", "symmetry", "modes", "min", "max"];
const [explorer, search, query, detail, matches, hidden, table, previous, next, download] = [
  "explorer", "search", "query", "detail", "matches", "hidden-shape", "cases", "previous", "next", "download",
].map((id) => document.getElementById(id));
const controls = [query, ...FILTERS.map((id) => document.getElementById(id))].filter(Boolean);
const headings = [...table.querySelectorAll("th")];

let listing = null;
let listingOf = "";
let calls = 0;
/** The control that made the last change. Typing on in it adds no step to the history. */
let typing = null;

const newListing = (groups) => new Listing(groups, { ...state, descending: state.order === "descending" });
const rankCell = (row, rank) => (rank ? number(rank) : row.everyRank ? "open" : "–");
const statusOf = (row) => (row.unsettled ? "unexplained" : row.status);
const CELLS = {
  shape: (row) => [shapeLink(row.name)],
  modes: (row) => [row.modes],
  size: (row) => [number(row.size)],
  unique: (row) => [number(row.highest)],
  "not-unique": (row) => [rankCell(row, row.notFrom)],
  generic: (row) => [rankCell(row, row.generic)],
  status: (row) => [row.status],
  evidence: (row) => (row.impliedBy ? ["from ", shapeLink(row.impliedBy)] : [EVIDENCE[evidenceOf(row)]]),
};

function listRow(row, chosen) {
  const cells = headings.map(({ className, dataset }) => element("td", { className }, ...CELLS[dataset.sort](row)));
  const line = element("tr", {}, ...cells);
  line.dataset.status = statusOf(row);
  if (row.name === chosen) line.setAttribute("aria-current", "true");
  return line;
}

function showControls() {
  for (const control of controls) {
    const value = state[control.name];
    if (control === typing) continue;
    // A link may name a value that this run does not offer. The filter still applies, so it must be seen.
    if (control.options && ![...control.options].some((option) => option.value === value)) control.add(new Option(value));
    control.value = value;
    control.removeAttribute("aria-invalid");
  }
  for (const heading of headings) {
    if (heading.dataset.sort === state.sort) heading.setAttribute("aria-sort", state.order || "ascending");
    else heading.removeAttribute("aria-sort");
    heading.classList.toggle("sorted", heading.dataset.sort === state.sort);
  }
  const set = controls.filter(({ name }) => state[name]);
  const said = set.map((control) => `${control.labels[0].firstChild.data.trim()}: ${control.selectedOptions?.[0].text ?? state[control.name]}`);
  document.getElementById("printed-filters").textContent = said.join("; ");
  explorer.classList.toggle("untouched", addressOf(state) === "#explorer");
}

/** Describe the shape that was chosen or typed, and return its row if it has one. */
async function showDetail(wanted) {
  const { groups, ones } = parseShape(state.shape || state.q) ?? { groups: [], ones: 0 };
  const row = orderOf(groups) >= 3 ? findRow(groups) : null;
  let nodes = [];
  if (orderOf(groups) >= 3) nodes = row ? await describeRow(row) : describeOutsider(groups);
  else if (groups.length || ones) nodes = describeSmall(groups, ones);
  if (!wanted()) throw new Superseded();
  detail.hidden = !nodes.length;
  detail.dataset.status = row ? statusOf(row) : "";
  detail.replaceChildren(...nodes);
  return row;
}

async function showList(wanted, chosen) {
  const typed = parseShape(state.q);
  const asked = JSON.stringify({ ...state, q: typed?.groups, page: "", shape: "" });
  if (asked !== listingOf) [listing, listingOf] = [typed && newListing(typed.groups), asked];
  const current = listing;
  const rowsOf = (page) => current?.rows((page - 1) * PAGE_ROWS, PAGE_ROWS, wanted) ?? [];
  let rows = await rowsOf(Number(state.page));
  const total = current?.total ?? 0;
  const page = Math.max(1, Math.min(Number(state.page), Math.ceil(total / PAGE_ROWS)));
  if (!rows.length) rows = await rowsOf(page);
  if (!wanted()) throw new Superseded();
  state.page = String(page);
  const start = (page - 1) * PAGE_ROWS;
  table.tBodies[0].replaceChildren(...rows.map((row) => listRow(row, chosen?.name)));
  if (total) matches.textContent = `${number(start + 1)}–${number(start + rows.length)} of ${number(total)} ${total > 1 ? "shapes" : "shape"}`;
  else if (typed) matches.textContent = "No shape of this run matches.";
  else matches.textContent = "That is not a shape. Type its modes, such as 8x3x3x2, 2^10 or S2(10)x5.";

  const filters = chosen && current ? current.hiding(chosen) : [];
  const filtered = typed && !total && FILTERS.some((name) => state[name]);
  hidden.hidden = !filters.length && !filtered;
  hidden.firstElementChild.textContent = filters.length
    ? `${pretty(chosen.name)} is in this run, but the ${filters.length > 1 ? "filters" : "filter"} on ${filters.join(" and ")} ${filters.length > 1 ? "hide" : "hides"} it.`
    : "The filters may hide what you look for.";
  // aria-disabled, because a disabled button would drop the keyboard's focus on the last page.
  previous.setAttribute("aria-disabled", page === 1);
  next.setAttribute("aria-disabled", start + rows.length === total);
  download.setAttribute("aria-disabled", total === 0);
  download.textContent = `Download ${number(total)} as CSV`;
}

/** Draw the state. Only the latest call counts. With `jump`, the explorer is also brought into view. */
async function show(jump = false) {
  const call = ++calls;
  const wanted = () => call === calls;
  explorer.setAttribute("aria-busy", "true");
  showControls();
  matches.textContent = "Searching…";
  try {
    await loaded;
    const chosen = await showDetail(wanted);
    if (jump) {
      search.scrollIntoView();
      if (!detail.hidden) detail.focus({ preventScroll: true });
    }
    await showList(wanted, chosen);
    explorer.removeAttribute("aria-busy");
  } catch (error) {
    if (error instanceof Superseded) return;
    matches.textContent = "This browser cannot unpack the shapes. The same rows are in results/cases.csv.";
    throw error;
  }
}

/** Change the state. Anything but turning the page goes back to the first. */
function change(values, control = null) {
  state = { ...state, page: "1", ...values };
  const address = addressOf(state);
  const sameStep = (control && control === typing) || address === location.hash;
  history[sameStep ? "replaceState" : "pushState"](null, "", address);
  typing = control;
  show();
}

function followAddress(event) {
  const named = stateAt(location.hash);
  [state, typing] = [named ?? state, null];
  if (named || !event) show(Boolean(named && location.hash));
}

/** What a field holds, such as 1,000 or 1e3, as digits. Anything else is marked, and filters nothing. */
function wholeNumberIn(control) {
  const digits = String(Number(control.value.replace(/[\s,_']/g, "")));
  control.setAttribute("aria-invalid", control.value.trim() !== "" && !whole(digits));
  return whole(digits) ? digits : "";
}

function turn(button, pages) {
  if (button.getAttribute("aria-disabled") !== "true") change({ page: String(Math.max(1, Number(state.page) + pages)) });
}

async function save() {
  if (download.getAttribute("aria-disabled") === "true" || explorer.hasAttribute("aria-busy")) return;
  if (listing.total > MOST_DOWNLOADED) {
    matches.textContent = `A download holds at most ${number(MOST_DOWNLOADED)} shapes. Filter them, or take the files in results/.`;
    return;
  }
  const rows = Object.assign(newListing(listing.groups), { total: listing.total });
  download.setAttribute("aria-disabled", "true");
  const file = await csvOf(rows, (share) => { download.textContent = `Writing… ${Math.round(100 * share)}%`; }).finally(() => show());
  const href = URL.createObjectURL(file);
  element("a", { href, download: "shapes.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

for (const control of controls) {
  control.addEventListener(control.options ? "change" : "input", () => {
    if (control === query) change({ q: query.value, shape: "" }, query);
    else if (control.options) change({ [control.name]: control.value });
    else change({ [control.name]: wholeNumberIn(control) }, control);
  });
  control.addEventListener("blur", () => { typing = null; });
}
for (const heading of headings) {
  const { sort } = heading.dataset;
  heading.firstElementChild.addEventListener("click", () => change({ sort, order: state.sort === sort && !state.order ? "descending" : "" }));
}
search.addEventListener("submit", (event) => event.preventDefault());
query.addEventListener("keydown", (event) => event.key === "Enter" && detail.focus());
hidden.lastElementChild.addEventListener("click", () => {
  change(Object.fromEntries(FILTERS.map((name) => [name, ""])));
  query.focus();
});
previous.addEventListener("click", () => turn(previous, -1));
next.addEventListener("click", () => turn(next, 1));
download.addEventListener("click", save);
window.addEventListener("hashchange", followAddress);
document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  // The contents' link to the explorer keeps its state. And a link to the present address changes no hash.
  if (link?.getAttribute("href") === "#explorer") {
    event.preventDefault();
    history.pushState(null, "", addressOf(state));
    explorer.scrollIntoView();
  } else if (link?.getAttribute("href") === location.hash) {
    followAddress(event);
  }
});

const loaded = loadRows();
followAddress();
