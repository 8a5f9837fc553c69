// The listed rows as CSV, in their order: the columns of cases.csv, and then the others that the screen shows.

const MOST_DOWNLOADED = 2_000_000;
const ROWS_AT_A_TIME = 100_000;
const CERTIFICATE_CELLS = ["method", ...CERTIFICATE_NUMBERS, "grading"];

const CSV_BEFORE = {
  shape: (row) => row.name,
  size: (row) => row.size,
  rank: (row) => row.rank,
  status: (row) => row.status,
  step: (row) => row.step,
  subgeneric_rank: (row) => row.subgeneric,
  dimension: (row) => row.dimension,
  perfect: (row) => row.perfect,
  implied_by: (row) => row.impliedBy,
};
const CSV_AFTER = {
  modes: (row) => row.modes,
  highest_identifiable_rank: (row) => row.highest,
  not_identifiable_from: (row) => row.notFrom || "",
  next_rank: (row) => row.next,
  generic_rank: (row) => row.generic || "",
  evidence: (row) => EVIDENCE[evidenceOf(row)].replace(",", ""),
};

/** The certificates' cells are empty for symmetric shapes, and past the size up to which the page holds them. */
async function csvOf(listing, progress) {
  const certificates = new Map();
  for (const chunk of facts.parts.certificates.chunks.filter(({ first, last }) => last >= listing.min && first <= listing.max)) {
    for (const cells of await unpack(chunk)) certificates.set(cells.shape, CERTIFICATE_CELLS.map((name) => cells[name]).join());
  }
  const [before, after, none] = [Object.values(CSV_BEFORE), Object.values(CSV_AFTER), CERTIFICATE_CELLS.map(() => "").join()];
  const line = (row) => `${before.map((cell) => cell(row))},${certificates.get(row.name) ?? none},${after.map((cell) => cell(row))}\n`;
  const parts = [`${[...Object.keys(CSV_BEFORE), ...CERTIFICATE_CELLS, ...Object.keys(CSV_AFTER)]}\n`];
  for (let start = 0; start < listing.total; start += ROWS_AT_A_TIME) {
    progress(start / listing.total);
    await pause();
    parts.push(new Blob([(await listing.rows(start, ROWS_AT_A_TIME, () => true, ROWS_AT_A_TIME)).map(line).join("")]));
  }
  return new Blob(parts, { type: "text/csv" });
}
