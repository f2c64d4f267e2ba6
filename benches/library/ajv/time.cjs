// Reads a schema and a message from standard input. Then, for each line with a count, prints the
// nanoseconds that JSON.parse and Ajv take for that many rounds.
const Ajv = require("ajv/dist/2020").default;
const addFormats = require("ajv-formats").default;

let validate, text;
require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  if (!validate) return void (validate = addFormats(new Ajv({ strict: false })).compile(JSON.parse(line)));
  if (!text) return void (text = line);
  const start = process.hrtime.bigint();
  for (let rounds = Number(line); rounds > 0; rounds--) {
    if (!validate(JSON.parse(text))) throw new Error("the benchmarked message is invalid");
  }
  console.log(String(process.hrtime.bigint() - start));
});
