// Filtering and sorting. No list of all shapes is ever made: a scan goes through them, and only one stretch of the
// sorted list is kept. So the memory is the same for a thousand shapes and for thirty million.

const BASE = 2 ** 20; // more than any size, and so than any rank
const KEPT_ROWS = 3000;
const ROWS_BETWEEN_PAUSES = 1_000_000;

const STATUSES = ["exception", "proved", "unbalanced", "unexplained"];
const EVIDENCE = ["certificate", "certificate, S7a", "certificate, S7b", "boundary shape", "none"];
const evidenceOf = (row) => {
  if (row.status === "unbalanced") return 3;
  if (!row.rank) return 4;
  return row.step === "S7b" ? 2 : row.step === "S7a" ? 1 : 0;
};

const sizeOf = (row) => row.size;
/** For each column, the whole number below BASE by which it sorts. Unknown ranks come last. */
const SORT_KEYS = {
  shape: (row) => row.first,
  modes: (row) => row.modes,
  size: sizeOf,
  unique: (row) => row.highest,
  "not-unique": (row) => row.notFrom || BASE - 1,
  generic: (row) => row.generic || BASE - 1,
  status: (row) => STATUSES.indexOf(row.status),
  evidence: evidenceOf,
};
const secondSize = (row) => (row.others.length ? row.others[0][0] : 0);

const STATUS_TESTS = {
  ...Object.fromEntries(STATUSES.map((status) => [status, (row) => row.status === status])),
  S7a: (row) => row.status === "proved" && row.step === "S7a",
  twins: (row) => row.next === "twins",
  defective: (row) => row.defects.length > 0,
  open: (row) => row.everyRank && (!row.next || !row.generic),
};
const SYMMETRY_TESTS = {
  none: (row) => row.symmetry === "",
  some: (row) => row.symmetry !== "",
  partial: (row) => row.symmetry === "partial",
  full: (row) => row.symmetry === "full",
};

function byGroups(a, b) {
  const others = a.others.map(([size, degree], place) => {
    const [otherSize, otherDegree] = b.others[place] ?? [0, 0];
    return degree - otherDegree || size - otherSize;
  });
  return a.firstDegree - b.firstDegree || a.first - b.first || others.find(Boolean) || a.others.length - b.others.length;
}

/** The groups that `offered` lacks of those wanted. A plain mode is also found inside a symmetric group. */
function lacking(wanted, offered) {
  const left = offered.map((group) => [...group]);
  return wanted.filter(([size, degree]) => {
    const found = left.find((group) => group[0] === size && (degree > 1 ? group[1] === degree : group[1] > 0));
    if (found) found[1] -= degree;
    return !found;
  });
}

/** Lets the browser draw and take keys. A timer would be slowed down in a hidden tab. */
function pause() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}

class Superseded extends Error {}

/** The shapes that contain `groups` and pass the filters, in the order of a column. */
class Listing {
  total = null;
  #counts = null;
  #kept = { start: 0, rows: [] };

  constructor(groups, { status, symmetry, modes, min, max, sort, descending }) {
    Object.assign(this, { groups, descending, modes: Number(modes), min: Number(min), max: Number(max || Infinity) });
    this.ordinary = !symmetry || symmetry === "none";
    this.key = SORT_KEYS[sort];
    this.tieKey = sort === "shape" ? secondSize : sizeOf;
    this.hasStatus = STATUS_TESTS[status] ?? (() => true);
    this.hasSymmetry = SYMMETRY_TESTS[symmetry] ?? (() => true);
  }

  /** The names of the filters that a row fails. */
  hiding(row) {
    const fails = {
      status: !this.hasStatus(row),
      symmetry: !this.hasSymmetry(row),
      modes: this.modes && row.modes !== this.modes,
      size: row.size < this.min || row.size > this.max,
    };
    return Object.keys(fails).filter((name) => fails[name]);
  }

  /** Up to `count` rows from a place in the list. `wanted` says whether to go on; `kept` is how many rows to keep. */
  async rows(start, count, wanted, kept = KEPT_ROWS) {
    const rows = [];
    while (rows.length < count && start + rows.length < (this.total ?? Infinity)) {
      const place = start + rows.length;
      const row = this.#kept.rows[place - this.#kept.start];
      if (row) rows.push(row);
      else await this.#fetch(place, wanted, kept);
    }
    return rows;
  }

