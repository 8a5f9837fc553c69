// The explorer's state, and how it stands in the page's address. A reload, Back and a shared link all go through here.

const DEFAULTS = { q: "", status: "", symmetry: "", modes: "", min: "", max: "", sort: "size", order: "", page: "1", shape: "" };
const whole = (text) => /^[1-9]\d{0,14}$/.test(text);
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
};

/** `q` is the text typed, and `shape` one that was chosen by a link. Every value is text. */
let state = { ...DEFAULTS };

/** A shape alone is written plainly, as in #8x3x3x2. */
function addressOf(wanted) {
  const changed = Object.entries(wanted).filter(([name, value]) => value !== DEFAULTS[name]);
  if (!changed.length) return "#explorer";
  const groups = parseShape(wanted.q)?.groups;
  if (changed.length === 1 && groups?.length && nameOf(groups) === wanted.q) return `#${wanted.q}`;
  return `#${new URLSearchParams(changed).toString().replaceAll("%28", "(").replaceAll("%29", ")")}`;
}

/** The state that an address stands for, or null if it names another part of the report. Bad values are ignored. */
function stateAt(hash) {
  const text = hash.slice(1);
  if (!text || text === "explorer") return { ...DEFAULTS };
  const pairs = [...new URLSearchParams(text.includes("=") ? text : `q=${text}`)];
  if (!text.includes("=") && !parseShape(pairs[0][1])) return null;
  return { ...DEFAULTS, ...Object.fromEntries(pairs.filter(([name, value]) => Object.hasOwn(VALID, name) && VALID[name](value))) };
}
