// A small dispatch system that shares no code with the project, for testing the exam.
// It takes incident_transfer. Its one argument names a flaw, or is "none".
import crypto from "node:crypto";

const flaw = process.argv[2];
const { UCRI2_SERVER: server, UCRI2_USER: user, UCRI2_PASSWORD: password, UCRI2_OID: us } = process.env;
const key = crypto.createPrivateKey(process.env.KEY_PEM);
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
const base64url = (text) => Buffer.from(text).toString("base64url");
let token;

async function call(path, body) {
  for (;;) {
    if (!token) {
      const headers = { authorization: `Basic ${btoa(`${user}:${password}`)}` };
      token = (await (await fetch(`${server}/token`, { headers })).json()).token;
    }
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const response = await fetch(server + path, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) });
    if (response.status === 503 && flaw === "gives_up_in_an_outage") process.exit();
    if (response.status === 401 && flaw !== "keeps_its_token") token = null;
    else if (response.ok) return response.status === 204 ? null : response.json();
    else if (response.status === 400) return null;
    else throw new Error(`HTTP ${response.status}`);
  }
}

function digest({ source, destinations, payload }) {
  const sorted = Object.fromEntries(Object.entries(payload).sort(([a], [b]) => (a < b ? -1 : 1)));
  const canonical = JSON.stringify({ destinations, payload: sorted, source });
  return crypto.createHash("sha3-256").update(JSON.stringify(canonical)).digest("hex");
}

async function isAuthentic(item) {
  const [header, claimed, proof] = item.signature.split(".");
  const theirs = crypto.createPublicKey({ key: (await call(`/registry/${item.source}`)).key, format: "jwk" });
  return (
    crypto.verify("sha256", Buffer.from(`${header}.${claimed}`), theirs, Buffer.from(proof, "base64url")) &&
    claimed === base64url(digest({ ...item, destinations: [item.destination] }))
  );
}

async function send(to, schemaId, data) {
  const payload = { appId: "incident_transfer", appVersion: "1.0", schemaId, contentType: "application/json", data: JSON.stringify(data) };
  const request = { source: us, destinations: [to], payload, ack: "NACK", messageId: crypto.randomUUID() };
  const signed = `${base64url('{"typ":"UCRI_PLAIN","alg":"RS256"}')}.${base64url(digest(request))}`;
  if (flaw !== "does_not_sign") request.signature = `${signed}.${crypto.sign("sha256", Buffer.from(signed), key).toString("base64url")}`;
  for (;;) {
    try {
      return await call("/messaging/send", request);
    } catch {
      if (flaw === "resends_under_a_new_id") request.messageId = crypto.randomUUID();
      await pause(100);
    }
  }
}

async function handle(item) {
  const data = JSON.parse(item.payload.data);
  if (flaw === "chokes_on_a_long_status" && data.statusMessage?.length > 100) throw new Error("too long");
  if (flaw === "chokes_on_half_an_emoji") encodeURIComponent(item.description);
  if (item.payload.schemaId !== "incident") return;
  if (flaw === "drops_awkward_text" && item.payload.data.includes("<b>")) return;
  const accepts = flaw === "does_not_verify" || (await isAuthentic(item));
  const now = new Date().toISOString();
  const sharedIncidentId = flaw === "answers_with_a_wrong_id" ? item.messageId : data.sharedIncidentId;
  if (flaw === "completes_too_early") {
    await send(item.source, "completion", { sharedIncidentId, completedAt: now, status: "completed_sucessfully" });
  }
  const acknowledgedByDispatcherAt = flaw === "answers_invalidly" ? now.slice(0, -1) : now;
  await send(item.source, "acknowledgement", { sharedIncidentId, acknowledgedByDispatcherAt, status: accepts ? "accepted" : "rejected" });
}

const handled = new Set();
let highest = 0;
// A request of its own, which the exam must answer meanwhile.
await send(process.env.UCRI2_PARTNER, "incident", {
  sharedIncidentId: crypto.randomUUID(),
  sentByDispatcherAt: new Date().toISOString(),
  missionLocation: { address: { street: "Am Probekai" } },
});
for (;;) {
  try {
    const batch = await call("/messaging/receive", { destinations: [us], maxMessages: 50 });
    if (!batch && flaw === "stops_when_idle") break;
    for (const item of batch?.messages ?? []) {
      const isKnown = flaw === "trusts_numbers" && item.sequenceId <= highest;
      if (!isKnown && (flaw === "answers_repeats" || !handled.has(item.messageId))) await handle(item);
      handled.add(item.messageId);
      highest = Math.max(highest, item.sequenceId);
      if (flaw === "does_not_commit") await pause(100);
      else await call("/messaging/commit", { destination: us, sequenceId: item.sequenceId });
    }
  } catch {
    await pause(200);
  }
}
