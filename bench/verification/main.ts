/** `npm run docs:verification [-- FILE...]`: writes `docs/verification.md` and its plots. Each file is the JSON of a full run. */
import { readFileSync, writeFileSync } from "node:fs";
import { packagePath } from "../../src/runtime/util.js";
import { METHODS } from "../../src/verify/methods.js";
import { COUNTS_FILE, countsOf, storedCounts } from "./counts.js";
import { verificationPage } from "./page.js";
import { verificationPlots } from "./plots.js";

const rows = process.argv.slice(2).flatMap((file) => JSON.parse(readFileSync(file, "utf8")));
const known = { ...storedCounts(), ...countsOf(rows) };
const methods = [...METHODS.keys()];
for (const method of methods) if (!known[method]) console.error(`${method} is left out: it has had no full run`);
const counts = Object.fromEntries(methods.flatMap((method) => (known[method] ? [[method, known[method]]] : [])));

writeFileSync(COUNTS_FILE, `${JSON.stringify(counts, null, 2)}\n`);
const files = { "verification.md": verificationPage(counts), ...(await verificationPlots()) };
for (const [name, text] of Object.entries(files)) writeFileSync(packagePath(`docs/${name}`), text);
