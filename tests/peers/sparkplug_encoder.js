// Encodes each line of JSON as a Sparkplug B payload, with Eclipse Tahu's own encoder, in hex.
const sparkplug = require("sparkplug-payload").get("spBv1.0");

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(Buffer.from(sparkplug.encodePayload(JSON.parse(line))).toString("hex"));
});
