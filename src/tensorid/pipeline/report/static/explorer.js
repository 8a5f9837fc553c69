// The explorer's controls. Each one changes the state and the address, and `show` then draws everything from the state.

const PAGE_ROWS = 12;
const FILTERS = ["status", "symmetry", "modes", "min", "max"];
const [explorer, search, query, detail, matches, hidden, mistyped, table, previous, next, download] = [
  "explorer", "search", "query", "detail", "matches", "hidden-shape", "mistyped", "cases", "previous", "next", "download",
].map((id) => document.getElementById(id));
const controls = [query, ...FILTERS.map((id) => document.getElementById(id))];
const headings = [...table.querySelectorAll("th")];

// The state, and how it stands in the address. A reload, Back and a shared link all go through here.

const DEFAULTS = { q: "", status: "", symmetry: "", modes: "", min: "", max: "", sort: "size", order: "", page: "1", shape: "", at: "" };
const whole = (text) => /^[1-9]\d{0,14}$/.test(text);
const isPart = (id) => document.getElementById(id) !== null;
const VALID = {
  q: (text) => text.length <= 200,
  status: (text) => Object.hasOwn(STATUS_TESTS, text),
  symmetry: (text) => Object.hasOwn(SYMMETRY_TESTS, text),
  modes: whole,
  min: whole,
  max: whole,
  sort: (text) => Object.hasOwn(SORT_KEYS, text),
  order: (text) => text === "descending",
  page: whole,
  shape: (text) => parseShape(text) !== null,
  at: isPart,
};

/** `q` is the text typed, `shape` one that was chosen by a link, and `at` another part of the report. All are text. */
let state = { ...DEFAULTS };

/** A shape or a part alone is written plainly, as in #8x3x3x2 or #comparison. */
function addressOf(wanted) {
  const changed = Object.entries(wanted).filter(([name, value]) => value !== DEFAULTS[name]);
  if (!changed.length) return "#explorer";
  const groups = parseShape(wanted.q)?.groups;
  if (changed.length === 1 && wanted.at) return `#${wanted.at}`;
  if (changed.length === 1 && groups?.length && nameOf(groups) === wanted.q) return `#${wanted.q}`;
  return `#${new URLSearchParams(changed).toString().replaceAll("%28", "(").replaceAll("%29", ")")}`;
}

/** The state that an address stands for. Bad values are ignored. */
function stateAt(hash) {
  let text = hash.slice(1);
  if (!text.includes("=")) text = isPart(text) ? `at=${text}` : `q=${text}`;
  const pairs = [...new URLSearchParams(text)].filter(([name, value]) => Object.hasOwn(VALID, name) && VALID[name](value));
  return { ...DEFAULTS, ...Object.fromEntries(pairs) };
}

// Drawing

let listing = new Uint32Array();
let listingOf = "";
let calls = 0;
/** The control that made the last change. Typing on in it adds no step to the history. */
let typing = null;

const rankCell = (row, rank) => (rank ? number(rank) : hasEveryRank(row) ? "open" : "–");
const statusOf = (row) => (isUnexplained(row) ? "unexplained" : word("status", row));
const CELLS = {
  shape: ({ shape }) => [shapeLink(shape)],
  modes: ({ row }) => [modesOf(row)],
  size: ({ size }) => [number(size)],
  unique: (cells) => [number(cells.highest_identifiable_rank)],
  "not-unique": ({ row }) => [rankCell(row, notUniqueFrom(row))],
  generic: (cells) => [rankCell(cells.row, cells.generic_rank)],
  status: (cells) => [cells.status, ...(isOpen(cells.row) ? [element("small", {}, " ", openPart(cells))] : [])],
  evidence: (cells) => (cells.implied_by ? ["from ", shapeLink(cells.implied_by)] : [EVIDENCE[evidenceOf(cells.row)]]),
};

function tableRow(row, chosen) {
  const cells = cellsOf(row);
  const line = element("tr", {}, ...headings.map(({ className, dataset }) => element("td", { className }, ...CELLS[dataset.sort](cells))));
  line.dataset.status = statusOf(row);
  if (row === chosen?.row) line.setAttribute("aria-current", "true");
  return line;
}

const labelOf = (control) => control.labels[0].firstChild.data.trim();

