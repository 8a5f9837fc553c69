// The rows of the run. An ordinary shape has the usual row, unless the page stores another for it.
// explorer/usual.py has the same rule, and compared every row of the run with it when the page was written.

const NONE = [];
const numbersIn = (cell) => (cell ? cell.split(" ").map(Number) : NONE);

/** What the run says of one shape. A rank that is not known is 0. */
class Row {
  /** The size of the first group, and the other groups. A scan changes the first, and makes no new list. */
  first = 0;
  others = NONE;
  firstDegree = 1;
  modes = 0;
  /** "", "partial" or "full". */
  symmetry = "";
  size = 0;
  dimension = 0;
  subgeneric = 0;
  boundary = 0;
  status = "";
  step = "";
  /** The rank that the Hessian test proves, in the shape itself or in its boundary shape. */
  rank = 0;
  highest = 0;
  /** Why the rank above `highest` is not identifiable: empty if that is open, or was not asked. */
  next = "";
  generic = 0;
  genericBasis = "";
  highestBasis = "";
  unsettled = false;
  defects = NONE;
  lowHessian = NONE;
  /** The cells, of a row that the page stores. */
  cells = null;

  get groups() {
    return [[this.first, this.firstDegree], ...this.others];
  }

  get name() {
    return nameOf(this.groups);
  }

  get perfect() {
    return this.size % (this.dimension + 1) === 0;
  }

  /** Whether the run asked about every rank, and not only about Theorem 1.1. */
  get everyRank() {
    return facts.withRanks || this.symmetry !== "";
  }

  get notFrom() {
    return this.next ? this.highest + 1 : 0;
  }

  /** The boundary shape of an unbalanced one: its longest plain mode is cut to b. */
  get impliedBy() {
    if (this.cells?.implied_by !== undefined) return this.cells.implied_by;
    if (this.status !== "unbalanced") return "";
    const { groups } = this;
    groups[groups.findIndex(([, degree]) => degree === 1)] = [this.boundary, 1];
    return nameOf(groups.sort((a, b) => b[1] - a[1] || b[0] - a[0]));
  }

  copy() {
    return Object.assign(new Row(), this);
  }

  /** Become the usual row of the shape with this longest mode. The others have product P and dimension Σ'. */
  setUsual(first, sliceSize, sliceDimension) {
    const size = first * sliceSize;
    const parameters = sliceDimension + first;
    const subgeneric = ((size - 1) / parameters) | 0;
    const boundary = sliceSize - sliceDimension;
    const unbalanced = first > boundary;
    this.first = first;
    this.size = size;
    this.dimension = parameters - 1;
    this.subgeneric = subgeneric;
    this.boundary = boundary;
    this.status = unbalanced ? "unbalanced" : "proved";
    this.step = unbalanced ? "" : first - 1 > (size - subgeneric * parameters) * sliceDimension ? "S7a" : "S7b";
    this.highest = this.rank = unbalanced ? boundary - 1 : subgeneric;
    if (!facts.withRanks) return;
    const pencil = first >= boundary && this.modes === 3 && this.others[1][0] === 2;
    if (pencil) this.highest++;
    this.highestBasis = pencil ? "cited" : "computed";
    this.next = (this.highest + 1) * parameters > size ? "counted" : first >= boundary ? "boundary" : "twins";
    this.generic = unbalanced ? Math.min(first, sliceSize) : subgeneric + 1;
    this.genericBasis = unbalanced ? "cited" : "computed";
  }

  /** A row that the page stores: of a symmetric shape, or of an ordinary one that is not as usual. */
  static stored(cells) {
    const row = new Row();
    const groups = groupsOf(cells.shape);
    [[row.first, row.firstDegree], ...row.others] = groups;
    row.modes = orderOf(groups);
    row.symmetry = row.firstDegree === 1 ? "" : groups.length > 1 ? "partial" : "full";
    row.size = 1;
    for (const [size, degree] of groups) {
      for (let k = 1; k <= degree; k++) row.size = (row.size * (size + k - 1)) / k;
      row.dimension += size - 1;
    }
    const [slices] = groups.find(([, degree]) => degree === 1) ?? [1];
    row.subgeneric = Math.floor((row.size - 1) / (row.dimension + 1));
    row.boundary = row.size / slices - row.dimension + slices - 1;
    row.cells = cells;
    row.status = cells.status;
    row.step = cells.step ?? "";
    row.highest = Number(cells.highest_identifiable_rank ?? cells.rank);
    row.lowHessian = numbersIn(cells.low_hessian_ranks);
    row.rank = Number(cells.rank ?? Math.min(row.highest, row.subgeneric, ...row.lowHessian.map((rank) => rank - 1)));
    row.next = cells.next_rank === "open" ? "" : cells.next_rank ?? "";
    row.generic = Number(cells.generic_rank ?? 0);
    row.highestBasis = cells.identifiable_basis ?? "";
    row.unsettled = cells.status === "unexplained" || cells.ranks_status === "unexplained";
    const certified = row.symmetry !== "" || cells.defect_basis === "computed";
    const dimensions = numbersIn(cells.secant_dimensions ?? cells.secant_dimension);
    if (dimensions.length) {
      const ranks = numbersIn(cells.defective_ranks ?? cells.defective_rank);
      row.defects = ranks.map((rank, place) => ({ rank, dimension: dimensions[place], certified }));
    }
    row.genericBasis = certified && row.defects.length ? "computed" : cells.basis ?? "";
    return row;
  }
}

/** The stored rows by name, and the sizes at which an ordinary shape has one. `loadRows` fills them. */
const stored = new Map();
const unusualSizes = new Uint8Array(reach.ordinary + 1);

async function loadRows() {
  for (const [part, bound] of [["unusual", reach.ordinary], ["symmetric", reach.symmetric]]) {
    for (const cells of await storedRows(part)) {
      const row = Row.stored(cells);
      if (row.size <= bound) stored.set(cells.shape, row);
      if (part === "unusual") unusualSizes[row.size] = 1;
    }
  }
}

/** The row of a shape with three or more modes, or null if the page does not list it. */
function findRow(groups) {
  const known = stored.get(nameOf(groups));
  if (known || groups[0][1] > 1 || exactSize(groups) > reach.ordinary) return known ?? null;
  const row = Object.assign(new Row(), { others: groups.slice(1), modes: groups.length });
  const sizes = row.others.map(([size]) => size);
  row.setUsual(groups[0][0], sizes.reduce((a, b) => a * b), sizes.reduce((a, b) => a + b) - sizes.length);
  return row;
}
