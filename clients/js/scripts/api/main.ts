// Fails if the package in the working directory breaks the API of its last release, which is kept in `released-api`.
// With --record, the package's API then takes that release's place. A major release also needs --allow-breaking.
import { parseArgs } from "node:util";
import { breakingChanges } from "./breaking-changes.js";
import { compileRelease, loadRelease, saveRelease } from "./release.js";

const RELEASED = "released-api";

const { values: flags } = parseArgs({
  options: { record: { type: "boolean" }, "allow-breaking": { type: "boolean" } },
});
const current = compileRelease(process.cwd());
const problems = flags.record && flags["allow-breaking"] ? [] : breakingChanges(loadRelease(RELEASED), current);

if (problems.length > 0) {
  console.error(`These changes break the released API, which is in ${RELEASED}/:`);
  for (const problem of problems) console.error(`- ${problem}`);
  process.exitCode = 1;
} else if (flags.record) {
  saveRelease(RELEASED, current);
  console.log(`The API is recorded in ${RELEASED}/. Commit it with the release.`);
} else {
  console.log("The released API is intact.");
}