function showControls() {
  for (const control of controls) {
    const value = state[control.name];
    if (control === typing) continue;
    // A link may name a value that this run does not offer. The filter still applies, so it must be seen.
    if (control.options && ![...control.options].some((option) => option.value === value)) control.add(new Option(value));
    control.value = value;
    control.removeAttribute("aria-invalid");
  }
  mistyped.textContent = typing?.getAttribute("aria-invalid") === "true" ? `${labelOf(typing)}: that is not a whole number above 0, so it filters nothing.` : "";
  for (const heading of headings) {
    if (heading.dataset.sort === state.sort) heading.setAttribute("aria-sort", state.order || "ascending");
    else heading.removeAttribute("aria-sort");
    heading.classList.toggle("sorted", heading.dataset.sort === state.sort);
  }
  const set = controls.filter(({ name }) => state[name]);
  const said = set.map((control) => `${labelOf(control)}: ${control.selectedOptions?.[0].text ?? state[control.name]}`);
  document.getElementById("printed-filters").textContent = said.join("; ");
  explorer.classList.toggle("untouched", addressOf({ ...state, at: "" }) === "#explorer");
}

function showList(chosen) {
  const typed = parseShape(state.q);
  const asked = JSON.stringify({ ...state, q: typed?.groups, page: "", shape: "", at: "" });
  if (asked !== listingOf) [listing, listingOf] = [typed ? listRows(typed.groups, state) : new Uint32Array(), asked];
  const total = listing.length;
  const page = Math.max(1, Math.min(Number(state.page), Math.ceil(total / PAGE_ROWS)));
  state.page = String(page);
  const start = (page - 1) * PAGE_ROWS;
  const rows = [...listing.subarray(start, start + PAGE_ROWS)];
  table.tBodies[0].replaceChildren(...rows.map((row) => tableRow(row, chosen)));
  if (total) matches.textContent = `${number(start + 1)}–${number(start + rows.length)} of ${number(total)} ${total > 1 ? "shapes" : "shape"}`;
  else if (typed) matches.textContent = "No shape of this run matches.";
  else matches.textContent = "That is not a shape. Type its modes, such as 8x3x3x2, 2^10, S2(10)x5 or A3(10).";

  const failed = chosen ? filtersOf(state).filter(([, test]) => !test(chosen.row)).map(([name]) => name) : [];
  hidden.hidden = !failed.length && !(typed && !total && filtersOf(state).length);
  hidden.firstElementChild.textContent = failed.length
    ? `${pretty(chosen.shape)} is in this run, but the ${failed.length > 1 ? "filters" : "filter"} on ${failed.join(" and ")} ${failed.length > 1 ? "hide" : "hides"} it.`
    : "The filters may hide what you look for.";
  // aria-disabled, because a disabled button would drop the keyboard's focus on the last page.
  previous.setAttribute("aria-disabled", page === 1);
  next.setAttribute("aria-disabled", start + rows.length === total);
  download.setAttribute("aria-disabled", total === 0);
  download.textContent = `Download ${number(total)} as CSV`;
}

/** Draw the state, and then call `after`. Only the latest call counts. */
async function show(after = () => {}) {
  const call = ++calls;
  explorer.setAttribute("aria-busy", "true");
  showControls();
  try {
    await loaded;
  } catch (error) {
    matches.textContent = "This browser cannot unpack the shapes. The same rows are in results/cases.csv.";
    throw error;
  }
  const { nodes, cells } = await describe(parseShape(state.shape || state.q) ?? { groups: [], ones: 0 });
  if (call !== calls) return;
  detail.hidden = !nodes.length;
  detail.dataset.status = cells ? statusOf(cells.row) : "";
  detail.replaceChildren(...nodes);
  showList(cells);
  after();
  explorer.removeAttribute("aria-busy");
}

// Moving about