  /**
   * Keep a stretch of the list that holds this place. One scan counts the rows of each key, which tells the key at that
   * place. If too many rows share it, a second does the same for the key that breaks ties. The last collects the rows.
   */
  async #fetch(place, wanted, kept) {
    const { key, tieKey } = this;
    const count = async (keyOf) => {
      const counts = new Uint32Array(BASE);
      await this.#scan(wanted, (row) => {
        const value = keyOf(row);
        if (value >= 0) counts[value]++;
      });
      return counts;
    };
    let counts = (this.#counts ??= await count(key));
    this.total = counts.reduce((a, b) => a + b);
    if (place >= this.total) return;
    const rising = this.descending ? this.total - 1 - place : place;
    let before = 0;
    const locate = () => {
      let value = 0;
      for (; before + counts[value] <= rising; value++) before += counts[value];
      return value;
    };
    let [keyOf, first] = [key, locate()];
    const tied = counts[first] > kept && key !== tieKey;
    if (tied) {
      const shared = first;
      keyOf = (row) => (key(row) === shared ? tieKey(row) : -1);
      counts = await count(keyOf);
      first = locate();
    }
    let [last, found] = [first, counts[first]];
    if (this.descending) for (; first > 0 && found + counts[first - 1] <= kept; found += counts[first]) before -= counts[--first];
    else while (last < BASE - 1 && found + counts[last + 1] <= kept) found += counts[++last];
    const rows = [];
    const collect = (row) => {
      const value = keyOf(row);
      if (value >= first && value <= last) rows.push(row.copy());
    };
    await this.#scan(wanted, collect, ...((tied ? tieKey : key) === sizeOf ? [first, last] : []));
    rows.sort((a, b) => key(a) - key(b) || tieKey(a) - tieKey(b) || byGroups(a, b));
    this.#kept = this.descending ? { start: this.total - before - rows.length, rows: rows.reverse() } : { start: before, rows };
  }

  /** Show `visit` every row of the list, in no order, or those of some sizes. It must copy a row to keep it. */
  async #scan(wanted, visit, least = 0, most = Infinity) {
    const { groups, modes, hasStatus, hasSymmetry } = this;
    const [min, max] = [Math.max(this.min, least), Math.min(this.max, most)];
    for (const row of stored.values()) {
      const passes = row.size >= min && row.size <= max && (!modes || row.modes === modes) && hasStatus(row) && hasSymmetry(row);
      if (passes && !(groups.length && lacking(groups, row.groups).length)) visit(row);
    }
    if (!this.ordinary || groups.some(([, degree]) => degree > 1)) return;

    // A shape is its longest mode in front of the others. Each entry here is a choice of the others, with the
    // product P and dimension Σ' of those, and the sizes typed that they still lack, which fall.
    const bound = Math.min(max, reach.ordinary);
    const pending = [[NONE, 1, 0, groups.map(([size]) => size)]];
    const row = new Row();
    for (let work = 0; pending.length; work += 10) {
      const [others, product, dimension, missing] = pending.pop();
      const [shortest, longest] = [others.length ? others[0][0] : 2, Math.floor(bound / product)];
      const next = missing.at(-1) ?? Infinity;
      for (let size = shortest; size * size <= longest && size <= next && others.length + 1 !== modes; size++) {
        pending.push([[[size, 1], ...others], product * size, dimension + size - 1, size === next ? missing.slice(0, -1) : missing]);
      }
      if (others.length < 2 || missing.length > 1 || (modes && others.length + 1 !== modes)) continue;
      row.others = others;
      row.modes = others.length + 1;
      const last = Math.min(longest, next);
      for (let first = Math.max(shortest, Math.ceil(min / product), missing[0] ?? 0); first <= last; first++, work++) {
        row.setUsual(first, product, dimension);
        if (hasStatus(row) && !(unusualSizes[row.size] && stored.has(row.name))) visit(row);
      }
      if (work > ROWS_BETWEEN_PAUSES) {
        work = 0;
        await pause();
        if (!wanted()) throw new Superseded();
      }
    }
  }
}