/** Bring what the address names into view, and the keyboard's focus with it. */
function jump() {
  const part = state.at && document.getElementById(state.at);
  const target = part || (detail.hidden ? matches : detail);
  (part || search).scrollIntoView();
  if (target.tabIndex < 0) target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

/** Note in the history where the reader is. The browser goes back there too, but before the explorer is redrawn. */
function rememberPlace() {
  history.replaceState({ top: scrollY, link: [...document.links].indexOf(document.activeElement) }, "");
}

function enter(address) {
  if (address === location.hash) return;
  rememberPlace();
  history.pushState(null, "", address);
}

/** Change the state by a control. Anything but turning the page goes back to the first. */
function change(values, control = null) {
  state = { ...state, page: "1", at: "", ...values };
  if (control && control === typing) history.replaceState(null, "", addressOf(state));
  else enter(addressOf(state));
  typing = control;
  show();
}

/** On opening, on Back and Forward, and for a typed address. `place` is where the reader was there, if known. */
function followAddress(place) {
  [state, typing] = [stateAt(location.hash), null];
  show(() => {
    if (place) {
      document.links[place.link]?.focus({ preventScroll: true });
      scrollTo(0, place.top);
    } else if (location.hash) {
      jump();
    }
  });
}

/** A link to another part of the report keeps the explorer as it is. */
function followLink(event) {
  const hash = event.target.closest("a")?.getAttribute("href");
  if (!hash || event.ctrlKey || event.metaKey || event.shiftKey) return;
  rememberPlace();
  if (!hash.startsWith("#")) return;
  event.preventDefault();
  const named = stateAt(hash);
  [state, typing] = [named.at ? { ...state, at: named.at } : named, null];
  enter(addressOf(state));
  show(jump);
}

/** What a field holds, such as 10,000, 10.000 or 1e4, as digits. Anything else is marked, and filters nothing. */
function wholeNumberIn(control) {
  const text = withoutThousands(control.value.trim().replaceAll(" ", "_"));
  const digits = /^\d+$|^\d+(\.\d+)?e\d+$/i.test(text) ? String(Number(text)) : "";
  control.setAttribute("aria-invalid", text !== "" && !whole(digits));
  return whole(digits) ? digits : "";
}

function turn(button, pages) {
  if (button.getAttribute("aria-disabled") !== "true") change({ page: String(Math.max(1, Number(state.page) + pages)) });
}

// The download: the columns of cases.csv, and then the others that the screen shows.

const CASE_CELLS = ["shape", "size", "rank", "status", "step", "subgeneric_rank", "dimension", "perfect", "implied_by"];
const CERTIFICATE_CELLS = ["method", "seed", "attempt", "prime", "base_points", "orbit_length", "kernel_dim", "hessian_rank", "grading"];
const SCREEN_CELLS = {
  modes: ({ row }) => modesOf(row),
  highest_identifiable_rank: (cells) => cells.highest_identifiable_rank,
  not_identifiable_from: ({ row }) => notUniqueFrom(row) || "",
  next_rank: ({ row }) => nextRankOf(row),
  generic_rank: (cells) => cells.generic_rank || "",
  evidence: ({ row }) => EVIDENCE[evidenceOf(row)].replace(",", ""),
};
const ROWS_AT_A_TIME = 50_000;

/** The certificates' cells are those of ordinary shapes, as far as the page holds them. */
async function csvOf(rows, progress) {
  const certificates = new Map();
  for (const line of await certificateLines("ordinary", Number(state.min), Number(state.max || Infinity))) {
    const fields = parseCertificate(line);
    if (fields.kind === "Hessian test") certificates.set(`${fields.name} ${fields.rank}`, CERTIFICATE_CELLS.map((name) => fields[name]).join());
  }
  const lineOf = (row) => {
    const cells = cellsOf(row);
    if (letterOf(row)) cells.rank = testedRank(expanded(cells));
    const certificate = certificates.get(`${cells.shape} ${cells.rank}`) ?? ",".repeat(CERTIFICATE_CELLS.length - 1);
    return `${CASE_CELLS.map((name) => cells[name])},${certificate},${Object.values(SCREEN_CELLS).map((cell) => cell(cells))}\n`;
  };
  const parts = [`${[...CASE_CELLS, ...CERTIFICATE_CELLS, ...Object.keys(SCREEN_CELLS)]}\n`];
  for (let start = 0; start < rows.length; start += ROWS_AT_A_TIME) {
    progress(start / rows.length);
    await new Promise((resolve) => { setTimeout(resolve); });
    parts.push(new Blob([Array.from(rows.subarray(start, start + ROWS_AT_A_TIME), lineOf).join("")]));
  }
  return new Blob(parts, { type: "text/csv" });
}

async function save() {
  if (download.getAttribute("aria-disabled") === "true" || explorer.hasAttribute("aria-busy")) return;
  download.setAttribute("aria-disabled", "true");
  const file = await csvOf(listing, (share) => { download.textContent = `Writing… ${Math.round(100 * share)}%`; }).finally(() => show());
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
document.addEventListener("click", followLink);
window.addEventListener("hashchange", () => followAddress(history.state));

const loaded = loadRows();
followAddress(performance.getEntriesByType("navigation")[0]?.type === "back_forward" ? history.state : null);
